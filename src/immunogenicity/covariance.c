#include "immunogenicity/covariance.h"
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

/* `values` has a column of positive results for each serotype, in which NaN is
 * missing. Each moment of their logs uses all the rows that it can, and a
 * covariance with fewer than two is NaN. */
typedef struct {
  number_vector values;
  size_t size;
  number_vector mean, cov;
} log_moments;

static status find_log_moments(log_moments *found) {
  const size_t size = found->size;
  const size_t rows = found->values.length / size;
  double *logs = scratch(rows * size + 1, sizeof(double));
  for (size_t i = 0; i < rows * size; i++) {
    logs[i] = log(found->values.values[i]);
  }
  double *mean = scratch(size, sizeof(double));
  double *cov = scratch(size * size, sizeof(double));
  for (size_t j = 0; j < size; j++) {
    const double *x = logs + j * rows;
    double count = 0;
    mean[j] = shared_mean(x, x, rows, &count);
    for (size_t k = 0; k <= j; k++) {
      cov[j + k * size] = shared_covariance(x, logs + k * rows, rows);
      cov[k + j * size] = cov[j + k * size];
      poll_interrupt();
    }
  }
  found->mean = (number_vector){mean, size};
  found->cov = (number_vector){cov, size * size};
  return STATUS_OK;
}

static const field result_fields[] = {
    {FIELD(log_moments, values)}, {FIELD(log_moments, size)}, {END_OF_FIELDS}};

static const field moment_fields[] = {
    {FIELD(log_moments, mean)}, {FIELD(log_moments, cov)}, {END_OF_FIELDS}};

ROW_ROUTINE(log_moments, log_moments, find_log_moments, result_fields,
            moment_fields);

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

/* A covariance, and what is found from it. */
typedef struct {
  number_vector cov;
  size_t size;
  double change;
  number_vector correlation;
} covariance_row;

static status repair_row(covariance_row *row) {
  double *cov = scratch(row->cov.length, sizeof(double));
  memcpy(cov, row->cov.values, row->cov.length * sizeof(double));
  row->cov.values = cov;
  return repair_covariance(cov, row->size, &row->change);
}

static status correlate_row(covariance_row *row) {
  const size_t size = row->size;
  const double *cov = row->cov.values;
  double *correlation = scratch(size * size, sizeof(double));
  for (size_t j = 0; j < size; j++) {
    for (size_t k = 0; k < size; k++) {
      const double scale = sqrt(cov[j + j * size] * cov[k + k * size]);
      correlation[j + k * size] = fmin(fmax(cov[j + k * size] / scale, -1), 1);
    }
  }
  row->correlation = (number_vector){correlation, size * size};
  return STATUS_OK;
}

static const field matrix_fields[] = {{FIELD(covariance_row, cov)},
                                      {FIELD(covariance_row, size)},
                                      {END_OF_FIELDS}};

static const field repair_fields[] = {{FIELD(covariance_row, cov)},
                                      {FIELD(covariance_row, change)},
                                      {END_OF_FIELDS}};

static const field correlation_fields[] = {{FIELD(covariance_row, correlation)},
                                           {END_OF_FIELDS}};

ROW_ROUTINE(repair_covariance, covariance_row, repair_row, matrix_fields,
            repair_fields);

ROW_ROUTINE(correlations, covariance_row, correlate_row, matrix_fields,
            correlation_fields);
