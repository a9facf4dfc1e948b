/* The requests of a sequential design: spending, nominal levels and the rules
 * for futility. */

#include "monitoring/rule_requests.h"

#include "core/case_split.h"
#include "core/runtime.h"
#include "core/solver.h"
#include "monitoring/schedule.h"

#include <Rmath.h>
#include <math.h>

/* A look at a planned count keeps its planned time, which was rounded to give
 * that count. */
static double information_at(const monitored_design *design,
                             const scheduled_look *look) {
  const size_t stage = setting_at(design->table.events, look) == look->events
                           ? look->stage
                           : planned_look_at(design, look->events);
  return stage > 0 ? design->spending.timing.values[stage - 1]
                   : look->events / final_events(design);
}

static spending_plan plan_at(const monitored_design *design,
                             const look_schedule schedule,
                             const spending_curve *curve,
                             const number_vector used, const double last) {
  if (curve->family == SPEND_NOTHING) {
    return (spending_plan){*curve, NULL};
  }
  double *times = scratch(schedule.count, sizeof(double));
  for (size_t k = 0; k < schedule.count; k++) {
    const scheduled_look *look = schedule.looks + k;
    const bool skipped = look->harm_only || setting_at(used, look) == 0;
    times[k] = skipped       ? NAN
               : look->final ? last
                             : information_at(design, look);
  }
  return (spending_plan){*curve, times};
}

spending_plan efficacy_plan(const monitored_design *design,
                            const look_schedule schedule) {
  const spending_settings *rule = &design->spending;
  return plan_at(design, schedule, &rule->efficacy, rule->efficacy_looks, 1);
}

static spending_plan futility_plan(const monitored_design *design,
                                   const look_schedule schedule) {
  const spending_settings *rule = &design->spending;
  return plan_at(design, schedule, &rule->futility, rule->futility_looks,
                 INFINITY);
}

/* The test without its futility bounds. */
static normal_test efficacy_test_at(const monitored_design *design,
                                    const look_schedule schedule) {
  double *information = scratch(2 * schedule.count, sizeof(double));
  double *z_given = information + schedule.count;
  for (size_t k = 0; k < schedule.count; k++) {
    information[k] = information_at(design, schedule.looks + k);
    z_given[k] = qnorm(given_level(design, schedule.looks + k), 0, 1, 0, 0);
  }
  return (normal_test){
      .count = schedule.count,
      .information = information,
      .efficacy = efficacy_plan(design, schedule),
      .futility = {.curve.family = SPEND_NOTHING},
      .level = design_level(design),
      .type_two = design->spending.type_two,
      .drift = design->spending.drift,
      .z_given = design->spending.efficacy.levels.length ? z_given : NULL,
      .alpha_limit = error_limit(design),
      .looks = scratch(schedule.count, sizeof(normal_look))};
}

/* The drift goes with the log of the hazard ratio over that of the null. */
static double drift_share(const monitored_design *design, const double ve) {
  return isinf(ve) ? 1
                   : log((1 - design->ve0) / (1 - ve)) /
                         log((1 - design->ve0) / (1 - design->ve));
}

normal_test normal_test_at(const monitored_design *design,
                           const look_schedule schedule) {
  normal_test test = efficacy_test_at(design, schedule);
  test.futility = futility_plan(design, schedule);
  test.binding = design->binding;
  test.drift_share = drift_share(design, test.futility.curve.ve);
  test.lower_drift_share = drift_share(design, test.futility.curve.ve_lower);
  if (is_conditional(&test.futility.curve)) {
    normal_test planned = efficacy_test_at(design, planned_schedule(design));
    set_normal_efficacy(&planned);
    test.z_final = planned.looks[planned.count - 1].z_efficacy;
  }
  return test;
}

static void request_efficacy(const monitored_design *design,
                             const look_schedule schedule,
                             look_request *requests) {
  const spending_plan plan = efficacy_plan(design, schedule);
  for (size_t k = 0; k < schedule.count; k++) {
    const scheduled_look *look = schedule.looks + k;
    const double level = given_level(design, look);
    const bool spends = isnan(level);
    requests[k].efficacy_most =
        spends ? INFINITY : splits_within(look_null(design, look), look, level);
    requests[k].alpha_allowed = spends
                                    ? allowed_by(&plan, k, design_level(design))
                                    : error_limit(design);
  }
}

