#ifndef VAXPOWER_SHAPES_H
#define VAXPOWER_SHAPES_H

/* Reads the cells of which a file may have millions, all different: plain
 * numbers, such as -12.50 or 1,5e-3, and times such as 2024-01-31 08:30:00.
 * Two have one shape if they differ only in digits that do not bear on how they
 * are read. So one of each shape tells which conventions fit a column. */

#include "files/delimited.h"

enum { LONGEST_NUMBER = 40, SHAPE_COUNT = 128 * LONGEST_NUMBER };

/* Returns 0 for any other cell, and otherwise sets `value`: a number, with
 * either mark taken for a decimal mark, or seconds since 1970. */
unsigned cell_shape(const text_cell *cell, double *value);

#endif
