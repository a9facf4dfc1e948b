#ifndef VAXPOWER_SERORESPONSE_EXACT_H
#define VAXPOWER_SERORESPONSE_EXACT_H

#include "status.h"

/* Exact power and size of a trial decided by the Chan-Zhang interval. For the
 * main thread only. */

/* The largest arm that the search for a size will try. */
#define EXACT_RESPONSE_SEARCH_LIMIT 10000

typedef struct {
  double p_vaccine, p_control, margin;
  double n_vaccine, ratio;
  double level, gamma; /* one-sided */
} seroresponse_trial;

/* The last success region found, which other proportions can share. It starts
 * as all zeros. */
typedef struct {
  seroresponse_trial trial;
  int *fewest, capacity;
  double alpha; /* NaN until it is asked for */
} region_cache;

/* Each is NaN if an arm is too large. */
double exact_response_power(const seroresponse_trial *trial,
                            region_cache *cache);
double exact_response_alpha(const seroresponse_trial *trial,
                            region_cache *cache);

/* The first vaccine arm that reaches the target, and the one from which every
 * size up to `checked` does. */
typedef struct {
  double first, stable, checked;
} exact_response_sizes;

status solve_exact_response(const seroresponse_trial *trial, double target,
                            exact_response_sizes *sizes);

#endif
