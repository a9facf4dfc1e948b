#ifndef VAXPOWER_SEQUENTIAL_NORMAL_H
#define VAXPOWER_SEQUENTIAL_NORMAL_H

#include "efficacy/efficacy_methods.h"
#include "monitoring/spending.h"

/* Group sequential tests by normal theory. Large z favours the vaccine. */

/* An infinite bound is no stop. The chances are cumulative. */
typedef struct {
  double z_efficacy, z_futility;
  double alpha, power, futile;
} normal_look;

typedef struct {
  size_t count;
  const double *information; /* increasing; 1 at the planned end */
  spending_plan efficacy, futility;
  bool binding;
  /* The efficacy bound, mirrored, replaces any futility bound. */
  bool two_sided;
  double level, type_two; /* the totals to spend */
  double drift;           /* the mean of Z at information 1 */
  /* NULL, or bounds that stand unless they take the error past `alpha_limit`.
   * A look whose bound is NaN spends by the plan. */
  const double *z_given;
  double alpha_limit;
  /* For a futility rule that spends no error: the final bound, and the shares
   * of the drift that go with its `ve` and `ve_lower`. */
  double z_final, drift_share, lower_drift_share;
  normal_look *looks;
} normal_test;

/* Sets the efficacy bounds alone. Binding futility bounds must be in place. */
void set_normal_efficacy(normal_test *test);

/* Sets both bounds, and every chance, at the test's drift and totals. */
void set_normal_bounds(normal_test *test);

/* Sets the drift, and with it the bounds, so that the type II error is
 * `type_two`. */
status solve_normal_drift(normal_test *test);

/* After that, the information needed over that of a test with one look. */
double normal_inflation(const normal_test *test);

/* Completes a design. If `events` is NaN it is solved for, and `unrounded` is
 * set too. Otherwise `type_two` may be NaN, to be the type II error itself. The
 * power allows for the trial's `min_estimate`, which moves no bound. */
status size_normal_test(normal_test *test, const efficacy_method *method,
                        const efficacy_trial *trial, double *events,
                        double *unrounded);

/* Gives a classical boundary its table: the error that it spends at the test's
 * looks. Other curves are left alone. */
status tabulate_classical(normal_test *test);

#endif
