#ifndef VAXPOWER_MEANS_H
#define VAXPOWER_MEANS_H

#include "core/fields.h"

/* The z test of two means, when some vaccinees respond like controls. Fay,
 * Halloran and Follmann (2007), Biometrics 63, 465-474. Safe on any thread. */

/* The vaccine moments are those of vaccinees who respond. */
typedef struct {
  double mean_control, mean_vaccine, var_control, var_vaccine;
} arm_moments;

extern const field arm_moment_fields[];

typedef struct {
  double nonresponse, ratio;
  double z_alpha, z_beta; /* z_beta is not needed to find the power */
} means_trial;

means_trial new_means_trial(double nonresponse, double ratio, double level,
                            double power);

/* Vaccinees needed, unrounded. Infinite if the means are equal, or so close
 * that the size would pass SIZE_LIMIT. */
double means_size(arm_moments moments, means_trial trial);

double means_power(arm_moments moments, means_trial trial, double n_vaccine);

/* The absolute difference in means that a trial detects. STATUS_UNREACHABLE if
 * non-response keeps the power below its target at any difference. */
status means_detectable(arm_moments moments, means_trial trial,
                        double n_vaccine, double *difference);

typedef struct {
  double power, alpha;
} attained_figures;

/* The power and type I error with estimated variances: for normal responses, or
 * by enumeration for yes/no ones. NaN where the arms are so large that the
 * formula holds, or too small to give a variance. For the main thread only. */
attained_figures means_attained(arm_moments moments, means_trial trial,
                                double n_vaccine, bool is_binary);

#endif
