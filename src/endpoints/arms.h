#ifndef VAXPOWER_ARMS_H
#define VAXPOWER_ARMS_H

#include "core/two_counts.h"

/* Several vaccines, each tested against one control by the exact test of the
 * pair's cases.
 *
 * Independent Poisson counts, given their total, are multinomial. Given also
 * the control count, a vaccine's test depends on its own count alone. So the
 * chance of any pattern of rejections is a convolution of the arms' counts,
 * each cut at its critical value, and the discrete Fourier transform turns that
 * into a product. The total is read off by the inverse transform, whose period
 * is longer than any likely departure from it.
 *
 * Time goes with the cases, and not with a power of them. It is linear in the
 * arms, except that Holm's procedure visits 3^arms pairs of subsets. Results
 * are within about 1e-11 of the full sum. For the main thread only. */

enum { ARM_LIMIT = 8 };

/* The test of a pair, at any level from `lowest` up. */
typedef struct {
  double null_share, lowest;
  /* The nearest p-values met on either side of the level: the highest that
   * rejected, and the lowest that did not. The caller resets them. */
  double inside, outside;
} pair_test;

typedef struct {
  size_t count;
  count_law vaccine[ARM_LIMIT], control;
  double untested; /* the mean Poisson cases of any other arms */
  double total;    /* the cases in all, near their mean; NaN if not fixed */
} arm_counts;

/* Each test is at `level`, or by Holm's steps at `level` over the number of
 * hypotheses left. */
typedef struct {
  double level;
  bool step_down;
  size_t required;
} arm_rule;

/* The chance of `required` rejections or more. Unless `by_arm` is NULL, it
 * receives each hypothesis's chance of rejection. NaN if the first vaccine's
 * count is too wide, which within the limit on cases needs all to be null. */
double arms_chance(pair_test *test, const arm_counts *counts, arm_rule rule,
                   double *by_arm);

/* The chance of rejecting a true null hypothesis, at its most over every number
 * of them, whatever the efficacy of the other vaccines. In `null` every vaccine
 * is at its bound, and `global` is the chance there. */
double family_error(pair_test *test, const arm_counts *null, arm_rule rule,
                    double global);

/* The largest level for each test, up to `alpha`, that holds family_error()
 * to `alpha`. It has as few digits as will state the rule. */
double dunnett_level(pair_test *test, const arm_counts *null, double alpha);

#endif
