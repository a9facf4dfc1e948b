#include "efficacy/precision.h"

#include "core/rounding.h"

#include <Rmath.h>
#include <math.h>

status design_precision(precision_design *design) {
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
