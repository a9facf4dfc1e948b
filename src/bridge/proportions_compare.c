#include "bridge/support.h"
#include "core/runtime.h"
#include "proportions/proportions.h"

SEXP call_compare_proportions(SEXP inputs) {
  const input_vector x_vaccine = input_doubles(inputs, "x_vaccine");
  const input_vector n_vaccine = input_doubles(inputs, "n_vaccine");
  const input_vector x_control = input_doubles(inputs, "x_control");
  const input_vector n_control = input_doubles(inputs, "n_control");
  const input_vector is_exact = input_doubles(inputs, "is_exact");
  const input_vector is_ratio = input_doubles(inputs, "is_ratio");
  const input_vector conf_level = input_doubles(inputs, "conf_level");
  const input_vector null = input_doubles(inputs, "null");
  const input_vector gamma = input_doubles(inputs, "gamma");

  const char *names[] = {"status", "estimate", "lower", "upper", "p_value", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, x_vaccine.length, columns));
  for (R_xlen_t i = 0; i < x_vaccine.length; i++) {
    const response_table table = {
        value_at(x_vaccine, i), value_at(n_vaccine, i), value_at(x_control, i),
        value_at(n_control, i)};
    if (ISNAN(table.x_vaccine + table.n_vaccine + table.x_control +
              table.n_control)) {
      continue;
    }
    const proportions_question question = {
        .table = table,
        .scale =
            value_at(is_ratio, i) == 1 ? CONTRAST_RATIO : CONTRAST_DIFFERENCE,
        .is_exact = value_at(is_exact, i) == 1,
        .level = (1 - value_at(conf_level, i)) / 2,
        .null = value_at(null, i),
        .gamma = value_at(gamma, i)};
    proportions_result r = {0};
    const status found = compare_proportions(question, &r);
    const double row[] = {status_code(found), r.estimate, r.lower, r.upper,
                          r.p_value};
    set_row(columns, i, row, LENGTH_OF(row));
    if (i % 1024 == 0) {
      poll_interrupt();
    }
  }
  UNPROTECT(1);
  return result;
}
