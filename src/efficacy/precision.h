#ifndef VAXPOWER_PRECISION_H
#define VAXPOWER_PRECISION_H

#include "core/status.h"

/* The Wald interval for efficacy at the expected counts. One of `width` and
 * `n_vaccine` is NaN; `width` ends as the width attained.
 * O'Neill (1988), Statistics in Medicine 7, 1279-1288. */
typedef struct {
  double ve, risk, ratio, conf_level;
  double width, n_vaccine;
  double n_unrounded, lower, upper, events_vaccine, events_control;
} precision_design;

status design_precision(precision_design *design);

#endif
