#ifndef VAXPOWER_ARMS_ERROR_H
#define VAXPOWER_ARMS_ERROR_H

#include "endpoints/arms.h"

/* The chance of rejecting some true null hypothesis, when each test is at
 * `level`, or by Holm's steps. In `null`, every vaccine is at its bound. */

/* With every hypothesis true. */
double global_error(pair_test *test, const arm_counts *null, double level,
                    bool step_down);

/* The most over every number of true hypotheses, whatever the efficacy of the
 * other vaccines. `global` is global_error(). */
double family_error(pair_test *test, const arm_counts *null, double level,
                    bool step_down, double global);

/* The largest level for each test, up to `alpha`, that holds family_error()
 * to `alpha`. It has as few digits as will state the rule. */
double dunnett_level(pair_test *test, const arm_counts *null, double alpha);

#endif
