#ifndef VAXPOWER_STAGEWISE_H
#define VAXPOWER_STAGEWISE_H

#include "monitoring/design.h"

/* Exact inference after a stop, in the stage-wise ordering: Jennison and
 * Turnbull (2000), sections 8.4, 8.5 and 12.1. For a stop with x vaccine-arm
 * cases, G(ve, x) is the chance of an earlier success, plus that of reaching
 * the look with x or fewer. The p-value is G(ve0, x). The limits solve
 * G(ve, x) = level and G(ve, x - 1) = 1 - level, and the estimate is the mean
 * of the two efficacies at which these are a half. */

/* The looks up to the stop. `rule` has the futility bounds that must be obeyed,
 * and any joined harm bounds, which must end before the last look's count.
 * With `for_harm`, the futility bounds are what the trial tests, and its
 * p-value is the other tail, 1 - G(ve0, x - 1). */
typedef struct {
  look_schedule schedule;
  split_rule rule;
  double ve0, level;
  bool rejected, for_harm;
} stopped_trial;

/* A rule that leaves some of its level unspent may fail a trial whose
 * `p_stagewise` is within it. `p_value` and the limit are then moved, to the
 * cautious side, until they agree with the decision. */
typedef struct {
  double p_value, estimate, lower, upper, conf_level, p_stagewise;
} adjusted_inference;

adjusted_inference stagewise_inference(const stopped_trial *trial);

/* The upper limit alone. */
double stagewise_upper(const stopped_trial *trial);

#endif
