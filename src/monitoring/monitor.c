#include "monitoring/monitor.h"

#include "core/runtime.h"
#include "monitoring/harm_rule.h"
#include "monitoring/rule_requests.h"
#include "monitoring/schedule.h"

#include <math.h>

/* Past these, conditional power and adjusted inference are given for the last
 * look only. */
enum { MOST_DEPARTURES = 100, MOST_STOPS = 20 };

static const char *const decision_names[] = {[DECIDE_CONTINUE] = "continue",
                                             [DECIDE_EFFICACY] = "efficacy",
                                             [DECIDE_FUTILITY] = "futility",
                                             [DECIDE_HARM] = "harm",
                                             NULL};

static const field data_fields[] = {{FIELD(scheduled_look, events)},
                                    {FIELD(scheduled_look, cases)},
                                    {FIELD(scheduled_look, ratio)},
                                    {FIELD(scheduled_look, step_ratio)},
                                    {FIELD(scheduled_look, final)},
                                    {FIELD(scheduled_look, harm_only)},
                                    {END_OF_FIELDS}};

const field monitor_question_fields[] = {
    {LIST(monitor_question, design, monitored_design_fields)},
    {ROWS(monitor_question, data, scheduled_look, data_fields)},
    {FIELD(monitor_question, ve)},
    {FIELD(monitor_question, prior)},
    {END_OF_FIELDS}};

const field monitor_row_fields[] = {
    {CHOICE(monitor_row, decision, decision_names)},
    {GROUP(monitor_row, bounds, look_row_fields)},
    {FIELD(monitor_row, repeated.interval.estimate)},
    {FIELD(monitor_row, repeated.interval.lower)},
    {FIELD(monitor_row, repeated.interval.upper)},
    {FIELD_AS("p_nominal", monitor_row, repeated.interval.p_value)},
    {FIELD(monitor_row, repeated.p_value)},
    {FIELD(monitor_row, conditional_power)},
    {FIELD(monitor_row, posterior)},
    {FIELD(monitor_row, predictive)},
    {FIELD(monitor_row, alpha_limit)},
    {FIELD(monitor_row, repeated.conf_level)},
    {FIELD_AS("p_adjusted", monitor_row, adjusted.p_value)},
    {FIELD_AS("estimate_adjusted", monitor_row, adjusted.estimate)},
    {FIELD_AS("lower_adjusted", monitor_row, adjusted.lower)},
    {FIELD_AS("upper_adjusted", monitor_row, adjusted.upper)},
    {FIELD_AS("conf_level_adjusted", monitor_row, adjusted.conf_level)},
    {FIELD(monitor_row, adjusted.p_stagewise)},
    {FIELD(monitor_row, upper_obeyed)},
    {FIELD(monitor_row, efficacy_planned)},
    {FIELD(monitor_row, futility_planned)},
    {CHOICE(monitor_row, decision_planned, decision_names)},
    {FIELD(monitor_row, harm_cases)},
    {FIELD(monitor_row, harm_planned)},
    {FIELD(monitor_row, harm_spent)},
    {FIELD(monitor_row, p_harm_nominal)},
    {END_OF_FIELDS}};

/* The looks, with their bounds. `rows` has one for each, with or without data.
 */
typedef struct {
  const monitored_design *design;
  look_schedule schedule;
  const look_row *bounds;
  harm_bounds harm;
  monitor_row *rows;
} judged_trial;

static bool tests_harm_alone(const monitored_design *design) {
  return design->kind == DESIGN_HARM;
}

static look_decision decide(const monitored_design *design,
                            const scheduled_look *look, const double efficacy,
                            const double futility, const double harm) {
  if (look->cases >= harm) {
    return DECIDE_HARM;
  }
  if (look->cases <= efficacy) {
    return DECIDE_EFFICACY;
  }
  const bool failed = look->final && !tests_harm_alone(design);
  return failed || look->cases >= futility ? DECIDE_FUTILITY : DECIDE_CONTINUE;
}

