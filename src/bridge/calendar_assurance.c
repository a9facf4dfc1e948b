#include "bridge/calendar_plan.h"
#include "bridge/monitoring_design.h"
#include "calendar/assurance.h"

#include <math.h>

/* A list made by one of the checks in R/assurance-beliefs.R. */
static ratio_belief input_belief(SEXP given, const double ratio) {
  const input_vector interval = input_doubles(given, "interval");
  const input_vector shapes = input_doubles(given, "shapes");
  const input_vector values = input_doubles(given, "values");
  if (interval.length == 2) {
    return lognormal_belief(interval.values[0], interval.values[1],
                            input_scalar(given, "conf_level"));
  }
  if (shapes.length == 2) {
    return (ratio_belief){.kind = BELIEF_BETA,
                          .first = shapes.values[0],
                          .second = shapes.values[1],
                          .ratio = ratio};
  }
  return (ratio_belief){.kind = BELIEF_POINTS,
                        .count = (int)values.length,
                        .values = values.values,
                        .weights = input_doubles(given, "weights").values};
}

/* The central interval and the median of the belief in `belief`. */
SEXP call_belief_quantiles(SEXP inputs) {
  const ratio_belief belief = input_belief(input_element(inputs, "belief"),
                                           input_scalar(inputs, "ratio"));
  const double tail = (1 - input_scalar(inputs, "conf_level")) / 2;
  const char *names[] = {"lower", "median", "upper", ""};
  const double row[] = {belief_quantile(&belief, tail),
                        belief_quantile(&belief, 0.5),
                        belief_quantile(&belief, 1 - tail)};
  return new_row(names, row);
}

/* The assurance of one design, and its power at each efficacy in `curve`. */
SEXP call_assurance(SEXP inputs) {
  const double ratio = input_scalar(inputs, "ratio");
  const ratio_belief efficacy =
      input_belief(input_element(inputs, "efficacy"), ratio);
  const ratio_belief incidence =
      input_belief(input_element(inputs, "incidence"), ratio);
  assurance_model model = {
      .rule = input_split_rule(inputs),
      .test = input_closing_test(inputs),
      .binding = input_scalar(inputs, "binding") == 1,
      .ratio = ratio,
      .incidence =
          input_element(inputs, "incidence") == R_NilValue ? NULL : &incidence,
      .duration = input_scalar(inputs, "duration"),
      .peak = input_scalar(inputs, "peak"),
      .control_cases = input_scalar(inputs, "events_control")};
  calendar_plan plan;
  calendar_arm arms[2];
  if (!isnan(model.duration)) {
    plan = input_calendar_plan(input_element(inputs, "plan"));
    prepare_arms(&plan, arms);
    model.arms = arms;
  }
  prepare_assurance(&model);

  const input_vector curve = input_doubles(inputs, "curve");
  const char *names[] = {"status", "assurance", "p_effective", "power", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, 1, columns));
  const double assurance = average_power(&model, &efficacy);
  const double row[] = {
      status_code(isnan(assurance) ? STATUS_NOT_CONVERGED : STATUS_OK),
      assurance, belief_below(&efficacy, 1 - input_scalar(inputs, "ve0"))};
  set_row(columns, 0, row, LENGTH_OF(row));
  double *power = set_doubles(result, 3, curve.length);
  for (R_xlen_t i = 0; i < curve.length; i++) {
    const double certain = 1;
    const double value = 1 - curve.values[i];
    const ratio_belief point = {
        .count = 1, .values = &value, .weights = &certain};
    const double at_point = average_power(&model, &point);
    set_row(&power, i, &at_point, 1);
  }
  UNPROTECT(1);
  return result;
}
