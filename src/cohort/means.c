#include "cohort/means.h"

#include "core/solver.h"

#include <Rmath.h>
#include <float.h>
#include <math.h>

const field arm_moment_fields[] = {
    {FIELD(arm_moments, mean_control)},
    {FIELD(arm_moments, mean_vaccine), OR_ELSE(NAN)},
    {FIELD(arm_moments, var_control)},
    {FIELD(arm_moments, var_vaccine)},
    {END_OF_FIELDS}};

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

/* A trial with its difference in units of within_arm_sd(). */
typedef struct {
  double effect, nonresponse, n_vaccine;
} scaled_trial;

static scaled_trial scale_trial(const arm_moments moments,
                                const means_trial trial,
                                const double n_vaccine) {
  const double difference = moments.mean_vaccine - moments.mean_control;
  return (scaled_trial){
      difference == 0 ? 0 : difference / within_arm_sd(moments, trial),
      trial.nonresponse, n_vaccine};
}

/* The mean of the z statistic. The searches invert this and not the power,
 * which loses digits near 1. */
static double z_mean(const scaled_trial trial) {
  const double s = trial.nonresponse;
  return (1 - s) * sqrt(trial.n_vaccine /
                        (1 / (trial.effect * trial.effect) + s * (1 - s)));
}

static double z_mean_at_size(const double n_vaccine, void *context) {
  scaled_trial trial = *(const scaled_trial *)context;
  trial.n_vaccine = n_vaccine;
  return z_mean(trial);
}

/* The effect is searched as a multiple of the context's own. */
static double z_mean_at_multiple(const double multiple, void *context) {
  scaled_trial trial = *(const scaled_trial *)context;
  trial.effect *= multiple;
  return z_mean(trial);
}

double means_size(const arm_moments moments, const means_trial trial) {
  scaled_trial scaled = scale_trial(moments, trial, NAN);
  double size = 0;
  const status found =
      solve_size(z_mean_at_size, &scaled, trial.z_alpha + trial.z_beta, DBL_MIN,
                 100, &size);
  return found == STATUS_OK ? size : INFINITY;
}

double means_power(const arm_moments moments, const means_trial trial,
                   const double n_vaccine) {
  return pnorm(z_mean(scale_trial(moments, trial, n_vaccine)), trial.z_alpha, 1,
               1, 0);
}

status means_detectable(const arm_moments moments, const means_trial trial,
                        const double n_vaccine, double *difference) {
  /* About one standard error, whatever the size and the unit. */
  scaled_trial scaled = {1 / ((1 - trial.nonresponse) * sqrt(n_vaccine)),
                         trial.nonresponse, n_vaccine};
  double multiple = 0;
  const status found =
      solve_effect(z_mean_at_multiple, &scaled, trial.z_alpha + trial.z_beta, 0,
                   INFINITY, &multiple);
  *difference = multiple * scaled.effect * within_arm_sd(moments, trial);
  return found;
}
