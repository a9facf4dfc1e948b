#ifndef VAXPOWER_SPLIT_BOUNDS_H
#define VAXPOWER_SPLIT_BOUNDS_H

#include "monitoring/split_walk.h"

/* What a rule asks of one look. Every kind of design is put in this form. */
typedef struct {
  double events;
  double null_share, true_share; /* of the cases since the last look */
  /* The efficacy bound is the largest split, up to `efficacy_most`, that keeps
   * the cumulative type I error within `alpha_allowed`. An `efficacy_most` of
   * NaN means no such stop. If it is infinite and no null trial is left, the
   * bound is the split that the null hypothesis expects. */
  double efficacy_most, alpha_allowed;
  /* The futility bound is the smallest split that keeps the cumulative chance
   * of futility at the true share within `beta_allowed`, or `futility_given` if
   * that is NaN. It is raised if need be to clear the efficacy bound. */
  double futility_given, beta_allowed;
  /* The largest split whose estimate is high enough to succeed; may be Inf. */
  double estimate_most;
} look_request;

/* A look's bounds, as the help for designs describes them. NaN is no stop, and
 * the chances are cumulative. */
typedef struct {
  double events, efficacy_cases, futility_cases;
  double alpha_spent, power_cumulative, beta_spent, alpha_exact, power_exact;
  bool bound_lowered;
  double alpha_allowed; /* the type I error that the rule allows by then */
  /* Left for describe_splits() to add. */
  double z_efficacy, z_futility, alpha_nominal;
  double ve_at_bound, ve_at_futility, ve_at_z, ve_at_z_futility;
} look_row;

/* One look's efficacy bound, given the null trials that reach it and the type I
 * error spent before. */
double efficacy_bound(const split_walk *null, const look_request *look,
                      double spent);

/* Sets the bounds look by look, so that none depends on a later look. Futility
 * counts towards the type I error only if it is binding. If the first true
 * share is NaN, power and beta are not computed. */
look_row *settle_bounds(const look_request *requests, size_t looks,
                        bool binding);

/* Some look_rows' case splits, and the harm bounds, as a rule. */
split_rule rule_of_rows(row_array looks, number_vector harm);

/* The normal quantile of a split's exact p-value, taken from its smaller tail.
 */
double split_z(double cases, double events, double share);

#endif
