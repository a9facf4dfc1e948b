#include "core/fields.h"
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

typedef struct {
  number_vector cov; /* with positive variances, which a repair keeps */
  size_t size;
  double change; /* the largest in a correlation, or NaN if none was needed */
} covariance_repair;

/* Raises the small eigenvalues of the correlation matrix, then rescales it to a
 * unit diagonal (Rebonato and Jaeckel, 2000). */
static status repair(covariance_repair *row) {
  const size_t size = row->size;
  double *cov = scratch(size * size, sizeof(double));
  row->cov.values = memcpy(cov, row->cov.values, size * size * sizeof(double));
  double *sd = scratch(size, sizeof(double));
  double *values = scratch(size, sizeof(double));
  double *vectors = scratch(size * size, sizeof(double));
  for (size_t j = 0; j < size; j++) {
    sd[j] = sqrt(cov[j + j * size]);
    for (size_t k = 0; k <= j; k++) {
      vectors[j + k * size] = cov[j + k * size] / (sd[j] * sd[k]);
    }
  }
  row->change = NAN;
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
      row->change =
          fmax(row->change, fabs(entry - cov[j + k * size]) / (sd[j] * sd[k]));
      cov[j + k * size] = entry;
      cov[k + j * size] = entry;
    }
  }
  return STATUS_OK;
}

static const field inputs[] = {{FIELD(covariance_repair, cov)},
                               {FIELD(covariance_repair, size)},
                               {END_OF_FIELDS}};

static const field outputs[] = {{FIELD(covariance_repair, cov)},
                                {FIELD(covariance_repair, change)},
                                {END_OF_FIELDS}};

ROW_ROUTINE(repair_covariance, covariance_repair, repair, inputs, outputs);
