#include "bridge/support.h"
#include "immunogenicity/covariance.h"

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
