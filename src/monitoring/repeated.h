#ifndef VAXPOWER_REPEATED_H
#define VAXPOWER_REPEATED_H

#include "efficacy/estimate.h"
#include "monitoring/sequential_normal.h"
#include "monitoring/split_bounds.h"

/* Inference that allows for repeated looks: Jennison and Turnbull (2000),
 * chapter 9. */

/* A monitored trial, and the family of tests that has its own test at `level`.
 * An exact family spends through `requests`, and a normal one, if it is not
 * NULL, through `normal`. */
typedef struct {
  size_t looks;
  const double *cases;     /* in the vaccine arm; NaN at a look without data */
  const double *p_nominal; /* the exact p-values that ignore other looks */
  const bool *success;
  double level;
  spending_plan efficacy;
  look_request *requests;
  bool binding;
  normal_test *normal;
} monitored_trial;

/* For each look with data, the overall level at which it would just succeed.
 * That is at most `level` exactly when the look did succeed. */
void repeated_p_values(const monitored_trial *trial, double *p_values);

/* The exact interval at a look's nominal level. Its lower limit is above ve0
 * exactly when the look succeeded. */
efficacy_estimate repeated_interval(case_counts counts, double nominal_level,
                                    double ve0, bool success);

#endif
