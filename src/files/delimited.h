#ifndef VAXPOWER_DELIMITED_H
#define VAXPOWER_DELIMITED_H

/* Splits UTF-8 text into cells, as RFC 4180 does, but with any delimiter and
 * line end, and with spaces around a cell or its quotation marks ignored. */

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  const char *at, *end;
  char delimiter;
  bool aligned; /* a run of spaces is one delimiter */
} text_cursor;

/* A trimmed part of the text, without the quotation marks around it. */
typedef struct {
  const char *text;
  size_t length;
  bool quoted, misquoted, ends_row;
} text_cell;

/* The cell at the cursor, which moves to the next. */
text_cell next_cell(text_cursor *cursor);

/* Moves to the next row, or to the next line if the row is misquoted. */
void skip_row(text_cursor *cursor);

/* Copies a quoted cell with its doubled quotation marks single and its line
 * ends plain. Returns the new length. */
size_t unquote_cell(const char *text, size_t length, char *target);

#endif
