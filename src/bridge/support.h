#ifndef VAXPOWER_SUPPORT_H
#define VAXPOWER_SUPPORT_H

#include "bridge/routines.h"
#include "core/status.h"

#include <Rinternals.h>

/* Every routine is `SEXP call_<name>(SEXP inputs)`: a named list goes down and
 * a named list comes back. These unpack the one and pack the other. */

/* The element with that name, or R_NilValue. */
SEXP input_element(SEXP inputs, const char *name);

/* A double vector. An element that is absent has length 0. */
typedef struct {
  const double *values;
  R_xlen_t length;
} input_vector;

input_vector input_doubles(SEXP inputs, const char *name);

/* The value for a row: NA if the vector is absent, and recycled if single. */
double value_at(input_vector vector, R_xlen_t row);

/* The first value of a double vector, or NA if it is absent. */
double input_scalar(SEXP inputs, const char *name);

/* For inputs that are a table of scenarios: its rows, one cell, and a row's
 * one-sided level, `alpha` over `sides`. */
R_xlen_t input_rows(SEXP inputs);
double input_at(SEXP inputs, const char *name, R_xlen_t row);
double input_level(SEXP inputs, R_xlen_t row);

/* A list of double vectors filled with NA, one for each of `names`, which ends
 * with "". Points `columns` at their values. The caller protects the list. */
SEXP new_columns(const char **names, R_xlen_t rows, double **columns);

/* A status by its position in `status_names` of R/core-status.R. */
double status_code(status ended);

#define LENGTH_OF(array) (sizeof(array) / sizeof((array)[0]))

/* Stores one value in each column. NaN, "does not apply", is stored as NA. */
void set_row(double *const *columns, R_xlen_t row, const double *values,
             size_t count);

/* A list of single values, one for each of `names`, stored as set_row() does.
 */
SEXP new_row(const char **names, const double *values);

/* Puts a new double vector, filled with NA, in a protected list. */
double *set_doubles(SEXP list, R_xlen_t slot, R_xlen_t length);

#endif