/* What the design's own table says, at a count for which it has a row. */
static void read_plan(const monitored_design *design,
                      const scheduled_look *look, monitor_row *row) {
  const split_rule plan = split_rule_of(&design->table);
  const size_t stage = planned_look_at(design, look->events);
  const bool listed =
      stage > 0 && !look->harm_only && look->final == (stage == plan.looks);
  row->efficacy_planned = listed ? plan.efficacy[stage - 1] : NAN;
  row->futility_planned = listed ? plan.futility[stage - 1] : NAN;
  row->harm_planned = harm_bound(&plan, look->events);
  row->decision_planned = listed || look->harm_only
                              ? decide(design, look, row->efficacy_planned,
                                       row->futility_planned, row->harm_planned)
                              : DECIDE_NOTHING;
}

static monitor_row judge_look(const judged_trial *trial, const size_t k) {
  const monitored_design *design = trial->design;
  const scheduled_look *look = trial->schedule.looks + k;
  const split_rule harm = {.harm = trial->harm.cases};
  const size_t watched = (size_t)fmin(look->events, (double)harm.harm.length);
  monitor_row row = {
      .bounds = trial->bounds[k],
      .harm_cases = harm_bound(&harm, look->events),
      .harm_spent = watched > 0 ? trial->harm.spent.values[watched - 1] : NAN,
      .p_harm_nominal =
          upper_tail(look->cases, look->events,
                     vaccine_share(design->harm.ve0, look->ratio)),
      .adjusted = {NAN, NAN, NAN, NAN, NAN, NAN},
      .upper_obeyed = NAN,
      .conditional_power = NAN,
      .alpha_limit = error_limit(design)};
  row.decision = decide(design, look, row.bounds.efficacy_cases,
                        row.bounds.futility_cases, row.harm_cases);
  read_plan(design, look, &row);
  if (tests_harm_alone(design)) {
    row.bounds.alpha_spent = row.bounds.alpha_exact = row.harm_spent;
    row.bounds.alpha_nominal = design->harm.nominal;
    row.alpha_limit = fmax(row.alpha_limit, row.harm_spent);
  }
  return row;
}

static void adjust_for_looks(const judged_trial *trial, const size_t k,
                             const bool overruled) {
  const monitored_design *design = trial->design;
  monitor_row *row = trial->rows + k;
  const bool for_harm = tests_harm_alone(design);
  /* The exact error of a normal-theory design's splits may pass its limit. */
  stopped_trial stopped = {
      .schedule = {k + 1, trial->schedule.looks},
      .rule = rule_of_rows(trial->bounds, k + 1),
      .ve0 = design->ve0,
      .level = fmax(row->alpha_limit, row->bounds.alpha_exact),
      .rejected = row->decision == (for_harm ? DECIDE_HARM : DECIDE_EFFICACY),
      .for_harm = for_harm};
  if (for_harm) {
    double *harm = scratch(k + 1, sizeof(double));
    for (size_t j = 0; j <= k; j++) {
      harm[j] = trial->rows[j].harm_cases;
    }
    stopped.rule.futility = harm;
  } else {
    stopped.rule.harm = trial->harm.cases;
    stopped.rule.harm.length =
        (size_t)fmin(row->bounds.events - 1, (double)trial->harm.cases.length);
  }
  if (!for_harm && !design->binding) {
    /* The usual ordering ignores these stops. If they are obeyed, its upper
     * limit is too low. */
    row->upper_obeyed = overruled ? NAN : stagewise_upper(&stopped);
    stopped.rule.futility = NULL;
  }
  if (stopped.rule.harm.length == 0 || row->decision == DECIDE_HARM) {
    row->adjusted = stagewise_inference(&stopped);
    return;
  }
  /* The type I error ignores harm stops, so the p-value and lower limit do. */
  const double upper = stagewise_upper(&stopped);
  stopped.rule.harm.length = 0;
  row->adjusted = stagewise_inference(&stopped);
  row->adjusted.upper = upper;
}

static void add_adjusted_inference(const judged_trial *trial) {
  size_t stops = 0;
  for (size_t k = 0; k < trial->schedule.count; k++) {
    const scheduled_look *look = trial->schedule.looks + k;
    const bool stop = look->final || trial->rows[k].decision != DECIDE_CONTINUE;
    if (stop && !isnan(look->cases) &&
        (stops++ < MOST_STOPS || k + 1 == trial->schedule.count)) {
      adjust_for_looks(trial, k, stops > 1);
    }
  }
}

static bool may_go_on(const judged_trial *trial, const size_t k) {
  const scheduled_look *look = trial->schedule.looks + k;
  const look_decision decision = trial->rows[k].decision;
  return !isnan(look->cases) && !look->final &&
         (decision == DECIDE_CONTINUE ||
          (decision == DECIDE_FUTILITY && !trial->design->binding));
}

