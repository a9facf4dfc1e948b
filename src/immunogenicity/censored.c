#include "immunogenicity/censored.h"

#include "core/runtime.h"

#include <Rmath.h>
#include <math.h>
#include <stdbool.h>

/* With z = slope * y - shift, so that the standard deviation is 1 / slope, the
 * log likelihood is concave in the two parameters. An exact result adds
 * log(slope) - z^2 / 2, and an interval adds log(Phi(z_upper) - Phi(z_lower)).
 * So Newton's method, with halving, finds the only maximum. */

enum { MOST_PASSES = 200 };

double log_normal_chance(const result_interval z) {
  const bool is_high = z.lower + z.upper > 0;
  return logspace_sub(pnorm(is_high ? -z.lower : z.upper, 0, 1, 1, 1),
                      pnorm(is_high ? -z.upper : z.lower, 0, 1, 1, 1));
}

double density_over_chance(const double z, const double log_chance) {
  return exp(dnorm(z, 0, 1, 1) - log_chance);
}

double finite_end(const double z) {
  return isfinite(z) ? z : 0;
}

typedef struct {
  double shift, slope;
} normal_line;

/* The log likelihood, its gradient, and its second derivatives negated. */
typedef struct {
  double value;
  normal_line gradient;
  double shift_shift, shift_slope, slope_slope;
} likelihood_sums;

static void add_exact(likelihood_sums *sums, const normal_line line,
                      const double y) {
  const double z = line.slope * y - line.shift;
  sums->value += log(line.slope) - z * z / 2;
  sums->gradient.shift += z;
  sums->gradient.slope += 1 / line.slope - z * y;
  sums->shift_shift += 1;
  sums->shift_slope -= y;
  sums->slope_slope += 1 / (line.slope * line.slope) + y * y;
}

static void add_interval(likelihood_sums *sums, const normal_line line,
                         const result_interval y) {
  const result_interval z = {line.slope * y.lower - line.shift,
                             line.slope * y.upper - line.shift};
  const double log_chance = log_normal_chance(z);
  const double low = density_over_chance(z.lower, log_chance);
  const double high = density_over_chance(z.upper, log_chance);
  const double low_bend = finite_end(z.lower) * low;
  const double high_bend = finite_end(z.upper) * high;
  const double lower = finite_end(y.lower);
  const double upper = finite_end(y.upper);
  const normal_line gradient = {low - high, high * upper - low * lower};
  sums->value += log_chance;
  sums->gradient.shift += gradient.shift;
  sums->gradient.slope += gradient.slope;
  sums->shift_shift += high_bend - low_bend + gradient.shift * gradient.shift;
  sums->shift_slope +=
      low_bend * lower - high_bend * upper + gradient.shift * gradient.slope;
  sums->slope_slope += high_bend * upper * upper - low_bend * lower * lower +
                       gradient.slope * gradient.slope;
}

static likelihood_sums sum_results(const result_interval *y, const size_t rows,
                                   const normal_line line) {
  likelihood_sums sums = {0};
  for (size_t i = 0; i < rows; i++) {
    if (y[i].lower == y[i].upper) {
      add_exact(&sums, line, y[i].lower);
    } else if (!isnan(y[i].lower)) {
      add_interval(&sums, line, y[i]);
    }
  }
  return sums;
}

static status climb(const result_interval *y, const size_t rows,
                    normal_line *line) {
  double best = -INFINITY;
  normal_line step = {0};
  for (int pass = 0; pass < MOST_PASSES; pass++) {
    poll_interrupt();
    const likelihood_sums sums = sum_results(y, rows, *line);
    if (line->slope > 0 && sums.value >= best - 1e-10 * (1 + fabs(best))) {
      best = sums.value;
      const normal_line g = sums.gradient;
      const double determinant = sums.shift_shift * sums.slope_slope -
                                 sums.shift_slope * sums.shift_slope;
      step = (normal_line){
          (sums.slope_slope * g.shift - sums.shift_slope * g.slope) /
              determinant,
          (sums.shift_shift * g.slope - sums.shift_slope * g.shift) /
              determinant};
      *line = (normal_line){line->shift + step.shift, line->slope + step.slope};
      if (fabs(step.shift) + fabs(step.slope) < 1e-9 * (1 + line->slope)) {
        return STATUS_OK;
      }
    } else {
      step = (normal_line){step.shift / 2, step.slope / 2};
      *line = (normal_line){line->shift - step.shift, line->slope - step.slope};
    }
  }
  return STATUS_NOT_CONVERGED;
}

static void standardise(result_interval *y, const size_t rows,
                        const double mean, const double sd) {
  for (size_t i = 0; i < rows; i++) {
    y[i] =
        (result_interval){(y[i].lower - mean) / sd, (y[i].upper - mean) / sd};
  }
}

status censored_normal(result_interval *y, const size_t rows, double *mean,
                       double *variance) {
  double highest = -INFINITY;
  double lowest = INFINITY;
  bool any_closed = false;
  for (size_t i = 0; i < rows; i++) {
    highest = fmax(highest, y[i].lower);
    lowest = fmin(lowest, y[i].upper);
    any_closed = any_closed || isfinite(y[i].upper - y[i].lower);
  }
  *mean = *variance = NAN;
  if (!(any_closed && highest - lowest > 1e-6)) {
    return STATUS_OK;
  }
  /* The start spans the results, so none has a chance that underflows. */
  const double centre = (highest + lowest) / 2;
  const double scale = highest - lowest;
  standardise(y, rows, centre, scale);
  normal_line line = {0, 1};
  const status found = climb(y, rows, &line);
  standardise(y, rows, line.shift / line.slope, 1 / line.slope);
  const double sd = scale / line.slope;
  *mean = centre + sd * line.shift;
  *variance = sd * sd;
  return found;
}
