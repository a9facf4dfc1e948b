#ifndef VAXPOWER_SERORESPONSE_H
#define VAXPOWER_SERORESPONSE_H

#include "core/status.h"
#include "immunogenicity/seroresponse_exact.h"

typedef enum {
  SERORESPONSE_WALD,
  SERORESPONSE_FARRINGTON_MANNING,
  SERORESPONSE_CHAN_ZHANG
} seroresponse_method;

/* A design with one unknown, which is NaN: the trial's `p_vaccine`, `margin` or
 * `n_vaccine`, or `power_target`. What does not apply is left as NaN. */
typedef struct {
  seroresponse_method method;
  seroresponse_trial trial;
  double power_target;
  double power, n_unrounded, alpha_attained, n_stable, n_checked;
  region_cache *cache;
} seroresponse_design;

/* Fills in the unknown and the results. */
status design_seroresponse(seroresponse_design *design);

#endif
