#include "monitoring/rule_requests.h"

#include "core/case_split.h"
#include "core/rounding.h"
#include "core/runtime.h"
#include "core/solver.h"
#include "monitoring/schedule.h"

#include <Rmath.h>
#include <math.h>

/* A futility level is the p-value of a split that is itself futile. */
#define JUST_BELOW (1 - 1e-9)
#define SMALLEST_LEVEL 1e-300

look_request *blank_requests(const monitored_design *design,
                             const look_schedule schedule) {
  look_request *requests = scratch(schedule.count, sizeof(look_request));
  for (size_t k = 0; k < schedule.count; k++) {
    const scheduled_look *look = schedule.looks + k;
    const double most_share = vaccine_share(design->min_estimate, look->ratio);
    requests[k] = (look_request){
        .events = look->events,
        .null_share = vaccine_share(design->ve0, look->step_ratio),
        .true_share = vaccine_share(design->ve, look->step_ratio),
        .efficacy_most = NAN,
        .alpha_allowed = 1,
        .futility_given = NAN,
        .beta_allowed = NAN,
        .estimate_most = isnan(most_share)
                             ? INFINITY
                             : round_down(look->events * most_share)};
  }
  return requests;
}

static double splits_within(const monitored_design *design,
                            const scheduled_look *look, const double level) {
  return isnan(level)
             ? NAN
             : critical_cases(look->events,
                              vaccine_share(design->ve0, look->ratio),
                              fmax(fmin(level, JUST_BELOW), SMALLEST_LEVEL));
}

void request_levels(const monitored_design *design, const scheduled_look *look,
                    const double level, const double z_futility,
                    look_request *request) {
  request->efficacy_most = splits_within(design, look, level);
  request->futility_given =
      1 +
      splits_within(design, look, pnorm(z_futility, 0, 1, 0, 0) * JUST_BELOW);
}

bool has_planned_exposure(const monitored_design *design,
                          const scheduled_look *look) {
  return same_ratio(look->ratio, design->ratio);
}

/* A look's value of a setting that the plan gives for each of its own. */
static double setting_at(const number_vector setting,
                         const scheduled_look *look) {
  return look->stage > 0 && look->stage <= setting.length && !look->harm_only
             ? setting.values[look->stage - 1]
             : NAN;
}

static const double *settings_at(const number_vector setting,
                                 const look_schedule schedule) {
  double *values = scratch(schedule.count, sizeof(double));
  for (size_t k = 0; k < schedule.count; k++) {
    values[k] = setting_at(setting, schedule.looks + k);
  }
  return values;
}

static const double *ratios_of(const look_schedule schedule) {
  double *ratios = scratch(schedule.count, sizeof(double));
  for (size_t k = 0; k < schedule.count; k++) {
    ratios[k] = schedule.looks[k].ratio;
  }
  return ratios;
}

/* Spending, nominal levels and conditional power --------------------------- */

double given_level(const monitored_design *design, const scheduled_look *look) {
  return setting_at(design->spending.efficacy.levels, look);
}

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

