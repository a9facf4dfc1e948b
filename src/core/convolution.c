#include "core/convolution.h"

#include <math.h>
#include <stdbool.h>

/* By recurrence from the mode. Odds of 0 or Inf leave only that. */
count_range fill_binomial(double *mass, const int trials, const double odds,
                          const double negligible) {
  const int mode = (int)fmin(trials, floor((trials + 1) / (1 + 1 / odds)));
  count_range range = {mode, mode};
  double total = mass[mode] = 1;
  for (; range.high < trials && mass[range.high] > negligible; range.high++) {
    const int x = range.high;
    total += mass[x + 1] = mass[x] * (odds * (trials - x) / (x + 1));
  }
  for (; range.low > 0 && mass[range.low] > negligible; range.low--) {
    const int x = range.low;
    total += mass[x - 1] = mass[x] * (x / (odds * (trials - x + 1)));
  }
  const double scale = 1 / total;
  for (int x = range.low; x <= range.high; x++) {
    mass[x] *= scale;
  }
  return range;
}

/* The longer sequence goes in the inner loop. Four of the other's terms are
 * taken at a time, which quarters the stores. */
void convolve(double *restrict sum, const double *left, const int left_count,
              const double *right, const int right_count) {
  const bool few = left_count < right_count;
  const double *restrict terms = few ? right : left;
  const double *restrict factors = few ? left : right;
  const int count = few ? right_count : left_count;
  const int factor_count = few ? left_count : right_count;
  int j = 0;
  for (; j + 4 <= factor_count; j += 4) {
    const double *f = factors + j;
    double *out = sum + j;
    const double *end = terms + count;
    out[0] += f[0] * terms[0];
    out[1] += f[0] * terms[1] + f[1] * terms[0];
    out[2] += f[0] * terms[2] + f[1] * terms[1] + f[2] * terms[0];
#ifdef _OPENMP
#pragma omp simd
#endif
    for (int i = 3; i < count; i++) {
      out[i] += (f[0] * terms[i] + f[1] * terms[i - 1]) +
                (f[2] * terms[i - 2] + f[3] * terms[i - 3]);
    }
    out[count] += f[1] * end[-1] + f[2] * end[-2] + f[3] * end[-3];
    out[count + 1] += f[2] * end[-1] + f[3] * end[-2];
    out[count + 2] += f[3] * end[-1];
  }
  for (; j < factor_count; j++) {
#ifdef _OPENMP
#pragma omp simd
#endif
    for (int i = 0; i < count; i++) {
      sum[j + i] += factors[j] * terms[i];
    }
  }
}
