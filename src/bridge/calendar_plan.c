#include "bridge/calendar_plan.h"

#include "bridge/efficacy_power.h"
#include "core/runtime.h"

#include <math.h>

static step_function input_steps(SEXP inputs, const char *name) {
  SEXP table = input_element(inputs, name);
  const input_vector value = input_doubles(table, "value");
  return (step_function){(int)value.length, input_doubles(table, "edge").values,
                         value.values};
}

calendar_plan input_calendar_plan(SEXP inputs) {
  return (calendar_plan){.entry = input_steps(inputs, "accrual"),
                         .rate = input_steps(inputs, "rate"),
                         .ve = input_steps(inputs, "ve"),
                         .n_total = input_scalar(inputs, "n_total"),
                         .ratio = input_scalar(inputs, "ratio"),
                         .lag = input_scalar(inputs, "lag"),
                         .follow_up = input_scalar(inputs, "follow_up"),
                         .loss_rate = input_scalar(inputs, "loss_rate"),
                         .unevaluable = input_scalar(inputs, "unevaluable")};
}

split_test input_closing_test(SEXP inputs) {
  const efficacy_trial trial = input_efficacy_trial(inputs);
  return exact_test(&trial);
}

SEXP call_plan_arms(SEXP inputs) {
  const double n_total = input_scalar(inputs, "n_total");
  const double vaccinees =
      vaccine_arm_size(n_total, input_scalar(inputs, "ratio"));
  const char *names[] = {"enrol_vaccine", "enrol_control", ""};
  const double row[] = {vaccinees, n_total - vaccinees};
  return new_row(names, row);
}

/* `time` is strictly rising. */
SEXP call_expected_cases(SEXP inputs) {
  const calendar_plan plan = input_calendar_plan(inputs);
  const input_vector time = input_doubles(inputs, "time");
  calendar_arm arms[2];
  prepare_arms(&plan, arms);

  const char *names[] = {"events_vaccine", "events_control", "events_total",
                         "enrolled", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, time.length, columns));
  double cases[] = {0, 0};
  for (R_xlen_t i = 0; i < time.length; i++) {
    const double from = i == 0 ? 0 : time.values[i - 1];
    for (int arm = 0; arm < 2; arm++) {
      cases[arm] +=
          arms[arm].size * risk_between(&arms[arm], from, time.values[i]);
    }
    const double row[] = {cases[ARM_VACCINE], cases[ARM_CONTROL],
                          cases[0] + cases[1]};
    set_row(columns, i, row, LENGTH_OF(row));
    poll_interrupt();
  }
  enrolled_by(&plan, time.values, (int)time.length, columns[3]);
  UNPROTECT(1);
  return result;
}

/* `events` is rising. A count that is not reached has a time of NA. */
SEXP call_time_to_cases(SEXP inputs) {
  const calendar_plan plan = input_calendar_plan(inputs);
  const input_vector events = input_doubles(inputs, "events");
  calendar_arm arms[2];
  prepare_arms(&plan, arms);

  const char *names[] = {"time", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, events.length, columns));
  times_of_cases(arms, events.values, (int)events.length, columns[0]);
  UNPROTECT(1);
  return result;
}

/* `n_total` is the most that may be enrolled. */
SEXP call_plan_enrolment(SEXP inputs) {
  const calendar_plan plan = input_calendar_plan(inputs);
  calendar_arm arms[2];
  prepare_arms(&plan, arms);
  double n_total = NAN;
  const status found =
      enrolment_for_cases(arms, input_scalar(inputs, "events"),
                          input_scalar(inputs, "time"), plan.n_total, &n_total);

  const char *names[] = {"status", "n_total", ""};
  const double row[] = {status_code(found), n_total};
  return new_row(names, row);
}
