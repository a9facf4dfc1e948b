#include "immunogenicity/seroresponse.h"

#include "core/rounding.h"
#include "core/solver.h"
#include "immunogenicity/seroresponse_search.h"
#include "proportions/chan_zhang.h"
#include "proportions/proportion_score.h"

#include <Rmath.h>
#include <math.h>

/* Exact power is a step function of the margin, which is found in millionths.
 */
#define MARGIN_STEPS 1e6

static const failure no_variance = {"no_variance", NAN};

typedef struct {
  seroresponse_trial trial;
  region_cache *cache;
} trial_search;

difference_test seroresponse_test(const seroresponse_design *design) {
  return (difference_test){.method = design->method,
                           .null = isnan(design->superiority)
                                       ? -design->margin
                                       : design->superiority,
                           .level = design->alpha / design->sides,
                           .gamma = design->gamma,
                           .equivalence = design->equivalence};
}

/* Variances are for one vaccinee and their share of the controls. */
static double unit_variance(const seroresponse_trial *trial) {
  return trial->p_vaccine * (1 - trial->p_vaccine) +
         trial->ratio * trial->p_control * (1 - trial->p_control);
}

/* The chance that a normal estimate has its lower limit above the null, if
 * these shares respond. Farrington and Manning (1990), Statistics in Medicine
 * 9, 1447-1454. The correction gives Fleiss, Tytun and Ury's formula. */
static double lower_limit_power(const seroresponse_trial *trial,
                                const double vaccine, const double control) {
  const difference_test *test = &trial->test;
  const double n_control = trial->n_vaccine / trial->ratio;
  const response_table expected = {vaccine, 1, control / trial->ratio,
                                   1 / trial->ratio};
  const double variance = unit_variance(trial);
  const double null_variance =
      test->method == DIFFERENCE_WALD
          ? variance
          : restricted_difference_variance(expected, test->null);
  const double excess =
      vaccine - control - test->null -
      continuity_correction(test, trial->n_vaccine, n_control);
  const double reach = excess * sqrt(trial->n_vaccine);
  const double needed =
      critical_score(test, trial->n_vaccine + n_control) * sqrt(null_variance);
  return variance > 0 ? pnorm(reach, needed, sqrt(variance), 1, 0)
                      : reach > needed;
}

static double normal_power(const seroresponse_trial *trial) {
  const double lower =
      lower_limit_power(trial, trial->p_vaccine, trial->p_control);
  if (!trial->test.equivalence) {
    return lower;
  }
  const double upper =
      lower_limit_power(trial, 1 - trial->p_vaccine, 1 - trial->p_control);
  return fmax(lower + upper - 1, 0);
}

static bool is_exact(const trial_search *search) {
  return search->trial.test.method == DIFFERENCE_CHAN_ZHANG;
}

static double stated_power(const trial_search *search) {
  return is_exact(search) ? summed_power(&search->trial, search->cache)
                          : normal_power(&search->trial);
}

static double power_at_size(const double n_vaccine, void *context) {
  trial_search search = *(const trial_search *)context;
  search.trial.n_vaccine = n_vaccine;
  return stated_power(&search);
}

static double power_at_margin(const double margin, void *context) {
  trial_search search = *(const trial_search *)context;
  search.trial.test.null = -margin;
  return stated_power(&search);
}

static double power_at_margin_step(const double step, void *context) {
  return power_at_margin(step / MARGIN_STEPS, context);
}

static double power_at_response(const double p_vaccine, void *context) {
  trial_search search = *(const trial_search *)context;
  search.trial.p_vaccine = p_vaccine;
  return stated_power(&search);
}

/* The least margin that has the power, from `least` to `most` steps. That of
 * a superiority design is negative. */
static status solve_margin(trial_search *search, const double target,
                           const double least, const double most,
                           double *margin) {
  trial_search normal = *search;
  if (is_exact(search)) {
    normal.trial.test.method = DIFFERENCE_FARRINGTON_MANNING;
  }
  *margin = least / MARGIN_STEPS;
  status found = STATUS_OK;
  if (!reaches(power_at_margin(*margin, &normal), target)) {
    found = solve_effect(power_at_margin, &normal, target, *margin,
                         most / MARGIN_STEPS, margin);
  }
  if (!is_exact(search)) {
    return found;
  }
  double steps = 0;
  found = solve_whole_size(power_at_margin_step, search, target, least, most,
                           *margin * MARGIN_STEPS, &steps);
  *margin = steps / MARGIN_STEPS;
  return found == STATUS_TOO_LARGE ? STATUS_UNREACHABLE : found;
}

