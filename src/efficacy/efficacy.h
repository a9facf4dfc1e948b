#ifndef VAXPOWER_EFFICACY_H
#define VAXPOWER_EFFICACY_H

#include "core/sawtooth_size.h"
#include "efficacy/trial_run.h"

typedef enum { ENDS_EVENTS, ENDS_FOLLOW_UP } trial_end;

/* A fixed design with one unknown, which is NaN: `ve`, `ve0`, the size (both
 * `events` and `n_vaccine`) or `power_target`. */
typedef struct {
  const efficacy_method *method;
  efficacy_trial trial;
  double events, n_vaccine, power_target;
  trial_end ends;
  sizing_basis sizing;
  bool with_truth; /* a curve, or a trial with looks, needs no true figures */
  double run; /* the sizes in a row that a search asks to agree; 0 to choose */
} efficacy_question;

/* All but `method` and `run`. */
extern const field efficacy_question_fields[];

/* What does not apply to the question is NaN. */
typedef struct {
  double ve, ve0, power, power_exact;
  double events, events_unrounded, events_stable;
  double events_vaccine, events_control;
  double critical, alpha_attained;
  double n_vaccine, n_unrounded;
  double person_time_vaccine, person_time_control;
  double n_stable, power_test;
  /* After a fixed follow-up: summed for a test on counts, else approximated. */
  error_rates unconditional, follow_up;
  error_rates conditional; /* if it stops at `events` */
  error_rates first_cases; /* of a test that ignores depletion, with it */
  error_rates as_run;      /* the true figures, as the question says it ends */
  bool simulated;          /* whether those come from small_trial.c */
} efficacy_design;

status design_efficacy(efficacy_question question, efficacy_design *design);

/* Two steps of design_efficacy(), in split_effect.c and efficacy_truth.c. */
status solve_split_efficacy(efficacy_question *question);
void fill_true_figures(const efficacy_question *question,
                       efficacy_design *design);

#endif
