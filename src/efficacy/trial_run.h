#ifndef VAXPOWER_TRIAL_RUN_H
#define VAXPOWER_TRIAL_RUN_H

#include "efficacy/efficacy_methods.h"

/* The chance that a trial succeeds as it is run: the method's own test, summed
 * over both arms' counts. For the main thread only.
 *
 * The sum is exact for a test on counts after a fixed follow-up. Otherwise:
 * - A trial that stops at a count is integrated over the time at which it does.
 *   A risk grows evenly with time, and a hazard is constant. Entry and loss are
 *   stretched along with the follow-up.
 * - What a test sees besides the counts (person-time, those at risk, or the
 *   dispersion) is taken as normal about its mean given the counts. */
typedef struct {
  efficacy_method method;
  efficacy_trial trial; /* its `ve` is the truth */
  double n_vaccine;     /* NaN for a rare disease of unknown incidence */
  double events;        /* where it stops; NaN for a fixed follow-up */
} trial_run;

/* The most cases, as expected, over which a sum is taken. */
#define SUMMED_CASES_LIMIT 1e8

typedef struct {
  double power, alpha;
} error_rates;

/* NaN if the counts, or the arms of an exact test, are too large to sum. The
 * second gives the chance at `ve` and at `ve0`. */
double success_chance(const trial_run *run);
error_rates success_chances(const trial_run *run);

/* The normal approximation can be a point of power or 0.002 of error out in a
 * small trial of a common disease, which small_trial.c simulates. Its stream is
 * fixed, so a design always has the same figures. */
bool needs_simulation(const trial_run *run);
double simulated_chance(const trial_run *run);

#endif
