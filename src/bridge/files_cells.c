/* A table of fields has no kind for bytes or for text of any length, so these
 * routines take `bytes` first and build their own columns. */
#include "bridge/table.h"
#include "core/runtime.h"
#include "files/shapes.h"
#include "files/survey.h"

#include <limits.h>
#include <stdint.h>
#include <string.h>

enum { ROWS_BETWEEN_POLLS = 65536 };

typedef struct {
  const char *bytes, *delimiter;
  size_t length, lines, skip;
  bool aligned, numbers;
  number_vector starts;
} file_request;

static const field request_fields[] = {
    {IGNORED("bytes")},
    {FIELD(file_request, delimiter), OR_ELSE(0)},
    {FIELD(file_request, aligned), OR_ELSE(0)},
    {FIELD(file_request, lines), OR_ELSE(0)},
    {FIELD(file_request, skip), OR_ELSE(0)},
    {FIELD(file_request, numbers), OR_ELSE(0)},
    {FIELD(file_request, starts), OR_ELSE(0)},
    {END_OF_FIELDS}};

static file_request unpack_request(SEXP inputs) {
  file_request request = {0};
  unpack(inputs, request_fields, &request);
  SEXP bytes = XLENGTH(inputs) > 0 ? VECTOR_ELT(inputs, 0) : R_NilValue;
  if (TYPEOF(bytes) != RAWSXP || XLENGTH(bytes) >= INT_MAX) {
    Rf_error("internal error: the first input must be the bytes");
  }
  request.length = (size_t)XLENGTH(bytes);
  request.bytes = request.length > 0 ? (const char *)RAW(bytes) : "";
  return request;
}

static text_cursor cursor_at(const file_request *request, const size_t start) {
  return (text_cursor){request->bytes + start, request->bytes + request->length,
                       (char)(request->delimiter ? *request->delimiter : ','),
                       request->aligned};
}

static const field survey_fields[] = {{FIELD(text_survey, lines)},
                                      {FIELD(text_survey, zeros)},
                                      {FIELD(text_survey, first_zero_line)},
                                      {FIELD(text_survey, wide)},
                                      {FIELD(text_survey, invalid)},
                                      {FIELD(text_survey, first_invalid_line)},
                                      {END_OF_FIELDS}};

SEXP call_survey_text(SEXP inputs) {
  const file_request request = unpack_request(inputs);
  const text_survey found = survey_text(request.bytes, request.length);
  return pack(survey_fields, &found);
}

static const field extent_fields[] = {{FIELD(sheet_extent, rows)},
                                      {FIELD(sheet_extent, lowest_column)},
                                      {FIELD(sheet_extent, columns)},
                                      {FIELD(sheet_extent, rightmost_row)},
                                      {END_OF_FIELDS}};

SEXP call_survey_sheet(SEXP inputs) {
  const file_request request = unpack_request(inputs);
  const sheet_extent extent = survey_sheet(request.bytes, request.length);
  return pack(extent_fields, &extent);
}

/* For the first `lines` rows below `skip` that hold something: each one's
 * number, its offset, its count of fields and the last that is filled.
 * `misquoted` is the first row with a quotation mark out of place, or 0. */
SEXP call_index_rows(SEXP inputs) {
  const file_request request = unpack_request(inputs);
  const char *names[] = {"rows", "starts", "fields", "used", "misquoted", ""};
  enum { ROW, START, FIELDS, USED, MISQUOTED };
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  int *index[MISQUOTED];
  for (int i = 0; i < MISQUOTED; i++) {
    SET_VECTOR_ELT(result, i, Rf_allocVector(INTSXP, (R_xlen_t)request.lines));
    index[i] = INTEGER(VECTOR_ELT(result, i));
  }
  text_cursor cursor = cursor_at(&request, 0);
  size_t count = 0;
  int misquoted = 0;
  for (int row = 1; cursor.at < cursor.end && count < request.lines; row++) {
    if ((size_t)row <= request.skip) {
      skip_row(&cursor);
      continue;
    }
    int found[] = {row, (int)(cursor.at - request.bytes), 0, 0};
    for (text_cell cell = {0}; !cell.ends_row;) {
      cell = next_cell(&cursor);
      found[FIELDS]++;
      found[USED] = cell.length > 0 ? found[FIELDS] : found[USED];
      misquoted = cell.misquoted && !misquoted ? row : misquoted;
    }
    for (int i = 0; i < MISQUOTED; i++) {
      index[i][count] = found[i];
    }
    count += found[USED] > 0;
    if (row % ROWS_BETWEEN_POLLS == 0) {
      poll_interrupt();
    }
  }
  for (int i = 0; i < MISQUOTED && count < request.lines; i++) {
    SET_VECTOR_ELT(result, i,
                   Rf_xlengthgets(VECTOR_ELT(result, i), (R_xlen_t)count));
  }
  SET_VECTOR_ELT(result, MISQUOTED, Rf_ScalarInteger(misquoted));
  UNPROTECT(1);
  return result;
}

