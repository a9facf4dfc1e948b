#ifndef VAXPOWER_TRIAL_SETUP_H
#define VAXPOWER_TRIAL_SETUP_H

#include "calendar/assurance.h"

/* What is worked out once, before any trial is simulated. For the main thread
 * only. */

/* Each arm's chance of a counted case by each time; see case_clock.h. */
typedef struct {
  number_vector time, risk_vaccine, risk_control;
} stated_risks;

typedef struct {
  stated_plan plan;
  stated_design design;
  trial_conduct conduct;
  double max_duration;

  status status;
  trial_rule rule;
  stated_risks risks;       /* empty unless the split is analysed */
  number_vector look_times; /* when each look's cases are expected */
  double events_expected;   /* by `max_duration` */
  bool depleted, level_in_doubt;
} trial_setup;

void set_up_trial(trial_setup *setup);

/* A belief as R states it: `values` and `weights`, an `interval` and its
 * `conf_level`, or `shapes`. All are empty if there is none. */
typedef struct {
  number_vector values, weights, interval, shapes;
  double conf_level;
} stated_belief;

/* One design's assurance. `plan` and `incidence` may be absent. */
typedef struct {
  stated_plan plan;
  stated_design design;
  trial_conduct conduct;
  stated_belief efficacy, incidence;
  double conf_level, duration, peak, control_cases, n_vaccine, n_control;

  status status;
  double power, assurance, p_effective, ve_lower, ve_median, ve_upper;
  double alpha_true; /* NaN unless the level is in doubt */
  number_vector incidence_range, curve_ve, curve_power;
  /* Where no sum gives the power, the trial is left to simulation, with the
   * beliefs as equally likely values. */
  bool simulated, depleted, level_in_doubt;
  trial_rule rule;
  number_vector risk_ratios, incidences;
} assurance_setup;

void assess_design(assurance_setup *setup);

#endif
