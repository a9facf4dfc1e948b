#include "immunogenicity/gmr.h"

#include "core/rounding.h"

#include <Rmath.h>
#include <math.h>

/* Past this noncentrality Rmath's t distribution is only an approximation. */
#define NONCENTRAL_LIMIT 37

t_rule gmr_rule(const gmr_design *design, const double n_vaccine,
                const double n_control) {
  const double freedom =
      design->paired ? n_vaccine - 1 : n_vaccine + n_control - 2;
  const double variance = 1 / n_vaccine + (design->paired ? 0 : 1 / n_control);
  return (t_rule){.freedom = freedom,
                  .standard_error =
                      design->sd_log * log(design->log_base) * sqrt(variance),
                  .critical = qt(design->alpha / design->sides, freedom, 0, 0),
                  .log_bound = log(design->gmr0),
                  .log_least = log(design->min_estimate)};
}

/* The chance of clearing the bound, given that the estimate is large enough. */
static double normal_chance(const double room, void *context) {
  return normal_below(room) / *(const double *)context;
}

/* The estimate is normal and independent of s, and must pass the higher of two
 * marks. Without a least estimate, that is a noncentral t probability.
 * Julious (2004), Statistics in Medicine 23, 1921-1986. */
double gmr_power(const gmr_design *design, const double n_vaccine,
                 const double n_control) {
  const t_rule rule = gmr_rule(design, n_vaccine, n_control);
  const double shift = log(design->gmr / design->gmr0) / rule.standard_error;
  const double spare =
      (log(design->gmr) - rule.log_least) / rule.standard_error;
  if (spare > fmin(shift, NORMAL_REACH) && fabs(shift) < NONCENTRAL_LIMIT) {
    return pnt(rule.critical, rule.freedom, shift, 0, 0);
  }
  if (spare < -NORMAL_REACH) {
    return 0;
  }
  double large_enough = normal_below(spare);
  const t_outcome outcome = {normal_chance, &large_enough, shift, rule.critical,
                             rule.freedom};
  return large_enough *
         average_over_sd(outcome, -NORMAL_REACH, fmin(spare, NORMAL_REACH));
}

static double power_at_real_size(const double n_vaccine, void *context) {
  const gmr_design *design = context;
  return gmr_power(design, n_vaccine, n_vaccine / design->ratio);
}

static double power_at_size(const double n_vaccine, void *context) {
  const gmr_design *design = context;
  return gmr_power(design, n_vaccine, control_size(n_vaccine, design->ratio));
}

/* The design with its unknown ratio or bound at this distance from the other.
 */
static gmr_design at_excess(gmr_design design, const double log_excess) {
  if (isnan(design.gmr)) {
    design.gmr = design.gmr0 * exp(log_excess);
  } else {
    design.gmr0 = design.gmr / exp(log_excess);
  }
  return design;
}

static double power_at_excess(const double log_excess, void *context) {
  gmr_design design = at_excess(*(const gmr_design *)context, log_excess);
  return power_at_size(design.n_vaccine, &design);
}

/* The size if the standard deviation were known. */
static double normal_size(const gmr_design *design) {
  const double z_power = qnorm(design->power_target, 0, 1, 1, 0);
  const double z_level = qnorm(design->alpha / design->sides, 0, 1, 0, 0);
  const double root =
      design->sd_log * log(design->log_base) *
      fmax((z_level + z_power) / log(design->gmr / design->gmr0),
           z_power / log(design->gmr / design->min_estimate));
  return root * root * (design->paired ? 1 : 1 + design->ratio);
}

static status solve_gmr_size(gmr_design *design) {
  const double target = design->power_target;
  /* The real size at which there is one degree of freedom. */
  const double least = design->paired ? 2 : 3 / (1 + 1 / design->ratio);
  const status found = solve_size(power_at_real_size, design, target, least,
                                  normal_size(design), &design->n_unrounded);
  return found != STATUS_OK
             ? found
             : solve_whole_size(power_at_size, design, target, 2, SIZE_LIMIT,
                                design->n_unrounded, &design->n_vaccine);
}

status design_gmr(gmr_design *design) {
  status found = STATUS_OK;
  design->n_unrounded = design->n_vaccine;
  if (isnan(design->n_vaccine)) {
    found = solve_gmr_size(design);
  } else if (isnan(design->gmr) || isnan(design->gmr0)) {
    double excess = 0;
    found = solve_log_distance(power_at_excess, design, design->power_target,
                               &excess);
    *design = at_excess(*design, excess);
  }
  if (found != STATUS_OK) {
    return found;
  }
  /* Pairs need no controls. */
  design->arms = (arm_sizes){.n_vaccine = design->n_vaccine,
                             .ratio = design->paired ? INFINITY : design->ratio,
                             .dropout = design->dropout,
                             .unevaluable = design->unevaluable};
  size_arms(&design->arms);
  if (design->arms.n_control > SIZE_LIMIT) {
    return STATUS_TOO_LARGE;
  }
  design->power = power_at_size(design->n_vaccine, design);
  design->power_interval = NAN;
  if (design->min_estimate > 0) {
    gmr_design interval_alone = *design;
    interval_alone.min_estimate = 0;
    design->power_interval = power_at_size(design->n_vaccine, &interval_alone);
  }
  return isnan(design->power) ? STATUS_NOT_CONVERGED : STATUS_OK;
}

const field gmr_fields[] = {{FIELD(gmr_design, sd_log)},
                            {FIELD(gmr_design, log_base), OR_ELSE(M_E)},
                            {FIELD(gmr_design, gmr), OR_ELSE(NAN)},
                            {FIELD(gmr_design, gmr0), OR_ELSE(NAN)},
                            {FIELD(gmr_design, min_estimate), OR_ELSE(0)},
                            {FIELD(gmr_design, paired), OR_ELSE(0)},
                            {FIELD(gmr_design, n_vaccine), OR_ELSE(NAN)},
                            {FIELD(gmr_design, ratio), OR_ELSE(1)},
                            {FIELD(gmr_design, power_target), OR_ELSE(NAN)},
                            {FIELD(gmr_design, alpha)},
                            {FIELD(gmr_design, sides)},
                            {FIELD(gmr_design, dropout), OR_ELSE(0)},
                            {FIELD(gmr_design, unevaluable), OR_ELSE(0)},
                            {END_OF_FIELDS}};

static const field outputs[] = {{FIELD(gmr_design, gmr)},
                                {FIELD(gmr_design, gmr0)},
                                {FIELD(gmr_design, power)},
                                {FIELD(gmr_design, power_interval)},
                                {FIELD(gmr_design, n_unrounded)},
                                {GROUP(gmr_design, arms, arm_size_fields)},
                                {END_OF_FIELDS}};

ROW_ROUTINE(power_gmr, gmr_design, design_gmr, gmr_fields, outputs);
