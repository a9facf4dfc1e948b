#include "bridge/columns.h"

static SEXP missing_values(const SEXPTYPE type, const R_xlen_t rows) {
  SEXP values = Rf_allocVector(type, rows);
  double *numbers = type == REALSXP ? REAL(values) : NULL;
  for (R_xlen_t i = 0; i < rows; i++) {
    if (numbers) {
      numbers[i] = NA_REAL;
    } else if (type == LGLSXP) {
      LOGICAL(values)[i] = NA_LOGICAL;
    } else if (type == STRSXP) {
      SET_STRING_ELT(values, i, NA_STRING);
    }
  }
  return values;
}

static SEXPTYPE r_type(const field_kind kind) {
  if (kind == FIELD_NUMBER || kind == FIELD_COUNT) {
    return REALSXP;
  }
  if (kind == FIELD_FLAG) {
    return LGLSXP;
  }
  return kind <= FIELD_STATUS ? STRSXP : VECSXP;
}

SEXP blank_columns(const column_set *set, const size_t rows) {
  SEXP list = PROTECT(Rf_allocVector(VECSXP, (R_xlen_t)set->count));
  SEXP keys = PROTECT(Rf_allocVector(STRSXP, (R_xlen_t)set->count));
  for (R_xlen_t i = 0; i < XLENGTH(list); i++) {
    column *made = set->columns + i;
    SET_STRING_ELT(keys, i, Rf_mkChar(made->key));
    SET_VECTOR_ELT(list, i,
                   missing_values(r_type(made->spec->kind), (R_xlen_t)rows));
    attach_values(made, VECTOR_ELT(list, i));
    if (made->spec->kind == FIELD_STATUS) {
      SEXP limits = PROTECT(missing_values(REALSXP, (R_xlen_t)rows));
      Rf_setAttrib(made->values, Rf_install("limit"), limits);
      made->numbers = REAL(limits);
      UNPROTECT(1);
    }
  }
  Rf_setAttrib(list, R_NamesSymbol, keys);
  UNPROTECT(2);
  return list;
}

static double na_for_nan(const double value) {
  return ISNAN(value) ? NA_REAL : value;
}

static void write_text(const column *made, const R_xlen_t row,
                       const char *text) {
  if (text) {
    SET_STRING_ELT(made->values, row, Rf_mkChar(text));
  }
}

static SEXP pack_vector(const number_vector *vector) {
  SEXP values = Rf_allocVector(REALSXP, (R_xlen_t)vector->length);
  double *numbers = REAL(values);
  for (size_t i = 0; i < vector->length; i++) {
    numbers[i] = na_for_nan(vector->values[i]);
  }
  return values;
}

static void write_member(const column *made, const R_xlen_t row,
                         const void *member) {
  const field *spec = made->spec;
  switch (spec->kind) {
  case FIELD_NUMBER:
    made->numbers[row] = na_for_nan(*(const double *)member);
    break;
  case FIELD_COUNT:
    made->numbers[row] = (double)*(const size_t *)member;
    break;
  case FIELD_FLAG:
    LOGICAL(made->values)[row] = *(const bool *)member;
    break;
  case FIELD_TEXT:
    write_text(made, row, *(const char *const *)member);
    break;
  case FIELD_CHOICE: {
    const int choice = *(const int *)member;
    write_text(made, row, choice < 0 ? NULL : spec->choices[choice]);
    break;
  }
  case FIELD_STATUS: {
    const status ended = *(const status *)member;
    write_text(made, row, ended ? ended->name : "ok");
    made->numbers[row] = ended ? na_for_nan(ended->limit) : NA_REAL;
    break;
  }
  case FIELD_VECTOR:
    SET_VECTOR_ELT(made->values, row, pack_vector(member));
    break;
  case FIELD_LIST:
    SET_VECTOR_ELT(made->values, row, pack(spec->members, member));
    break;
  case FIELD_ROWS: {
    const row_array *array = member;
    SET_VECTOR_ELT(
        made->values, row,
        pack_rows(spec->members, array->rows, spec->row_size, array->count));
    break;
  }
  default:
    break;
  }
}

void write_row(const column_set *set, const size_t row, const void *source) {
  for (size_t i = 0; i < set->count; i++) {
    write_member(set->columns + i, (R_xlen_t)row,
                 (const char *)source + set->columns[i].offset);
  }
}

SEXP pack_rows(const field *fields, const void *rows, const size_t row_size,
               const size_t count) {
  const column_set set = columns_of(fields);
  SEXP list = PROTECT(blank_columns(&set, count));
  for (size_t row = 0; row < count; row++) {
    write_row(&set, row, (const char *)rows + row * row_size);
  }
  UNPROTECT(1);
  return list;
}

SEXP pack(const field *fields, const void *source) {
  const column_set set = columns_of(fields);
  SEXP list = PROTECT(blank_columns(&set, 1));
  write_row(&set, 0, source);
  for (size_t i = 0; i < set.count; i++) {
    if (!is_cell(set.columns + i)) {
      SET_VECTOR_ELT(list, (R_xlen_t)i, VECTOR_ELT(set.columns[i].values, 0));
    }
  }
  UNPROTECT(1);
  return list;
}
