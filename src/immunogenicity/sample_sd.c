#include "immunogenicity/sample_sd.h"

#include <R_ext/Applic.h>
#include <Rmath.h>
#include <math.h>

enum { SUBDIVISIONS = 100 };

double normal_below(const double z) {
  return erfc(-z * M_SQRT1_2) / 2;
}

/* The density of s is its value at 1 times s^(f - 1) exp(-f (s^2 - 1) / 2), on
 * f degrees of freedom. It is written in s - 1, to keep its digits at large f.
 */
static void weigh_by_sd(double *s, const int count, void *context) {
  const t_outcome *outcome = context;
  const double freedom = outcome->freedom;
  const double at_one = 2 * freedom * dchisq(freedom, freedom, 0);
  for (int i = 0; i < count; i++) {
    const double gap = s[i] - 1;
    const double log_s = log(s[i]);
    s[i] = at_one * exp(freedom * (log_s - gap - gap * gap / 2) - log_s) *
           outcome->chance(outcome->room - outcome->critical * s[i],
                           outcome->context);
  }
}

double average_over_sd(t_outcome outcome, const double none,
                       const double ample) {
  const double freedom = outcome.freedom;
  const double sure = fmax((outcome.room - ample) / outcome.critical, 0);
  /* The ratio is the length of a normal vector over sqrt(freedom). So its tails
   * are no heavier than a normal's with SD 1 / sqrt(freedom), about a mean
   * between sqrt(1 - 1 / freedom) and 1. */
  const double reach = NORMAL_REACH / sqrt(freedom);
  double low = fmax(sure, sqrt(fmax(1 - 1 / freedom, 0)) - reach);
  double high = fmin((outcome.room - none) / outcome.critical, 1 + reach);
  double integral = 0;
  if (low < high) {
    double tolerance = 1e-11;
    double error = 0;
    int limit = SUBDIVISIONS;
    int work_length = 4 * SUBDIVISIONS;
    int calls = 0;
    int fault = 0;
    int used = 0;
    int indices[SUBDIVISIONS];
    double work[4 * SUBDIVISIONS];
    Rdqags(weigh_by_sd, &outcome, &low, &high, &tolerance, &tolerance,
           &integral, &error, &calls, &fault, &limit, &work_length, &used,
           indices, work);
    if (!(error < 1e-8)) {
      return NAN;
    }
  }
  return fmin(pchisq(freedom * sure * sure, freedom, 1, 0) + integral, 1);
}

status solve_log_distance(const scalar_function power, void *context,
                          const double target, double *distance) {
  return find_root(power, context, target, 0, 100 * M_LN10, 0, distance);
}
