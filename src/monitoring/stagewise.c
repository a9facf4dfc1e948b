#include "monitoring/judged_trial.h"

#include "core/case_split.h"
#include "core/runtime.h"
#include "core/solver.h"
#include "monitoring/schedule.h"

#include <math.h>

/* Exact inference after a stop, in the stage-wise ordering: Jennison and
 * Turnbull (2000), sections 8.4, 8.5 and 12.1. For a stop with x vaccine-arm
 * cases, G(ve, x) is the chance of an earlier success, plus that of reaching
 * the look with x or fewer. The p-value is G(ve0, x), or for a harm rule alone
 * 1 - G(ve0, x - 1). The limits solve G(ve, x) = level and G(ve, x - 1) =
 * 1 - level, and the estimate is the mean of the two efficacies at which these
 * are a half.
 *
 * The chance of x or fewer is that of the look's own table. What the earlier
 * looks add to it comes from the one-stratum recursion at the table's mean
 * share, with each earlier bound moved to the split that has the nearest tail.
 */

#define SHARE_TOLERANCE 1e-13
/* How far past a value a figure is put to be strictly beyond it. */
#define JUST_PAST 1e-9

typedef struct {
  split_rule rule; /* up to the stop, at the table's exposure */
  double *cases;   /* its last efficacy bound, which stands for x */
  case_counts pooled;
  split_chances strata; /* empty if the table has one ratio */
} ordering;

/* G, as a function of the share of cases at the table's pooled exposure. */
static double chance_as_good(const double pooled_share, void *context) {
  const ordering *at = context;
  const double events = cases_in(at->pooled);
  double share = pooled_share;
  double by_strata = 0;
  if (at->strata.size > 0 && share > 0 && share < 1) {
    const double log_ratio =
        log(share / ((1 - share) * at->pooled.exposure_ratio));
    share = expected_split(at->strata.table, log_ratio) / events;
    by_strata = split_chance(&at->strata, log_ratio, *at->cases, true) -
                split_tail(*at->cases, events, share, true);
  }
  const double chance = stopping_chances(&at->rule, share, NULL);
  return fmin(fmax(chance + by_strata, 0), 1);
}

/* Where G, for the split seen less `fewer`, is `chance`. G falls as the share
 * rises. If it never crosses, the answer is an end. */
static double efficacy_where(ordering at, const double fewer,
                             const double chance) {
  *at.cases = at.pooled.cases_vaccine - fewer;
  double share = 0;
  if (find_root(chance_as_good, &at, chance, 0, 1, SHARE_TOLERANCE, &share) !=
      STATUS_OK) {
    share = chance_as_good(0, &at) > chance;
  }
  return efficacy_from_share(share, at.pooled.exposure_ratio);
}

/* The split at another exposure whose lower tail is nearest to that of `cases`
 * at an earlier look. */
static double moved_split(const judged_look *look, const double cases,
                          const double ve0, const double ratio) {
  if (isnan(cases) || same_ratio(look->pooled.exposure_ratio, ratio)) {
    return cases;
  }
  const double events = look->limits.look.events;
  const double share = vaccine_share(ve0, ratio);
  const double tail = split_tail(
      cases, events, vaccine_share(ve0, look->pooled.exposure_ratio), true);
  const double below = critical_cases(events, share, tail);
  return below + (split_tail(below, events, share, true) +
                      split_tail(below + 1, events, share, true) <
                  2 * tail);
}

/* Sets the earlier looks' bounds. Harm stops count at every case, or else at
 * the looks held. */
static void set_rule(ordering *at, const judged_trial *trial,
                     const judged_look *stop, const bool futility,
                     const bool harm) {
  const monitored_design *design = trial->design;
  const double ratio = at->pooled.exposure_ratio;
  const size_t most = (size_t)(stop - trial->looks) + 1;
  double *events = scratch(3 * most, sizeof(double));
  double *efficacy = events + most;
  double *stops = efficacy + most;
  size_t k = 0;
  for (const judged_look *look = trial->looks; look < stop; look++) {
    if (look->held || stop->every_case) {
      const double least = fmin(futility ? look->verdict.futility_cases : NAN,
                                harm ? look->harm_cases : NAN);
      events[k] = look->bounds.events;
      efficacy[k] =
          moved_split(look, look->verdict.efficacy_cases, design->ve0, ratio);
      stops[k++] = moved_split(look, least - 1, design->ve0, ratio) + 1;
    }
  }
  events[k] = cases_in(at->pooled);
  stops[k] = NAN;
  at->cases = efficacy + k;
  const double watched = harm && stop->every_case ? stop->bounds.events - 1 : 0;
  at->rule = (split_rule){k + 1, events, efficacy, stops,
                          harm_bounds_at(&design->harm, ratio, watched).cases};
}

/* A rule that leaves some of its level unspent may fail a trial whose p-value
 * is within it. That and the limit are then moved to the cautious side. */
static void agree_with_decision(const monitored_design *design,
                                judged_look *look) {
  efficacy_estimate *found = &look->adjusted;
  const double ve0 = design->ve0;
  const double level = adjusted_level(look);
  const bool for_harm = design->kind == DESIGN_HARM;
  const bool rejected =
      look->verdict.decision == (for_harm ? DECIDE_HARM : DECIDE_EFFICACY);
  /* Like an overrun, a split may have come back since it met the harm bound. */
  if (for_harm && rejected &&
      !(look->pooled.cases_vaccine >= look->harm_cases)) {
    return;
  }
  found->p_value = rejected ? fmin(found->p_value, level)
                            : fmax(found->p_value, level * (1 + JUST_PAST));
  if (for_harm) {
    found->upper = rejected ? fmin(found->upper, ve0 - JUST_PAST)
                            : fmax(found->upper, ve0);
  } else {
    found->lower = rejected ? fmax(found->lower, ve0 + JUST_PAST)
                            : fmin(found->lower, ve0);
  }
}

double adjusted_level(const judged_look *look) {
  return fmax(look->alpha_limit, look->bounds.alpha_exact);
}

void infer_after_stop(const judged_trial *trial, const judged_look *stop,
                      const bool overruled, judged_look *look) {
  const void *mark = scratch_mark();
  const monitored_design *design = trial->design;
  const bool for_harm = design->kind == DESIGN_HARM;
  const double level = fmin(adjusted_level(stop), 0.5);
  ordering at = {.pooled = look->pooled};
  if (!has_one_ratio(look->table)) {
    at.strata = centred_split_chances(look->table);
  }
  efficacy_estimate *found = &look->adjusted;
  look->conf_level_adjusted = 1 - 2 * level;
  if (!for_harm && !design->binding && !overruled) {
    set_rule(&at, trial, stop, true, true);
    look->upper_obeyed = efficacy_where(at, 1, 1 - level);
  }
  set_rule(&at, trial, stop, design->binding, true);
  found->upper = efficacy_where(at, 1, 1 - level);
  /* The type I error ignores harm stops, so the p-value and lower limit do. */
  if (!for_harm && stop->verdict.decision != DECIDE_HARM) {
    set_rule(&at, trial, stop, design->binding, false);
  }
  found->lower = efficacy_where(at, 0, level);
  found->estimate =
      (efficacy_where(at, 0, 0.5) + efficacy_where(at, 1, 0.5)) / 2;
  *at.cases = at.pooled.cases_vaccine - for_harm;
  const double chance =
      chance_as_good(vaccine_share(design->ve0, at.pooled.exposure_ratio), &at);
  found->p_value = look->p_stagewise = for_harm ? 1 - chance : chance;
  if (look == stop) {
    agree_with_decision(design, look);
  }
  scratch_release(mark);
}
