#ifndef VAXPOWER_MEANS_H
#define VAXPOWER_MEANS_H

#include "core/fields.h"
#include "core/sawtooth_size.h"

/* The z test of two means, when some vaccinees respond like controls. Functions
 * are for the main thread only. */

/* The vaccine moments are those of vaccinees who respond. */
typedef struct {
  double mean_control, mean_vaccine, var_control, var_vaccine;
} arm_moments;

typedef struct {
  double power, alpha;
} attained_figures;

typedef struct {
  double vaccine, control;
} arm_pair;

typedef struct {
  arm_moments moments;
  /* Responses are yes/no, or else drawn from these values of a pilot cohort,
   * or, if there are none, normal. */
  bool binary;
  number_vector control, responder;
  double nonresponse, ratio, alpha, sides, power_target;
  sizing_basis sizing;
  double z_alpha, z_beta; /* set by design_means() */
  double n_vaccine, n_unrounded, power;
  attained_figures as_run;
} means_trial;

extern const field arm_moment_fields[], means_settings[], means_figures[];

/* Fills in whichever of the size and the vaccine mean is NaN, and the powers. A
 * mean is sought on the side of `sign`. A size may be infinite. */
status design_means(means_trial *trial, double sign);

/* The formula's vaccinees, unrounded, with these moments in place of the
 * trial's. Infinite if the means are equal, or the size would pass SIZE_LIMIT.
 */
double means_size(const means_trial *trial, arm_moments moments);
double means_power(const means_trial *trial, arm_pair n);

/* The power and type I error of the test with estimated variances. NaN if an
 * arm is too small to give a variance. */
attained_figures means_as_run(const means_trial *trial, double n_vaccine);

/* The part of that which draws from a pilot cohort. */
attained_figures resampled_figures(const means_trial *design, arm_pair n);

/* These move the formula's size, or its vaccine mean, to where the true power
 * reaches the target, and set `as_run`. */
status size_means_as_run(means_trial *trial);
status detect_mean_as_run(means_trial *trial);

#endif
