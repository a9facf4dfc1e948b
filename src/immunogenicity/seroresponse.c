#include "immunogenicity/seroresponse.h"

#include "core/rounding.h"
#include "proportions/chan_zhang.h"

#include <math.h>

/* The widest margin, or greatest superiority, that is solved for. */
#define WIDEST_BOUND 0.999999

proportion_test seroresponse_test(const seroresponse_design *design) {
  const double bound =
      isnan(design->superiority) ? -design->margin : design->superiority;
  return (proportion_test){.method = design->method,
                           .scale = CONTRAST_DIFFERENCE,
                           .direction = design->direction,
                           .null = direction_sign(design->direction) * bound,
                           .level = design->alpha / design->sides,
                           .gamma = design->gamma,
                           .equivalence = design->equivalence};
}

static status solve_unknown(seroresponse_design *design,
                            proportion_trial *trial, region_cache *cache) {
  const double target = design->power_target;
  if (isnan(trial->n_vaccine)) {
    return solve_proportion_size(trial, target, &design->sizes);
  }
  if (isnan(trial->p_vaccine)) {
    return solve_proportion_rate(trial, target, cache);
  }
  if (!isnan(trial->test.null)) {
    return STATUS_OK;
  }
  const double widest = direction_sign(design->direction) * WIDEST_BOUND;
  const bool superior = design->seeks_superiority;
  const status found = solve_proportion_null(
      trial, target, superior ? widest : 0, superior ? 0 : -widest, cache);
  *(superior ? &design->superiority : &design->margin) = fabs(trial->test.null);
  return found;
}

status design_seroresponse(seroresponse_design *design, region_cache *cache) {
  proportion_trial trial = {.p_vaccine = design->p_vaccine,
                            .p_control = design->p_control,
                            .n_vaccine = design->n_vaccine,
                            .ratio = design->ratio,
                            .test = seroresponse_test(design),
                            .discordant = design->discordant,
                            .as_run = design->sizing == SIZING_AS_RUN};
  design->sizes = (proportion_sizes){NAN, NAN, NAN};
  const status found = solve_unknown(design, &trial, cache);
  if (found != STATUS_OK) {
    return found;
  }
  design->p_vaccine = trial.p_vaccine;
  /* Pairs have no control arm, as at an infinite ratio. */
  design->arms = (arm_sizes){
      .n_vaccine = trial.n_vaccine,
      .ratio = is_paired_test(design->method) ? INFINITY : design->ratio,
      .dropout = design->dropout,
      .unevaluable = design->unevaluable};
  size_arms(&design->arms);
  const bool has_region = design->method == PROPORTION_CHAN_ZHANG;
  if (fmax(trial.n_vaccine, design->arms.n_control) >
      (has_region ? CHAN_ZHANG_LIMIT : SIZE_LIMIT)) {
    return has_region ? &exact_arm_too_large : STATUS_TOO_LARGE;
  }
  if (isnan(design->sizes.unrounded)) {
    design->sizes.unrounded = trial.n_vaccine;
  }
  design->alpha_unconditional = summed_alpha(&trial, cache);
  design->power_unconditional = summed_power(&trial, cache);
  design->power = states_true_power(&trial) ? design->power_unconditional
                                            : proportion_formula(&trial);
  design->alpha_attained = has_region ? largest_alpha(&trial, cache) : NAN;
  return isnan(design->power) ? STATUS_UNDEFINED : STATUS_OK;
}

const field seroresponse_fields[] = {
    {CHOICE(seroresponse_design, method, proportion_method_names),
     OR_ELSE(PROPORTION_FARRINGTON_MANNING)},
    {CHOICE(seroresponse_design, direction, test_direction_names),
     OR_ELSE(DIRECTION_HIGHER)},
    {CHOICE(seroresponse_design, sizing, sizing_names),
     OR_ELSE(SIZING_FORMULA)},
    {FIELD(seroresponse_design, p_vaccine), OR_ELSE(NAN)},
    {FIELD(seroresponse_design, p_control)},
    {FIELD(seroresponse_design, discordant), OR_ELSE(NAN)},
    {FIELD(seroresponse_design, margin), OR_ELSE(NAN)},
    {FIELD(seroresponse_design, superiority), OR_ELSE(NAN)},
    {FIELD(seroresponse_design, gamma), OR_ELSE(0)},
    {FIELD(seroresponse_design, equivalence), OR_ELSE(0)},
    {FIELD(seroresponse_design, seeks_superiority), OR_ELSE(0)},
    {FIELD(seroresponse_design, n_vaccine), OR_ELSE(NAN)},
    {FIELD(seroresponse_design, ratio), OR_ELSE(1)},
    {FIELD(seroresponse_design, power_target), OR_ELSE(NAN)},
    {FIELD(seroresponse_design, alpha)},
    {FIELD(seroresponse_design, sides)},
    {FIELD(seroresponse_design, dropout), OR_ELSE(0)},
    {FIELD(seroresponse_design, unevaluable), OR_ELSE(0)},
    {END_OF_FIELDS}};

const field seroresponse_results[] = {
    {FIELD(seroresponse_design, status)},
    {FIELD(seroresponse_design, p_vaccine)},
    {FIELD(seroresponse_design, margin)},
    {FIELD(seroresponse_design, superiority)},
    {FIELD(seroresponse_design, power)},
    {FIELD_AS("n_unrounded", seroresponse_design, sizes.unrounded)},
    {FIELD_AS("n_stable", seroresponse_design, sizes.stable)},
    {FIELD_AS("n_checked", seroresponse_design, sizes.checked)},
    {FIELD(seroresponse_design, alpha_attained)},
    {FIELD(seroresponse_design, power_unconditional)},
    {FIELD(seroresponse_design, alpha_unconditional)},
    {GROUP(seroresponse_design, arms, arm_size_fields)},
    {END_OF_FIELDS}};
