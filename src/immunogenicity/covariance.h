#ifndef VAXPOWER_COVARIANCE_H
#define VAXPOWER_COVARIANCE_H

#include "core/status.h"

#include <stddef.h>

/* Matrices are column-major, and a covariance is `size` by `size`. These take
 * memory from scratch(), so are for the main thread only. */

/* Makes a covariance with positive variances positive definite, if it is not,
 * and keeps the variances. Sets `change` to the largest change in a
 * correlation, or to NaN if no repair was needed. */
status repair_covariance(double *cov, size_t size, double *change);

/* The lower Cholesky factor, packed row by row. STATUS_UNDEFINED unless the
 * covariance is positive definite. */
status packed_cholesky(const double *cov, size_t size, double *factor);

#endif
