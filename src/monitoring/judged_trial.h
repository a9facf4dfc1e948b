#ifndef VAXPOWER_JUDGED_TRIAL_H
#define VAXPOWER_JUDGED_TRIAL_H

#include "efficacy/estimate.h"
#include "monitoring/look_test.h"

/* A trial's looks and their verdicts, to which monitor() adds its inference. */

typedef struct {
  /* A look that was passed, under a rule for every case, is not `held`. It has
   * no table, and no vaccine-arm cases at the next held look's exposure. */
  bool held;
  case_table table;
  case_counts pooled; /* at the design's null */
  look_limits limits;
  look_verdict verdict;
  bool harmed;
  bool overshot; /* would a rule at every case have stopped before this look? */
  /* The rest are as the help for monitor() describes its columns. */
  look_row bounds;
  double alpha_limit;
  look_decision decision_planned;
  double efficacy_planned, futility_planned, harm_planned;
  double harm_cases, harm_at, harm_spent, p_harm_nominal;
  efficacy_estimate repeated; /* with the nominal p-value */
  double conf_level, p_repeated;
  efficacy_estimate adjusted;
  double conf_level_adjusted, p_stagewise, upper_obeyed;
  double conditional_power, posterior, predictive;
  bool every_case, reversed;
} judged_look;

typedef struct {
  const monitored_design *design;
  look_schedule schedule;
  judged_look *looks; /* one for each in the schedule */
} judged_trial;

/* In repeated.c: the repeated interval and p-value of each look held. */
void infer_repeatedly(const judged_trial *trial);

/* In conditional_power.c. A `ve` of NaN is the efficacy observed. A look that
 * ends the trial has 1 or 0. */
void set_conditional_powers(const judged_trial *trial, double ve);

/* In stagewise.c: the adjusted figures of `look`, which is the `stop` itself or
 * an overrun. `overruled`: did the trial go on past an earlier stop? */
void infer_after_stop(const judged_trial *trial, const judged_look *stop,
                      bool overruled, judged_look *look);

/* Their level. The error of a normal-theory design's splits may pass its limit.
 */
double adjusted_level(const judged_look *look);

#endif