normal_test efficacy_test_at(const monitored_design *design,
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

normal_test normal_test_at(const monitored_design *design,
                           const look_schedule schedule) {
  normal_test test = efficacy_test_at(design, schedule);
  test.futility = futility_plan(design, schedule);
  test.binding = design->binding;
  if (is_conditional(&test.futility.curve)) {
    normal_test planned = efficacy_test_at(design, planned_schedule(design));
    set_normal_efficacy(&planned);
    test.z_final = planned.looks[planned.count - 1].z_efficacy;
    const double ve = test.futility.curve.ve;
    test.drift_share = isinf(ve)
                           ? 1
                           : log((1 - design->ve0) / (1 - ve)) /
                                 log((1 - design->ve0) / (1 - design->ve));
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
        spends ? INFINITY : splits_within(design, look, level);
    requests[k].alpha_allowed = spends
                                    ? allowed_by(&plan, k, design_level(design))
                                    : error_limit(design);
  }
}

typedef struct {
  split_rule rule;
  size_t look;
  double ve, ratio, threshold;
} futility_question;

static double is_futile(const double cases, void *context) {
  const futility_question *at = context;
  const double share = isnan(at->ve)
                           ? cases / fmax(at->rule.events[at->look], 1)
                           : vaccine_share(at->ve, at->ratio);
  return chance_after(&at->rule, share, at->look, cases) < at->threshold;
}

/* The futility bounds, from the last interim look back to `first`. Each is the
 * least split whose chance of success, with the later bounds obeyed, is below
 * the threshold. The efficacy bounds in view are those that ignore futility. */
static const double *conditional_futility(const monitored_design *design,
                                          const look_schedule whole,
                                          const size_t first) {
  const spending_plan plan = futility_plan(design, whole);
  look_request *requests = blank_requests(design, whole);
  look_bounds *bounds = scratch(whole.count, sizeof(look_bounds));
  requests[0].true_share = NAN;
  request_efficacy(design, whole, requests);
  set_split_bounds(requests, whole.count, false, bounds);

  double *events = scratch(3 * whole.count, sizeof(double));
  double *efficacy = events + whole.count;
  double *futility = efficacy + whole.count;
  for (size_t k = 0; k < whole.count; k++) {
    events[k] = whole.looks[k].events;
    efficacy[k] = bounds[k].efficacy;
    futility[k] = NAN;
  }
  futility_question at = {
      .rule = {whole.count, events, efficacy, futility, {NULL, 0}},
      .ve = isinf(plan.curve.ve) ? design->ve : plan.curve.ve,
      .ratio = whole.looks[whole.count - 1].ratio,
      .threshold = plan.curve.parameter};
  for (at.look = whole.count - 1; at.look-- > first;) {
    const size_t k = at.look;
    if (!isnan(plan.times[k])) {
      solve_whole_size(is_futile, &at, 1, 0, events[k],
                       events[k] * requests[k].null_share, futility + k);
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

static void request_spending(const monitored_design *design,
                             const look_schedule schedule,
                             look_request *requests) {
  const spending_plan futility = futility_plan(design, schedule);
  request_efficacy(design, schedule, requests);
  for (size_t k = 0; k < schedule.count; k++) {
    requests[k].beta_allowed =
        allowed_by(&futility, k, design->spending.type_two);
  }
  if (is_conditional(&futility.curve)) {
    request_conditional_futility(design, schedule, requests);
  }
}

/* The other kinds ---------------------------------------------------------- */

posterior_rule posterior_rule_at(const monitored_design *design,
                                 const look_schedule schedule) {
  const posterior_settings *rule = &design->posterior;
  return (posterior_rule){
      .looks = schedule.count,
      .ratio = ratios_of(schedule),
      .success = settings_at(rule->success, schedule),
      .futility = settings_at(rule->futility, schedule),
      .prior = {rule->prior.values[0], rule->prior.values[1]},
      .ve0 = design->ve0,
      .final_events = final_events(design),
      .final_success = rule->success.values[rule->success.length - 1]};
}

static void request_posterior(const monitored_design *design,
                              const look_schedule schedule,
                              look_request *requests) {
  const posterior_rule rule = posterior_rule_at(design, schedule);
  request_posterior_bounds(&rule, requests);
  for (size_t k = 0; k < schedule.count; k++) {
    requests[k].alpha_allowed = error_limit(design);
  }
}

wald_rule wald_rule_at(const monitored_design *design,
                       const look_schedule schedule) {
  return (wald_rule){.looks = schedule.count,
                     .ratio = ratios_of(schedule),
                     .ve = design->ve,
                     .ve0 = design->ve0,
                     .upper = design->wald.upper,
                     .lower = design->wald.lower};
}

/* The final look spends whatever the lines have left. */
static void request_wald(const monitored_design *design,
                         const look_schedule schedule, look_request *requests) {
  const wald_rule rule = wald_rule_at(design, schedule);
  request_wald_bounds(&rule, requests);
  for (size_t k = 0; k < schedule.count; k++) {
    const scheduled_look *look = schedule.looks + k;
    if (look->final || look->harm_only || look->events < design->wald.start) {
      requests[k].efficacy_most = look->final ? INFINITY : NAN;
      requests[k].futility_given = NAN;
    }
    requests[k].alpha_allowed = design_level(design);
  }
}

/* A table holds only at its own counts and allocation. Elsewhere a look spends
 * what the table would have spent by then. */
static void request_table(const monitored_design *design,
                          const look_schedule schedule,
                          look_request *requests) {
  const split_table *table = &design->table;
  for (size_t k = 0; k < schedule.count; k++) {
    const scheduled_look *look = schedule.looks + k;
    const double efficacy = setting_at(table->efficacy_cases, look);
    const double futility = setting_at(table->futility_cases, look);
    const double reached = look->final ? INFINITY : look->events;
    if (look->events == setting_at(table->events, look) &&
        has_planned_exposure(design, look)) {
      requests[k].efficacy_most = efficacy;
      requests[k].alpha_allowed = error_limit(design);
      requests[k].futility_given = futility;
      continue;
    }
    requests[k].efficacy_most = isnan(efficacy) ? NAN : INFINITY;
    requests[k].alpha_allowed =
        interpolate(table->events, design->alpha_spent, reached);
    if (!isnan(futility) && !look->final) {
      requests[k].beta_allowed =
          interpolate(table->events, design->beta_spent, reached);
    }
  }
}

static const struct {
  /* NULL if the kind has no bound for efficacy or futility. */
  void (*request)(const monitored_design *, look_schedule, look_request *);
  bool as_given, every_case;
} kinds[] = {[DESIGN_SEQUENTIAL] = {request_spending, false, false},
             [DESIGN_BAYESIAN] = {request_posterior, true, false},
             [DESIGN_SPRT] = {request_wald, false, true},
             [DESIGN_CUSTOM] = {request_table, true, false},
             [DESIGN_HARM] = {NULL, true, true}};

look_request *request_looks(const monitored_design *design,
                            const look_schedule schedule) {
  look_request *requests = blank_requests(design, schedule);
  if (kinds[design->kind].request) {
    kinds[design->kind].request(design, schedule, requests);
  }
  return requests;
}

bool is_taken_as_given(const monitored_design *design) {
  const number_vector levels = design->spending.efficacy.levels;
  return kinds[design->kind].as_given ||
         (levels.length > 0 && !isnan(levels.values[levels.length - 1]));
}

bool looks_at_every_case(const monitored_design *design) {
  return kinds[design->kind].every_case;
}
