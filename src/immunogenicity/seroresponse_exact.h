#ifndef VAXPOWER_SERORESPONSE_EXACT_H
#define VAXPOWER_SERORESPONSE_EXACT_H

/* Exact power and type I error of a trial decided by the Chan-Zhang interval.
 * For the main thread only. */

typedef struct {
  double p_vaccine, p_control, margin;
  double n_vaccine, ratio;
  double level, gamma; /* one-sided */
} seroresponse_trial;

/* Capped at one more than the method allows. */
int exact_control_arm(const seroresponse_trial *trial);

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

#endif
