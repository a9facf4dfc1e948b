#ifndef VAXPOWER_EFFICACY_H
#define VAXPOWER_EFFICACY_H

#include "core/sawtooth_size.h"
#include "efficacy/trial_run.h"

/* With the end unstated, a design rests on its formula alone and has no true
 * figures. That is what sizes a trial with interim looks. */
typedef enum { ENDS_UNSTATED, ENDS_EVENTS, ENDS_FOLLOW_UP } trial_end;

/* A fixed design with one unknown, which is NaN: `ve`, `ve0`, the size (both
 * `events` and `n_vaccine`) or `power_target`. */
typedef struct {
  const efficacy_method *method;
  efficacy_trial trial;
  double events, n_vaccine, power_target;
  trial_end ends;
  sizing_basis sizing;
  bool power_only; /* leaves out the true figures, as for a curve */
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

/* Steps of design_efficacy(). The first finds the efficacy nearest the null at
 * which the exact test has the power, on the whole cases that the participants
 * are expected to yield. The second adds the exact test on the design's cases,
 * whatever its own method. The third adds the figures of the trial as it is
 * run, and as it would be under the other ending or with first cases only. */
status solve_split_efficacy(efficacy_question *question);
void fill_exact_test(const efficacy_question *question,
                     efficacy_design *design);
void fill_true_figures(const efficacy_question *question,
                       efficacy_design *design);

#endif
