#include "monitoring/judged_trial.h"

#include "core/runtime.h"
#include "monitoring/schedule.h"

#include <math.h>

/* The chance of success if the trial goes on to its remaining planned looks at
 * a look's pooled exposure, and obeys their bounds. */

/* Past this many calculations, only the last look gets one. */
enum { MOST_DEPARTURES = 100 };

static bool may_go_on(const judged_trial *trial, const size_t k) {
  const judged_look *look = trial->looks + k;
  const look_decision decision = look->verdict.decision;
  return look->held && !look->limits.look.final &&
         (decision == DECIDE_CONTINUE ||
          (decision == DECIDE_FUTILITY && !trial->design->binding));
}

/* From each open look in a run that ends at `last`. */
static void set_onward_chances(const judged_trial *trial, const double ve,
                               const size_t first, const size_t last) {
  const void *mark = scratch_mark();
  const monitored_design *design = trial->design;
  const look_schedule whole = onward_schedule(design, trial->schedule, last);
  look_row *rows = rule_bounds(design, whole, NULL);
  const case_counts seen = trial->looks[last].pooled;
  double *cases = scratch(2 * whole.count, sizeof(double));
  double *success = cases + whole.count;
  look_verdict verdict = {0};
  for (size_t k = 0; k < whole.count; k++) {
    if (k <= last) {
      verdict = trial->looks[k].verdict;
    } else {
      const case_counts due = {0, rows[k].events, seen.exposure_ratio};
      const look_limits limits = limits_of(design, whole.looks[k], rows + k);
      verdict = judge_look(design, &limits, (case_table){&due, 1},
                           verdict.taken, false);
    }
    rows[k].efficacy_cases = verdict.efficacy_cases;
    rows[k].futility_cases = verdict.futility_cases;
    const bool wanted = k >= first && k <= last && may_go_on(trial, k);
    cases[k] = wanted ? trial->looks[k].pooled.cases_vaccine : NAN;
  }
  const harm_bounds harm =
      harm_bounds_at(&design->harm, seen.exposure_ratio, final_events(design));
  const split_rule rule =
      rule_of_rows((row_array){rows, whole.count}, harm.cases);
  const double expected =
      isnan(ve) ? seen.cases_vaccine
                : expected_split(trial->looks[last].table, log1p(-ve));
  onward_chances(&rule, fmin(expected / cases_in(seen), 1), cases, success);
  for (size_t k = first; k <= last; k++) {
    trial->looks[k].conditional_power = success[k];
  }
  scratch_release(mark);
}

/* Looks that follow the plan at one exposure share one calculation. */
static bool shares_future(const judged_trial *trial, const size_t k) {
  const judged_look *look = trial->looks + k;
  return follows_plan(trial->design, trial->schedule, k) &&
         has_one_ratio(look->table) && has_one_ratio(look[-1].table) &&
         same_ratio(look->pooled.exposure_ratio,
                    look[-1].pooled.exposure_ratio);
}

void set_conditional_powers(const judged_trial *trial, const double ve) {
  const size_t count = trial->schedule.count;
  size_t runs = 0;
  for (size_t first = 0, end = 0; first < count; first = end) {
    size_t open = count; /* the run's last open look */
    do {
      open = may_go_on(trial, end) ? end : open;
    } while (++end < count && !isnan(ve) && shares_future(trial, end));
    if (open < count && (runs++ < MOST_DEPARTURES || end == count)) {
      set_onward_chances(trial, ve, first, open);
    }
  }
  for (size_t k = 0; k < count; k++) {
    if (!may_go_on(trial, k)) {
      trial->looks[k].conditional_power =
          trial->looks[k].verdict.decision == DECIDE_EFFICACY;
    }
  }
}
