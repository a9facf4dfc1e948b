#include "bridge/table.h"

#include "core/runtime.h"

#include <string.h>

/* A field, placed within the outermost struct, and the R vector for it. */
typedef struct {
  const field *spec;
  const char *key;
  size_t offset;
  SEXP values;
  R_xlen_t length;
  double *numbers; /* the values, if they are doubles */
} column;

typedef struct {
  column *columns;
  size_t count;
} column_set;

static size_t count_fields(const field *fields) {
  size_t count = 0;
  for (const field *spec = fields; spec->name; spec++) {
    count += spec->kind == FIELD_GROUP ? count_fields(spec->members) : 1;
  }
  return count;
}

static void add_columns(const field *fields, const size_t offset,
                        column_set *set) {
  for (const field *spec = fields; spec->name; spec++) {
    if (spec->kind == FIELD_GROUP) {
      add_columns(spec->members, offset + spec->offset, set);
    } else {
      const char *dot = strrchr(spec->name, '.');
      set->columns[set->count++] = (column){.spec = spec,
                                            .key = dot ? dot + 1 : spec->name,
                                            .offset = offset + spec->offset};
    }
  }
}

static column_set columns_of(const field *fields) {
  column_set set = {scratch(count_fields(fields), sizeof(column)), 0};
  add_columns(fields, 0, &set);
  return set;
}

static void attach_values(column *to, SEXP values) {
  to->values = values;
  to->length = Rf_xlength(values);
  to->numbers = TYPEOF(values) == REALSXP ? REAL(values) : NULL;
}

/* From R ------------------------------------------------------------------ */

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

static column_set match_keys(SEXP inputs, const field *fields) {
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

/* Kinds up to FIELD_STATUS have a value for each row; the rest are whole. */
static bool is_cell(const column *given) {
  return given->spec->kind <= FIELD_STATUS;
}

/* Columns of one value are recycled. */
static size_t count_rows(const column_set *set) {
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

static void read_row(const column_set *set, size_t row, void *target);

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

static void read_row(const column_set *set, const size_t row, void *target) {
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

/* To R -------------------------------------------------------------------- */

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

/* A named list of columns of NA, to which `set` then points. */
static SEXP blank_columns(const column_set *set, const size_t rows) {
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

static void write_row(const column_set *set, const size_t row,
                      const void *source) {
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

/* There and back ---------------------------------------------------------- */

/* What the loop keeps in front of the row, in one block of memory. */
typedef struct {
  _Alignas(double) status status;
  bool keep_going;
} row_state;

SEXP solve_rows(SEXP inputs, const row_routine *routine) {
  const field design_inputs = {.name = "design",
                               .kind = FIELD_GROUP,
                               .offset = sizeof(row_state),
                               .members = routine->inputs};
  field design_outputs = design_inputs;
  design_outputs.members = routine->outputs;
  const field all_inputs[] = {design_inputs,
                              {FIELD(row_state, keep_going), OR_ELSE(0)},
                              {END_OF_FIELDS}};
  const field all_outputs[] = {
      {FIELD(row_state, status)}, design_outputs, {END_OF_FIELDS}};

  const column_set given = match_keys(inputs, all_inputs);
  const column_set made = columns_of(all_outputs);
  const size_t rows = count_rows(&given);
  row_state *state = scratch(1, sizeof(row_state) + routine->row_size);
  SEXP result = PROTECT(blank_columns(&made, rows));
  for (size_t row = 0; row < rows; row++) {
    const void *mark = scratch_mark();
    memset(state + 1, 0, routine->row_size);
    read_row(&given, row, state);
    state->status = routine->solve(state + 1);
    write_row(&made, row, state);
    scratch_release(mark);
    if (state->status != STATUS_OK && !state->keep_going) {
      break;
    }
    if (row % 16 == 15) {
      poll_interrupt();
    }
  }
  UNPROTECT(1);
  return result;
}
