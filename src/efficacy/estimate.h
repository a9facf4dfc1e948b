#ifndef VAXPOWER_ESTIMATE_H
#define VAXPOWER_ESTIMATE_H

#include "core/case_table.h"
#include "core/fields.h"

/* Efficacy from the split of the cases. `level` is the error on each side of
 * the interval, and p-values are one-sided, for efficacy above ve0. */

/* Every limit lies within this distance of 0 on the log scale. */
#define LOG_LIMIT_RANGE 120.0

/* With no cases the estimate is NaN; with none among controls, -Inf. */
typedef struct {
  double estimate, lower, upper, p_value;
} efficacy_estimate;

/* A beta distribution for the vaccine arm's share of cases. */
typedef struct {
  double vaccine, control;
} beta_prior;

extern const field case_count_fields[];

/* The exact limits put the level in each tail of the vaccine arm's total: with
 * one ratio they are Clopper and Pearson's. They are NaN if a search fails. */
efficacy_estimate table_estimate(case_table table, double level, double ve0);

/* The lower or upper limit of the equal-tailed credible interval. */
double credible_limit(case_counts counts, double level, bool upper,
                      beta_prior prior);

/* The posterior probability that efficacy is above ve0. */
double posterior_above(case_counts counts, double ve0, beta_prior prior);

#endif
