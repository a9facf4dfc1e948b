/* Continuous monitoring for harm: stop at the least vaccine-arm count whose
 * upper tail under the null is within one nominal level. */

#include "monitoring/rule_requests.h"

#include "core/case_split.h"
#include "core/runtime.h"

#include <Rmath.h>
#include <math.h>

/* Tails this close, relatively, are the same tail. */
#define SAME_TAIL 1e-9
enum { FEWEST_DIGITS = 2, MOST_DIGITS = 12 };

/* Every nominal level from `least` up to but not including `beyond` gives the
 * same bounds, whose chance of a false alarm is `error`. */
typedef struct {
  double least, beyond, error;
} level_step;

static level_step step_around(const harm_settings *harm, const double share,
                              const double nominal) {
  const void *mark = scratch_mark();
  split_walk null = new_split_walk(harm->events, NEGLIGIBLE_MASS);
  level_step step = {0, 1, 0};
  for (int events = (int)harm->start; events <= harm->events; events++) {
    /* Many cases in the vaccine arm are few in the control arm. */
    const double bound = events - critical_cases(events, 1 - share, nominal);
    const double tail = split_tail(bound - 1, events, share, false);
    step.least = fmax(step.least, tail);
    step.beyond = fmin(step.beyond, tail + dbinom(bound - 1, events, share, 0));
    advance_walk(&null, events, share);
    step.error += stop_at_or_above(&null, bound);
  }
  scratch_release(mark);
  return step;
}

static double shortest_level(const level_step step) {
  const int zeros = -(int)ceil(log10(step.least));
  for (int digits = FEWEST_DIGITS; digits <= MOST_DIGITS; digits++) {
    const double scale = R_pow_di(10, zeros + digits);
    const double level = ceil(step.least * scale * (1 - 1e-13)) / scale;
    if (level < step.beyond * (1 - SAME_TAIL)) {
      return level;
    }
  }
  return step.least;
}

/* The error is a step function of the level, on which a root finder would
 * overspend. So this bisects the steps themselves, from Bonferroni's level,
 * which always does, up to `alpha`, past which no tail can. */
void calibrate_harm(harm_settings *harm, const double ratio) {
  const double share = vaccine_share(harm->ve0, ratio);
  const double bonferroni = harm->alpha / (harm->events - harm->start + 1);
  level_step best = step_around(harm, share, bonferroni);
  double fails = harm->alpha * (1 + 2 * SAME_TAIL);
  while (best.beyond < fails * (1 - SAME_TAIL)) {
    const level_step step = step_around(harm, share, sqrt(best.beyond * fails));
    if (within_level(step.error, harm->alpha)) {
      best = step;
    } else {
      fails = step.least;
    }
  }
  harm->nominal = best.least > 0 ? shortest_level(best) : harm->alpha;
}
