#ifndef VAXPOWER_CONVOLUTION_H
#define VAXPOWER_CONVOLUTION_H

/* The distribution of a sum of binomial counts. Neither function enters R. */

typedef struct {
  int low, high;
} count_range;

/* Sets `mass[x]` for the counts at which it is not negligible. */
count_range fill_binomial(double *mass, int trials, double odds,
                          double negligible);

/* Adds to `sum[i + j]` each product of `left[i]` and `right[j]`. */
void convolve(double *restrict sum, const double *left, int left_count,
              const double *right, int right_count);

#endif
