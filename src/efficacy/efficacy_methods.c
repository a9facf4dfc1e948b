#include "efficacy/efficacy_methods.h"

#include "core/rounding.h"
#include "core/solver.h"

#include <Rmath.h>
#include <math.h>
#include <string.h>

/* A formula can reach a low target with no cases. It is given this many. */
#define FEWEST_EVENTS 1e-6

const field efficacy_trial_fields[] = {
    {FIELD(efficacy_trial, ve), OR_ELSE(NAN)},
    {FIELD(efficacy_trial, ve0), OR_ELSE(NAN)},
    {FIELD(efficacy_trial, ratio)},
    {FIELD(efficacy_trial, alpha)},
    {FIELD(efficacy_trial, sides)},
    {FIELD(efficacy_trial, min_estimate), OR_ELSE(NAN)},
    {FIELD(efficacy_trial, risk), OR_ELSE(NAN)},
    {FIELD(efficacy_trial, rate), OR_ELSE(NAN)},
    {FIELD(efficacy_trial, follow_up), OR_ELSE(NAN)},
    {FIELD(efficacy_trial, accrual), OR_ELSE(0)},
    {FIELD(efficacy_trial, loss_rate), OR_ELSE(0)},
    {FIELD(efficacy_trial, dispersion), OR_ELSE(NAN)},
    {FIELD(efficacy_trial, first_cases), OR_ELSE(0)},
    {IGNORED("dropout")},
    {IGNORED("unevaluable")},
    {IGNORED("control")},
    {IGNORED("relative_risk0")},
    {END_OF_FIELDS}};

void set_level(efficacy_trial *trial) {
  trial->level = trial->alpha / trial->sides;
  trial->z_alpha = qnorm(trial->level, 0, 1, 0, 0);
}

/* The expected time at risk: the chance of leaving before the study ends, over
 * the rate of leaving. A short span takes the series, where the closed form
 * would cancel. */
static double time_at_risk(const efficacy_trial *trial, const double hazard) {
  const double exit_rate = hazard + trial->loss_rate;
  const double span = exit_rate * trial->accrual;
  const double during_accrual =
      span < 1e-4 ? span * (0.5 - span * (1.0 / 6 - span / 24))
                  : 1 + expm1(-span) / span;
  const double later = -expm1(-exit_rate * trial->follow_up);
  return exit_rate == 0 ? trial->follow_up + trial->accrual / 2
                        : (later + (1 - later) * during_accrual) / exit_rate;
}

arm_cases first_case_chance(const efficacy_trial *trial) {
  const double hazard = (1 - trial->ve) * trial->rate;
  return (arm_cases){hazard * time_at_risk(trial, hazard),
                     trial->rate * time_at_risk(trial, trial->rate)};
}

/* Vaccine over control person-time, as expected at the trial's `ve`. */
static double exposure_ratio(const efficacy_trial *trial) {
  if (!trial->first_cases || isnan(trial->follow_up)) {
    return trial->ratio;
  }
  return trial->ratio * time_at_risk(trial, (1 - trial->ve) * trial->rate) /
         time_at_risk(trial, trial->rate);
}

arm_cases cases_per_participant(const efficacy_trial *trial,
                                const case_model model) {
  const double relative = 1 - trial->ve;
  double control = trial->risk;
  if (!isnan(trial->follow_up)) {
    if (model == CASES_TIMED ||
        (model == CASES_COUNTED && trial->first_cases)) {
      return first_case_chance(trial);
    }
    const double count = trial->rate * trial->follow_up;
    control = model == CASES_BINARY ? -expm1(-count) : count;
  }
  return (arm_cases){relative * control, control};
}

double cases_per_vaccinee(const efficacy_trial *trial, const case_model model) {
  const arm_cases each = cases_per_participant(trial, model);
  return each.vaccine + each.control / trial->ratio;
}

arm_cases whole_arms(const efficacy_trial *trial, const double n_vaccine) {
  return isnan(n_vaccine)
             ? (arm_cases){trial->ratio, 1}
             : (arm_cases){n_vaccine, control_size(n_vaccine, trial->ratio)};
}

split_test exact_test(const efficacy_trial *trial) {
  const double ratio = exposure_ratio(trial);
  const double null = vaccine_share(trial->ve0, ratio);
  const double truth = vaccine_share(trial->ve, ratio);
  return (split_test){.null_share = trial->harm ? 1 - null : null,
                      .true_share = trial->harm ? 1 - truth : truth,
                      .level = trial->level,
                      .max_share =
                          fmin(vaccine_share(trial->min_estimate, ratio), 1)};
}

