#include "files/dictionary.h"

#include "core/runtime.h"

#include <string.h>

/* Entries are kept in blocks, so that growing never copies them. */
enum { BLOCK = 1024 };

dictionary_entry *entry_at(const dictionary *known, const size_t position) {
  return known->blocks[position / BLOCK] + position % BLOCK;
}

/* The 32-bit FNV-1a hash, with its high bits folded into the low ones. */
static uint32_t hash_cell(const text_cell *cell, const size_t column,
                          const unsigned shape) {
  const uint32_t prime = 16777619U;
  uint32_t hash = (((2166136261U ^ (uint32_t)column) * prime) ^ shape) * prime;
  for (size_t i = 0; shape == 0 && i < cell->length; i++) {
    hash = (hash ^ (unsigned char)cell->text[i]) * prime;
  }
  return hash ^ (hash >> 15);
}

/* Open addressing, with the slots at most half full. */
static void grow(dictionary *known) {
  const size_t slot_count = known->count ? 4 * known->count : 2 * (size_t)BLOCK;
  dictionary_entry **blocks = scratch(slot_count / BLOCK, sizeof(void *));
  for (size_t i = 0; i < known->count / BLOCK; i++) {
    blocks[i] = known->blocks[i];
  }
  known->blocks = blocks;
  known->slots = scratch(slot_count, sizeof(uint32_t));
  known->slot_count = slot_count;
  for (size_t i = 0; i < known->count; i++) {
    size_t slot = entry_at(known, i)->hash & (slot_count - 1);
    while (known->slots[slot]) {
      slot = (slot + 1) & (slot_count - 1);
    }
    known->slots[slot] = (uint32_t)i + 1;
  }
}

dictionary_entry *look_up_cell(dictionary *known, const text_cell *cell,
                               const size_t column, const unsigned shape) {
  if (2 * known->count == known->slot_count) {
    grow(known);
  }
  const uint32_t hash = hash_cell(cell, column, shape);
  const size_t mask = known->slot_count - 1;
  size_t slot = hash & mask;
  for (; known->slots[slot]; slot = (slot + 1) & mask) {
    dictionary_entry *entry = entry_at(known, known->slots[slot] - 1);
    if (entry->hash == hash && entry->column == column &&
        entry->shape == shape &&
        (shape ||
         (entry->length == cell->length && entry->quoted == cell->quoted &&
          memcmp(entry->text, cell->text, cell->length) == 0))) {
      return entry;
    }
  }
  if (known->count % BLOCK == 0) {
    known->blocks[known->count / BLOCK] =
        scratch(BLOCK, sizeof(dictionary_entry));
  }
  dictionary_entry *entry = entry_at(known, known->count++);
  known->slots[slot] = (uint32_t)known->count;
  *entry = (dictionary_entry){.text = cell->text,
                              .length = (uint32_t)cell->length,
                              .hash = hash,
                              .column = (uint32_t)column,
                              .shape = (uint16_t)shape,
                              .quoted = cell->quoted};
  return entry;
}
