#include "bridge/columns.h"

#include "core/runtime.h"

#include <string.h>

static bool has_right_type(const column *given) {
  const int type = TYPEOF(given->values);
  switch (given->spec->kind) {
  case FIELD_TEXT:
  case FIELD_CHOICE:
    /* A column of nothing but NA is logical. */
    return type == STRSXP || type == LGLSXP;
  case FIELD_LIST:
  case FIELD_ROWS:
    return type == VECSXP;
  case FIELD_IGNORED:
    return true;
  default:
    return type == REALSXP || type == LGLSXP ||
           (type == INTSXP && !Rf_isFactor(given->values));
  }
}

/* One key may fill several members. */
static void match_key(const column_set *set, const char *key, SEXP values) {
  bool known = false;
  for (size_t i = 0; i < set->count; i++) {
    column *candidate = set->columns + i;
    if (strcmp(candidate->key, key) == 0) {
      if (candidate->values) {
        Rf_error("internal error: the key `%s` is given twice", key);
      }
      attach_values(candidate, values);
      if (candidate->length > 0 && !has_right_type(candidate)) {
        Rf_error("internal error: the key `%s` has the wrong type", key);
      }
      known = true;
    }
  }
  if (!known) {
    Rf_error("internal error: the key `%s` is unknown", key);
  }
}

column_set match_keys(SEXP inputs, const field *fields) {
  SEXP keys = PROTECT(Rf_getAttrib(inputs, R_NamesSymbol));
  if (TYPEOF(inputs) != VECSXP || Rf_xlength(keys) != XLENGTH(inputs)) {
    Rf_error("internal error: the inputs must be a named list");
  }
  const column_set set = columns_of(fields);
  for (R_xlen_t i = 0; i < XLENGTH(inputs); i++) {
    match_key(&set, CHAR(STRING_ELT(keys, i)), VECTOR_ELT(inputs, i));
  }
  UNPROTECT(1);
  for (size_t i = 0; i < set.count; i++) {
    const column *wanted = set.columns + i;
    if (!wanted->spec->optional &&
        (!wanted->values || Rf_isNull(wanted->values))) {
      Rf_error("internal error: the key `%s` is missing", wanted->key);
    }
  }
  return set;
}

size_t count_rows(const column_set *set) {
  R_xlen_t rows = 1;
  for (size_t i = 0; i < set->count; i++) {
    const column *given = set->columns + i;
    const bool absent = given->length == 0 && given->spec->optional;
    if (is_cell(given) && !absent && given->length != 1) {
      if (rows != 1 && given->length != rows) {
        Rf_error("internal error: the key `%s` has the wrong length",
                 given->key);
      }
      rows = given->length;
    }
  }
  return (size_t)rows;
}

static double number_at(const column *given, const R_xlen_t at) {
  double value = NA_REAL;
  if (given->length > 0 && given->numbers) {
    value = given->numbers[at];
  } else if (given->length > 0 && INTEGER(given->values)[at] != NA_INTEGER) {
    value = INTEGER(given->values)[at];
  }
  return ISNAN(value) && given->spec->optional ? given->spec->fallback : value;
}

static const char *text_at(const column *given, const R_xlen_t at) {
  if (given->length == 0 || TYPEOF(given->values) != STRSXP) {
    return NULL;
  }
  SEXP text = STRING_ELT(given->values, at);
  return text == NA_STRING ? NULL : CHAR(text);
}

static int choice_at(const column *given, const R_xlen_t at) {
  const field *spec = given->spec;
  const char *text = text_at(given, at);
  if (!text && (spec->optional || given->length == 0)) {
    return (int)spec->fallback;
  }
  for (int i = 0; text && spec->choices[i]; i++) {
    if (strcmp(spec->choices[i], text) == 0) {
      return i;
    }
  }
  Rf_error("internal error: `%s` is no choice for the key `%s`",
           text ? text : "NA", given->key);
}

static size_t count_at(const column *given, const R_xlen_t at) {
  const double value =
      given->length > 0 || given->spec->optional ? number_at(given, at) : 0;
  if (!(value >= 0 && value <= (double)R_XLEN_T_MAX)) {
    Rf_error("internal error: the key `%s` must be a count", given->key);
  }
  return (size_t)value;
}

static number_vector vector_of(const column *given) {
  if (given->length == 0 || given->numbers) {
    return (number_vector){given->length > 0 ? given->numbers : NULL,
                           (size_t)given->length};
  }
  double *values = scratch(given->length, sizeof(double));
  for (R_xlen_t i = 0; i < given->length; i++) {
    const int value = INTEGER(given->values)[i];
    values[i] = value == NA_INTEGER ? NA_REAL : value;
  }
  return (number_vector){values, (size_t)given->length};
}

static row_array rows_of(const column *given) {
  if (given->length == 0) {
    return (row_array){NULL, 0};
  }
  const size_t row_size = given->spec->row_size;
  const column_set set = match_keys(given->values, given->spec->members);
  const size_t count = count_rows(&set);
  char *rows = scratch(count, row_size);
  for (size_t row = 0; row < count; row++) {
    read_row(&set, row, rows + row * row_size);
  }
  return (row_array){rows, count};
}

static void read_member(const column *given, const R_xlen_t at, void *member) {
  switch (given->spec->kind) {
  case FIELD_NUMBER:
    *(double *)member = number_at(given, at);
    break;
  case FIELD_COUNT:
    *(size_t *)member = count_at(given, at);
    break;
  case FIELD_FLAG:
    *(bool *)member = number_at(given, at) > 0;
    break;
  case FIELD_TEXT:
    *(const char **)member = text_at(given, at);
    break;
  case FIELD_CHOICE:
    *(int *)member = choice_at(given, at);
    break;
  case FIELD_VECTOR:
    *(number_vector *)member = vector_of(given);
    break;
  case FIELD_LIST:
    if (given->length > 0) {
      unpack(given->values, given->spec->members, member);
    } else {
      const column_set absent = columns_of(given->spec->members);
      read_row(&absent, 0, member);
    }
    break;
  case FIELD_ROWS:
    *(row_array *)member = rows_of(given);
    break;
  default:
    break;
  }
}

void read_row(const column_set *set, const size_t row, void *target) {
  for (size_t i = 0; i < set->count; i++) {
    const column *given = set->columns + i;
    read_member(given, given->length > 1 ? (R_xlen_t)row : 0,
                (char *)target + given->offset);
  }
}

void unpack(SEXP inputs, const field *fields, void *target) {
  const column_set set = match_keys(inputs, fields);
  for (size_t i = 0; i < set.count; i++) {
    const column *given = set.columns + i;
    if (is_cell(given) && given->length != 1 &&
        !(given->length == 0 && given->spec->optional)) {
      Rf_error("internal error: the key `%s` must have one value", given->key);
    }
  }
  read_row(&set, 0, target);
}