split_test raw_split_test(const efficacy_trial *trial,
                          const arm_cases participants, const bool stops) {
  efficacy_trial whole = *trial;
  whole.ratio = participants.vaccine / participants.control;
  split_test rule = exact_test(&whole);
  if (stops) {
    rule.null_share = exact_test(trial).null_share;
  }
  return rule;
}

/* Formulas ---------------------------------------------------------------- */

/* From the variances of a trial that expects `cases`. */
static normal_formula per_case(const double effect, const double cases,
                               const double null_variance,
                               const double variance) {
  return (normal_formula){effect, sqrt(null_variance * cases),
                          sqrt(variance * cases)};
}

static double log_effect(const efficacy_trial *trial) {
  return log1p((trial->ve - trial->ve0) / (1 - trial->ve));
}

/* Chow, Shao, Wang and Lokhnygina (2018), pages 459-460. */
static normal_formula binomial_z(const efficacy_trial *trial) {
  const double ratio = exposure_ratio(trial);
  const double null = vaccine_share(trial->ve0, ratio);
  const double truth = vaccine_share(trial->ve, ratio);
  /* null - truth, in a form that keeps its digits for a tiny effect. */
  const double effect =
      ratio * (trial->ve - trial->ve0) * (1 - null) * (1 - truth);
  return per_case(trial->harm ? -effect : effect, 1, null * (1 - null),
                  truth * (1 - truth));
}

/* The Wald test of the vaccine rate less `control_weight` times the control's.
 * Smith and Morrow (1996) have the case of equal arms and a weight of 1. */
static normal_formula rate_contrast(const efficacy_trial *trial,
                                    const double control_weight) {
  const double ratio = exposure_ratio(trial);
  const double relative = 1 - trial->ve;
  const double variance = relative / ratio + control_weight * control_weight;
  return per_case(trial->ve - trial->ve0, 1 + ratio * relative, variance,
                  variance);
}

static normal_formula rate_difference(const efficacy_trial *trial) {
  return rate_contrast(trial, 1 - trial->ve0);
}

/* Smith's margin is a known difference in rates, so it adds no variance. */
static normal_formula rate_margin(const efficacy_trial *trial) {
  return rate_contrast(trial, 1);
}

/* Lachin and Foulkes (1986), Biometrics 42, 507-519. */
static normal_formula lachin_foulkes(const efficacy_trial *trial) {
  const double ratio = trial->ratio;
  efficacy_trial assumed = *trial;
  assumed.risk = 1; /* it cancels */
  const arm_cases truth = cases_per_participant(&assumed, CASES_TIMED);
  /* The null keeps the trial's average hazard. */
  const double scale =
      (1 + ratio * (1 - trial->ve)) / (1 + ratio * (1 - trial->ve0));
  assumed.ve = trial->ve0;
  assumed.risk *= scale;
  assumed.rate *= scale;
  const arm_cases null = cases_per_participant(&assumed, CASES_TIMED);
  return per_case(log_effect(trial), truth.vaccine + truth.control / ratio,
                  1 / null.vaccine + ratio / null.control,
                  1 / truth.vaccine + ratio / truth.control);
}

/* Schoenfeld (1983), Biometrics 39, 499-503. */
static normal_formula schoenfeld(const efficacy_trial *trial) {
  const double variance =
      (1 + trial->ratio) * (1 + trial->ratio) / trial->ratio;
  return per_case(log_effect(trial), 1, variance, variance);
}

/* The control mean that is most likely when efficacy is held at ve0. */
static double restricted_mean(const efficacy_trial *trial,
                              const arm_cases mean) {
  const double null_ratio = 1 - trial->ve0;
  const double square = trial->dispersion * null_ratio * (1 + trial->ratio);
  const double linear = 1 + trial->ratio * null_ratio -
                        trial->dispersion * (null_ratio * mean.control +
                                             trial->ratio * mean.vaccine);
  const double total = mean.control + trial->ratio * mean.vaccine;
  const double root = sqrt(linear * linear + 4 * square * total);
  return linear > 0 ? 2 * total / (linear + root)
                    : (root - linear) / (2 * square);
}

/* Zhu and Lakkis (2014), Statistics in Medicine 33, 376-387, approach 3. */
static normal_formula negative_binomial(const efficacy_trial *trial) {
  const arm_cases mean = cases_per_participant(trial, CASES_COUNTED);
  const double ratio = trial->ratio;
  const double extra = trial->dispersion * (1 + ratio);
  return per_case(
      log_effect(trial), mean.vaccine + mean.control / ratio,
      (1 / (1 - trial->ve0) + ratio) / restricted_mean(trial, mean) + extra,
      1 / mean.vaccine + ratio / mean.control + extra);
}

