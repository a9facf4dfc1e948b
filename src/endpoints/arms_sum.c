#include "endpoints/arms.h"

#include "core/runtime.h"

#include <Rmath.h>
#include <complex.h>
#include <math.h>

#define NEGLIGIBLE_MASS 1e-14

enum { SUBSETS = 1 << ARM_LIMIT };

/* A chance, transformed at one frequency. */
typedef double complex wave;

/* One arm's likely counts, with masses in proportion to their chances. At each
 * frequency, below[i] is the transform of those under first + i. */
typedef struct {
  long first, size;
  const double *mass;
  wave *below;
} arm_window;

/* A fixed total narrows a count to a binomial's spread or less, and all but
 * 1e-12 of that is within seven standard deviations and ten. */
static arm_window new_arm_window(const count_law law, const double total) {
  const count_terms likely = new_count_terms(law, NEGLIGIBLE_MASS);
  const double rest = total > law.mean ? 1 - law.mean / total : 0;
  const double reach = isnan(total) ? INFINITY : 7 * sqrt(law.mean * rest) + 10;
  const double first = fmax(likely.first, floor(law.mean - reach));
  const double end =
      fmin(likely.first + (double)likely.size, ceil(law.mean + reach) + 1);
  return (arm_window){(long)first, (long)(end - first),
                      likely.terms + (long)(first - likely.first),
                      scratch((size_t)(end - first) + 1, sizeof(wave))};
}

typedef struct {
  size_t count, levels, required;
  arm_window vaccine[ARM_LIMIT], control;
  long *fails; /* by level, then control count: the least count that fails */
  long period;
  wave *turns; /* the roots of unity */
  /* Sums over the frequencies so far. `arm` is NULL if it is not wanted. */
  double all, success, *arm;
} arm_sum;

/* With c control cases, the p-value of x vaccine cases is the chance that at
 * most x come before the c-th control case: a negative binomial tail, whose
 * last term is `mass`. Both follow the edge of rejection by recurrence, up to
 * an x of `most`. */
static void find_edge(pair_test *test, const double level,
                      const arm_window *control, const double most,
                      long *fails) {
  const double share = test->null_share;
  double x = 0, mass = 1 - share, p_value = mass;
  for (long c = 1; c < control->first + control->size; c++) {
    for (; x <= most && within_level(p_value, level); x++) {
      mass *= share * (x + (double)c) / (x + 1);
      p_value += mass;
    }
    if (c >= control->first) {
      fails[c - control->first] = (long)x;
    }
    if (c >= control->first && x <= most) {
      test->inside = fmax(test->inside, p_value - mass);
      test->outside = fmin(test->outside, p_value);
    }
    const double binomial_term = mass * (x + (double)c) / (double)c;
    mass = (1 - share) * binomial_term;
    p_value = x == 0 ? mass : p_value - share * binomial_term;
  }
}

static void transform(const arm_sum *sum, const arm_window *arm,
                      const long frequency) {
  long turn = frequency * (arm->first % sum->period) % sum->period;
  wave below = 0;
  for (long i = 0; i < arm->size; i++) {
    below += arm->mass[i] * sum->turns[turn];
    arm->below[i + 1] = below;
    turn += frequency - (turn + frequency >= sum->period ? sum->period : 0);
  }
}

static inline wave whole(const arm_window *arm) {
  return arm->below[arm->size];
}

static inline wave under(const arm_window *arm, const long count) {
  const long cut = count - arm->first;
  return arm->below[cut < 0 ? 0 : (cut > arm->size ? arm->size : cut)];
}

static inline wave control_term(const arm_sum *sum, const long i) {
  return sum->control.below[i + 1] - sum->control.below[i];
}

/* Every test has one level. exactly[j] is the chance of j rejections among the
 * arms so far. */
static void add_single_step(arm_sum *sum, const wave weight, const wave all) {
  wave too_few = 0;
  for (long i = 0; i < sum->control.size; i++) {
    wave exactly[ARM_LIMIT];
    for (size_t j = 0; j < sum->required; j++) {
      exactly[j] = j == 0 ? control_term(sum, i) : 0;
    }
    for (size_t k = 0; k < sum->count; k++) {
      const wave rejects = under(sum->vaccine + k, sum->fails[i]);
      const wave keeps = whole(sum->vaccine + k) - rejects;
      for (size_t j = sum->required - 1; j > 0; j--) {
        exactly[j] = exactly[j] * keeps + exactly[j - 1] * rejects;
      }
      exactly[0] *= keeps;
    }
    for (size_t j = 0; j < sum->required; j++) {
      too_few += exactly[j];
    }
  }
  sum->success += creal(weight * (all - too_few));

  for (size_t k = 0; sum->arm && k < sum->count; k++) {
    wave chance = 0;
    for (long i = 0; i < sum->control.size; i++) {
      chance += control_term(sum, i) * under(sum->vaccine + k, sum->fails[i]);
    }
    for (size_t other = 0; other < sum->count; other++) {
      chance *= other == k ? 1 : whole(sum->vaccine + other);
    }
    sum->arm[k] += creal(weight * chance);
  }
}

/* Holm's steps reject just the set A if they would reject all of A on its own,
 * and every other arm fails the next step. Those events partition the outcomes
 * of any set S of arms, so the chance that all of S pass is the whole less the
 * terms of its proper subsets: Bolshev's recursion, for unlike arms. */
