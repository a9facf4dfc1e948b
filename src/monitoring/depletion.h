#ifndef VAXPOWER_DEPLETION_H
#define VAXPOWER_DEPLETION_H

#include "core/arm_sizes.h"
#include "monitoring/design.h"

/* The engine's recursion for a trial in which a case leaves the risk set.
 *
 * If all enter at once and efficacy acts on the hazard, the next case is in the
 * vaccine arm with odds h (Nv - x) / (Nc - y), after x and y cases in arms of
 * Nv and Nc at a hazard ratio h. The split then has Wallenius's distribution.
 *
 * A test on person-time, or the log-rank test, depends on the order and times
 * of the cases as well as on their split. The recursion carries the mean and
 * variance of what the test sees, for each split, and takes it as normal. */

typedef enum { ON_SPLIT, ON_PERSON_TIME, BY_LOG_RANK } case_analysis;

/* With INFINITY at risk, nobody is depleted. */
typedef struct {
  double vaccine, control;
  bool by_risk; /* efficacy acts on the cumulative risk, and not the hazard */
} risk_sets;

/* Arms that, entering at once, would be as depleted at their cases as a trial's
 * are with its accrual and losses. */
risk_sets risk_sets_of(const efficacy_trial *trial, const arm_sizes *arms,
                       bool by_risk);

/* The chance that so many are lost that a count of cases is never reached. */
double chance_never_reached(const efficacy_trial *trial, const arm_sizes *arms,
                            double events);

/* Of each look_row, ON_SPLIT reads the case splits, and the other analyses the
 * nominal level and the futility z. Given person-time, a futility limit takes
 * the place of that z. */
typedef struct {
  const monitored_design *design;
  row_array looks;
  risk_sets at_risk;
  case_analysis analysis;
  bool binding_only; /* ignores harm, and futility unless it binds */
} depleted_rule;

/* As stopping_chances(), at a true efficacy. */
double depleted_chances(const depleted_rule *rule, double ve,
                        look_chances *chances);

#endif
