#include "bridge/support.h"
#include "cohort/means.h"
#include "core/rounding.h"
#include "core/runtime.h"

#include <math.h>

/* Fills in whichever of the vaccine mean and the size is NA. `direction` is the
 * sign of a difference that is solved for. */
static status complete_design(const means_trial trial, const double direction,
                              arm_moments *moments, double *size) {
  if (ISNAN(*size)) {
    *size = means_size(*moments, trial);
    return isinf(*size) ? STATUS_TOO_LARGE : STATUS_OK;
  }
  if (!ISNAN(moments->mean_vaccine)) {
    return STATUS_OK;
  }
  double difference = 0;
  const status found = means_detectable(*moments, trial, *size, &difference);
  moments->mean_vaccine = moments->mean_control + direction * difference;
  const double kept = fabs(moments->mean_vaccine - moments->mean_control);
  return fabs(kept - difference) > 1e-6 * difference ? STATUS_UNDEFINED : found;
}

SEXP call_power_means(SEXP inputs) {
  const input_vector mean_control = input_doubles(inputs, "mean_control");
  const input_vector mean_vaccine = input_doubles(inputs, "mean_vaccine");
  const input_vector var_control = input_doubles(inputs, "var_control");
  const input_vector var_vaccine = input_doubles(inputs, "var_vaccine");
  const input_vector nonresponse = input_doubles(inputs, "nonresponse");
  const input_vector ratio = input_doubles(inputs, "ratio");
  const input_vector target = input_doubles(inputs, "power_target");
  const input_vector n_vaccine = input_doubles(inputs, "n_vaccine");
  const double direction = input_scalar(inputs, "direction");

  const char *names[] = {"status",      "mean_vaccine", "power",
                         "n_unrounded", "n_vaccine",    ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, mean_control.length, columns));
  for (R_xlen_t i = 0; i < mean_control.length; i++) {
    arm_moments moments = {value_at(mean_control, i), value_at(mean_vaccine, i),
                           value_at(var_control, i), value_at(var_vaccine, i)};
    const means_trial trial =
        new_means_trial(value_at(nonresponse, i), value_at(ratio, i),
                        input_level(inputs, i), value_at(target, i));
    double size = value_at(n_vaccine, i);
    const status found = complete_design(trial, direction, &moments, &size);
    const double whole = whole_size(size);
    const double row[] = {status_code(found), moments.mean_vaccine,
                          means_power(moments, trial, whole), size, whole};
    set_row(columns, i, row, LENGTH_OF(row));
    if (i % 65536 == 0) {
      poll_interrupt();
    }
  }
  UNPROTECT(1);
  return result;
}
