#include "bridge/support.h"
#include "core/runtime.h"
#include "efficacy/safety.h"

SEXP call_rare_event(SEXP inputs) {
  const input_vector risk = input_doubles(inputs, "risk");
  const input_vector n_vaccine = input_doubles(inputs, "n_vaccine");
  const input_vector target = input_doubles(inputs, "power_target");
  const R_xlen_t rows = input_rows(inputs);

  const char *names[] = {"status",      "risk",      "power",
                         "n_unrounded", "n_vaccine", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, rows, columns));
  for (R_xlen_t i = 0; i < rows; i++) {
    rare_event d = {.risk = value_at(risk, i),
                    .n_vaccine = value_at(n_vaccine, i),
                    .power = value_at(target, i)};
    const status found = design_rare_event(&d);
    const double row[] = {status_code(found), d.risk, d.power, d.n_unrounded,
                          d.n_vaccine};
    set_row(columns, i, row, LENGTH_OF(row));
  }
  UNPROTECT(1);
  return result;
}

SEXP call_power_safety(SEXP inputs) {
  const R_xlen_t rows = input_rows(inputs);
  const char *names[] = {
      "status",   "relative_risk",  "power",          "power_unconditional",
      "events",   "events_stable",  "events_vaccine", "events_control",
      "critical", "alpha_attained", "n_unrounded",    "n_vaccine",
      ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, rows, columns));
  for (R_xlen_t i = 0; i < rows; i++) {
    safety_design d = {
        .test = {.null_risk = input_at(inputs, "relative_risk0", i),
                 .ratio = input_at(inputs, "ratio", i),
                 .level = input_level(inputs, i),
                 .max_share = 1,
                 .harm = input_at(inputs, "harm", i) != 0},
        .conditional_only = input_scalar(inputs, "conditional_only") == 1,
        .risk = input_at(inputs, "risk", i),
        .relative_risk = input_at(inputs, "relative_risk", i),
        .events = input_at(inputs, "events", i),
        .n_vaccine = input_at(inputs, "n_vaccine", i),
        .power_target = input_at(inputs, "power_target", i)};
    const status found = design_safety(&d);
    const double row[] = {
        status_code(found),    d.relative_risk,  d.power,
        d.power_unconditional, d.events,         d.events_stable,
        d.events_vaccine,      d.events_control, d.critical,
        d.alpha_attained,      d.n_unrounded,    d.n_vaccine};
    set_row(columns, i, row, LENGTH_OF(row));
    if (found != STATUS_OK) {
      break;
    }
    poll_interrupt();
  }
  UNPROTECT(1);
  return result;
}
