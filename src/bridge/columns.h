#ifndef VAXPOWER_COLUMNS_H
#define VAXPOWER_COLUMNS_H

/* A table of fields, flattened and joined to R's vectors. For the files behind
 * table.h only. */

#include "bridge/table.h"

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

column_set columns_of(const field *fields);
void attach_values(column *to, SEXP values);

/* Has it a value for each row? Vectors, lists and row arrays are whole. */
bool is_cell(const column *given);

/* From R: the columns that `inputs` fills, their common length (a single value
 * is recycled), and one row. */
column_set match_keys(SEXP inputs, const field *fields);
size_t count_rows(const column_set *set);
void read_row(const column_set *set, size_t row, void *target);

/* To R: a named list of columns of NA, to which `set` then points, and one row.
 */
SEXP blank_columns(const column_set *set, size_t rows);
void write_row(const column_set *set, size_t row, const void *source);

#endif
