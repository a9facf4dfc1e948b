#include "endpoints/arms.h"

#include "core/runtime.h"

#include <Rmath.h>
#include <math.h>

#define NEGLIGIBLE_MASS 1e-14

enum { SUBSETS = 1 << ARM_LIMIT };

/* A chance, transformed at one frequency. C's own complex product checks for
 * infinities, at several times the cost. */
typedef struct {
  double real, imaginary;
} wave;

static inline wave plus(const wave a, const wave b) {
  return (wave){a.real + b.real, a.imaginary + b.imaginary};
}

static inline wave minus(const wave a, const wave b) {
  return (wave){a.real - b.real, a.imaginary - b.imaginary};
}

static inline wave times(const wave a, const wave b) {
  return (wave){a.real * b.real - a.imaginary * b.imaginary,
                a.real * b.imaginary + a.imaginary * b.real};
}

/* One arm's likely counts. At each frequency, below[i] is the transform of
 * those under first + i. */
typedef struct {
  long first, size;
  double *mass;
  wave *below;
  long *cut; /* by level, then control count: the counts that reject */
  bool is_copy;
} arm_window;

static double mass_at(const count_law law, const long count) {
  const double size = round(-1 / law.dispersion);
  return law.dispersion < 0
             ? dbinom((double)count, size, fmin(law.mean / size, 1), 0)
             : dpois((double)count, law.mean, 0);
}

/* A fixed total narrows a count to a binomial's spread or less, and all but
 * 1e-12 of that is within seven standard deviations and ten. */
static count_range counts_given(const count_law law, const double total) {
  const count_range range = likely_counts(law);
  if (isnan(total)) {
    return range;
  }
  const double rest = total > law.mean ? 1 - law.mean / total : 0;
  const double reach = 7 * sqrt(law.mean * rest) + 10;
  return (count_range){fmax(range.first, floor(law.mean - reach)),
                       fmin(range.last, ceil(law.mean + reach))};
}

static arm_window new_arm_window(const count_law law, const double total) {
  const count_range range = counts_given(law, total);
  arm_window arm = {.first = (long)range.first,
                    .size = (long)(range.last - range.first) + 1};
  arm.mass = scratch((size_t)arm.size, sizeof(double));
  for (long i = 0; i < arm.size; i++) {
    arm.mass[i] = mass_at(law, arm.first + i);
  }
  while (arm.size > 1 && arm.mass[arm.size - 1] < NEGLIGIBLE_MASS) {
    arm.size--;
  }
  for (; arm.size > 1 && arm.mass[0] < NEGLIGIBLE_MASS; arm.size--) {
    arm.mass++;
    arm.first++;
  }
  arm.below = scratch((size_t)arm.size + 1, sizeof(wave));
  return arm;
}

typedef struct {
  size_t count, levels, required;
  bool by_arm;
  arm_window vaccine[ARM_LIMIT], control;
  long period;
  wave *turns; /* the roots of unity */
} arm_sum;

/* What is summed over control counts and frequencies. */
typedef struct {
  wave all, success, arm[ARM_LIMIT];
} outcomes;

static void cut_arms(arm_sum *sum, pair_test *test, const arm_rule rule) {
  double most = 0;
  for (size_t k = 0; k < sum->count; k++) {
    most = fmax(most, (double)(sum->vaccine[k].first + sum->vaccine[k].size));
  }
  const long controls = sum->control.size;
  for (size_t step = 0; step < sum->levels; step++) {
    const double level =
        rule.level / (rule.step_down ? (double)(sum->count - step) : 1);
    for (long i = 0; i < controls; i++) {
      const long critical = (long)pair_critical(
          test, (double)(sum->control.first + i), level, most);
      for (size_t k = 0; k < sum->count; k++) {
        const arm_window *arm = sum->vaccine + k;
        const long cut = critical + 1 - arm->first;
        arm->cut[(long)step * controls + i] =
            cut < 0 ? 0 : (cut > arm->size ? arm->size : cut);
      }
    }
  }
}

static void transform(const arm_sum *sum, const arm_window *arm,
                      const long frequency) {
  long turn = frequency * (arm->first % sum->period) % sum->period;
  wave below = {0, 0};
  for (long i = 0; i < arm->size; i++) {
    below.real += arm->mass[i] * sum->turns[turn].real;
    below.imaginary += arm->mass[i] * sum->turns[turn].imaginary;
    arm->below[i + 1] = below;
    turn += frequency - (turn + frequency >= sum->period ? sum->period : 0);
  }
}

