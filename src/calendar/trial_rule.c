#include "calendar/trial_rule.h"

#include "core/runtime.h"
#include "efficacy/efficacy_methods.h"

#include <Rmath.h>

static const char *const analysis_names[] = {[ANALYSIS_SPLIT] = "split",
                                             [ANALYSIS_PERSON_TIME] =
                                                 "person_time",
                                             [ANALYSIS_LOG_RANK] = "logrank",
                                             NULL};

const field stated_design_fields[] = {
    {FIELD(stated_design, events)},
    {FIELD(stated_design, ve)},
    {FIELD(stated_design, ve0)},
    {FIELD(stated_design, ratio)},
    {FIELD(stated_design, alpha)},
    {FIELD(stated_design, sides)},
    {FIELD(stated_design, min_estimate), OR_ELSE(NAN)},
    {LIST(stated_design, monitored, monitored_design_fields), OR_ELSE(NAN)},
    {FIELD(stated_design, levels), OR_ELSE(NAN)},
    {FIELD(stated_design, z_futility), OR_ELSE(NAN)},
    {END_OF_FIELDS}};

const field trial_conduct_fields[] = {
    {CHOICE(trial_conduct, analysis, analysis_names)},
    {FIELD(trial_conduct, futility)},
    {FIELD(trial_conduct, closes)},
    {FIELD(trial_conduct, all_cases)},
    {END_OF_FIELDS}};

const field trial_rule_fields[] = {
    {CHOICE(trial_rule, analysis, analysis_names)},
    {FIELD(trial_rule, closes)},
    {FIELD(trial_rule, all_cases)},
    {LIST(trial_rule, table, split_table_fields)},
    {FIELD(trial_rule, levels)},
    {FIELD(trial_rule, z_futility)},
    {FIELD(trial_rule, closing)},
    {FIELD(trial_rule, closing_levels)},
    {FIELD(trial_rule, ve0)},
    {FIELD(trial_rule, ratio)},
    {FIELD(trial_rule, min_estimate)},
    {FIELD(trial_rule, harm_start)},
    {FIELD(trial_rule, harm_ve0)},
    {FIELD(trial_rule, harm_level)},
    {END_OF_FIELDS}};

split_test fixed_test(const stated_design *design) {
  return exact_test(&(efficacy_trial){.ve = design->ve,
                                      .ve0 = design->ve0,
                                      .ratio = design->ratio,
                                      .level = design->alpha / design->sides,
                                      .min_estimate = design->min_estimate});
}

double last_count(const trial_rule *rule) {
  return rule->table.events.values[rule->table.events.length - 1];
}

static number_vector one_number(const double value) {
  double *values = scratch(1, sizeof(double));
  values[0] = value;
  return (number_vector){values, 1};
}

/* A short trial has the same test at the same level, so `closing_levels` is
 * left empty. */
static void settle_fixed(const stated_design *design, const double events,
                         trial_rule *rule) {
  const split_test test = fixed_test(design);
  const double critical = isinf(events) ? -1 : split_critical(&test, events);
  rule->table.events = one_number(events);
  rule->table.efficacy_cases = one_number(critical < 0 ? NAN : critical);
  rule->levels = one_number(test.level);
  if (!rule->closes || rule->analysis != ANALYSIS_SPLIT || isinf(events)) {
    return;
  }
  double *bounds = scratch((size_t)events, sizeof(double));
  split_criticals(&test, 0, (size_t)events, bounds);
  rule->closing = (number_vector){bounds, (size_t)events};
}

static void settle_monitored(const stated_design *design,
                             const trial_conduct conduct, trial_rule *rule) {
  const number_vector none = {NULL, 0};
  const monitored_design *monitored = &design->monitored;
  rule->table = monitored->table;
  rule->levels = design->levels;
  rule->z_futility = conduct.futility ? design->z_futility : none;
  if (!conduct.futility) {
    rule->table.futility_cases = none;
  }
  rule->harm_start = monitored->harm.start;
  rule->harm_ve0 = monitored->harm.ve0;
  rule->harm_level = monitored->harm.nominal;
  if (rule->closes) {
    const size_t counts = (size_t)last_count(rule);
    double *bounds = scratch(counts, sizeof(double));
    double *levels = scratch(counts, sizeof(double));
    short_trial_bounds(monitored, bounds, levels);
    rule->closing = (number_vector){bounds, counts};
    rule->closing_levels = (number_vector){levels, counts};
  }
}

trial_rule settle_rule(const stated_design *design, const trial_conduct conduct,
                       const double beyond) {
  trial_rule rule = {.analysis = conduct.analysis,
                     .closes = conduct.closes || conduct.all_cases,
                     .all_cases = conduct.all_cases,
                     .ve0 = design->ve0,
                     .ratio = design->ratio,
                     .min_estimate = design->min_estimate};
  if (design->monitored.table.events.length > 0) {
    settle_monitored(design, conduct, &rule);
  } else {
    settle_fixed(design, conduct.all_cases ? beyond : design->events, &rule);
  }
  return rule;
}

/* Cases before the lag deplete an arm too. */
bool is_depleted(const calendar_arm arms[2], const double events) {
  const calendar_plan *plan = arms[0].plan;
  const double last_entry = plan->entry.edge[plan->entry.count];
  const double span = last_entry + plan->lag;
  const double early =
      span > 0 ? cumulative_rate_at(&arms[0], span) * plan->lag / span : 0;
  const double evaluable =
      fmin(arms[0].size, arms[1].size) * (1 - plan->unevaluable);
  return events / evaluable + early > 0.02;
}

/* The type I error of the log-rank test in a rare disease, where it is the
 * score test of the split. */
static double rare_log_rank_error(const trial_rule *rule, const double events) {
  const double share = vaccine_share(rule->ve0, rule->ratio);
  split_rule scores = split_rule_of(&rule->table);
  double *bounds = scratch(scores.looks, sizeof(double));
  if (rule->all_cases) {
    scores.events = &events;
  }
  for (size_t k = 0; k < scores.looks; k++) {
    const double mean = scores.events[k] * share;
    bounds[k] = floor(
        qnorm(rule->levels.values[k], mean, sqrt(mean * (1 - share)), 1, 0));
  }
  scores.efficacy = bounds;
  scores.futility = NULL;
  return stopping_chances(&scores, share, NULL);
}

/* The arm at more risk is depleted faster. That moves the null split towards
 * success only if it is the vaccine arm, as in a test of non-inferiority.
 *
 * The log-rank test is too liberal with few cases, or where the split's lower
 * tail is long: by Edgeworth's series, a skewness of 0.1 adds 0.003 to 0.025.
 */
bool is_level_in_doubt(const stated_design *design, const trial_rule *rule,
                       const calendar_arm arms[2], const double events) {
  if (rule->analysis != ANALYSIS_LOG_RANK) {
    return design->ve0 < 0 && is_depleted(arms, events) &&
           rule->analysis == ANALYSIS_SPLIT;
  }
  const double share = vaccine_share(design->ve0, design->ratio);
  const double skewness = (2 * share - 1) / sqrt(events * share * (1 - share));
  return events < 50 || skewness > 0.1 ||
         rare_log_rank_error(rule, round(events)) >
             design->alpha / design->sides + 0.005;
}
