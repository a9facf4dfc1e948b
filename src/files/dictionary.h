#ifndef VAXPOWER_DICTIONARY_H
#define VAXPOWER_DICTIONARY_H

/* The distinct cells of each column, numbered in order of appearance. Numbers
 * of one shape count as one cell. Memory is scratch memory. */

#include "files/delimited.h"

#include <stdint.h>

typedef struct {
  const char *text;
  uint32_t length, hash, column;
  int code; /* from 1 within its column; 0 until the caller sets it */
  uint16_t shape;
  bool quoted;
} dictionary_entry;

/* Starts as all zeros. */
typedef struct {
  dictionary_entry **blocks;
  uint32_t *slots; /* an entry's position plus 1, or 0 if free */
  size_t count, slot_count;
} dictionary;

/* The entry for a cell, which is added if it is new. */
dictionary_entry *look_up_cell(dictionary *known, const text_cell *cell,
                               size_t column, unsigned shape);

dictionary_entry *entry_at(const dictionary *known, size_t position);

#endif
