#ifndef VAXPOWER_SURVEY_H
#define VAXPOWER_SURVEY_H

/* What can be learnt of a file in one pass, before any memory is spent on it.
 */

#include <stddef.h>

typedef struct {
  size_t lines;   /* those that are not empty */
  size_t zeros;   /* zero bytes, which text never has */
  size_t wide;    /* sound UTF-8 characters beyond ASCII */
  size_t invalid; /* bytes that are not UTF-8 */
  size_t first_zero_line, first_invalid_line;
} text_survey;

text_survey survey_text(const char *text, size_t length);

/* Among the cells that hold something, counted from 1: the lowest and the one
 * furthest to the right. */
typedef struct {
  double rows, lowest_column, columns, rightmost_row;
} sheet_extent;

/* From the XML of an xlsx sheet, in which a cell is <c r="B7">...</c>. */
sheet_extent survey_sheet(const char *xml, size_t length);

#endif
