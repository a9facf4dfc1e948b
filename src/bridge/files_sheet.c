#include "bridge/table.h"

static const field cell_fields[] = {{IGNORED("cells")}, {END_OF_FIELDS}};

/* readxl gives a column of mixed types as a list with a vector for each cell.
 * This sorts them into `text`, `numbers` and `times`, with NA elsewhere. */
SEXP call_sort_cells(SEXP inputs) {
  char unused = 0;
  unpack(inputs, cell_fields, &unused);
  SEXP cells = XLENGTH(inputs) > 0 ? VECTOR_ELT(inputs, 0) : R_NilValue;
  if (TYPEOF(cells) != VECSXP) {
    Rf_error("internal error: the cells must be a list");
  }
  const R_xlen_t count = XLENGTH(cells);
  const char *names[] = {"text", "numbers", "times", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  for (int i = 0; i < 3; i++) {
    SET_VECTOR_ELT(result, i, Rf_allocVector(i ? REALSXP : STRSXP, count));
  }
  SEXP text = VECTOR_ELT(result, 0);
  double *numbers = REAL(VECTOR_ELT(result, 1));
  double *times = REAL(VECTOR_ELT(result, 2));
  for (R_xlen_t i = 0; i < count; i++) {
    SEXP cell = VECTOR_ELT(cells, i);
    numbers[i] = times[i] = NA_REAL;
    SET_STRING_ELT(text, i, NA_STRING);
    if (TYPEOF(cell) == REALSXP) {
      (Rf_inherits(cell, "POSIXct") ? times : numbers)[i] = Rf_asReal(cell);
    } else if (TYPEOF(cell) == STRSXP || Rf_asLogical(cell) != NA_LOGICAL) {
      SET_STRING_ELT(text, i, Rf_asChar(cell));
    }
  }
  UNPROTECT(1);
  return result;
}
