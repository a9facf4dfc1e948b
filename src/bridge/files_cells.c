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
  number_vector starts, columns;
} file_request;

static const field request_fields[] = {
    {IGNORED("bytes")},
    {FIELD(file_request, delimiter), OR_ELSE(0)},
    {FIELD(file_request, aligned), OR_ELSE(0)},
    {FIELD(file_request, lines), OR_ELSE(0)},
    {FIELD(file_request, skip), OR_ELSE(0)},
    {FIELD(file_request, numbers), OR_ELSE(0)},
    {FIELD(file_request, starts), OR_ELSE(0)},
    {FIELD(file_request, columns), OR_ELSE(0)},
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

/* Columns are read in turn, so that one workspace serves them all. */
typedef struct {
  R_xlen_t rows;
  int *offsets; /* of each row's next cell, or negative once it has ended */
  SEXP values;  /* the column's distinct values, as they appear */
  bool *is_stored;
  int count;
  int *slots; /* their codes, by open addressing; at most half are taken */
} column_reader;

/* From 1. The hash is 32-bit FNV-1a. */
static int code_of(column_reader *reader, const char *text, const int length) {
  uint32_t hash = 2166136261U;
  for (int i = 0; i < length; i++) {
    hash = (hash ^ (unsigned char)text[i]) * 16777619U;
  }
  const uint32_t slot_count = 2 * (uint32_t)reader->rows;
  uint32_t slot = hash % slot_count;
  for (; reader->slots[slot]; slot = (slot + 1) % slot_count) {
    SEXP known = STRING_ELT(reader->values, reader->slots[slot] - 1);
    if (LENGTH(known) == length && memcmp(CHAR(known), text, length) == 0) {
      return reader->slots[slot];
    }
  }
  SET_STRING_ELT(reader->values, reader->count,
                 Rf_mkCharLenCE(text, length, CE_UTF8));
  reader->slots[slot] = ++reader->count;
  return reader->count;
}

static int cell_code(column_reader *reader, const text_cell *cell) {
  if (!cell->quoted || !(memchr(cell->text, '"', cell->length) ||
                         memchr(cell->text, '\r', cell->length))) {
    return code_of(reader, cell->text, (int)cell->length);
  }
  const void *mark = scratch_mark();
  char *plain = scratch(cell->length, 1);
  const size_t length = unquote_cell(cell->text, cell->length, plain);
  const int code = code_of(reader, plain, (int)length);
  scratch_release(mark);
  return code;
}

/* Moves an offset past some cells, and gives the last of them. */
static text_cell take_cell(const file_request *request, const int cells,
                           int *offset) {
  text_cell cell = {.text = ""};
  for (int taken = 0; taken < cells; taken++) {
    if (*offset < 0) {
      return (text_cell){.text = ""};
    }
    text_cursor cursor = cursor_at(request, (size_t)*offset);
    cell = next_cell(&cursor);
    *offset = cell.ends_row ? -1 : (int)(cursor.at - request->bytes);
  }
  return cell;
}

/* The column that is `step` past the last, as R/files-cells.R describes it. */
static SEXP read_column(const file_request *request, column_reader *reader,
                        const int step) {
  const char *names[] = {"code", "values", "stored", "is_stored", ""};
  const R_xlen_t rows = reader->rows;
  SEXP column = PROTECT(Rf_mkNamed(VECSXP, names));
  int *code = INTEGER(SET_VECTOR_ELT(column, 0, Rf_allocVector(INTSXP, rows)));
  double *stored = NULL; /* until the column needs it */
  int shape_codes[SHAPE_COUNT] = {0};
  memset(reader->slots, 0, 2 * (size_t)rows * sizeof(int));
  reader->count = 0;
  for (R_xlen_t row = 0; row < rows; row++) {
    const text_cell cell = take_cell(request, step, reader->offsets + row);
    double value = 0;
    const unsigned shape = request->numbers ? cell_shape(&cell, &value) : 0;
    if (shape && !stored) {
      stored = REAL(SET_VECTOR_ELT(column, 2, Rf_allocVector(REALSXP, rows)));
      for (R_xlen_t i = 0; i < rows; i++) {
        stored[i] = NA_REAL;
      }
    }
    if (shape) {
      stored[row] = value;
    }
    code[row] = cell.length > 0 ? shape_codes[shape] : NA_INTEGER;
    if (code[row] == 0) {
      code[row] = cell_code(reader, &cell);
      reader->is_stored[code[row] - 1] = shape != 0;
      shape_codes[shape] = shape ? code[row] : 0;
    }
    if (row % ROWS_BETWEEN_POLLS == 0) {
      poll_interrupt();
    }
  }
  const int count = reader->count;
  SEXP values = SET_VECTOR_ELT(column, 1, Rf_allocVector(STRSXP, count));
  SEXP is_stored = SET_VECTOR_ELT(column, 3, Rf_allocVector(LGLSXP, count));
  for (int i = 0; i < count; i++) {
    SET_STRING_ELT(values, i, STRING_ELT(reader->values, i));
    LOGICAL(is_stored)[i] = reader->is_stored[i];
  }
  UNPROTECT(1);
  return column;
}

/* The `columns`, in rising order, of the rows at the offsets `starts`. */
SEXP call_split_columns(SEXP inputs) {
  const file_request request = unpack_request(inputs);
  const R_xlen_t rows = (R_xlen_t)request.starts.length;
  const R_xlen_t width = (R_xlen_t)request.columns.length;
  SEXP result = PROTECT(Rf_allocVector(VECSXP, width));
  column_reader reader = {.rows = rows,
                          .offsets = scratch(rows + 1, sizeof(int)),
                          .is_stored = scratch(rows + 1, sizeof(bool)),
                          .slots = scratch(2 * rows + 1, sizeof(int))};
  reader.values = PROTECT(Rf_allocVector(STRSXP, rows));
  for (R_xlen_t row = 0; row < rows; row++) {
    const double start = request.starts.values[row];
    const bool filled = start >= 0 && start < (double)request.length;
    reader.offsets[row] = filled ? (int)start : -1;
  }
  for (R_xlen_t i = 0; i < width; i++) {
    const double *at = request.columns.values + i;
    const int step = (int)(at[0] - (i > 0 ? at[-1] : 0));
    SET_VECTOR_ELT(result, i, read_column(&request, &reader, step));
  }
  UNPROTECT(2);
  return result;
}