/* The chance of success from each open look in a run that ends at `last`. */
static void add_onward_chances(const judged_trial *trial, const double ve,
                               const size_t first, const size_t last) {
  const void *mark = scratch_mark();
  const look_schedule whole =
      onward_schedule(trial->design, trial->schedule, last);
  split_rule rule =
      rule_of_rows(rule_bounds(trial->design, whole, NULL), whole.count);
  rule.harm = harm_bounds_at(trial->design, whole).cases;
  double *cases = scratch(2 * whole.count, sizeof(double));
  double *success = cases + whole.count;
  for (size_t k = 0; k < whole.count; k++) {
    const bool wanted = k >= first && k <= last && may_go_on(trial, k);
    cases[k] = wanted ? whole.looks[k].cases : NAN;
  }
  onward_chances(&rule, vaccine_share(ve, whole.looks[last].ratio), cases,
                 success);
  for (size_t k = first; k <= last; k++) {
    trial->rows[k].conditional_power = success[k];
  }
  scratch_release(mark);
}

/* Looks that follow the plan share their future, and so one calculation. */
static void add_conditional_power(const judged_trial *trial, const double ve) {
  const size_t count = trial->schedule.count;
  size_t runs = 0;
  for (size_t first = 0, end = 0; first < count; first = end) {
    size_t open = count; /* the run's last open look */
    do {
      open = may_go_on(trial, end) ? end : open;
    } while (++end < count &&
             follows_plan(trial->design, trial->schedule, end));
    if (open < count && (runs++ < MOST_DEPARTURES || end == count)) {
      add_onward_chances(trial, ve, first, open);
    }
  }
  for (size_t k = 0; k < count; k++) {
    if (!may_go_on(trial, k)) {
      trial->rows[k].conditional_power =
          trial->rows[k].decision == DECIDE_EFFICACY;
    }
  }
}

static void add_repeated_inference(const judged_trial *trial) {
  const size_t count = trial->schedule.count;
  repeated_inference *found = scratch(count, sizeof(repeated_inference));
  bool *success = scratch(count, sizeof(bool));
  for (size_t k = 0; k < count; k++) {
    success[k] = trial->rows[k].decision == DECIDE_EFFICACY;
  }
  if (tests_harm_alone(trial->design)) {
    repeated_harm_intervals(trial->design, trial->schedule, found);
  } else {
    infer_repeatedly(trial->design, trial->schedule, trial->bounds, success,
                     found);
  }
  for (size_t k = 0; k < count; k++) {
    trial->rows[k].repeated = found[k];
  }
}

static void add_beliefs(const monitor_question *question,
                        const scheduled_look *look, monitor_row *row) {
  const monitored_design *design = &question->design;
  const beta_prior prior = {question->prior.values[0],
                            question->prior.values[1]};
  row->posterior = posterior_above(counts_of(look), design->ve0, prior);
  row->predictive = NAN;
  if (design->posterior.success.length > 0) {
    const posterior_rule rule =
        posterior_rule_at(design, (look_schedule){0, NULL});
    row->predictive = predictive_success(&rule, counts_of(look));
  }
  poll_interrupt();
}

row_array monitor_trial(const monitor_question *question) {
  const monitored_design *design = &question->design;
  const look_schedule schedule = reached_schedule(
      design, (look_schedule){question->data.count, question->data.rows});
  const judged_trial trial = {design, schedule,
                              rule_bounds(design, schedule, NULL),
                              harm_bounds_at(design, schedule),
                              scratch(schedule.count, sizeof(monitor_row))};
  for (size_t k = 0; k < schedule.count; k++) {
    trial.rows[k] = judge_look(&trial, k);
  }
  add_repeated_inference(&trial);
  add_adjusted_inference(&trial);
  if (!tests_harm_alone(design)) {
    add_conditional_power(&trial, question->ve);
  }
  size_t kept = 0;
  for (size_t k = 0; k < schedule.count; k++) {
    if (!isnan(schedule.looks[k].cases)) {
      add_beliefs(question, schedule.looks + k, trial.rows + k);
      trial.rows[kept++] = trial.rows[k];
    }
  }
  return (row_array){trial.rows, kept};
}
