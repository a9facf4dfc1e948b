#ifndef VAXPOWER_DESIGN_TASK_H
#define VAXPOWER_DESIGN_TASK_H

#include "efficacy/efficacy.h"
#include "monitoring/depletion.h"
#include "monitoring/rule_bounds.h"

/* A design of any kind being made, from its arguments to all its figures. */
typedef struct {
  monitored_design design; /* ends with its rule settled */
  efficacy_trial trial;    /* what turns its cases into participants */
  /* Of a sequential design. Any may be NaN. */
  double events, power_target, events_stable, events_unrounded;
  sizing_basis sizing;
  const normal_look *normal; /* z bounds, once they have been solved for */
  bool raised;               /* was Wald's upper limit raised? */
  bool overspent; /* do a Bayesian design's given thresholds pass the level? */
  row_array requests; /* what its thresholds ask for, which may cross */
  row_array looks;
  number_vector harm_spent, harm_cumulative; /* by case; by look, at `ve` */
  efficacy_design fixed;                     /* one look, at the final count */
  arm_sizes arms;
  risk_sets at_risk;
  double alpha_obeyed;
  /* Of each way to analyse the trial, with first cases among the design's
   * participants. NaN where one does not apply. */
  error_rates split, person_time, log_rank;
  double p_never_reached; /* that losses leave the final count out of reach */
} design_task;

/* The trial with one look, at the design's efficacy and this many cases. */
efficacy_question fixed_question(const design_task *task, double events);

/* Is the power summed case by case, over the design's own participants? */
bool is_summed_by_case(const design_task *task);

/* Takes from the looks' chances what the stops for any harm rule do. */
void allow_for_harm(design_task *task);

/* For a settled rule and counts, sets the looks with their power, and the
 * sizes. After that, add_true_figures() sets the rest. */
status evaluate_design(design_task *task);
void add_true_figures(design_task *task);

/* Completes a sequential design, whose looks fall at round(timing * events).
 * It solves for whichever of the final count and the efficacy is NaN: the
 * smallest that gives the target power. If the futility bound has no type II
 * error to spend, it gets the design's own. */
status solve_sequential(design_task *task);

#endif