static SEXP cell_text(const text_cell *cell) {
  if (!cell->quoted || !(memchr(cell->text, '"', cell->length) ||
                         memchr(cell->text, '\r', cell->length))) {
    return Rf_mkCharLenCE(cell->text, (int)cell->length, CE_UTF8);
  }
  const void *mark = scratch_mark();
  char *plain = scratch(cell->length, 1);
  const size_t length = unquote_cell(cell->text, cell->length, plain);
  SEXP text = Rf_mkCharLenCE(plain, (int)length, CE_UTF8);
  scratch_release(mark);
  return text;
}

/* A column's distinct values, in order of appearance. */
typedef struct {
  SEXP values;
  int count;
  int *slots; /* codes, by open addressing; at most half are taken */
  size_t slot_count;
} distinct_values;

/* From 1. R keeps one copy of each string, so its address can be hashed. */
static int code_of(distinct_values *known, SEXP text) {
  const uint64_t hash = ((uintptr_t)text * UINT64_C(0x9e3779b97f4a7c15)) >> 32;
  size_t slot = (size_t)((hash * known->slot_count) >> 32);
  while (known->slots[slot] &&
         STRING_ELT(known->values, known->slots[slot] - 1) != text) {
    slot = (slot + 1) % known->slot_count;
  }
  if (!known->slots[slot]) {
    SET_STRING_ELT(known->values, known->count, text);
    known->slots[slot] = ++known->count;
  }
  return known->slots[slot];
}

/* The cell that is `skip` cells past an offset, which moves to the next. An
 * offset of NA is a row that has ended, and has only empty cells. */
static text_cell take_cell(const file_request *request, int *offset) {
  text_cell cell = {0};
  for (size_t passed = 0; passed <= request->skip; passed++) {
    if (*offset < 0 || (size_t)*offset > request->length) {
      return (text_cell){0};
    }
    text_cursor cursor = cursor_at(request, (size_t)*offset);
    cell = next_cell(&cursor);
    *offset = cell.ends_row ? NA_INTEGER : (int)(cursor.at - request->bytes);
  }
  return cell;
}

/* One column, as R/files-cells.R describes it, of the rows at the offsets
 * `starts`; the offsets of the cells that follow; and the code of each shape,
 * or 0. */
SEXP call_next_column(SEXP inputs) {
  const file_request request = unpack_request(inputs);
  const R_xlen_t rows = (R_xlen_t)request.starts.length;
  const char *names[] = {"code", "starts", "stored", "values", "shapes", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  int *code = INTEGER(SET_VECTOR_ELT(result, 0, Rf_allocVector(INTSXP, rows)));
  int *next = INTEGER(SET_VECTOR_ELT(result, 1, Rf_allocVector(INTSXP, rows)));
  double *stored =
      REAL(SET_VECTOR_ELT(result, 2, Rf_allocVector(REALSXP, rows)));
  distinct_values known = {
      .values = SET_VECTOR_ELT(result, 3, Rf_allocVector(STRSXP, rows)),
      .slots = scratch(2 * rows + 1, sizeof(int)),
      .slot_count = 2 * rows + 1};
  int *shape_codes =
      INTEGER(SET_VECTOR_ELT(result, 4, Rf_allocVector(INTSXP, SHAPE_COUNT)));
  memset(shape_codes, 0, SHAPE_COUNT * sizeof(int));
  for (R_xlen_t row = 0; row < rows; row++) {
    const double start = request.starts.values[row];
    next[row] = start >= 0 && start < INT_MAX ? (int)start : NA_INTEGER;
    const text_cell cell = take_cell(&request, next + row);
    double value = 0;
    const unsigned shape = request.numbers ? cell_shape(&cell, &value) : 0;
    if (shape && !shape_codes[shape]) {
      shape_codes[shape] = code_of(&known, cell_text(&cell));
    }
    stored[row] = shape ? value : NA_REAL;
    code[row] = shape             ? shape_codes[shape]
                : cell.length > 0 ? code_of(&known, cell_text(&cell))
                                  : NA_INTEGER;
    if ((row + 1) % ROWS_BETWEEN_POLLS == 0) {
      poll_interrupt();
    }
  }
  SET_VECTOR_ELT(result, 3, Rf_xlengthgets(known.values, known.count));
  UNPROTECT(1);
  return result;
}