typedef struct {
  split_rule rule;
  split_walk walk;
  size_t look;
  double ve, ratio, threshold;
} futility_question;

/* The predictive power, with a uniform prior, of meeting the final bound. */
static double lacks_predictive_power(const double cases, void *context) {
  const futility_question *at = context;
  const size_t last = at->rule.looks - 1;
  const double events = at->rule.events[at->look];
  return beta_binomial_tail(fmax(at->rule.efficacy[last], -1) - cases,
                            at->rule.events[last] - events, 1 + cases,
                            1 + events - cases) < at->threshold;
}

static double lacks_conditional_power(const double cases, void *context) {
  futility_question *at = context;
  const double share = isnan(at->ve)
                           ? cases / fmax(at->rule.events[at->look], 1)
                           : vaccine_share(at->ve, at->ratio);
  return chance_after(&at->walk, &at->rule, share, at->look, cases) <
         at->threshold;
}

/* The futility bounds, from the last interim look back to `first`. Each is the
 * least split whose chance of success is below the threshold; for conditional
 * power, with the later bounds obeyed. The efficacy bounds in view are those
 * that ignore futility. */
static const double *conditional_futility(const monitored_design *design,
                                          const look_schedule whole,
                                          const size_t first) {
  const spending_plan plan = futility_plan(design, whole);
  look_request *requests = blank_requests(design, whole);
  requests[0].true_share = NAN;
  request_efficacy(design, whole, requests);
  const size_t last = whole.count - 1;
  look_row *rows = settle_bounds(requests, whole.count, false);
  futility_question at = {
      .rule = rule_of_rows((row_array){rows, whole.count}, (number_vector){0}),
      .walk = new_split_walk(rows[last].events, NEGLIGIBLE_MASS),
      .ve = isinf(plan.curve.ve) ? design->ve : plan.curve.ve,
      .ratio = whole.looks[last].ratio,
      .threshold = plan.curve.parameter};
  const scalar_function is_futile = plan.curve.family == SPEND_PREDICTIVE_POWER
                                        ? lacks_predictive_power
                                        : lacks_conditional_power;
  double *futility = scratch(whole.count, sizeof(double));
  at.rule.futility = futility;
  double share = requests->null_share; /* a guess, and then the next bound's */
  for (at.look = whole.count; at.look-- > first;) {
    const look_request *look = requests + at.look;
    futility[at.look] = NAN;
    if (at.look < last && !isnan(plan.times[at.look])) {
      solve_whole_size(is_futile, &at, 1, 0, look->events, look->events * share,
                       futility + at.look);
      share = futility[at.look] / look->events;
    }
  }
  return futility;
}

static void request_conditional_futility(const monitored_design *design,
                                         const look_schedule schedule,
                                         look_request *requests) {
  /* Looks that follow the plan share their future, and so one calculation. */
  for (size_t first = 0, last = 0; first < schedule.count; first = ++last) {
    if (schedule.looks[first].final) {
      return;
    }
    while (last + 1 < schedule.count && !schedule.looks[last + 1].final &&
           follows_plan(design, schedule, last + 1)) {
      last++;
    }
    const void *mark = scratch_mark();
    const double *futility = conditional_futility(
        design, onward_schedule(design, schedule, last), first);
    for (size_t k = first; k <= last; k++) {
      requests[k].futility_given = futility[k];
    }
    scratch_release(mark);
  }
}

void request_spending(const monitored_design *design,
                      const look_schedule schedule, look_request *requests) {
  const spending_plan futility = futility_plan(design, schedule);
  request_efficacy(design, schedule, requests);
  for (size_t k = 0; k < schedule.count; k++) {
    requests[k].beta_allowed =
        allowed_by(&futility, k, design->spending.type_two);
    const scheduled_look *look = schedule.looks + k;
    const spending_curve *limit = futility_limit_at(design, look);
    if (limit) {
      requests[k].futility_given =
          futile_split(limit, look->events, look->ratio);
    }
  }
  if (is_conditional(&futility.curve)) {
    request_conditional_futility(design, schedule, requests);
  }
}
