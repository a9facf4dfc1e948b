#ifndef VAXPOWER_COVARIANCE_H
#define VAXPOWER_COVARIANCE_H

#include "core/status.h"

#include <stddef.h>

/* Matrices are column-major, and a covariance is `size` by `size`. These take
 * memory from scratch(), so are for the main thread only. */

/* The means and covariance of the columns of `values`, in which NaN is missing.
 * Each entry uses all the rows that it can. A covariance with fewer than two
 * such rows is NaN. */
void pairwise_moments(const double *values, size_t rows, size_t size,
                      double *mean, double *cov);

/* Makes a covariance with positive variances positive definite, if it is not,
 * and keeps the variances. Sets `change` to the largest change in a
 * correlation, or to NaN if no repair was needed. */
status repair_covariance(double *cov, size_t size, double *change);

/* The lower Cholesky factor, packed row by row. STATUS_UNDEFINED unless the
 * covariance is positive definite. */
status packed_cholesky(const double *cov, size_t size, double *factor);

/* A lognormal variable: its geometric mean, the standard deviation of its log,
 * and the central range that holds 95% of its values. */
typedef struct {
  double geometric_mean, sd_log, low, high;
} lognormal_summary;

lognormal_summary summarise_lognormal(double mean_log, double variance_log);

/* Sets the correlations of a covariance matrix, each from -1 to 1. */
void correlations_of(const double *cov, size_t size, double *correlation);

#endif
