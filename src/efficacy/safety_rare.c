#include "core/arm_sizes.h"
#include "core/rounding.h"

#include <math.h>

/* One arm, and the chance of at least one event in it. The incidence is `risk`,
 * or `rate` if there is a `follow_up`. It, `n_vaccine` or `power` is NaN, and
 * is solved for; `power` ends as the chance attained. */
typedef struct {
  double risk, rate, follow_up, power, n_unrounded;
  arm_sizes sizes;
} rare_event;

static status design_rare_event(rare_event *design) {
  const bool timed = !isnan(design->follow_up);
  const double needed = -log1p(-design->power);
  /* One participant's cumulative hazard. */
  double hazard =
      timed ? design->rate * design->follow_up : -log1p(-design->risk);
  design->n_unrounded = design->sizes.n_vaccine;
  if (isnan(design->n_unrounded)) {
    design->n_unrounded = needed / hazard;
  } else if (isnan(hazard)) {
    hazard = needed / design->n_unrounded;
    design->rate = hazard / design->follow_up;
    design->risk = timed ? NAN : -expm1(-hazard);
  }
  design->sizes.n_vaccine = whole_size(design->n_unrounded);
  design->power = -expm1(-design->sizes.n_vaccine * hazard);
  if (design->sizes.n_vaccine > SIZE_LIMIT) {
    return STATUS_TOO_LARGE;
  }
  return isinf(design->rate) ? STATUS_UNDEFINED : size_arms(&design->sizes);
}

static const field inputs[] = {
    {FIELD(rare_event, risk), OR_ELSE(NAN)},
    {FIELD(rare_event, rate), OR_ELSE(NAN)},
    {FIELD(rare_event, follow_up), OR_ELSE(NAN)},
    {FIELD_AS("power_target", rare_event, power), OR_ELSE(NAN)},
    {FIELD(rare_event, sizes.n_vaccine), OR_ELSE(NAN)},
    {FIELD(rare_event, sizes.ratio), OR_ELSE(1)},
    {FIELD(rare_event, sizes.dropout)},
    {FIELD(rare_event, sizes.unevaluable)},
    {END_OF_FIELDS}};

static const field outputs[] = {{FIELD(rare_event, risk)},
                                {FIELD(rare_event, rate)},
                                {FIELD(rare_event, power)},
                                {FIELD(rare_event, n_unrounded)},
                                {FIELD(rare_event, sizes.n_vaccine)},
                                {FIELD(rare_event, sizes.enrol_vaccine)},
                                {END_OF_FIELDS}};

ROW_ROUTINE(rare_event, rare_event, design_rare_event, inputs, outputs);
