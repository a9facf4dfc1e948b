#include "bridge/support.h"
#include "core/rounding.h"

SEXP call_arm_sizes(SEXP inputs) {
  const input_vector n_vaccine = input_doubles(inputs, "n_vaccine");
  const input_vector ratio = input_doubles(inputs, "ratio");
  const input_vector dropout = input_doubles(inputs, "dropout");
  const input_vector unevaluable = input_doubles(inputs, "unevaluable");

  enum { EVALUABLE = 0, ENROLLED = 3, COLUMNS = 6 };
  const char *names[] = {
      "n_vaccine",     "n_control",   "n_total", "enrol_vaccine",
      "enrol_control", "enrol_total", ""};
  double *out[COLUMNS];
  SEXP result = PROTECT(new_columns(names, n_vaccine.length, out));
  for (R_xlen_t i = 0; i < n_vaccine.length; i++) {
    if (ISNAN(value_at(n_vaccine, i))) {
      continue;
    }
    const double vaccine = round_up(value_at(n_vaccine, i));
    const double control = control_size(vaccine, value_at(ratio, i));
    const double arms[] = {vaccine, control};
    for (int arm = 0; arm < 2; arm++) {
      out[EVALUABLE + arm][i] = arms[arm];
      out[ENROLLED + arm][i] =
          enrolment(arms[arm], value_at(dropout, i), value_at(unevaluable, i));
    }
    out[EVALUABLE + 2][i] = vaccine + control;
    out[ENROLLED + 2][i] = out[ENROLLED][i] + out[ENROLLED + 1][i];
  }
  UNPROTECT(1);
  return result;
}
