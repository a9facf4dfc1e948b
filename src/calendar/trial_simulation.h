#ifndef VAXPOWER_TRIAL_SIMULATION_H
#define VAXPOWER_TRIAL_SIMULATION_H

#include "calendar/case_clock.h"
#include "calendar/trial_looks.h"
#include "core/simulation.h"

typedef struct {
  trial_looks rule;
  double most_events; /* no later case is wanted */
  row_array risks;    /* if there are none, participants are drawn */
  /* With participants, each trial may draw its truth from these equally likely
   * values, as assumed_arm() takes them. */
  number_vector risk_ratios, incidences;
  double peak;
  /* Rising case counts whose times are kept, whether or not the trial stops; or
   * for dated looks, times whose counts are. They follow a trial's outputs. */
  number_vector marks;
  simulation_block block;
  const case_clock *clocks; /* set by trial_simulation() */
} trial_model;

/* Its one tally is of the trials that were too large to run. */
simulation trial_simulation(trial_model *model);

#endif
