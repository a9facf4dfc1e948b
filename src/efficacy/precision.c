#include "core/fields.h"
#include "core/rounding.h"

#include <Rmath.h>
#include <math.h>

/* The Wald interval for efficacy at the expected counts. One of `width` and
 * `n_vaccine` is NaN; `width` ends as the width attained.
 * O'Neill (1988), Statistics in Medicine 7, 1279-1288. */
typedef struct {
  double ve, risk, ratio, conf_level;
  double width, n_vaccine;
  double n_unrounded, lower, upper, events_vaccine, events_control;
} precision_design;

static status design_precision(precision_design *design) {
  const double relative = 1 - design->ve;
  const double vaccine_risk = relative * design->risk;
  const double variance = (1 - vaccine_risk) / vaccine_risk +
                          design->ratio * (1 - design->risk) / design->risk;
  /* Half the interval's width on the log scale, with one vaccinee. */
  const double unit_reach =
      qnorm((1 - design->conf_level) / 2, 0, sqrt(variance), 0, 0);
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
  design->events_vaccine = design->n_vaccine * vaccine_risk;
  design->events_control =
      control_size(design->n_vaccine, design->ratio) * design->risk;
  if (design->n_vaccine > SIZE_LIMIT) {
    return STATUS_TOO_LARGE;
  }
  return isfinite(design->width) ? STATUS_OK : STATUS_UNDEFINED;
}

static const field inputs[] = {
    {FIELD(precision_design, ve)},
    {FIELD(precision_design, risk)},
    {FIELD(precision_design, ratio)},
    {FIELD(precision_design, conf_level)},
    {FIELD_AS("width_target", precision_design, width), OR_ELSE(NAN)},
    {FIELD(precision_design, n_vaccine), OR_ELSE(NAN)},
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
                                {END_OF_FIELDS}};

ROW_ROUTINE(precision_efficacy, precision_design, design_precision, inputs,
            outputs);
