#ifndef VAXPOWER_AGE_CURVE_H
#define VAXPOWER_AGE_CURVE_H

#include "core/status.h"

#include <stddef.h>

/* A mean whose log, or log odds, is quadratic in log age. Safe on any thread.
 */

typedef enum {
  AGE_COARSE,
  AGE_POISSON,
  AGE_LOGNORMAL,
  AGE_LOGISTIC
} age_approach;

extern const char *const age_approach_names[];

/* Too few rows, or distinct ages. */
extern const failure too_few_ages;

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
  double dispersion; /* the same, but 1 or more if Poisson, 1 if logistic */
} age_curve;

/* Fills `points` from the data. The log-normal y is log(response + offset). */
age_scale age_curve_points(age_approach approach, const double *age,
                           const double *response, size_t count, double offset,
                           age_point *points);

double age_position(age_scale scale, double age);

/* `start` is a curve near the answer, or NULL. Fails with "no_maximum" if the
 * likelihood rises for ever, and as not converged if it is singular in double
 * precision. */
status age_curve_fit(age_approach approach, const age_point *points,
                     size_t count, const age_curve *start, age_curve *curve);

/* The quadratic, and the mean (geometric, if log-normal) that it stands for. */
double age_curve_link(const age_curve *curve, double x);
double age_response(age_approach approach, double link);

/* The variance of the response, or of its log for the log-normal fit. */
double age_curve_variance(age_approach approach, const age_curve *curve,
                          double x);

#endif
