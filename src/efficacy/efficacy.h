#ifndef VAXPOWER_EFFICACY_H
#define VAXPOWER_EFFICACY_H

#include "core/status.h"
#include "efficacy/efficacy_methods.h"

/* A fixed design with one unknown, which is NaN: `ve`, `ve0`, the size (both
 * `events` and `n_vaccine`) or `power_target`. */
typedef struct {
  const efficacy_method *method;
  efficacy_trial trial;
  double events, n_vaccine, power_target;
} efficacy_question;

/* What does not apply to the question is NaN. */
typedef struct {
  double ve, ve0, power, power_exact;
  double events, events_unrounded, events_stable;
  double events_vaccine, events_control;
  double critical, alpha_attained;
  double n_vaccine, n_unrounded;
  double person_time_vaccine, person_time_control;
} efficacy_design;

status design_efficacy(efficacy_question question, efficacy_design *design);

#endif