static inline wave whole(const arm_window *arm) {
  return arm->below[arm->size];
}

static inline wave control_term(const arm_sum *sum, const long i) {
  return minus(sum->control.below[i + 1], sum->control.below[i]);
}

/* Every test has one level. exactly[j] is the chance of j rejections among the
 * arms so far. */
static void add_single_step(const arm_sum *sum, outcomes *found) {
  wave too_few = {0, 0};
  for (long i = 0; i < sum->control.size; i++) {
    wave exactly[ARM_LIMIT];
    exactly[0] = control_term(sum, i);
    for (size_t j = 1; j < sum->required; j++) {
      exactly[j] = (wave){0, 0};
    }
    for (size_t k = 0; k < sum->count; k++) {
      const arm_window *arm = sum->vaccine + k;
      const wave rejects = arm->below[arm->cut[i]];
      const wave keeps = minus(whole(arm), rejects);
      for (size_t j = sum->required - 1; j > 0; j--) {
        exactly[j] =
            plus(times(exactly[j], keeps), times(exactly[j - 1], rejects));
      }
      exactly[0] = times(exactly[0], keeps);
    }
    for (size_t j = 0; j < sum->required; j++) {
      too_few = plus(too_few, exactly[j]);
    }
  }
  found->success = minus(found->all, too_few);

  for (size_t k = 0; sum->by_arm && k < sum->count; k++) {
    const arm_window *arm = sum->vaccine + k;
    wave chance = {0, 0};
    for (long i = 0; i < sum->control.size; i++) {
      chance =
          plus(chance, times(control_term(sum, i), arm->below[arm->cut[i]]));
    }
    for (size_t other = 0; other < sum->count; other++) {
      chance = other == k ? chance : times(chance, whole(sum->vaccine + other));
    }
    found->arm[k] = chance;
  }
}

static size_t members_of(size_t set) {
  size_t members = 0;
  for (; set > 0; set >>= 1) {
    members += set & 1;
  }
  return members;
}

/* Holm's steps reject just the set A if they would reject all of A on its own,
 * and every other arm fails the next step. Those events partition the outcomes
 * of any set S of arms, so the chance that all of S pass is the whole less the
 * terms of its proper subsets: Bolshev's recursion, for unlike arms. */
static void add_step_down(const arm_sum *sum, outcomes *found) {
  const size_t sets = (size_t)1 << sum->count;
  wave unrestricted[SUBSETS] = {{1, 0}};
  for (size_t k = 0, half = 1; k < sum->count; k++, half *= 2) {
    for (size_t set = 0; set < half; set++) {
      unrestricted[half + set] =
          times(unrestricted[set], whole(sum->vaccine + k));
    }
  }
  wave rejected[SUBSETS] = {{0, 0}};
  wave taken[SUBSETS] = {{0, 0}};
  wave terms[SUBSETS];
  size_t supersets[SUBSETS];
  long step_start[SUBSETS];
  for (size_t set = 0; set < sets; set++) {
    step_start[set] = (long)members_of(set) * sum->control.size;
  }
  for (long i = 0; i < sum->control.size; i++) {
    const wave control = control_term(sum, i);
    for (size_t set = 0; set < sets; set++) {
      const long cell = step_start[set] + i;
      terms[0] = minus(unrestricted[set], taken[set]);
      taken[set] = (wave){0, 0};
      supersets[0] = set;
      size_t made = 1;
      for (size_t k = 0; k < sum->count; k++) {
        if (set >> k & 1) {
          continue;
        }
        const arm_window *arm = sum->vaccine + k;
        const wave keeps = minus(whole(arm), arm->below[arm->cut[cell]]);
        for (size_t j = 0; j < made; j++) {
          const size_t superset = supersets[j] | (size_t)1 << k;
          supersets[made + j] = superset;
          terms[made + j] = times(terms[j], keeps);
          taken[superset] = plus(taken[superset], terms[made + j]);
        }
        made *= 2;
      }
      rejected[set] = plus(rejected[set], times(control, terms[made - 1]));
    }
  }
  for (size_t set = 0; set < sets; set++) {
    if (members_of(set) >= sum->required) {
      found->success = plus(found->success, rejected[set]);
    }
    for (size_t k = 0; k < sum->count; k++) {
      if (set >> k & 1) {
        found->arm[k] = plus(found->arm[k], rejected[set]);
      }
    }
  }
}

