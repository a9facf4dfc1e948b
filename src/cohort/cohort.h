#ifndef VAXPOWER_COHORT_H
#define VAXPOWER_COHORT_H

#include "cohort/age_curve.h"
#include "cohort/means.h"
#include "core/simulation.h"

/* Sizing from the contrast between two ages of an unvaccinated cohort. */

enum { COHORT_ARMS = 2, COHORT_MOMENTS = 4 };

/* One response, with no missing values. Arrays of arms hold control first. */
typedef struct {
  age_approach approach;
  size_t children;
  number_vector age, response;
  number_vector child; /* numbered from 1 to `children` */
  number_vector ages;  /* of the two arms */
  double window, offset;
} cohort_data;

extern const field cohort_data_fields[];

/* The data made ready for resampling, with its own estimate. */
typedef struct {
  age_approach approach;
  size_t rows;
  uint32_t children;
  age_point *points; /* for the coarse approach, x is age in completed years */
  uint32_t *child;   /* numbered from 0 */
  double targets[COHORT_ARMS]; /* on the scale of x */
  double window;
  status fitted;
  age_curve curve;
  arm_moments moments;
} cohort_model;

/* For the main thread only. */
cohort_model new_cohort_model(const cohort_data *data);

/* The values from which a trial's arm, 0 or 1, draws its responses. They are
 * the rows of its window. A curve has its own mean and variance, and takes the
 * shape of its Pearson residuals in the third of the rows nearest in age; none,
 * if those are all alike. For the main thread only. */
number_vector arm_values(const cohort_model *model, int arm);

/* Resamples children. A replicate's outputs are the four arm_moments, or absent
 * if it or the cohort itself cannot be fitted. */
simulation cohort_bootstrap(const cohort_model *model);

#endif
