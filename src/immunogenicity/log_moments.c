#include "core/fields.h"
#include "core/runtime.h"
#include "immunogenicity/censored.h"

/* The mean and covariance of log results, each from all the rows that it can
 * use. A covariance with fewer than two is NaN. */

/* Matrices of positive results, with a column for each serotype and NaN for
 * what is missing. Without `upper` they are exact, and the moments are those of
 * the sample. With it, each mean and variance maximises its own likelihood, and
 * each correlation then maximises that of its pair. */
typedef struct {
  number_vector lower, upper;
  size_t size;
  number_vector mean, cov;
} log_moments;

/* Also sets `mean` to that of x, over the rows where y too is present. */
static double sample_covariance(const result_interval *x,
                                const result_interval *y, const size_t rows,
                                double *mean) {
  double count = 0;
  double x_sum = 0;
  double y_sum = 0;
  for (size_t i = 0; i < rows; i++) {
    if (!isnan(x[i].lower + y[i].lower)) {
      count++;
      x_sum += x[i].lower;
      y_sum += y[i].lower;
    }
  }
  *mean = x_sum / count;
  double sum = 0;
  for (size_t i = 0; i < rows; i++) {
    if (!isnan(x[i].lower + y[i].lower)) {
      sum += (x[i].lower - *mean) * (y[i].lower - y_sum / count);
    }
  }
  return count < 2 ? NAN : sum / (count - 1);
}

static status find_log_moments(log_moments *fit) {
  const size_t size = fit->size;
  const size_t rows = fit->lower.length / size;
  const bool exact = fit->upper.length == 0;
  result_interval *logs = scratch(rows * size + 1, sizeof(result_interval));
  for (size_t i = 0; i < rows * size; i++) {
    logs[i].lower = log(fit->lower.values[i]);
    logs[i].upper = exact ? logs[i].lower : log(fit->upper.values[i]);
  }
  double *mean = scratch(size, sizeof(double));
  double *cov = scratch(size * size, sizeof(double));
  fit->mean = (number_vector){mean, size};
  fit->cov = (number_vector){cov, size * size};
  status found = STATUS_OK;
  for (size_t j = 0; j < size && found == STATUS_OK; j++) {
    result_interval *own = logs + j * rows;
    /* Downward, so that a variance is known before its covariances. */
    for (size_t k = j + 1; k-- > 0 && found == STATUS_OK;) {
      double entry = NAN;
      double shared_mean = NAN;
      if (exact) {
        entry = sample_covariance(own, logs + k * rows, rows,
                                  k == j ? mean + j : &shared_mean);
      } else if (k == j) {
        found = censored_normal(own, rows, mean + j, &entry);
      } else if (!isnan(cov[j + j * size] + cov[k + k * size])) {
        found = censored_correlation(own, logs + k * rows, rows, &entry);
        entry *= sqrt(cov[j + j * size] * cov[k + k * size]);
      }
      cov[j + k * size] = cov[k + j * size] = entry;
      poll_interrupt();
    }
  }
  return found;
}

static const field inputs[] = {{FIELD(log_moments, lower)},
                               {FIELD(log_moments, upper), OR_ELSE(NAN)},
                               {FIELD(log_moments, size)},
                               {END_OF_FIELDS}};

static const field outputs[] = {
    {FIELD(log_moments, mean)}, {FIELD(log_moments, cov)}, {END_OF_FIELDS}};

ROW_ROUTINE(log_moments, log_moments, find_log_moments, inputs, outputs);
