#include "core/fields.h"
#include "core/rounding.h"
#include "core/two_counts.h"

#include <Rmath.h>
#include <math.h>

/* The Wald interval for efficacy at the expected counts. One of `width` and
 * `n_vaccine` is NaN; `width` ends as the width attained.
 * O'Neill (1988), Statistics in Medicine 7, 1279-1288. */
typedef struct {
  double ve, risk, ratio, conf_level;
  double width, n_vaccine;
  double n_unrounded, lower, upper, events_vaccine, events_control;
  bool width_only;      /* for a curve */
  double conf_attained; /* the chance that the interval holds the truth */
} precision_design;

/* The interval for one arm's risk over the other's. */
typedef struct {
  double size, other_size, z, true_ratio;
} wald_interval;

/* Whether it lies below the truth. An arm without cases leaves it unbounded. */
static double lies_below(const double cases, const double other_cases,
                         const void *context) {
  const wald_interval *at = context;
  if (cases == 0 || other_cases == 0) {
    return 0;
  }
  const double variance =
      1 / cases - 1 / at->size + 1 / other_cases - 1 / at->other_size;
  return cases / at->size * exp(at->z * sqrt(fmax(variance, 0))) <
         at->true_ratio * other_cases / at->other_size;
}

static double chance_below(const double size, const double risk,
                           const double other_size, const double other_risk,
                           const double z) {
  const wald_interval interval = {size, other_size, z, risk / other_risk};
  /* The upper limit rises with the cases once they pass z^2 / 4. */
  const count_test test = {.rejects = lies_below,
                           .context = &interval,
                           .irregular_below = z * z / 4 + 2};
  return rejection_chance(&test, binomial_count(size, risk),
                          binomial_count(other_size, other_risk));
}

static status design_precision(precision_design *design) {
  const double relative = 1 - design->ve;
  const double vaccine_risk = relative * design->risk;
  const double variance = (1 - vaccine_risk) / vaccine_risk +
                          design->ratio * (1 - design->risk) / design->risk;
  const double z = qnorm((1 - design->conf_level) / 2, 0, 1, 0, 0);
  /* Half the interval's width on the log scale, with one vaccinee. */
  const double unit_reach = z * sqrt(variance);
  design->n_unrounded = design->n_vaccine;
  if (isnan(design->n_vaccine)) {
    const double root = unit_reach / asinh(design->width / (2 * relative));
    design->n_unrounded = root * root;
    design->n_vaccine = whole_size(design->n_unrounded);
  }
  const double reach = unit_reach / sqrt(design->n_vaccine);
  design->lower = 1 - relative * exp(reach);
  design->upper = 1 - relative * exp(-reach);
  design->width = 2 * relative * sinh(reach);
  const double size = design->n_vaccine;
  const double controls = control_size(size, design->ratio);
  design->events_vaccine = size * vaccine_risk;
  design->events_control = controls * design->risk;
  if (size > SIZE_LIMIT || !isfinite(design->width)) {
    return size > SIZE_LIMIT ? STATUS_TOO_LARGE : STATUS_UNDEFINED;
  }
  if (!design->width_only) {
    design->conf_attained =
        1 - chance_below(size, vaccine_risk, controls, design->risk, z) -
        chance_below(controls, design->risk, size, vaccine_risk, z);
  }
  return STATUS_OK;
}

static const field inputs[] = {
    {FIELD(precision_design, ve)},
    {FIELD(precision_design, risk)},
    {FIELD(precision_design, ratio)},
    {FIELD(precision_design, conf_level)},
    {FIELD_AS("width_target", precision_design, width), OR_ELSE(NAN)},
    {FIELD(precision_design, n_vaccine), OR_ELSE(NAN)},
    {FIELD(precision_design, width_only), OR_ELSE(0)},
    {IGNORED("dropout")},
    {IGNORED("unevaluable")},
    {END_OF_FIELDS}};

static const field outputs[] = {{FIELD(precision_design, width)},
                                {FIELD(precision_design, lower)},
                                {FIELD(precision_design, upper)},
                                {FIELD(precision_design, events_vaccine)},
                                {FIELD(precision_design, events_control)},
                                {FIELD(precision_design, n_unrounded)},
                                {FIELD(precision_design, n_vaccine)},
                                {FIELD(precision_design, conf_attained)},
                                {END_OF_FIELDS}};

ROW_ROUTINE(precision_efficacy, precision_design, design_precision, inputs,
            outputs);