static void add_step_down(arm_sum *sum, const wave weight) {
  const size_t sets = (size_t)1 << sum->count;
  wave unrestricted[SUBSETS] = {1};
  size_t members[SUBSETS] = {0};
  for (size_t k = 0, half = 1; k < sum->count; k++, half *= 2) {
    for (size_t set = 0; set < half; set++) {
      unrestricted[half + set] = unrestricted[set] * whole(sum->vaccine + k);
      members[half + set] = members[set] + 1;
    }
  }
  wave rejected[SUBSETS] = {0}, taken[SUBSETS] = {0}, terms[SUBSETS];
  size_t supersets[SUBSETS];
  for (long i = 0; i < sum->control.size; i++) {
    for (size_t set = 0; set < sets; set++) {
      const long cell = (long)members[set] * sum->control.size + i;
      terms[0] = unrestricted[set] - taken[set];
      taken[set] = 0;
      supersets[0] = set;
      size_t made = 1;
      for (size_t k = 0; k < sum->count; k++) {
        if (set >> k & 1) {
          continue;
        }
        const arm_window *arm = sum->vaccine + k;
        const wave keeps = whole(arm) - under(arm, sum->fails[cell]);
        for (size_t j = 0; j < made; j++) {
          supersets[made + j] = supersets[j] | (size_t)1 << k;
          terms[made + j] = terms[j] * keeps;
          taken[supersets[made + j]] += terms[made + j];
        }
        made *= 2;
      }
      rejected[set] += control_term(sum, i) * terms[made - 1];
    }
  }
  for (size_t set = 0; set < sets; set++) {
    const double chance = creal(weight * rejected[set]);
    sum->success += members[set] >= sum->required ? chance : 0;
    for (size_t k = 0; sum->arm && k < sum->count; k++) {
      sum->arm[k] += set >> k & 1 ? chance : 0;
    }
  }
}

static void add_frequency(arm_sum *sum, const long frequency,
                          const wave weight) {
  transform(sum, &sum->control, frequency);
  wave all = whole(&sum->control);
  for (size_t k = 0; k < sum->count; k++) {
    if (k == 0 || sum->vaccine[k].below != sum->vaccine[k - 1].below) {
      transform(sum, sum->vaccine + k, frequency);
    }
    all *= whole(sum->vaccine + k);
  }
  sum->all += creal(weight * all);
  if (sum->levels > 1) {
    add_step_down(sum, weight);
    poll_interrupt();
  } else {
    add_single_step(sum, weight, all);
  }
}

static arm_sum new_arm_sum(pair_test *test, const arm_counts *counts,
                           const arm_rule rule, const bool by_arm) {
  /* Holm's procedure rejects something just when its first step does. */
  const bool all_steps = rule.step_down && (by_arm || rule.required > 1);
  arm_sum sum = {.count = counts->count,
                 .levels = all_steps ? counts->count : 1,
                 .required = rule.required,
                 .arm = by_arm ? scratch(counts->count, sizeof(double)) : NULL,
                 .control = new_arm_window(counts->control, counts->total)};
  double most = 0;
  for (size_t k = 0; k < sum.count; k++) {
    const count_law *law = counts->vaccine + k;
    sum.vaccine[k] = k > 0 && law[0].mean == law[-1].mean
                         ? sum.vaccine[k - 1]
                         : new_arm_window(*law, counts->total);
    most = fmax(most, (double)(sum.vaccine[k].first + sum.vaccine[k].size));
  }
  const size_t controls = (size_t)sum.control.size;
  sum.fails = scratch(sum.levels * controls, sizeof(long));
  for (size_t step = 0; step < sum.levels; step++) {
    const double shares = rule.step_down ? (double)(sum.count - step) : 1;
    find_edge(test, rule.level / shares, &sum.control, most,
              sum.fails + step * controls);
  }
  /* Odd, and a Poisson total departs by more with a chance of 1e-13. */
  sum.period =
      isnan(counts->total) ? 1 : 2 * (long)(3.75 * sqrt(counts->total)) + 23;
  sum.turns = scratch((size_t)sum.period, sizeof(wave));
  for (long i = 0; i < sum.period; i++) {
    sum.turns[i] = cexp(2 * M_PI * (double)i / (double)sum.period * (wave)I);
  }
  return sum;
}

double arms_chance(pair_test *test, const arm_counts *counts,
                   const arm_rule rule, double *by_arm) {
  if (is_too_wide(counts->vaccine[0])) {
    return NAN;
  }
  const void *mark = scratch_mark();
  arm_sum sum = new_arm_sum(test, counts, rule, by_arm != NULL);
  add_frequency(&sum, 0, 1);
  /* Each other frequency stands for its conjugate too. Its weight is the
   * transform of the untested cases, turned back by the total. */
  for (long frequency = 1; 2 * frequency < sum.period; frequency++) {
    const wave others = cexp(counts->untested * (sum.turns[frequency] - 1));
    if (cabs(others) < NEGLIGIBLE_MASS) {
      break;
    }
    const long turn = frequency * (long)counts->total % sum.period;
    add_frequency(&sum, frequency, 2 * others * conj(sum.turns[turn]));
  }
  for (size_t k = 0; by_arm && k < sum.count; k++) {
    by_arm[k] = fmin(fmax(sum.arm[k] / sum.all, 0), 1);
  }
  scratch_release(mark);
  poll_interrupt();
  return fmin(fmax(sum.success / sum.all, 0), 1);
}
