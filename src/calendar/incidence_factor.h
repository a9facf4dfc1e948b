#ifndef VAXPOWER_INCIDENCE_FACTOR_H
#define VAXPOWER_INCIDENCE_FACTOR_H

#include "calendar/calendar.h"
#include "calendar/count_chance.h"

/* What a pooled count of cases so far says about the cases to come.
 *
 * Incidence is the plan's times one factor, with a flat prior on its log. Given
 * the factor, the cases seen are the sum of the arms' binomials, and so are the
 * cases to come. Each sum is taken as the one binomial with its mean and
 * variance, which is exact for a rare disease, and in one stratum for an
 * efficacy of 0 or 1. The cases to come are then averaged over the factor.
 *
 * Integrating a plan is costly, so risks are found at a few factors, the knots,
 * and interpolated to the many that the average needs, the nodes. An array of
 * risks has each arm of each stratum in turn, for one knot after another.
 * For the main thread only. */

typedef struct {
  double place;  /* among the knots, from 0 */
  double weight; /* they sum to 1 */
  /* By arm: the participants expected not to be among the cases seen, and the
   * variance of its cases before their total was known. */
  double *at_risk, *variance;
} factor_node;

typedef struct {
  calendar_strata strata;
  double time, events; /* the data */
  const bool *skipped; /* NULL, or the strata whose later cases are left out */
  double first_knot;   /* its log factor */
  int arms, knots, node_count;
  double *size; /* by arm */
  factor_node *nodes;
  bool bounded; /* false if any higher incidence would fit as well */
  /* The risks by `time`; and after it, up to the latest time asked about and up
   * to an earlier one, from which the plan is integrated onward. */
  double *risk_seen, *risk_ahead, *risk_kept;
  /* NULL, or each arm's participants beyond the plan's (if negative, short of
   * them), and their risks. */
  const double *added, *added_risk;
} factor_posterior;

/* Needs `strata`, `time`, `events` and `skipped`. The nodes are close enough
 * for counts up to `target`. */
status find_factor_posterior(factor_posterior *posterior, double target);

/* Adds to `risks` those of some plans between two times. They are the
 * posterior's own strata, perhaps with other entry. */
void add_knot_risks(const factor_posterior *posterior, calendar_plan *plans,
                    double from, double to, double *risks);

/* The cases to come at each node, by `risk_ahead`. In scratch memory. */
const count_moments *cases_to_come(const factor_posterior *posterior);

#endif
