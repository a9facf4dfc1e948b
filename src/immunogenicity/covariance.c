#include "immunogenicity/covariance.h"
#include "core/runtime.h"

#include <R_ext/Lapack.h>
#include <Rmath.h>
#include <math.h>
#include <string.h>

#ifndef FCONE
#define FCONE
#endif

/* A correlation matrix is repaired if an eigenvalue is below the first of
 * these. The second leaves room for it to be saved as text and read again. */
#define LEAST_EIGENVALUE 1e-10
#define REPAIRED_EIGENVALUE 1e-6

/* The mean of x over the rows where y too is present, and their number. */
static double shared_mean(const double *x, const double *y, const size_t rows,
                          double *count) {
  double sum = 0;
  *count = 0;
  for (size_t i = 0; i < rows; i++) {
    if (!isnan(x[i]) && !isnan(y[i])) {
      sum += x[i];
      *count += 1;
    }
  }
  return sum / *count;
}

static double shared_covariance(const double *x, const double *y,
                                const size_t rows) {
  double count = 0;
  const double x_mean = shared_mean(x, y, rows, &count);
  const double y_mean = shared_mean(y, x, rows, &count);
  double sum = 0;
  for (size_t i = 0; i < rows; i++) {
    if (!isnan(x[i]) && !isnan(y[i])) {
      sum += (x[i] - x_mean) * (y[i] - y_mean);
    }
  }
  return count < 2 ? NAN : sum / (count - 1);
}

void pairwise_moments(const double *values, const size_t rows,
                      const size_t size, double *mean, double *cov) {
  for (size_t j = 0; j < size; j++) {
    const double *x = values + j * rows;
    double count = 0;
    mean[j] = shared_mean(x, x, rows, &count);
    for (size_t k = 0; k <= j; k++) {
      cov[j + k * size] = shared_covariance(x, values + k * rows, rows);
      cov[k + j * size] = cov[j + k * size];
      poll_interrupt();
    }
  }
}

/* Replaces a symmetric matrix by its eigenvectors. Eigenvalues ascend. */
static status eigen(double *matrix, const size_t size, double *values) {
  const int order = (int)size;
  const int length = 64 * order;
  double *work = scratch((size_t)length, sizeof(double));
  int info = 0;
  F77_CALL(dsyev)
  ("V", "L", &order, matrix, &order, values, work, &length, &info FCONE FCONE);
  return info == 0 ? STATUS_OK : STATUS_NOT_CONVERGED;
}

/* An entry of the matrix with these eigenvectors and raised eigenvalues. */
static double raised_entry(const double *vectors, const double *values,
                           const size_t size, const size_t j, const size_t k) {
  double sum = 0;
  for (size_t i = 0; i < size; i++) {
    sum += vectors[j + i * size] * vectors[k + i * size] *
           fmax(values[i], REPAIRED_EIGENVALUE);
  }
  return sum;
}

/* Raises the small eigenvalues of the correlation matrix, then rescales it to a
 * unit diagonal (Rebonato and Jaeckel, 2000). */
status repair_covariance(double *cov, const size_t size, double *change) {
  double *sd = scratch(size, sizeof(double));
  double *values = scratch(size, sizeof(double));
  double *vectors = scratch(size * size, sizeof(double));
  for (size_t j = 0; j < size; j++) {
    sd[j] = sqrt(cov[j + j * size]);
    for (size_t k = 0; k <= j; k++) {
      vectors[j + k * size] = cov[j + k * size] / (sd[j] * sd[k]);
    }
  }
  *change = NAN;
  const status found = eigen(vectors, size, values);
  if (found != STATUS_OK || values[0] >= LEAST_EIGENVALUE) {
    return found;
  }
  double *scale = scratch(size, sizeof(double));
  for (size_t j = 0; j < size; j++) {
    scale[j] = sd[j] / sqrt(raised_entry(vectors, values, size, j, j));
    for (size_t k = 0; k < j; k++) {
      const double entry =
          raised_entry(vectors, values, size, j, k) * scale[j] * scale[k];
      *change =
          fmax(*change, fabs(entry - cov[j + k * size]) / (sd[j] * sd[k]));
      cov[j + k * size] = entry;
      cov[k + j * size] = entry;
    }
  }
  return STATUS_OK;
}

/* The upper factor packed by columns is the lower one packed by rows. */
status packed_cholesky(const double *cov, const size_t size, double *factor) {
  for (size_t j = 0; j < size; j++) {
    memcpy(factor + j * (j + 1) / 2, cov + j * size, (j + 1) * sizeof(double));
  }
  const int order = (int)size;
  int info = 0;
  F77_CALL(dpptrf)("U", &order, factor, &info FCONE);
  return info == 0 ? STATUS_OK : STATUS_UNDEFINED;
}

lognormal_summary summarise_lognormal(const double mean_log,
                                      const double variance_log) {
  const double sd = sqrt(variance_log);
  return (lognormal_summary){exp(mean_log), sd,
                             qlnorm(0.025, mean_log, sd, 1, 0),
                             qlnorm(0.025, mean_log, sd, 0, 0)};
}

void correlations_of(const double *cov, const size_t size,
                     double *correlation) {
  for (size_t j = 0; j < size; j++) {
    for (size_t k = 0; k < size; k++) {
      const double scale = sqrt(cov[j + j * size] * cov[k + k * size]);
      correlation[j + k * size] = fmin(fmax(cov[j + k * size] / scale, -1), 1);
    }
  }
}
