#ifndef VAXPOWER_CENSORED_H
#define VAXPOWER_CENSORED_H

#include "core/status.h"

#include <stddef.h>

/* The normal likelihood of results that are known exactly, or only to lie in an
 * interval. For the main thread only. */

/* The ends are equal for an exact result, and NaN for a missing one. One end
 * may be infinite. */
typedef struct {
  double lower, upper;
} result_interval;

/* The log of the chance that a standard normal variable lies in an interval,
 * which keeps its digits in both tails. */
double log_normal_chance(result_interval z);

/* The standard normal density at an end, over a chance given by its log. */
double density_over_chance(double z, double log_chance);

/* An end as a factor of its own density: 0 if infinite, as the product is. */
double finite_end(double z);

/* The most likely mean and variance, by which the results are then
 * standardised. The variance is NaN if there is no maximum: if one value lies
 * in every interval, it shrinks without end, and if every interval is open, it
 * grows. */
status censored_normal(result_interval *y, size_t rows, double *mean,
                       double *variance);

/* The correlation that makes pairs of standardised results most likely. NaN if
 * fewer than two rows have both. */
status censored_correlation(const result_interval *x, const result_interval *y,
                            size_t rows, double *correlation);

#endif
