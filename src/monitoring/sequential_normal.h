#ifndef VAXPOWER_SEQUENTIAL_NORMAL_H
#define VAXPOWER_SEQUENTIAL_NORMAL_H

#include "core/status.h"
#include "efficacy/efficacy_methods.h"
#include "monitoring/spending.h"

#include <stdbool.h>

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
  bool
      two_sided; /* the efficacy bound, mirrored, replaces any futility bound */
  double level, type_two; /* the totals to spend */
  double drift;           /* the mean of Z at information 1 */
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
 * set too. Otherwise `type_two` may be NaN, to be the type II error itself. */
status size_normal_test(normal_test *test, const efficacy_method *method,
                        const efficacy_trial *trial, double *events,
                        double *unrounded);

/* Sets the efficacy bounds to C * information^exponent, with C such that the
 * looks that are not skipped spend the level. */
status set_classical_bounds(normal_test *test, double exponent);

#endif
