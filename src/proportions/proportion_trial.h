#ifndef VAXPOWER_PROPORTION_TRIAL_H
#define VAXPOWER_PROPORTION_TRIAL_H

#include "core/sawtooth_size.h"
#include "proportions/proportion_test.h"

/* The power of a trial of two proportions with a fixed follow-up, and the size,
 * rate or null value that gives it a target power. For the main thread only. */

typedef struct {
  double p_vaccine, p_control;
  double n_vaccine, ratio; /* the controls are control_size() of these */
  proportion_test test;
  double discordant; /* for pairs: the share whose two results differ */
  bool as_run; /* it states its true power, as an exact test always does */
} proportion_trial;

/* The last Chan-Zhang region found, which other rates can share. It starts as
 * all zeros and lives in scratch memory. Other tests may pass NULL. */
typedef struct {
  region_part part;
  int *fewest, capacity;
  double alpha; /* NaN until it is asked for */
} region_cache;

/* The normal approximation, at any real `n_vaccine` and exactly the `ratio`.
 * An exact test has that of its score test. */
double proportion_formula(const proportion_trial *trial);

/* The true power, summed over every outcome. NaN if an arm is too large. */
double summed_power(const proportion_trial *trial, region_cache *cache);

/* The true type I error at the trial's control rate, with the vaccine's on the
 * null bound; for equivalence, on the worse of the two. If no rate is that far
 * from the control's, at the nearest rates that are. With Chan-Zhang, ask for
 * it before the power, and one region serves both. */
double summed_alpha(const proportion_trial *trial, region_cache *cache);

/* A Chan-Zhang limit's largest type I error, over all control rates. */
double largest_alpha(const proportion_trial *trial, region_cache *cache);

/* The power that the trial states: the true one, or else the formula's. */
bool states_true_power(const proportion_trial *trial);
double proportion_power(const proportion_trial *trial, region_cache *cache);

/* The most events, as expected, and the largest Chan-Zhang arm that a search by
 * the true power tries. Beyond them it fails as "too_many_to_sum" and
 * "exact_search_too_large". */
#define SEARCHED_EVENTS_LIMIT 5e7
#define CHAN_ZHANG_SEARCH_LIMIT 10000
extern const failure too_many_to_search;

/* A formula has `unrounded`. A true power is saw-toothed, and holds at every
 * size from `stable` to `checked`. The others are NaN. */
typedef struct {
  double unrounded, stable, checked;
} proportion_sizes;

/* Each solves by the stated power, and leaves its answer in the trial. The
 * first finds the least `n_vaccine`. Wald's formula fails as "no_variance" if
 * both rates are 0 or 1. */
status solve_proportion_size(proportion_trial *trial, double target,
                             proportion_sizes *sizes);

/* The same for Chan-Zhang. STATUS_TOO_LARGE beyond the search's limit. */
status solve_chan_zhang_size(proportion_trial *trial, sawtooth_search search,
                             proportion_sizes *sizes);

/* The `p_vaccine` nearest the null that has the power. */
status solve_proportion_rate(proportion_trial *trial, double target,
                             region_cache *cache);

/* The `test.null` nearest `hardest` that has the power, on the way to
 * `easiest`, which may be infinite for a ratio. By the true power, a difference
 * is found in millionths. */
status solve_proportion_null(proportion_trial *trial, double target,
                             double hardest, double easiest,
                             region_cache *cache);

#endif
