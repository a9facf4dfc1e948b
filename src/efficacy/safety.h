#ifndef VAXPOWER_SAFETY_H
#define VAXPOWER_SAFETY_H

#include "efficacy/split_effect.h"

/* One arm, and the chance of at least one event in it. One field is NaN, and is
 * solved for; `power` ends as the chance attained. */
typedef struct {
  double risk, n_vaccine, power;
  double n_unrounded;
} rare_event;

status design_rare_event(rare_event *design);

/* Two arms and the exact test. Of `relative_risk`, the size (both `events` and
 * `n_vaccine`) and `power_target`, one is NaN and is solved for. */
typedef struct {
  risk_test test;
  double risk, relative_risk, events, n_vaccine, power_target;
  bool conditional_only; /* skip the costly `power_unconditional` */
  double n_unrounded, events_stable, events_vaccine, events_control;
  double critical; /* vaccine-arm events: at least, for harm; else at most */
  double power, power_unconditional, alpha_attained;
} safety_design;

status design_safety(safety_design *design);

#endif
