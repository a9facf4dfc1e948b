#include "immunogenicity/seroresponse.h"

#include "core/rounding.h"
#include "core/solver.h"
#include "immunogenicity/seroresponse_search.h"
#include "proportions/proportion_score.h"

#include <Rmath.h>
#include <math.h>

/* Exact power is a step function of the margin, which is found in millionths.
 */
#define MARGIN_STEPS 1e6

static double normal_power(const seroresponse_method method,
                           const seroresponse_trial *trial) {
  const double vaccine = trial->p_vaccine;
  const double control = trial->p_control;
  /* Variances are for one vaccinee and their share of the controls. */
  const response_table expected = {vaccine, 1, control / trial->ratio,
                                   1 / trial->ratio};
  const double variance =
      vaccine * (1 - vaccine) + trial->ratio * control * (1 - control);
  const double null_variance =
      method == SERORESPONSE_WALD
          ? variance
          : restricted_difference_variance(expected, -trial->margin);
  const double excess = vaccine - control + trial->margin;
  return pnorm(excess * sqrt(trial->n_vaccine),
               qnorm(trial->level, 0, 1, 0, 0) * sqrt(null_variance),
               sqrt(variance), 1, 0);
}

static double design_power(const seroresponse_design *design) {
  return design->method == SERORESPONSE_CHAN_ZHANG
             ? exact_response_power(&design->trial, design->cache)
             : normal_power(design->method, &design->trial);
}

static double power_at_size(const double n_vaccine, void *context) {
  seroresponse_design design = *(const seroresponse_design *)context;
  design.trial.n_vaccine = n_vaccine;
  return design_power(&design);
}

static double power_at_margin(const double margin, void *context) {
  seroresponse_design design = *(const seroresponse_design *)context;
  design.trial.margin = margin;
  return design_power(&design);
}

static double power_at_margin_step(const double step, void *context) {
  return power_at_margin(step / MARGIN_STEPS, context);
}

static double power_at_response(const double p_vaccine, void *context) {
  seroresponse_design design = *(const seroresponse_design *)context;
  design.trial.p_vaccine = p_vaccine;
  return design_power(&design);
}

static status solve_margin(seroresponse_design *design) {
  const double target = design->power_target;
  double *margin = &design->trial.margin;
  seroresponse_design normal = *design;
  if (design->method == SERORESPONSE_CHAN_ZHANG) {
    normal.method = SERORESPONSE_FARRINGTON_MANNING;
  }
  *margin = 0;
  status found = STATUS_OK;
  if (!reaches(power_at_margin(0, &normal), target)) {
    found = solve_effect(power_at_margin, &normal, target, 0,
                         1 - 1 / MARGIN_STEPS, margin);
  }
  if (design->method != SERORESPONSE_CHAN_ZHANG) {
    return found;
  }
  double steps = 0;
  found = solve_whole_size(power_at_margin_step, design, target, 0,
                           MARGIN_STEPS - 1, *margin * MARGIN_STEPS, &steps);
  *margin = steps / MARGIN_STEPS;
  return found == STATUS_TOO_LARGE ? STATUS_UNREACHABLE : found;
}

static status solve_response(seroresponse_design *design) {
  seroresponse_trial *trial = &design->trial;
  const double null = fmax(trial->p_control - trial->margin, 0);
  if (reaches(power_at_response(null, design), design->power_target)) {
    trial->p_vaccine = null;
    return STATUS_OK;
  }
  return solve_effect(power_at_response, design, design->power_target, null, 1,
                      &trial->p_vaccine);
}

static status solve_arms(seroresponse_design *design) {
  seroresponse_trial *trial = &design->trial;
  if (design->method == SERORESPONSE_CHAN_ZHANG) {
    exact_response_sizes sizes = {0};
    const status found =
        solve_exact_response(trial, design->power_target, &sizes);
    trial->n_vaccine = sizes.first;
    design->n_stable = sizes.stable;
    design->n_checked = sizes.checked;
    return found;
  }
  const status found = solve_size(power_at_size, design, design->power_target,
                                  1e-6, 100, &design->n_unrounded);
  trial->n_vaccine = whole_size(design->n_unrounded);
  return found;
}

status design_seroresponse(seroresponse_design *design) {
  const seroresponse_trial *trial = &design->trial;
  design->n_unrounded = design->alpha_attained = NAN;
  design->n_stable = design->n_checked = NAN;
  status found = STATUS_OK;
  if (isnan(trial->n_vaccine)) {
    found = solve_arms(design);
  } else if (isnan(trial->margin)) {
    found = solve_margin(design);
  } else if (isnan(trial->p_vaccine)) {
    found = solve_response(design);
  }
  if (found != STATUS_OK) {
    return found;
  }
  if (control_size(trial->n_vaccine, trial->ratio) > SIZE_LIMIT) {
    return STATUS_TOO_LARGE;
  }
  if (isnan(design->n_unrounded)) {
    design->n_unrounded = trial->n_vaccine;
  }
  design->power = design_power(design);
  if (isnan(design->power)) {
    return STATUS_UNDEFINED;
  }
  if (design->method == SERORESPONSE_CHAN_ZHANG) {
    design->alpha_attained = exact_response_alpha(trial, design->cache);
  }
  return STATUS_OK;
}
