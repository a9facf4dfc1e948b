#include "bridge/support.h"
#include "immunogenicity/covariance.h"

#include <math.h>
#include <string.h>

/* `values` is a matrix of positive results, with a column for each serotype. */
SEXP call_log_moments(SEXP inputs) {
  const input_vector values = input_doubles(inputs, "values");
  const R_xlen_t size = (R_xlen_t)input_scalar(inputs, "size");
  const char *names[] = {"mean", "cov", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SEXP logs = PROTECT(Rf_allocVector(REALSXP, values.length));
  for (R_xlen_t i = 0; i < values.length; i++) {
    REAL(logs)[i] = log(values.values[i]);
  }
  double *mean = set_doubles(result, 0, size);
  double *cov = set_doubles(result, 1, size * size);
  pairwise_moments(REAL(logs), (size_t)(values.length / size), (size_t)size,
                   mean, cov);
  UNPROTECT(2);
  return result;
}

SEXP call_repair_covariance(SEXP inputs) {
  const input_vector given = input_doubles(inputs, "cov");
  const size_t size = (size_t)input_scalar(inputs, "size");
  const char *names[] = {"status", "cov", "change", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  double *found = set_doubles(result, 0, 1);
  double *cov = set_doubles(result, 1, given.length);
  double *change = set_doubles(result, 2, 1);
  memcpy(cov, given.values, size * size * sizeof(double));
  *found = status_code(repair_covariance(cov, size, change));
  UNPROTECT(1);
  return result;
}

SEXP call_packed_cholesky(SEXP inputs) {
  const input_vector cov = input_doubles(inputs, "cov");
  const R_xlen_t size = (R_xlen_t)input_scalar(inputs, "size");
  const char *names[] = {"status", "factor", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  double *found = set_doubles(result, 0, 1);
  double *factor = set_doubles(result, 1, size * (size + 1) / 2);
  *found = status_code(packed_cholesky(cov.values, (size_t)size, factor));
  UNPROTECT(1);
  return result;
}

SEXP call_lognormal_summary(SEXP inputs) {
  const input_vector mean = input_doubles(inputs, "mean");
  const double *cov = input_doubles(inputs, "cov").values;
  const R_xlen_t size = mean.length;
  const char *names[] = {"gmc", "sd_log", "low", "high", "correlation", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, size, columns));
  for (R_xlen_t j = 0; j < size; j++) {
    const lognormal_summary one =
        summarise_lognormal(mean.values[j], cov[j + j * size]);
    const double row[] = {one.geometric_mean, one.sd_log, one.low, one.high};
    set_row(columns, j, row, LENGTH_OF(row));
  }
  correlations_of(cov, (size_t)size, set_doubles(result, 4, size * size));
  UNPROTECT(1);
  return result;
}
