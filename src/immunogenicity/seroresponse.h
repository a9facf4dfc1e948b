#ifndef VAXPOWER_SERORESPONSE_H
#define VAXPOWER_SERORESPONSE_H

#include "core/arm_sizes.h"
#include "proportions/proportion_trial.h"

/* Two response rates. The bound is `margin` short of the control's rate, or
 * `superiority` beyond it in the `direction`, and the other of the two is NaN.
 * One of the bound, `p_vaccine`, `n_vaccine` and `power_target` is unknown, and
 * NaN. A result that does not apply is NaN too. For the main thread only. */
typedef struct {
  proportion_method method;
  test_direction direction;
  sizing_basis sizing;
  double p_vaccine, p_control, discordant, margin, superiority, gamma;
  bool equivalence;
  bool seeks_superiority; /* an unknown bound is `superiority` */
  double n_vaccine, ratio, power_target, alpha, sides, dropout, unevaluable;
  proportion_sizes sizes;
  double power, alpha_attained, power_unconditional, alpha_unconditional;
  arm_sizes arms;
  status status;
} seroresponse_design;

extern const field seroresponse_fields[], seroresponse_results[];

proportion_test seroresponse_test(const seroresponse_design *design);

/* Fills in the unknown and the results. Designs that share a `cache` share a
 * Chan-Zhang region, which lives in scratch memory. */
status design_seroresponse(seroresponse_design *design, region_cache *cache);

#endif
