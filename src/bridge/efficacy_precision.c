#include "bridge/support.h"
#include "efficacy/precision.h"

SEXP call_precision_efficacy(SEXP inputs) {
  const R_xlen_t rows = input_rows(inputs);
  const char *names[] = {"status",      "width",          "lower",
                         "upper",       "events_vaccine", "events_control",
                         "n_unrounded", "n_vaccine",      ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, rows, columns));
  for (R_xlen_t i = 0; i < rows; i++) {
    precision_design d = {.ve = input_at(inputs, "ve", i),
                          .risk = input_at(inputs, "risk", i),
                          .ratio = input_at(inputs, "ratio", i),
                          .conf_level = input_at(inputs, "conf_level", i),
                          .width = input_at(inputs, "width_target", i),
                          .n_vaccine = input_at(inputs, "n_vaccine", i)};
    const status found = design_precision(&d);
    const double row[] = {found,         d.width,          d.lower,
                          d.upper,       d.events_vaccine, d.events_control,
                          d.n_unrounded, d.n_vaccine};
    set_row(columns, i, row, LENGTH_OF(row));
  }
  UNPROTECT(1);
  return result;
}
