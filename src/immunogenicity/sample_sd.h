#ifndef VAXPOWER_SAMPLE_SD_H
#define VAXPOWER_SAMPLE_SD_H

#include "core/solver.h"

/* What designs that compare geometric means by t intervals share. */

/* Standard errors beyond which a normal probability is 0 or 1. */
#define NORMAL_REACH 8.5

/* The standard normal distribution function: quicker than pnorm(), which finds
 * both tails. */
double normal_below(double z);

/* A t interval for a ratio, in natural logs. With s the estimated standard
 * deviation over the true one, s^2 times the degrees of `freedom` is
 * chi-squared, and an estimate succeeds if it is at least `log_least` and
 *
 *   estimate - critical * standard_error * s > log_bound. */
typedef struct {
  double freedom, standard_error, critical, log_bound, log_least;
} t_rule;

/* An outcome that is decided by the room left once `critical` estimated
 * standard errors are taken from `room`. Both are in true standard errors. */
typedef struct {
  scalar_function chance; /* of success, given the room left */
  void *context;
  double room, critical, freedom;
} t_outcome;

/* The chance of success, averaged over s. The chance is 0 with less room left
 * than `none`, and 1 with more than `ample`. For the main thread only. */
double average_over_sd(t_outcome outcome, double none, double ample);

/* The distance on the log scale, up to a ratio of 1e100, that gives the power.
 */
status solve_log_distance(scalar_function power, void *context, double target,
                          double *distance);

#endif
