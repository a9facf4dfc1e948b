#ifndef VAXPOWER_TRIAL_SIMULATION_H
#define VAXPOWER_TRIAL_SIMULATION_H

#include "calendar/case_clock.h"
#include "core/simulation.h"
#include "monitoring/split_walk.h"

typedef struct {
  case_clock clocks[2];
  split_rule rule;
  const double *closing; /* from closing_bounds(), or NULL for no analysis */
  double max_duration, ratio;
  /* Rising case counts whose times are kept, whether or not the trial stops. */
  size_t mark_count;
  const double *marks;
} trial_model;

/* A replicate's outputs. The times of the marks follow them. */
enum {
  TRIAL_LOOK, /* at which it ended, or which it was awaiting; from 1 */
  TRIAL_DECISION,
  TRIAL_COMPLETE, /* 0 if it ran out of time or of cases */
  TRIAL_DURATION,
  TRIAL_CASES_VACCINE,
  TRIAL_CASES_CONTROL,
  TRIAL_ESTIMATE,
  TRIAL_OUTPUTS
};

/* In the order of `trial_decisions` in R/simulate-trial.R. */
typedef enum {
  TRIAL_EFFICACY = 1,
  TRIAL_FUTILITY,
  TRIAL_FAILURE,
  TRIAL_UNDECIDED
} trial_decision;

simulation trial_simulation(const trial_model *model);

/* An estimate and its Monte Carlo error, which is NaN if it is not finite. */
typedef struct {
  double value, error;
} simulated_value;

simulated_value draws_mean(const double *draws, int count);

/* Quantiles at rising probabilities. Reorders the draws, which hold no NaN. For
 * the main thread only. */
void draws_quantiles(double *draws, int count, const double *probability,
                     int wanted, simulated_value *quantiles);

#endif
