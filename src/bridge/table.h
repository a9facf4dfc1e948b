#ifndef VAXPOWER_TABLE_H
#define VAXPOWER_TABLE_H

/* Every routine is `SEXP call_<name>(SEXP inputs)`: a named list goes down and
 * a named list comes back. These convert them, by the tables of core/fields.h.
 */

#include "bridge/routines.h"
#include "core/fields.h"

#include <Rinternals.h>

/* Fills the members that `fields` names, and leaves the others alone. */
void unpack(SEXP inputs, const field *fields, void *target);

/* A struct as a named list, unprotected. */
SEXP pack(const field *fields, const void *source);

/* An array of structs as a list of columns, unprotected. */
SEXP pack_rows(const field *fields, const void *rows, size_t row_size,
               size_t count);

/* What ROW_ROUTINE() describes. */
SEXP solve_rows(SEXP inputs, const row_routine *routine);

#endif
