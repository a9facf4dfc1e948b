#include "bridge/support.h"
#include "cohort/age_curve.h"
#include "core/runtime.h"

#include <math.h>

SEXP call_fit_age_curve(SEXP inputs) {
  const input_vector age = input_doubles(inputs, "age");
  const input_vector response = input_doubles(inputs, "response");
  const double offset = input_scalar(inputs, "offset");
  const age_approach approach = (age_approach)input_scalar(inputs, "approach");

  const size_t count = (size_t)age.length;
  age_point *points = scratch(count, sizeof(age_point));
  const age_scale scale = age_curve_points(
      approach, age.values, response.values, count, offset, points);
  age_curve curve = {0};
  const age_fit_status found =
      age_curve_fit(approach, points, count, NULL, &curve);
  const age_peak peak = age_curve_peak(&curve, scale);
  curve = age_curve_unscaled(curve, scale);

  const char *names[] = {
      "status",   "intercept",   "log_age",  "log_age_squared", "dispersion",
      "residual", "peak_height", "peak_age", "width",           ""};
  const double row[] = {found,
                        curve.beta[0],
                        curve.beta[1],
                        curve.beta[2],
                        curve.dispersion,
                        curve.residual,
                        peak.height - offset,
                        peak.age,
                        peak.width};
  return new_row(names, row);
}

SEXP call_predict_age_curve(SEXP inputs) {
  const input_vector age = input_doubles(inputs, "age");
  const input_vector beta = input_doubles(inputs, "coefficients");
  const double offset = input_scalar(inputs, "offset");
  const age_approach approach = (age_approach)input_scalar(inputs, "approach");
  const age_curve curve = {
      .beta = {value_at(beta, 0), value_at(beta, 1), value_at(beta, 2)},
      .dispersion = input_scalar(inputs, "dispersion")};

  const char *names[] = {"response", "link", "variance", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, age.length, columns));
  for (R_xlen_t i = 0; i < age.length; i++) {
    const double x = log(age.values[i]);
    const double log_mean = age_curve_log_mean(&curve, x);
    const double row[] = {exp(log_mean) - offset, log_mean,
                          age_curve_variance(approach, &curve, x)};
    if (!ISNAN(x)) {
      set_row(columns, i, row, LENGTH_OF(row));
    }
  }
  UNPROTECT(1);
  return result;
}