static status solve_bound(trial_search *search, seroresponse_design *design) {
  const double target = design->power_target;
  if (!design->seeks_superiority) {
    return solve_margin(search, target, 0, MARGIN_STEPS - 1, &design->margin);
  }
  double margin = 0;
  const status found =
      solve_margin(search, target, 1 - MARGIN_STEPS, 0, &margin);
  design->superiority = fabs(margin);
  return found;
}

static status solve_response(trial_search *search,
                             seroresponse_design *design) {
  const double null = search->trial.test.null;
  const double lowest = fmin(fmax(design->p_control + null, 0), 1);
  const double highest =
      design->equivalence ? fmin(design->p_control - null, 1) : 1;
  if (reaches(power_at_response(lowest, search), design->power_target)) {
    design->p_vaccine = lowest;
    return STATUS_OK;
  }
  return solve_effect(power_at_response, search, design->power_target, lowest,
                      highest, &design->p_vaccine);
}

static status solve_arms(trial_search *search, seroresponse_design *design) {
  if (is_exact(search)) {
    exact_response_sizes sizes = {0};
    const status found =
        solve_exact_response(&search->trial, design->power_target, &sizes);
    design->n_vaccine = sizes.first;
    design->n_stable = sizes.stable;
    design->n_checked = sizes.checked;
    return found;
  }
  if (design->method == DIFFERENCE_WALD && unit_variance(&search->trial) == 0) {
    return &no_variance;
  }
  const status found = solve_size(power_at_size, search, design->power_target,
                                  1e-6, 100, &design->n_unrounded);
  design->n_vaccine = whole_size(design->n_unrounded);
  return found;
}

static seroresponse_trial trial_of(const seroresponse_design *design) {
  return (seroresponse_trial){design->p_vaccine, design->p_control,
                              design->n_vaccine, design->ratio,
                              seroresponse_test(design)};
}

double seroresponse_power(const seroresponse_design *design,
                          region_cache *cache) {
  return stated_power(&(trial_search){trial_of(design), cache});
}

status design_seroresponse(seroresponse_design *design, region_cache *cache) {
  trial_search search = {trial_of(design), cache};
  design->power = design->n_unrounded = design->alpha_attained = NAN;
  design->n_stable = design->n_checked = NAN;
  design->power_unconditional = design->alpha_unconditional = NAN;
  status found = STATUS_OK;
  if (isnan(design->n_vaccine)) {
    found = solve_arms(&search, design);
  } else if (isnan(search.trial.test.null)) {
    found = solve_bound(&search, design);
  } else if (isnan(design->p_vaccine)) {
    found = solve_response(&search, design);
  }
  if (found != STATUS_OK) {
    return found;
  }
  design->arms = (arm_sizes){.n_vaccine = design->n_vaccine,
                             .ratio = design->ratio,
                             .dropout = design->dropout,
                             .unevaluable = design->unevaluable};
  size_arms(&design->arms);
  const double larger_arm = fmax(design->n_vaccine, design->arms.n_control);
  if (larger_arm > (is_exact(&search) ? CHAN_ZHANG_LIMIT : SIZE_LIMIT)) {
    return is_exact(&search) ? &exact_arm_too_large : STATUS_TOO_LARGE;
  }
  if (isnan(design->n_unrounded)) {
    design->n_unrounded = design->n_vaccine;
  }
  search.trial = trial_of(design);
  design->power_unconditional = summed_power(&search.trial, cache);
  design->power = is_exact(&search) ? design->power_unconditional
                                    : normal_power(&search.trial);
  design->alpha_unconditional = summed_alpha(&search.trial, cache);
  if (is_exact(&search)) {
    design->alpha_attained = largest_alpha(&search.trial, cache);
  }
  return isnan(design->power) ? STATUS_UNDEFINED : STATUS_OK;
}

const field seroresponse_fields[] = {
    {CHOICE(seroresponse_design, method, difference_method_names),
     OR_ELSE(DIFFERENCE_FARRINGTON_MANNING)},
    {FIELD(seroresponse_design, p_vaccine), OR_ELSE(NAN)},
    {FIELD(seroresponse_design, p_control)},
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
    {FIELD(seroresponse_design, p_vaccine)},
    {FIELD(seroresponse_design, margin)},
    {FIELD(seroresponse_design, superiority)},
    {FIELD(seroresponse_design, power)},
    {FIELD(seroresponse_design, n_unrounded)},
    {FIELD(seroresponse_design, n_stable)},
    {FIELD(seroresponse_design, n_checked)},
    {FIELD(seroresponse_design, alpha_attained)},
    {FIELD(seroresponse_design, power_unconditional)},
    {FIELD(seroresponse_design, alpha_unconditional)},
    {GROUP(seroresponse_design, arms, arm_size_fields)},
    {END_OF_FIELDS}};
