#ifndef VAXPOWER_FIELDS_H
#define VAXPOWER_FIELDS_H

/* Tables that say which members of a struct cross to and from R, by name.
 * bridge/table.h reads them. A key that is missing, unknown or given twice is
 * an error, and so is a value of the wrong type or length.
 *
 *   static const field inputs[] = {
 *       {FIELD(design, ve)},                      must be given
 *       {FIELD(design, trial.accrual), OR_ELSE(0)},   the key is "accrual"
 *       {FIELD_AS("power_target", design, power), OR_ELSE(NAN)},
 *       {CHOICE(design, method, method_names)},
 *       {END_OF_FIELDS}};
 *
 * A design that is one row in and one row out needs no bridge file or header:
 * end its kernel with ROW_ROUTINE(), as efficacy/precision.c does. */

#include "core/status.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>

/* A numeric vector or matrix. One that is absent has length 0. */
typedef struct {
  const double *values;
  size_t length;
} number_vector;

/* A data frame, as an array of structs. */
typedef struct {
  void *rows;
  size_t count;
} row_array;

typedef enum {
  FIELD_NUMBER, /* double. NaN, "does not apply", reaches R as NA */
  FIELD_COUNT,  /* size_t; a double in R */
  FIELD_FLAG,   /* bool */
  FIELD_TEXT,   /* const char *; NULL is NA */
  FIELD_CHOICE, /* enum; a string in R. A negative value is NA */
  FIELD_STATUS, /* to R only: the name, with the attribute "limit" */
  FIELD_VECTOR,
  FIELD_GROUP,
  FIELD_LIST,
  FIELD_ROWS,
  FIELD_IGNORED
} field_kind;

typedef struct field {
  const char *name; /* the key is what follows the last dot */
  size_t offset;
  double fallback;
  const char *const *choices;
  const struct field *members;
  size_t row_size;
  field_kind kind;
  bool optional;
} field;

/* The member's type picks the kind, so a table cannot disagree with it. */
/* clang-format off */
#define KIND_OF(member) _Generic((member), \
    double: FIELD_NUMBER, size_t: FIELD_COUNT, bool: FIELD_FLAG, \
    const char *: FIELD_TEXT, status: FIELD_STATUS, \
    number_vector: FIELD_VECTOR)
/* clang-format on */

#define PLACED(key, type, member)                                              \
  .name = (key), .offset = offsetof(type, member)
#define FIELD_AS(key, type, member)                                            \
  PLACED(key, type, member), .kind = KIND_OF(((type *)0)->member)
#define FIELD(type, member) FIELD_AS(#member, type, member)

/* `names` is indexed by the enum, as in {[WALD] = "wald", NULL}. */
#define CHOICE_AS(key, type, member, names)                                    \
  PLACED(key, type, member), .kind = FIELD_CHOICE, .choices = (names)
#define CHOICE(type, member, names) CHOICE_AS(#member, type, member, names)

/* A struct member with a table of its own, whose keys stand in the same list
 * (GROUP) or in a list under the member's name (LIST). */
#define GROUP(type, member, table)                                             \
  PLACED(#member, type, member), .kind = FIELD_GROUP, .members = (table)
#define LIST(type, member, table)                                              \
  PLACED(#member, type, member), .kind = FIELD_LIST, .members = (table)

/* A row_array member, whose rows are of `row_type`. */
#define ROWS(type, member, row_type, table)                                    \
  PLACED(#member, type, member), .kind = FIELD_ROWS, .members = (table),       \
                                 .row_size = sizeof(row_type)

/* A column of the scenarios that this routine has no use for. */
#define IGNORED(key) .name = (key), .kind = FIELD_IGNORED, .optional = true

/* The key may be absent, NULL or NA. An absent vector or row array is empty,
 * and an absent list leaves its members at their fallbacks, or NaN. */
#define OR_ELSE(value) .optional = true, .fallback = (value)

#define END_OF_FIELDS .name = NULL

typedef struct {
  size_t row_size;
  const field *inputs, *outputs;
  status (*solve)(void *row);
} row_routine;

/* Makes `.Call(C_<name>, scenarios)` run `solve` on each row, and return the
 * outputs and `status` as columns. It stops at the first failure, unless the
 * scenarios have `keep_going = TRUE`. Scratch memory is freed after each row.
 * tools/register.R finds this macro at the start of a line. */
#define ROW_ROUTINE(name, type, solve, inputs, outputs)                        \
  static status solve_row_of_##name(void *row) {                               \
    return (solve)((type *)row);                                               \
  }                                                                            \
  const row_routine name##_routine = {sizeof(type), (inputs), (outputs),       \
                                      solve_row_of_##name}

#endif
