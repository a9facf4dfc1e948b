#include "calendar/trial.h"

#include "core/runtime.h"
#include "efficacy/efficacy_methods.h"
#include "monitoring/rule_bounds.h"

#include <Rmath.h>

static const char *const analysis_names[] = {[ANALYSIS_SPLIT] = "split",
                                             [ANALYSIS_PERSON_TIME] =
                                                 "person_time",
                                             [ANALYSIS_LOG_RANK] = "logrank",
                                             NULL};

static const field design_fields[] = {
    {FIELD(stated_design, events)},
    {FIELD(stated_design, ve)},
    {FIELD(stated_design, ve0)},
    {FIELD(stated_design, ratio)},
    {FIELD(stated_design, alpha)},
    {FIELD(stated_design, sides)},
    {FIELD(stated_design, min_estimate), OR_ELSE(NAN)},
    {LIST(stated_design, monitored, monitored_design_fields), OR_ELSE(NAN)},
    {END_OF_FIELDS}};

static const field conduct_fields[] = {
    {CHOICE(trial_conduct, analysis, analysis_names)},
    {FIELD(trial_conduct, futility)},
    {FIELD(trial_conduct, harm)},
    {FIELD(trial_conduct, closes)},
    {FIELD(trial_conduct, all_cases)},
    {FIELD(trial_conduct, max_duration)},
    {FIELD(trial_conduct, look_times), OR_ELSE(NAN)},
    {END_OF_FIELDS}};

const field calendar_trial_fields[] = {
    {LIST(calendar_trial, plan, plan_fields), OR_ELSE(NAN)},
    {LIST(calendar_trial, design, design_fields)},
    {LIST(calendar_trial, conduct, conduct_fields)},
    {END_OF_FIELDS}};

void prepare_trial(calendar_trial *trial) {
  trial->strata = prepare_strata(&trial->plan);
  const stated_design *design = &trial->design;
  trial->monitored = design->monitored.table.events.length > 0;
  trial->test =
      exact_test(&(efficacy_trial){.ve = design->ve,
                                   .ve0 = design->ve0,
                                   .ratio = design->ratio,
                                   .level = design->alpha / design->sides,
                                   .min_estimate = design->min_estimate});
  const double critical = split_critical(&trial->test, design->events);
  trial->critical = critical < 0 ? NAN : critical;
  trial->splits = trial->monitored ? split_rule_of(&design->monitored.table)
                                   : (split_rule){.looks = 1,
                                                  .events = &design->events,
                                                  .efficacy = &trial->critical};
  trial->as_allocated = trial->conduct.analysis == ANALYSIS_SPLIT;
  for (int s = 0; s < trial->strata.count; s++) {
    trial->as_allocated &=
        fabs(allocation_of(trial->strata, s) / design->ratio - 1) <= 1e-9;
  }
}

double events_wanted(const calendar_trial *trial) {
  return trial->conduct.all_cases ? INFINITY : trial->design.events;
}

double allocation_of(const calendar_strata strata, const int stratum) {
  const calendar_arm *arms = strata.plans[stratum].arms;
  return strata.count == 1 ? arms->plan->ratio
                           : arms[ARM_VACCINE].size / arms[ARM_CONTROL].size;
}

/* The strata are weighted by their cases. Those before the lag deplete an arm
 * too. */
static bool is_depleted(const calendar_strata strata, const double events) {
  const double reached =
      strata.count > 1 && events > 0 ? time_of_cases(strata, events) : NAN;
  const double time = isnan(reached) ? INFINITY : reached;
  const double total = cases_between(strata, 0, time);
  double depletion = 0;
  for (int s = 0; s < strata.count && total > 0; s++) {
    calendar_plan *plan = strata.plans + s;
    const double share =
        cases_between((calendar_strata){1, plan}, 0, time) / total;
    const double span = entry_end(plan) + plan->lag;
    const double early =
        span > 0 ? cumulative_rate_at(plan, span) * plan->lag / span : 0;
    const double evaluable =
        fmin(plan->arms[0].size, plan->arms[1].size) * (1 - plan->unevaluable);
    depletion += share * (share * events / evaluable + early);
  }
  return depletion > 0.02;
}

/* The type I error of the log-rank test in a rare disease, where it is the
 * score test of the split. A fixed design's test has `events` cases. */
static double rare_log_rank_error(const calendar_trial *trial,
                                  const double events) {
  const stated_design *design = &trial->design;
  const monitored_design *monitored = &design->monitored;
  const look_schedule planned = planned_schedule(monitored);
  const bool fixed = !trial->monitored;
  const look_row *rows = fixed ? NULL : rule_bounds(monitored, planned, NULL);
  split_rule scores = trial->splits;
  scores.events = fixed ? &events : scores.events;
  double *bounds = scratch(scores.looks, sizeof(double));
  for (size_t k = 0; k < scores.looks; k++) {
    const double share = vaccine_share(
        fixed ? design->ve0 : look_null(monitored, planned.looks + k),
        design->ratio);
    const double mean = scores.events[k] * share;
    bounds[k] = floor(qnorm(fixed ? trial->test.level : rows[k].alpha_nominal,
                            mean, sqrt(mean * (1 - share)), 1, 0));
  }
  scores.efficacy = bounds;
  scores.futility = NULL;
  return stopping_chances(&scores, vaccine_share(design->ve0, design->ratio),
                          NULL);
}

/* The arm at more risk is depleted faster. That moves the null split towards
 * success only if it is the vaccine arm, as in a test of non-inferiority.
 *
 * In a small stratum a case's own exit shortens its arm's person-time, which
 * biases the test given person-time, and the bias adds up over strata. That
 * test also takes the rate as constant. If it is not, the depleted arms' ratio
 * of person-time is not that at which the cases came.
 *
 * The log-rank test is too liberal with few cases, or where the split's lower
 * tail is long: by Edgeworth's series, a skewness of 0.1 adds 0.003 to 0.025.
 */
void review_trial(calendar_trial *trial, const double events) {
  const stated_design *design = &trial->design;
  const calendar_strata strata = trial->strata;
  trial->depleted = is_depleted(strata, events);
  if (trial->conduct.analysis == ANALYSIS_SPLIT) {
    trial->level_in_doubt = trial->depleted && design->ve0 < 0;
  } else if (trial->conduct.analysis == ANALYSIS_PERSON_TIME) {
    const bool drifts = strata.plans->rate.count > 1;
    trial->level_in_doubt = trial->depleted && (strata.count > 1 || drifts);
  } else {
    const double share = vaccine_share(design->ve0, design->ratio);
    const double skewness =
        (2 * share - 1) / sqrt(events * share * (1 - share));
    trial->level_in_doubt =
        events < 50 || skewness > 0.1 ||
        rare_log_rank_error(trial, round(events)) > trial->test.level + 0.005;
  }
}