static outcomes outcomes_at(const arm_sum *sum, const long frequency) {
  transform(sum, &sum->control, frequency);
  outcomes found = {.all = whole(&sum->control)};
  for (size_t k = 0; k < sum->count; k++) {
    if (!sum->vaccine[k].is_copy) {
      transform(sum, sum->vaccine + k, frequency);
    }
    found.all = times(found.all, whole(sum->vaccine + k));
  }
  if (sum->levels > 1) {
    add_step_down(sum, &found);
    poll_interrupt();
  } else {
    add_single_step(sum, &found);
  }
  return found;
}

/* Odd, and beyond any likely departure from the total. A Poisson total passes
 * the first bound with a chance of 1e-13; the windows set the second. */
static long period_of(const arm_sum *sum, const arm_counts *counts) {
  long first = sum->control.first;
  long last = first + sum->control.size;
  for (size_t k = 0; k < sum->count; k++) {
    first += sum->vaccine[k].first;
    last += sum->vaccine[k].first + sum->vaccine[k].size;
  }
  const count_range others = likely_counts(poisson_count(counts->untested));
  const double reach = fmin(7.5 * sqrt(counts->total) + 20,
                            fmax(counts->total - (double)first - others.first,
                                 (double)last + others.last - counts->total));
  return 2 * (long)(reach / 2) + 3;
}

static arm_sum new_arm_sum(const arm_counts *counts, const arm_rule rule,
                           const bool by_arm) {
  /* Holm's procedure rejects something just when its first step does. */
  const bool all_steps = rule.step_down && (by_arm || rule.required > 1);
  arm_sum sum = {.count = counts->count,
                 .levels = all_steps ? counts->count : 1,
                 .required = rule.required,
                 .by_arm = by_arm,
                 .control = new_arm_window(counts->control, counts->total),
                 .period = 1};
  for (size_t k = 0; k < sum.count; k++) {
    if (k > 0 && counts->vaccine[k].mean == counts->vaccine[k - 1].mean) {
      sum.vaccine[k] = sum.vaccine[k - 1];
      sum.vaccine[k].is_copy = true;
    } else {
      sum.vaccine[k] = new_arm_window(counts->vaccine[k], counts->total);
      sum.vaccine[k].cut =
          scratch(sum.levels * (size_t)sum.control.size, sizeof(long));
    }
  }
  if (!isnan(counts->total)) {
    sum.period = period_of(&sum, counts);
  }
  sum.turns = scratch((size_t)sum.period, sizeof(wave));
  for (long i = 0; i < sum.period; i++) {
    const double angle = 2 * M_PI * (double)i / (double)sum.period;
    sum.turns[i] = (wave){cos(angle), sin(angle)};
  }
  return sum;
}

/* The transform of the untested cases, turned back by the total. Each frequency
 * above 0 stands for its conjugate too. */
static wave inverse_weight(const arm_sum *sum, const arm_counts *counts,
                           const long frequency) {
  if (frequency == 0) {
    return (wave){1, 0};
  }
  const wave turn = sum->turns[frequency];
  const wave total = sum->turns[frequency * (long)counts->total % sum->period];
  const double size = 2 * exp(counts->untested * (turn.real - 1));
  const double angle = counts->untested * turn.imaginary;
  return times((wave){size * cos(angle), size * sin(angle)},
               (wave){total.real, -total.imaginary});
}

static double as_chance(const double part, const double all) {
  return fmin(fmax(part / all, 0), 1);
}

double arms_chance(pair_test *test, const arm_counts *counts,
                   const arm_rule rule, double *by_arm) {
  const void *mark = scratch_mark();
  arm_sum sum = new_arm_sum(counts, rule, by_arm != NULL);
  cut_arms(&sum, test, rule);
  double all = 0, success = 0, arm[ARM_LIMIT] = {0};
  for (long frequency = 0; 2 * frequency < sum.period; frequency++) {
    const wave weight = inverse_weight(&sum, counts, frequency);
    if (fabs(weight.real) + fabs(weight.imaginary) < NEGLIGIBLE_MASS) {
      break;
    }
    const outcomes found = outcomes_at(&sum, frequency);
    all += times(weight, found.all).real;
    success += times(weight, found.success).real;
    for (size_t k = 0; k < sum.count; k++) {
      arm[k] += times(weight, found.arm[k]).real;
    }
  }
  for (size_t k = 0; by_arm && k < sum.count; k++) {
    by_arm[k] = as_chance(arm[k], all);
  }
  scratch_release(mark);
  poll_interrupt();
  return as_chance(success, all);
}
