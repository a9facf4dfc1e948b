#ifndef VAXPOWER_SPENDING_H
#define VAXPOWER_SPENDING_H

#include <stddef.h>

/* In the order of `spending_families` in R/spending.R. */
typedef enum {
  SPEND_OBRIEN_FLEMING,
  SPEND_POCOCK,
  SPEND_HWANG_SHIH_DECANI,
  SPEND_POWER
} spending_family;

/* How one error is spent over the looks. Any other function is the power family
 * with parameter 1, its shares standing in for the times. */
typedef struct {
  spending_family family;
  double parameter;
  /* NaN skips a look, and INFINITY puts no limit on it. NULL skips them all. */
  const double *times;
} spending_plan;

/* The part of `total` that may have been spent by a look; NaN if skipped. */
double allowed_by(const spending_plan *plan, size_t look, double total);

#endif
