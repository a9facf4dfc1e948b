#include "bridge/calendar_plan.h"
#include "bridge/core_simulation.h"
#include "bridge/monitoring_design.h"
#include "calendar/trial_simulation.h"
#include "core/runtime.h"
#include "monitoring/closing_test.h"

#include <math.h>

SEXP call_fixed_critical(SEXP inputs) {
  const split_test test = input_closing_test(inputs);
  const double critical = split_critical(&test, input_scalar(inputs, "events"));
  return Rf_ScalarReal(critical < 0 ? NA_REAL : critical);
}

SEXP call_closing_bounds(SEXP inputs) {
  const split_rule rule = input_split_rule(inputs);
  const split_test test = input_closing_test(inputs);
  SEXP bounds =
      PROTECT(Rf_allocVector(REALSXP, (R_xlen_t)rule.events[rule.looks - 1]));
  closing_bounds(&rule, &test, input_scalar(inputs, "binding") == 1,
                 REAL(bounds));
  UNPROTECT(1);
  return bounds;
}

SEXP call_risk_table(SEXP inputs) {
  const calendar_plan plan = input_calendar_plan(inputs);
  calendar_arm arms[2];
  prepare_arms(&plan, arms);
  const risk_table table = tabulate_risk(arms, input_scalar(inputs, "events"),
                                         input_scalar(inputs, "max_duration"));
  const char *names[] = {"time", "risk_vaccine", "risk_control", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, table.count, columns));
  for (int i = 0; i < table.count; i++) {
    const double row[] = {table.time[i], table.risk[ARM_VACCINE][i],
                          table.risk[ARM_CONTROL][i]};
    set_row(columns, i, row, LENGTH_OF(row));
  }
  UNPROTECT(1);
  return result;
}

static case_clock input_clock(SEXP inputs, const char *size, const char *risk) {
  const input_vector time = input_doubles(inputs, "time");
  return new_case_clock(input_scalar(inputs, size), (int)time.length,
                        time.values, input_doubles(inputs, risk).values);
}

SEXP call_simulate_trial(SEXP inputs) {
  const input_vector marks = input_doubles(inputs, "marks");
  const trial_model model = {
      .clocks = {input_clock(inputs, "enrol_vaccine", "risk_vaccine"),
                 input_clock(inputs, "enrol_control", "risk_control")},
      .rule = input_split_rule(inputs),
      .closing = input_doubles(inputs, "closing").values,
      .max_duration = input_scalar(inputs, "max_duration"),
      .ratio = input_scalar(inputs, "ratio"),
      .mark_count = (size_t)marks.length,
      .marks = marks.values};
  const simulation task = trial_simulation(&model);
  return simulate_inputs(inputs, &task);
}

/* The mean of the `draws` that are not NA, then a quantile for each of any
 * rising `probability`. */
SEXP call_summarise_draws(SEXP inputs) {
  const input_vector draws = input_doubles(inputs, "draws");
  const input_vector probability = input_doubles(inputs, "probability");
  double *known = scratch(draws.length, sizeof(double));
  int count = 0;
  for (R_xlen_t i = 0; i < draws.length; i++) {
    if (!isnan(draws.values[i])) {
      known[count++] = draws.values[i];
    }
  }
  const R_xlen_t rows = probability.length + 1;
  simulated_value *found = scratch(rows, sizeof(simulated_value));
  found[0] = draws_mean(known, count);
  draws_quantiles(known, count, probability.values, (int)probability.length,
                  found + 1);

  const char *names[] = {"value", "se", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, rows, columns));
  for (R_xlen_t i = 0; i < rows; i++) {
    const double row[] = {found[i].value, found[i].error};
    set_row(columns, i, row, LENGTH_OF(row));
  }
  UNPROTECT(1);
  return result;
}
