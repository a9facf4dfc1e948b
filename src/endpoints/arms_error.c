#include "endpoints/arms.h"

#include "core/runtime.h"

#include <Rmath.h>
#include <math.h>

/* Two p-values nearer than this, in proportion, count as one. */
#define TIE 1e-10

enum { PROPORTIONAL_STEPS = 4, LEAST_DIGITS = 4, MOST_DIGITS = 11 };

static arm_rule any_at(const double level) {
  return (arm_rule){.level = level, .required = 1};
}

/* One true hypothesis, in a fixed total. The error is the pair's own, averaged
 * over the binomial number of cases that the other arms take. It is saw-toothed
 * in those, so their mean is tried in steps of a tenth, up to `most`. */
static double pair_error(const pair_test *test, const double total,
                         const double most, const double level) {
  const split_test split = {test->null_share, test->null_share, level, 1};
  double *errors = scratch((size_t)total + 1, sizeof(double));
  split_criticals(&split, 0, (size_t)total + 1, errors);
  for (size_t cases = 0; cases <= (size_t)total; cases++) {
    errors[cases] =
        pbinom(errors[cases], (double)cases, split.null_share, 1, 0);
  }
  double worst = errors[(size_t)total];
  double mean = 0.05;
  while (mean <= most) {
    const count_terms taken =
        new_count_terms(binomial_count(total, mean / total), 1e-12);
    double error = 0;
    for (long i = 0; i < taken.size; i++) {
      error += taken.terms[i] * errors[(long)(total - taken.first) - i];
    }
    worst = fmax(worst, error / sum_of_terms(&taken));
    mean = 1.1 * mean + 0.05;
  }
  return worst;
}

/* Only `nulls` vaccines are at the bound. With a fixed total, the others take
 * some of the cases, and the error is not monotone in how many. Two or more
 * true hypotheses blur each other's teeth, and means of 0, 1, 3, 9 and so on
 * are enough. Holm's steps are taken to have passed the others. */
static double partial_error(pair_test *test, const arm_counts *null,
                            const size_t nulls, const double level) {
  arm_counts counts = *null;
  counts.count = nulls;
  if (isnan(null->total)) {
    return arms_chance(test, &counts, any_at(level), NULL);
  }
  const double each = null->vaccine[0].mean;
  const double tested = null->control.mean + (double)nulls * each;
  /* A mean that is just at the bound is tried, however a processor rounds. */
  const double most = (null->total - tested) * (1 + TIE);
  if (nulls == 1) {
    return pair_error(test, null->total, most, level);
  }
  double error = 0;
  while (tested > 0 && counts.untested <= most) {
    const double scale = (null->total - counts.untested) / tested;
    counts.control = poisson_count(scale * null->control.mean);
    for (size_t k = 0; k < nulls; k++) {
      counts.vaccine[k] = poisson_count(scale * each);
    }
    error = fmax(error, arms_chance(test, &counts, any_at(level), NULL));
    counts.untested = fmax(3 * counts.untested, 1);
  }
  return error;
}

double family_error(pair_test *test, const arm_counts *null,
                    const arm_rule rule, const double global) {
  double error = global;
  for (size_t nulls = null->count - 1; nulls > 0; nulls--) {
    const double each = rule.level / (rule.step_down ? (double)nulls : 1);
    /* By Bonferroni's inequality, the rest cannot be worse. */
    if ((double)nulls * each > error) {
      error = fmax(error, partial_error(test, null, nulls, each));
    }
  }
  return error;
}

/* Levels from `holds` up to, but short of, `breaks` all give one rule. */
typedef struct {
  double holds, breaks;
} level_range;

/* The error is a step function of the level, nearly in proportion to it. Each
 * try also finds the ends of its step. */
static level_range find_last_step(pair_test *test, const arm_counts *null,
                                  const double alpha, const bool partial) {
  level_range last = {test->lowest, test->lowest};
  double fails = alpha * (1 + 2 * TIE);
  double level = test->lowest;
  for (int step = 0; last.breaks * (1 + TIE) < fails; step++) {
    test->inside = test->lowest;
    test->outside = 1;
    double error = arms_chance(test, null, any_at(level), NULL);
    if (partial) {
      error = family_error(test, null, any_at(level), error);
    }
    if (step == 0 || within_level(error, alpha)) {
      last = (level_range){test->inside, test->outside};
    } else {
      fails = test->inside;
    }
    const double aim = level * alpha / error;
    const bool near = step < PROPORTIONAL_STEPS && aim < fails * (1 - TIE);
    level = fmax(near ? aim : (last.breaks + fails) / 2, last.breaks);
  }
  return last;
}

/* The highest level in the range with the fewest significant digits. */
static double stated_level(const level_range range, const double alpha) {
  if (range.breaks > alpha * (1 + TIE)) {
    return alpha;
  }
  const double top = range.breaks * (1 - TIE);
  const int zeros = (int)-ceil(log10(top));
  for (int digits = LEAST_DIGITS; digits <= MOST_DIGITS; digits++) {
    const double scale = R_pow_di(10, zeros + digits);
    const double level = floor(top * scale) / scale;
    if (level >= range.holds) {
      return level;
    }
  }
  return range.holds;
}

double dunnett_level(pair_test *test, const arm_counts *null,
                     const double alpha) {
  if (null->count == 1) {
    return alpha;
  }
  const double level =
      stated_level(find_last_step(test, null, alpha, false), alpha);
  /* With few cases, or none to spare, a subset can be the worst. */
  if (within_level(family_error(test, null, any_at(level), alpha), alpha)) {
    return level;
  }
  return stated_level(find_last_step(test, null, alpha, true), alpha);
}
