#ifndef VAXPOWER_TRIAL_SIMULATION_H
#define VAXPOWER_TRIAL_SIMULATION_H

#include "calendar/case_clock.h"
#include "calendar/participants.h"
#include "calendar/trial_rule.h"
#include "core/simulation.h"

typedef struct {
  trial_rule rule;
  double max_duration;
  /* Cases come from participants, or if `people` is NULL from the clocks. */
  const population *people;
  case_clock clocks[2];
  /* With participants, each trial may draw its truth from these equally likely
   * values, as assume_truth() takes them. */
  number_vector risk_ratios, incidences;
  double peak;
  /* Rising case counts whose times are kept, whether or not the trial stops. */
  number_vector marks;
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

/* Its tallies: trials that succeed, and trials too large to draw. */
enum { TALLY_SUCCESS, TALLY_OVERFLOW, TRIAL_TALLIES };

typedef enum {
  TRIAL_EFFICACY,
  TRIAL_FUTILITY,
  TRIAL_HARM,
  TRIAL_FAILURE,
  TRIAL_UNDECIDED
} trial_decision;

simulation trial_simulation(const trial_model *model);

#endif
