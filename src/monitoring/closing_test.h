#ifndef VAXPOWER_CLOSING_TEST_H
#define VAXPOWER_CLOSING_TEST_H

#include "core/case_split.h"
#include "monitoring/split_walk.h"

/* A trial that runs out of time may be analysed on the cases that it has. Their
 * number says nothing of their split, so a test that spends what the earlier
 * looks left keeps the type I error. For the main thread only. */

/* For each count below the rule's last, the most vaccine-arm cases with which
 * such a trial succeeds, or -1. Futility counts only if it is binding. */
void closing_bounds(const split_rule *rule, const split_test *test,
                    bool binding, double *bounds);

/* For each count up to the rule's last, the chance of success if no more cases
 * than that can be had. */
void closing_power(const split_rule *rule, const double *bounds, double share,
                   double *power);

#endif
