#include "bridge/monitoring_design.h"

#include "core/case_split.h"
#include "core/runtime.h"

#include <Rmath.h>

split_rule input_split_rule(SEXP inputs) {
  const input_vector events = input_doubles(inputs, "events");
  return (split_rule){(size_t)events.length,
                      events.values,
                      input_doubles(inputs, "efficacy_cases").values,
                      input_doubles(inputs, "futility_cases").values,
                      {NULL, 0}};
}

look_request *input_look_requests(SEXP inputs) {
  const input_vector events = input_doubles(inputs, "events");
  const input_vector ratio = input_doubles(inputs, "step_ratio");
  const input_vector most = input_doubles(inputs, "efficacy_most");
  const input_vector alpha = input_doubles(inputs, "alpha_allowed");
  const input_vector given = input_doubles(inputs, "futility_given");
  const input_vector beta = input_doubles(inputs, "beta_allowed");
  const double ve0 = input_scalar(inputs, "ve0");
  const double ve = input_scalar(inputs, "ve");
  look_request *requests = scratch(events.length, sizeof(look_request));
  for (R_xlen_t k = 0; k < events.length; k++) {
    requests[k] =
        (look_request){.events = value_at(events, k),
                       .null_share = vaccine_share(ve0, value_at(ratio, k)),
                       .true_share = vaccine_share(ve, value_at(ratio, k)),
                       .efficacy_most = value_at(most, k),
                       .alpha_allowed = value_at(alpha, k),
                       .futility_given = value_at(given, k),
                       .estimate_most = INFINITY,
                       .beta_allowed = value_at(beta, k)};
  }
  return requests;
}

const double *input_per_look(SEXP inputs, const char *name,
                             const size_t looks) {
  const input_vector given = input_doubles(inputs, name);
  double *values = scratch(looks, sizeof(double));
  for (size_t k = 0; k < looks; k++) {
    values[k] = value_at(given, (R_xlen_t)k);
  }
  return values;
}

/* The normal quantile of a split's exact p-value, taken from its smaller tail.
 */
static double split_z(const double cases, const double events,
                      const double share) {
  const int lower = cases < events * share;
  return qnorm(pbinom(cases, events, share, lower, 0), 0, 1, !lower, 0);
}

SEXP call_split_bounds(SEXP inputs) {
  const R_xlen_t looks = input_doubles(inputs, "events").length;
  const input_vector ratio = input_doubles(inputs, "ratio");
  const double ve0 = input_scalar(inputs, "ve0");
  const look_request *requests = input_look_requests(inputs);
  look_bounds *bounds = scratch(looks, sizeof(look_bounds));
  set_split_bounds(requests, looks, input_scalar(inputs, "binding") == 1,
                   bounds);

  const char *names[] = {"events",         "efficacy_cases", "futility_cases",
                         "z_efficacy",     "z_futility",     "alpha_nominal",
                         "alpha_spent",    "ve_at_bound",    "power_cumulative",
                         "ve_at_futility", "beta_spent",     ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, looks, columns));
  for (R_xlen_t k = 0; k < looks; k++) {
    const look_bounds at = bounds[k];
    const double events = requests[k].events;
    const double share = vaccine_share(ve0, value_at(ratio, k));
    const double row[] = {
        events,
        at.efficacy,
        at.futility,
        split_z(at.efficacy, events, share),
        split_z(at.futility, events, share),
        pbinom(at.efficacy, events, share, 1, 0),
        at.alpha,
        efficacy_from_share(at.efficacy / events, value_at(ratio, k)),
        at.power,
        efficacy_from_share(at.futility / events, value_at(ratio, k)),
        at.futile};
    set_row(columns, k, row, LENGTH_OF(row));
  }
  UNPROTECT(1);
  return result;
}

typedef struct {
  double early_efficacy, early_futility, events;
} trial_course;

static trial_course sum_looks(const split_rule *rule,
                              const look_chances *chances) {
  trial_course course = {.events = rule->events[0]};
  for (size_t k = 0; k + 1 < rule->looks; k++) {
    course.early_efficacy += chances[k].efficacy;
    course.early_futility += chances[k].futility;
    course.events +=
        chances[k].neither * (rule->events[k + 1] - rule->events[k]);
  }
  return course;
}

SEXP call_stopping_chances(SEXP inputs) {
  const split_rule rule = input_split_rule(inputs);
  const input_vector ve = input_doubles(inputs, "ve");
  const double ratio = input_scalar(inputs, "ratio");
  look_chances *chances = scratch(rule.looks, sizeof(look_chances));
  const split_walk walk =
      new_split_walk(rule.events[rule.looks - 1], NEGLIGIBLE_MASS);

  const char *names[] = {"ve",
                         "look",
                         "events",
                         "p_efficacy",
                         "p_futility",
                         "p_continue",
                         "power",
                         "p_early_efficacy",
                         "p_early_futility",
                         "events_expected",
                         ""};
  double *columns[LENGTH_OF(names)];
  SEXP result =
      PROTECT(new_columns(names, ve.length * (R_xlen_t)rule.looks, columns));
  R_xlen_t filled = 0;
  for (R_xlen_t i = 0; i < ve.length; i++) {
    const double power =
        walk_rule(walk, &rule, vaccine_share(ve.values[i], ratio), chances);
    const trial_course course = sum_looks(&rule, chances);
    for (size_t k = 0; k < rule.looks; k++) {
      const double row[] = {ve.values[i],
                            (double)k + 1,
                            rule.events[k],
                            chances[k].efficacy,
                            chances[k].futility,
                            chances[k].neither,
                            power,
                            fmin2(course.early_efficacy, 1),
                            fmin2(course.early_futility, 1),
                            course.events};
      set_row(columns, filled++, row, LENGTH_OF(row));
    }
    if (i % 64 == 63) {
      poll_interrupt();
    }
  }
  UNPROTECT(1);
  return result;
}
