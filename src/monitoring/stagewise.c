#include "monitoring/stagewise.h"

#include "core/case_split.h"
#include "core/runtime.h"
#include "core/solver.h"

#include <math.h>

#define SHARE_TOLERANCE 1e-13
/* How far past a value a figure is put to be strictly beyond it. */
#define JUST_PAST 1e-9

typedef struct {
  const stopped_trial *trial;
  double cases;
} ordering;

/* G, as a function of the share of cases at the last look's exposure. */
static double chance_as_good(const double share, void *context) {
  const ordering *at = context;
  const look_schedule schedule = at->trial->schedule;
  const split_rule *rule = &at->trial->rule;
  const scheduled_look *last = schedule.looks + schedule.count - 1;
  const void *mark = scratch_mark();
  split_walk walk = new_split_walk(last->events, NEGLIGIBLE_MASS);
  double chance = 0;
  for (size_t k = 0; k < schedule.count; k++) {
    const scheduled_look *look = schedule.looks + k;
    const double weight = share * look->step_ratio / last->ratio;
    advance_past_harm(&walk, rule, look->events,
                      weight / (weight + (1 - share)));
    chance +=
        stop_at_or_below(&walk, look == last ? at->cases : rule->efficacy[k]);
    stop_at_or_above(&walk, rule->futility ? rule->futility[k] : NAN);
  }
  scratch_release(mark);
  return fmin(chance, 1);
}

/* G falls as the share rises. If it never crosses, the answer is an end. */
static double efficacy_where(ordering at, const double chance,
                             const double ratio) {
  double share = 0;
  if (find_root(chance_as_good, &at, chance, 0, 1, SHARE_TOLERANCE, &share) !=
      STATUS_OK) {
    share = chance_as_good(0, &at) > chance;
  }
  return efficacy_from_share(share, ratio);
}

double stagewise_upper(const stopped_trial *trial) {
  const scheduled_look *last =
      trial->schedule.looks + trial->schedule.count - 1;
  const ordering better = {trial, last->cases - 1};
  return efficacy_where(better, fmax(1 - trial->level, 0.5), last->ratio);
}

adjusted_inference stagewise_inference(const stopped_trial *trial) {
  const scheduled_look *last =
      trial->schedule.looks + trial->schedule.count - 1;
  ordering seen = {trial, last->cases};
  ordering better = {trial, last->cases - 1};
  const double null = vaccine_share(trial->ve0, last->ratio);
  const double level = fmin(trial->level, 0.5);
  adjusted_inference found = {
      .estimate = (efficacy_where(seen, 0.5, last->ratio) +
                   efficacy_where(better, 0.5, last->ratio)) /
                  2,
      .lower = efficacy_where(seen, level, last->ratio),
      .upper = stagewise_upper(trial),
      .conf_level = 1 - 2 * level,
      .p_stagewise = trial->for_harm ? 1 - chance_as_good(null, &better)
                                     : chance_as_good(null, &seen)};
  found.p_value = trial->rejected
                      ? fmin(found.p_stagewise, trial->level)
                      : fmax(found.p_stagewise, trial->level * (1 + JUST_PAST));
  if (trial->for_harm) {
    found.upper = trial->rejected ? fmin(found.upper, trial->ve0 - JUST_PAST)
                                  : fmax(found.upper, trial->ve0);
  } else {
    found.lower = trial->rejected ? fmax(found.lower, trial->ve0 + JUST_PAST)
                                  : fmin(found.lower, trial->ve0);
  }
  return found;
}
