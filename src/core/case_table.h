#ifndef VAXPOWER_CASE_TABLE_H
#define VAXPOWER_CASE_TABLE_H

#include <stdbool.h>
#include <stddef.h>

/* The exact conditional test of a table of strata, for estimates, monitoring
 * and simulation alike. It may be used inside run_without_r().
 *
 * Given a stratum's n cases, those in its vaccine arm are binomial with odds
 * e exp(t), where e is its exposure ratio and t the log rate ratio. Their sum X
 * over the strata is sufficient for t, and a small X favours the vaccine.
 *
 * X is an exponential family: P_t(j) = P_s(j) exp((t - s) j - K(t) + K(s)),
 * with K(t) the sum of n log(1 + e exp(t)). So the binomials are convolved
 * once, at some s, and every other t reweights those terms. */

typedef struct {
  double cases_vaccine, cases_control;
  double exposure_ratio; /* vaccine over control, in person-time or people */
} case_counts;

/* A stratum with cases has an exposure ratio that is positive and finite. One
 * without is ignored. */
typedef struct {
  const case_counts *strata;
  size_t count;
} case_table;

static inline double cases_in(const case_counts counts) {
  return counts.cases_vaccine + counts.cases_control;
}

/* The sums, with the first exposure ratio that has cases. */
case_counts table_totals(case_table table);

/* Do all the strata with cases have one exposure ratio? X is then binomial. */
bool has_one_ratio(case_table table);

/* The mean of X. */
double expected_split(case_table table, double log_ratio);

/* The totals, at the one ratio that gives X the same mean at efficacy `ve`. */
case_counts pooled_counts(case_table table, double ve);

/* Conditional maximum likelihood: the efficacy at which X has the mean seen.
 * NaN with no cases, and -Inf with none among controls. */
double table_efficacy(case_table table);

/* The same, had the vaccine arm had this many of the cases. */
double efficacy_at_split(case_table table, double cases);

/* The exact p-value for an efficacy above `ve0`. */
double table_p_value(case_table table, double ve0);

/* The distribution of X at a log rate ratio. */
typedef struct {
  case_table table;
  double log_ratio, first;
  int size;
  const double *chance; /* of `first` + i */
} split_chances;

/* Keeps the digits of tails as small as `level`. */
split_chances split_chances_at(case_table table, double log_ratio,
                               double level);

/* The distribution whose mean is the X seen, from which split_chance() keeps
 * the digits of that count's tails at any other ratio. The table must have
 * cases. */
split_chances centred_split_chances(case_table table);

/* The chance that X is at most `cases`, or else above it. */
double split_chance(const split_chances *split, double log_ratio, double cases,
                    bool at_most);

/* The count at and beyond which a one-sided test at the distribution's own
 * ratio rejects. If there is none, -1 for the lower tail and one past the total
 * for the upper. */
double critical_count(const split_chances *split, double level, bool lower);

#endif
