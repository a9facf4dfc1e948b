#include "efficacy/split_effect.h"

#include "core/rounding.h"
#include "core/solver.h"

#include <math.h>

split_test split_test_at(const risk_test *test, const double relative_risk) {
  const double null_odds = test->ratio * test->null_risk;
  const double true_odds = test->ratio * relative_risk;
  return (split_test){
      .null_share = (test->harm ? 1 : null_odds) / (1 + null_odds),
      .true_share = (test->harm ? 1 : true_odds) / (1 + true_odds),
      .level = test->level,
      .max_share = test->max_share};
}

/* The relative risks that yield one whole number of cases form a stretch. Power
 * is smooth and monotone within a stretch, and jumps between them. */
typedef struct {
  const risk_test *test;
  double base_cases, events;
} stretch;

static double stretch_end(const stretch *at, const bool upper) {
  const risk_test *test = at->test;
  /* The upper end is open: stay inside it by more than rounding forgives. */
  const double events = at->events + (upper ? 1 - 1e-4 : 0);
  const double end = fmax(events / at->base_cases - 1 / test->ratio, 0);
  return test->harm ? fmax(end, test->null_risk) : fmin(end, test->null_risk);
}

static double power_within(const double relative_risk, void *context) {
  const stretch *at = context;
  const split_test test = split_test_at(at->test, relative_risk);
  return split_power(&test, at->events);
}

static double best_power(const double events, void *context) {
  stretch *at = context;
  at->events = events;
  return power_within(stretch_end(at, at->test->harm), at);
}

status solve_relative_risk(const risk_test *test, const double base_cases,
                           const double target, double *relative_risk) {
  const double control_cases = base_cases / test->ratio;
  const double at_null =
      round_down(control_cases + base_cases * test->null_risk);
  if (at_null > EXPECTED_CASES_LIMIT) {
    return STATUS_TOO_LARGE;
  }
  const double last =
      test->harm ? at_null + EXACT_SEARCH_LIMIT : round_down(control_cases);
  stretch at = {test, base_cases, 0};
  double events = 0;
  const status found =
      scan_sizes(best_power, &at, target, true, at_null, last, &events);
  if (found != STATUS_OK) {
    return found;
  }
  *relative_risk = stretch_end(&at, !test->harm);
  if (reaches(power_within(*relative_risk, &at), target)) {
    return STATUS_OK;
  }
  return find_root(power_within, &at, fmin(target, best_power(events, &at)),
                   *relative_risk, stretch_end(&at, test->harm), 1e-14,
                   relative_risk);
}
