#include "cohort/means.h"

#include "core/direction.h"
#include "core/rounding.h"

#include <Rmath.h>
#include <math.h>

/* Fay, Halloran and Follmann (2007), Biometrics 63, 465-474. With a difference
 * d, a share s who do not respond, and r vaccinees for each control, the z
 * statistic has the mean m for which
 *   n (1 - s)^2 / m^2 = (w / d)^2 + s (1 - s),
 *   w^2 = (1 - s) var_vaccine + (s + r) var_control.
 * The power is Phi(m - z_alpha), so a size or a difference has
 * m = z_alpha + z_beta. */

static const failure no_true_power = {"no_true_power", NAN};

/* w, without overflow. */
static double within_arm_sd(const arm_moments moments, const double s,
                            const double r) {
  return hypot(sqrt(1 - s) * sqrt(moments.var_vaccine),
               sqrt(s + r) * sqrt(moments.var_control));
}

/* n / m^2 */
static double unit_size(const arm_moments moments, const double s,
                        const double r) {
  const double d = moments.mean_vaccine - moments.mean_control;
  const double noise = d == 0 ? INFINITY : within_arm_sd(moments, s, r) / d;
  return (noise * noise + s * (1 - s)) / ((1 - s) * (1 - s));
}

double means_size(const means_trial *trial, const arm_moments moments) {
  const double m = trial->z_alpha + trial->z_beta;
  const double size =
      m * m * unit_size(moments, trial->nonresponse, trial->ratio);
  return size <= SIZE_LIMIT ? size : INFINITY;
}

double means_power(const means_trial *trial, const arm_pair n) {
  const double unit =
      unit_size(trial->moments, trial->nonresponse, n.vaccine / n.control);
  return pnorm(sqrt(n.vaccine / unit), trial->z_alpha, 1, 1, 0);
}

static status detect_mean(means_trial *trial, const double sign) {
  arm_moments *moments = &trial->moments;
  const double s = trial->nonresponse;
  const double scale = (1 - s) / (trial->z_alpha + trial->z_beta);
  const double squared_noise = trial->n_vaccine * scale * scale - s * (1 - s);
  if (squared_noise <= 0) {
    return STATUS_UNREACHABLE;
  }
  const double d =
      within_arm_sd(*moments, s, trial->ratio) / sqrt(squared_noise);
  moments->mean_vaccine = moments->mean_control + sign * d;
  const double kept = fabs(moments->mean_vaccine - moments->mean_control);
  return fabs(kept - d) > 1e-6 * d ? STATUS_UNDEFINED : STATUS_OK;
}

status design_means(means_trial *trial, const double sign) {
  trial->z_alpha = qnorm(trial->alpha / trial->sides, 0, 1, 0, 0);
  trial->z_beta = qnorm(trial->power_target, 0, 1, 1, 0);
  const bool sizing = isnan(trial->n_vaccine);
  const bool detecting = isnan(trial->moments.mean_vaccine);
  trial->n_unrounded =
      sizing ? means_size(trial, trial->moments) : trial->n_vaccine;
  const double n = trial->n_vaccine = whole_size(trial->n_unrounded);
  const bool as_run = trial->sizing == SIZING_AS_RUN;
  if (as_run && !sizing && fmin(n, control_size(n, trial->ratio)) < 2) {
    return &no_true_power;
  }
  status found = detecting ? detect_mean(trial, sign) : STATUS_OK;
  if (found == STATUS_OK && as_run && detecting) {
    found = detect_mean_as_run(trial);
  } else if (as_run && sizing && isfinite(n)) {
    found = size_means_as_run(trial);
    found = found == STATUS_UNDEFINED ? &no_true_power : found;
  } else if (found == STATUS_OK) {
    trial->as_run = means_as_run(trial, n);
  }
  trial->power = as_run ? trial->as_run.power
                        : means_power(trial, (arm_pair){n, n / trial->ratio});
  return found;
}

const field arm_moment_fields[] = {
    {FIELD(arm_moments, mean_control)},
    {FIELD(arm_moments, mean_vaccine), OR_ELSE(NAN)},
    {FIELD(arm_moments, var_control)},
    {FIELD(arm_moments, var_vaccine)},
    {END_OF_FIELDS}};

const field means_settings[] = {
    {FIELD(means_trial, binary), OR_ELSE(0)},
    {FIELD(means_trial, nonresponse)},
    {FIELD(means_trial, ratio)},
    {FIELD(means_trial, alpha)},
    {FIELD(means_trial, sides)},
    {FIELD(means_trial, power_target), OR_ELSE(NAN)},
    {FIELD(means_trial, n_vaccine), OR_ELSE(NAN)},
    {CHOICE(means_trial, sizing, sizing_names), OR_ELSE(SIZING_FORMULA)},
    {IGNORED("dropout")},
    {IGNORED("unevaluable")},
    {END_OF_FIELDS}};

const field means_figures[] = {
    {FIELD(means_trial, n_vaccine)},
    {FIELD(means_trial, n_unrounded)},
    {FIELD(means_trial, power)},
    {FIELD_AS("power_as_run", means_trial, as_run.power)},
    {FIELD_AS("alpha_as_run", means_trial, as_run.alpha)},
    {END_OF_FIELDS}};

typedef struct {
  means_trial trial;
  test_direction direction; /* of a difference that is solved for */
} means_row;

static status solve_means(means_row *row) {
  const status found =
      design_means(&row->trial, direction_sign(row->direction));
  return isinf(row->trial.n_unrounded) ? STATUS_TOO_LARGE : found;
}

static const field inputs[] = {
    {GROUP(means_row, trial, means_settings)},
    {GROUP(means_row, trial.moments, arm_moment_fields)},
    {CHOICE(means_row, direction, test_direction_names),
     OR_ELSE(DIRECTION_LOWER)},
    {END_OF_FIELDS}};

static const field outputs[] = {
    {FIELD(means_row, trial.moments.mean_vaccine)},
    {GROUP(means_row, trial, means_figures)},
    {FIELD_AS("power_unconditional", means_row, trial.as_run.power)},
    {FIELD_AS("alpha_unconditional", means_row, trial.as_run.alpha)},
    {END_OF_FIELDS}};

ROW_ROUTINE(power_means, means_row, solve_means, inputs, outputs);
