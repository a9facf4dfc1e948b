#include "bridge/support.h"

#include <string.h>

SEXP input_element(SEXP inputs, const char *name) {
  SEXP names = Rf_getAttrib(inputs, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); i++) {
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
      return VECTOR_ELT(inputs, i);
    }
  }
  return R_NilValue;
}

input_vector input_doubles(SEXP inputs, const char *name) {
  SEXP element = input_element(inputs, name);
  if (Rf_xlength(element) == 0) {
    return (input_vector){NULL, 0};
  }
  if (TYPEOF(element) != REALSXP) {
    Rf_error("internal error: `%s` must be a double vector", name);
  }
  return (input_vector){REAL(element), XLENGTH(element)};
}

double value_at(const input_vector vector, const R_xlen_t row) {
  if (vector.length == 0) {
    return NA_REAL;
  }
  return vector.values[vector.length == 1 ? 0 : row];
}

double input_scalar(SEXP inputs, const char *name) {
  return value_at(input_doubles(inputs, name), 0);
}

R_xlen_t input_rows(SEXP inputs) {
  return Rf_xlength(inputs) == 0 ? 0 : Rf_xlength(VECTOR_ELT(inputs, 0));
}

double input_at(SEXP inputs, const char *name, const R_xlen_t row) {
  return value_at(input_doubles(inputs, name), row);
}

double input_level(SEXP inputs, const R_xlen_t row) {
  return input_at(inputs, "alpha", row) / input_at(inputs, "sides", row);
}

double *set_doubles(SEXP list, const R_xlen_t slot, const R_xlen_t length) {
  SET_VECTOR_ELT(list, slot, Rf_allocVector(REALSXP, length));
  double *values = REAL(VECTOR_ELT(list, slot));
  for (R_xlen_t i = 0; i < length; i++) {
    values[i] = NA_REAL;
  }
  return values;
}

SEXP new_columns(const char **names, const R_xlen_t rows, double **columns) {
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  for (R_xlen_t i = 0; i < XLENGTH(list); i++) {
    columns[i] = set_doubles(list, i, rows);
  }
  UNPROTECT(1);
  return list;
}

void set_row(double *const *columns, const R_xlen_t row, const double *values,
             const size_t count) {
  for (size_t i = 0; i < count; i++) {
    columns[i][row] = ISNAN(values[i]) ? NA_REAL : values[i];
  }
}

SEXP new_row(const char **names, const double *values) {
  SEXP list = PROTECT(Rf_mkNamed(VECSXP, names));
  for (R_xlen_t i = 0; i < XLENGTH(list); i++) {
    double *value = set_doubles(list, i, 1);
    set_row(&value, 0, values + i, 1);
  }
  UNPROTECT(1);
  return list;
}

double status_code(const status ended) {
  const status known[] = {STATUS_OK, STATUS_UNREACHABLE, STATUS_TOO_LARGE,
                          STATUS_NOT_CONVERGED};
  int code = 0;
  while (code < 4 && known[code] != ended) {
    code++;
  }
  return code;
}
