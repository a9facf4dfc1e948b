#ifndef VAXPOWER_BELIEF_H
#define VAXPOWER_BELIEF_H

#include "core/fields.h"
#include "core/solver.h"

/* A belief about a positive ratio: 1 - efficacy, or incidence as a multiple of
 * that planned. It has one of three forms, and the others are empty. For the
 * main thread only. */
typedef struct {
  number_vector values, weights; /* rising, and summing to 1 */
  number_vector interval;        /* of a lognormal, at `conf_level` */
  double conf_level;
  number_vector shapes; /* of the beta share of cases in the vaccine arm */
  double ratio;         /* the allocation for that share; the caller sets it */
} ratio_belief;

extern const field belief_fields[];

/* Quantiles at equally spaced probabilities, from `tail` to 1 - `tail`. */
number_vector belief_quantiles(const ratio_belief *belief, double tail,
                               size_t count);

/* The chance that the ratio is strictly below `bound`. */
double belief_below(const ratio_belief *belief, double bound);

/* The mean of a function of the ratio. NaN if it does not converge. */
double expectation(const ratio_belief *belief, scalar_function f,
                   void *context);

#endif
