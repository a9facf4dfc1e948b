#include "means.h"

#include "rounding.h"

#include <Rmath.h>
#include <math.h>

means_trial new_means_trial(const double nonresponse, const double ratio,
                            const double level, const double power) {
  return (means_trial){.nonresponse = nonresponse,
                       .ratio = ratio,
                       .z_alpha = qnorm(level, 0, 1, 0, 0),
                       .z_beta = qnorm(power, 0, 1, 1, 0)};
}

/* The root of (1 - s) var_vaccine + (s + r) var_control, without overflow. */
static double within_arm_sd(const arm_moments moments,
                            const means_trial trial) {
  const double s = trial.nonresponse;
  return hypot(sqrt(1 - s) * sqrt(moments.var_vaccine),
               sqrt(s + trial.ratio) * sqrt(moments.var_control));
}

/* The size at which the z statistic has mean one. */
static double unit_size(const arm_moments moments, const means_trial trial) {
  const double difference = moments.mean_vaccine - moments.mean_control;
  if (difference == 0) {
    return INFINITY;
  }
  const double s = trial.nonresponse;
  const double noise = within_arm_sd(moments, trial) / difference;
  return (noise * noise + s * (1 - s)) / ((1 - s) * (1 - s));
}

double means_size(const arm_moments moments, const means_trial trial) {
  const double z = trial.z_alpha + trial.z_beta;
  const double size = z * z * unit_size(moments, trial);
  return size <= SIZE_LIMIT ? size : INFINITY;
}

double means_whole_size(const double size) {
  return size < 1 ? 1 : round_up(size);
}

double means_power(const arm_moments moments, const means_trial trial,
                   const double n_vaccine) {
  const double drift = sqrt(n_vaccine / unit_size(moments, trial));
  return pnorm(drift - trial.z_alpha, 0, 1, 1, 0);
}

status means_detectable(const arm_moments moments, const means_trial trial,
                        const double n_vaccine, double *difference) {
  const double s = trial.nonresponse;
  const double z = trial.z_alpha + trial.z_beta;
  const double room = (1 - s) * (n_vaccine * (1 - s) - z * z * s);
  if (room <= 0) {
    return STATUS_UNREACHABLE;
  }
  *difference = z * within_arm_sd(moments, trial) / sqrt(room);
  return STATUS_OK;
}
