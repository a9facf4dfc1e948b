#ifndef VAXPOWER_SIMULATED_SIZE_H
#define VAXPOWER_SIMULATED_SIZE_H

#include "core/fields.h"

/* The size at which a simulated power reaches its target. The caller does the
 * simulating: it asks, simulates the sizes that are `wanted`, adds their powers
 * to the question, and asks again until none are. For the main thread only. */

typedef struct {
  double nsim, target;
  double minimum, maximum, guess;
  /* The power at every size wanted so far, in order, from the same studies. */
  number_vector powers;
} size_question;

typedef struct {
  /* "too_few_studies" if they cannot tell the target from a power of 1, and
   * STATUS_TOO_LARGE if `maximum` falls short. */
  status status;
  double fewest_studies;
  number_vector wanted;
  /* Set once none are wanted. `size` reaches the target and one fewer does not.
   * The others are a 95% Monte Carlo interval for it. */
  double size, lower, upper;
} simulated_size;

extern const field size_question_fields[], simulated_size_fields[];

simulated_size find_simulated_size(const size_question *question);

#endif
