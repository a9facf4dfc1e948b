#include "efficacy/safety.h"

#include "core/rounding.h"

#include <Rmath.h>
#include <math.h>

/* Averaging over the total takes some 16 square roots of this many steps. */
#define SAFETY_EVENTS_LIMIT 1e8

status design_rare_event(rare_event *design) {
  design->n_unrounded = design->n_vaccine;
  if (isnan(design->n_vaccine)) {
    design->n_unrounded = log1p(-design->power) / log1p(-design->risk);
    design->n_vaccine = whole_size(design->n_unrounded);
  } else if (isnan(design->risk)) {
    design->risk = -expm1(log1p(-design->power) / design->n_vaccine);
  }
  design->power = -expm1(design->n_vaccine * log1p(-design->risk));
  return design->n_vaccine > SIZE_LIMIT ? STATUS_TOO_LARGE : STATUS_OK;
}

static status solve_unknown(safety_design *design) {
  if (isnan(design->relative_risk)) {
    const status found =
        solve_relative_risk(&design->test, design->n_vaccine * design->risk,
                            design->power_target, &design->relative_risk);
    return found == STATUS_OK && design->relative_risk * design->risk >= 1
               ? STATUS_UNREACHABLE
               : found;
  }
  if (isnan(design->events) && isnan(design->n_vaccine)) {
    const split_test test = split_test_at(&design->test, design->relative_risk);
    return solve_split_events(&test, design->power_target, &design->events,
                              &design->events_stable);
  }
  return STATUS_OK;
}

status design_safety(safety_design *design) {
  design->events_stable = NAN;
  const status found = solve_unknown(design);
  if (found != STATUS_OK) {
    return found;
  }
  const double ratio = design->test.ratio;
  const double yield = design->risk * (design->relative_risk + 1 / ratio);
  if (isnan(design->events)) {
    design->events = round_down(design->n_vaccine * yield);
    design->n_unrounded = design->n_vaccine;
  } else {
    design->n_unrounded = design->events / yield;
    design->n_vaccine = whole_size(design->n_unrounded);
  }
  if (design->n_vaccine > SIZE_LIMIT || design->events > SAFETY_EVENTS_LIMIT) {
    return STATUS_TOO_LARGE;
  }
  design->events_vaccine =
      design->n_vaccine * design->risk * design->relative_risk;
  design->events_control =
      control_size(design->n_vaccine, ratio) * design->risk;

  const split_test test = split_test_at(&design->test, design->relative_risk);
  const double critical = split_critical(&test, design->events);
  design->critical = design->test.harm ? design->events - critical : critical;
  if (critical < 0) {
    design->critical = NAN;
  }
  design->power = pbinom(critical, design->events, test.true_share, 1, 0);
  design->alpha_attained =
      fmin(test.level, pbinom(critical, design->events, test.null_share, 1, 0));
  design->power_unconditional =
      design->conditional_only
          ? NAN
          : unconditional_power(&test, design->n_vaccine * yield);
  return STATUS_OK;
}
