#ifndef VAXPOWER_AGE_CURVE_H
#define VAXPOWER_AGE_CURVE_H

#include <stddef.h>

/* A mean whose log is quadratic in log age. Safe on any thread. */

/* In the order of cohort_approaches in R/check-cohort.R. */
typedef enum { AGE_COARSE, AGE_POISSON, AGE_LOGNORMAL } age_approach;

/* How a fit ended. R/check-cohort.R turns these into errors, by position. */
typedef enum {
  AGE_FIT_OK,
  AGE_FIT_TOO_FEW,      /* rows, or distinct ages */
  AGE_FIT_NO_MAXIMUM,   /* the Poisson likelihood rises for ever */
  AGE_FIT_NOT_CONVERGED /* or is singular in double precision */
} age_fit_status;

/* `weight` is how many times the row counts, and is above zero. */
typedef struct {
  double x, y, weight;
} age_point;

/* x = (log(age) - centre) / spread, which keeps the equations well scaled. */
typedef struct {
  double centre, spread;
} age_scale;

enum { AGE_CURVE_TERMS = 3 };

typedef struct {
  double beta[AGE_CURVE_TERMS]; /* of 1, x and x^2 */
  double residual;   /* Pearson's statistic, or sum of squares, over M - 3 */
  double dispersion; /* the same, but at least 1 for the Poisson fit */
} age_curve;

/* NaN throughout if the curve has no maximum. */
typedef struct {
  double height, age, width;
} age_peak;

/* Fills `points` from the data. The log-normal y is log(response + offset). */
age_scale age_curve_points(age_approach approach, const double *age,
                           const double *response, size_t count, double offset,
                           age_point *points);

double age_position(age_scale scale, double age);

/* `start` is a curve near the answer, or NULL. */
age_fit_status age_curve_fit(age_approach approach, const age_point *points,
                             size_t count, const age_curve *start,
                             age_curve *curve);

double age_curve_log_mean(const age_curve *curve, double x);

/* The variance of the response, or of its log for the log-normal fit. */
double age_curve_variance(age_approach approach, const age_curve *curve,
                          double x);

/* The same curve with x = log(age). */
age_curve age_curve_unscaled(age_curve curve, age_scale scale);

age_peak age_curve_peak(const age_curve *curve, age_scale scale);

#endif
