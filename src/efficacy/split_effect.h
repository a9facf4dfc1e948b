#ifndef VAXPOWER_SPLIT_EFFECT_H
#define VAXPOWER_SPLIT_EFFECT_H

#include "core/case_split.h"

/* The exact test of a relative risk, in either direction. */
typedef struct {
  double null_risk; /* the relative risk under the null */
  double ratio, level, max_share;
  bool harm; /* is the alternative above the null? */
} risk_test;

/* For harm, it is few cases in the control arm that reject the null. */
split_test split_test_at(const risk_test *test, double relative_risk);

/* The search tries some multiple of the square root of this many counts. */
#define EXPECTED_CASES_LIMIT 1e10

/* The relative risk nearest the null at which the power reaches its target, in
 * a trial whose vaccine arm would have `base_cases` at a relative risk of 1.
 * The test uses the whole cases expected in both arms. */
status solve_relative_risk(const risk_test *test, double base_cases,
                           double target, double *relative_risk);

#endif
