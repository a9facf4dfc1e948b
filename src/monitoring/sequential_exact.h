#ifndef VAXPOWER_SEQUENTIAL_EXACT_H
#define VAXPOWER_SEQUENTIAL_EXACT_H

#include "core/status.h"
#include "monitoring/spending.h"
#include "monitoring/split_bounds.h"

/* The most cases that the search for a final count will try. */
#define SEQUENTIAL_SEARCH_LIMIT 2e4

/* An exact error-spending design. Its looks fall at round(timing * events). */
typedef struct {
  size_t looks;
  const double *timing;
  spending_plan efficacy, futility;
  bool binding;
  double ve, ve0, ratio, events;
  double level, type_two; /* the totals to spend */
} exact_sequential;

/* Solves for whichever of `events`, `ve` and `type_two` is NaN. The first two
 * are the smallest that give a power of 1 - type_two. The last is the smallest
 * total that covers the design's own type II error. */
status solve_exact_sequential(exact_sequential *design);

#endif
