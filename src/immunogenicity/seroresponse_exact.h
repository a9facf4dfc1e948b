#ifndef VAXPOWER_SERORESPONSE_EXACT_H
#define VAXPOWER_SERORESPONSE_EXACT_H

#include "proportions/difference_region.h"

/* The power and type I error of a response trial, summed over every table. For
 * the main thread only. */

typedef struct {
  double p_vaccine, p_control, n_vaccine, ratio;
  difference_test test;
} seroresponse_trial;

/* Capped at one more than the Chan-Zhang method allows. */
int exact_control_arm(const seroresponse_trial *trial);

/* The last Chan-Zhang region found, which other proportions can share. It
 * starts as all zeros. */
typedef struct {
  difference_region region;
  int *fewest, capacity;
  double alpha; /* NaN until it is asked for */
} region_cache;

/* Each is NaN if an arm is too large. */
double summed_power(const seroresponse_trial *trial, region_cache *cache);

/* At the trial's control rate, with the vaccine's on the null bound; for
 * equivalence, on the worse of the two. If no rate is that far from the
 * control's, at the nearest rates that are. */
double summed_alpha(const seroresponse_trial *trial, region_cache *cache);

/* A Chan-Zhang limit's largest type I error, over all control rates. */
double largest_alpha(const seroresponse_trial *trial, region_cache *cache);

#endif
