#ifndef VAXPOWER_SIMULATED_SIZE_H
#define VAXPOWER_SIMULATED_SIZE_H

#include "core/status.h"

#include <stddef.h>

/* The size at which a simulated power reaches its target. The caller does the
 * simulating: it asks, simulates the sizes that are `wanted`, adds their powers
 * to the question, and asks again until none are. For the main thread only. */

enum { WIDEST_PASS = 14 };

typedef struct {
  double nsim, target;
  double minimum, maximum, guess;
  /* The power at every size wanted so far, in order, from the same studies. */
  const double *powers;
  size_t power_count;
} size_question;

typedef struct {
  size_t wanted_count;
  double wanted[WIDEST_PASS];
  /* Set once none are wanted. `size` reaches the target and one fewer does not.
   * The others are a 95% Monte Carlo interval for it. */
  double size, lower, upper;
} simulated_size;

/* The fewest studies that can tell the target from a power of 1. */
double fewest_studies(double target);

/* STATUS_UNDEFINED if there are fewer studies than that, and STATUS_TOO_LARGE
 * if `maximum` falls short. */
status find_simulated_size(const size_question *question,
                           simulated_size *found);

#endif
