#ifndef VAXPOWER_SEROTYPE_OUTLOOK_H
#define VAXPOWER_SEROTYPE_OUTLOOK_H

#include "endpoints/serotype_trial.h"

#include <stdbool.h>

/* What can be said of a trial before it is simulated. */

/* One serotype's true values. */
typedef struct {
  double log_gmr;
  double variance[ARM_COUNT];
  double response[ARM_COUNT];
} serotype_truth;

typedef struct {
  size_t serotypes;
  const serotype_truth *truths;
  double margin, log_gmr0, level, ratio;
  serotype_rule rule;
  size_t required;
} serotype_outlook;

/* Whether a serotype's power tends to 1 as the trial grows. */
bool serotype_can_pass(const serotype_outlook *outlook, size_t serotype);

/* Roughly the vaccinees needed, to start a search: it uses normal
 * approximations and takes serotypes as independent. Infinite if none will do.
 * For the main thread only. */
double rough_serotype_size(const serotype_outlook *outlook, double target);

#endif
