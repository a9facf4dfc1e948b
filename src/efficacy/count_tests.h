#ifndef VAXPOWER_COUNT_TESTS_H
#define VAXPOWER_COUNT_TESTS_H

#include "core/two_counts.h"
#include "efficacy/trial_run.h"

/* Each efficacy analysis, as a decision on the two arms' counts. */

/* The arms when the trial ends. */
typedef struct {
  efficacy_method method; /* its model is CASES_TIMED if cases have a hazard */
  efficacy_trial trial;   /* with the incidence that yields these counts */
  arm_cases size;
  count_law vaccine, control;
  double events;       /* their sum, if the trial stops at a count, or NaN */
  double time_noise;   /* the relative SD of the time at which it stops */
  bool by_person_time; /* does the test allow for cases leaving the risk set? */
} trial_arms;

/* After the planned follow-up. */
trial_arms planned_arms(const trial_run *run);

/* The outcomes, and those that succeed. At a count, each has its chance times
 * `weight` for each of an arm's cases. */
outcome_weights weigh_arms(const trial_arms *arms, arm_cases weight);

/* The test's statistic, large for a good vaccine. `time` is an arm's size, or
 * its person-time over the follow-up. For any thread. */
double count_statistic(const trial_arms *arms, arm_cases x, arm_cases time);
bool misses_estimate(const efficacy_trial *trial, arm_cases x, arm_cases time);

/* The Cox score at the null hazard ratio, given the counts: see cox_score.c. */
typedef struct {
  double score;       /* with no cases, on the line */
  arm_cases per_case; /* what a case adds to the score */
  arm_cases variance; /* and to its variance */
  double noise;       /* the score's SD, given the counts */
} cox_score;

cox_score new_cox_score(const trial_arms *arms);

#endif
