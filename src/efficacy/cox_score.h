#ifndef VAXPOWER_COX_SCORE_H
#define VAXPOWER_COX_SCORE_H

#include "efficacy/efficacy_methods.h"

/* The Cox score test at the null hazard ratio, given each arm's cases.
 *
 * Let e(t) be the null chance that a case at time t is in the vaccine arm,
 * given those at risk. The score adds 1 - e for a vaccine case and -e for a
 * control case, and its variance adds e (1 - e) for either. To first order,
 * each participant adds their own term and their effect on e while at risk.
 * Those influences are averaged among an arm's cases and among its others. The
 * score is then linear in the two counts, with normal noise from the timing.
 * In a rare disease e is constant, there is no noise, and this is exact. */
typedef struct {
  double score;       /* with no cases, on the line */
  arm_cases per_case; /* what a case adds to the score */
  arm_cases variance; /* and to its variance */
  double noise;       /* the score's SD, given the counts */
} cox_score;

/* `trial` has a rate and follow-up, and its `ve` is the truth. */
cox_score new_cox_score(const efficacy_trial *trial, arm_cases participants);

#endif
