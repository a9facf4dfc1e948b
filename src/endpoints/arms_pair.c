#include "endpoints/arms.h"

#include "core/case_split.h"
#include "core/runtime.h"

#include <Rmath.h>
#include <math.h>

/* With c control cases, the p-value of x vaccine cases is the chance that at
 * most x come before the c-th control case: a negative binomial tail, which
 * rises with x by a recurrence. */

/* No likely control count is further than this above the limit on cases. */
enum { CONTROL_COUNTS = ARMS_CASE_LIMIT + 2000 };

pair_test new_pair_test(const double null_share, const double lowest) {
  return (pair_test){.null_share = null_share,
                     .lowest = lowest,
                     .starts = scratch(CONTROL_COUNTS, sizeof(tail_start)),
                     .outside = 1};
}

/* A count that rejects at the lowest level, or else 0. */
static tail_start first_start(const pair_test *test, const double controls) {
  const double share = test->null_share;
  const double sd = sqrt(controls * share) / (1 - share);
  const double mean = controls * share / (1 - share);
  double cases = fmax(floor(qnorm(test->lowest, mean, sd, 1, 0)), 0);
  double p_value = pbinom(cases, cases + controls, share, 1, 0);
  while (cases > 0 && !within_level(p_value, test->lowest)) {
    cases = fmax(floor(cases - sd / 2), 0);
    p_value = pbinom(cases, cases + controls, share, 1, 0);
  }
  const double total = cases + controls;
  return (tail_start){cases, p_value,
                      dbinom(cases, total, share, 0) * controls / total, true};
}

double pair_critical(pair_test *test, const double control_cases,
                     const double level, const double most) {
  if (control_cases == 0) {
    return -1;
  }
  const size_t index = (size_t)control_cases;
  tail_start beyond = {0};
  tail_start *start = index < CONTROL_COUNTS ? test->starts + index : &beyond;
  if (!start->known) {
    *start = first_start(test, control_cases);
  }
  tail_start at = *start;
  while (within_level(at.p_value, level)) {
    if (at.cases >= most) {
      return most;
    }
    if (at.p_value <= test->lowest) {
      *start = at;
    }
    test->inside = fmax(test->inside, at.p_value);
    at.mass *= test->null_share * (at.cases + control_cases) / (at.cases + 1);
    at.p_value += at.mass;
    at.cases++;
  }
  test->outside = fmin(test->outside, at.p_value);
  return at.cases - 1;
}