proportion_trial risks_trial(const proportion_method method,
                             const efficacy_trial *trial,
                             const double n_vaccine) {
  const arm_cases risk = cases_per_participant(trial, CASES_BINARY);
  const proportion_test test = {.method = method,
                                .scale = CONTRAST_RATIO,
                                .direction = DIRECTION_LOWER,
                                .null = 1 - trial->ve0,
                                .level = trial->level,
                                .bounds_estimate = !isnan(trial->min_estimate),
                                .estimate_bound = 1 - trial->min_estimate};
  return (proportion_trial){.test = test,
                            .p_vaccine = risk.vaccine,
                            .p_control = risk.control,
                            .n_vaccine = n_vaccine,
                            .ratio = trial->ratio};
}

static const efficacy_method methods[] = {
    {"exact", binomial_z, CASES_COUNTED, SPLIT_EXACT, 0},
    {"binomial_z", binomial_z, CASES_COUNTED, SPLIT_NORMAL, 0},
    {"rate_difference", rate_difference, CASES_COUNTED, RATE_WALD, 0},
    {"rate_margin", rate_margin, CASES_COUNTED, RATE_MARGIN, 0},
    {"lachin_foulkes", lachin_foulkes, CASES_TIMED, COX_SCORE, 0},
    {"schoenfeld", schoenfeld, CASES_TIMED, COX_SCORE, 0},
    {"negative_binomial", negative_binomial, CASES_COUNTED, RECURRENT_WALD, 0},
    {"modified_poisson", NULL, CASES_BINARY, TWO_RISKS,
     PROPORTION_MODIFIED_POISSON},
    {"farrington_manning", NULL, CASES_BINARY, TWO_RISKS,
     PROPORTION_FARRINGTON_MANNING},
    {"wald", NULL, CASES_BINARY, TWO_RISKS, PROPORTION_WALD},
    {"fleiss", NULL, CASES_BINARY, TWO_RISKS, PROPORTION_FLEISS},
    {"fisher", NULL, CASES_BINARY, TWO_RISKS, PROPORTION_FISHER},
    {"chan_zhang", NULL, CASES_BINARY, TWO_RISKS, PROPORTION_CHAN_ZHANG}};

const efficacy_method *find_efficacy_method(const char *name) {
  for (size_t i = 0; i < sizeof methods / sizeof methods[0]; i++) {
    if (strcmp(methods[i].name, name) == 0) {
      return &methods[i];
    }
  }
  return NULL;
}

/* An estimate reaches a value when it passes a test against it with z = 0. Both
 * demands cut the same estimate, so the stricter one decides. */
static normal_formula estimate_formula(const efficacy_method *method,
                                       efficacy_trial trial) {
  trial.ve0 = trial.min_estimate;
  return method->formula(&trial);
}

double efficacy_power(const efficacy_method *method,
                      const efficacy_trial *trial, const double events) {
  if (method->analysis == SPLIT_EXACT) {
    /* Chan and Bohidar (1998): the binomial split of the cases. */
    const split_test test = exact_test(trial);
    return split_power(&test, events);
  }
  if (method->analysis == TWO_RISKS) {
    const proportion_trial risks =
        risks_trial(method->of_risks, trial,
                    events / cases_per_vaccinee(trial, CASES_BINARY));
    return proportion_formula(&risks);
  }
  const normal_formula test = method->formula(trial);
  const double power = pnorm(test.effect * sqrt(events),
                             trial->z_alpha * test.null_sd, test.sd, 1, 0);
  if (isnan(trial->min_estimate)) {
    return power;
  }
  const normal_formula least = estimate_formula(method, *trial);
  return fmin2(power, pnorm(least.effect * sqrt(events), 0, least.sd, 1, 0));
}

static double risks_power(const double n_vaccine, void *context) {
  ((proportion_trial *)context)->n_vaccine = n_vaccine;
  return proportion_formula(context);
}

status formula_events(const efficacy_method *method,
                      const efficacy_trial *trial, const double target,
                      double *events) {
  if (method->analysis == TWO_RISKS) {
    proportion_trial risks = risks_trial(method->of_risks, trial, NAN);
    const double yield = cases_per_vaccinee(trial, CASES_BINARY);
    const status found = solve_size(risks_power, &risks, target,
                                    FEWEST_EVENTS / yield, 100 / yield, events);
    *events *= yield;
    return found;
  }
  const double z_beta = qnorm(target, 0, 1, 1, 0);
  const normal_formula test = method->formula(trial);
  double root =
      (trial->z_alpha * test.null_sd + z_beta * test.sd) / test.effect;
  if (!isnan(trial->min_estimate)) {
    const normal_formula least = estimate_formula(method, *trial);
    root = fmax2(root, z_beta * least.sd / least.effect);
  }
  *events = root < sqrt(FEWEST_EVENTS) ? FEWEST_EVENTS : root * root;
  return *events > SIZE_LIMIT ? STATUS_TOO_LARGE : STATUS_OK;
}
