/* When a count of cases will come, from the blinded cases so far. The target is
 * reached by a time if enough cases come by then, so the chance in
 * projection_model.h is the distribution function of its time. */
#include "calendar/projection_model.h"
#include "core/rounding.h"
#include "core/runtime.h"

/* Without `conf_level` there is no interval, and without `deadline_chance` no
 * enrolment. */
typedef struct {
  projection_model model;
  double target, conf_level;
  double deadline, deadline_chance, extra_accrual, most_enrolled;
  double enrolled, events_planned, incidence_ratio, p_reached;
  double time_lower, time_median, time_upper;
  double p_deadline, n_total, entry_end;
  double chance;  /* whose time is being sought */
  double *weight; /* each stratum's share of a change in the enrolment */
  double *added;  /* that change, by arm */
  double planned;
  number_vector times, counts; /* of a fan's edge */
} projection;

/* The search never goes back before a time that falls short. */
static double chance_by(const double time, void *context) {
  projection *row = context;
  look_ahead(&row->model, time);
  const double chance = chance_of_total(row->target, &row->model);
  if (chance < row->chance) {
    keep_time(&row->model);
  }
  return chance;
}

/* For rising chances. The first step is a tenth of the wait at the pace so far.
 */
static double time_quantile(projection *row, const double chance) {
  if (!(chance < row->p_reached)) {
    return isnan(chance) ? NAN : INFINITY;
  }
  const projection_model *model = &row->model;
  row->chance = chance;
  return time_of_chance(chance_by, row, chance, model->kept,
                        0.1 * model->time * (row->target - model->events) /
                            model->events);
}

/* Added participants enter evenly from now, for as long as entry took while a
 * case could count. The wait for a stratum to open is not part of its entry. */
static step_function reopened_entry(const projection *row,
                                    const calendar_plan *plan) {
  const step_function *entry = &plan->entry;
  const double now = row->model.time;
  const bool late = row->model.strata.count > 1 && entry->value[0] == 0;
  const double took = entry_end(plan) - entry->edge[late];
  const double room = fmax(row->deadline - plan->lag - plan->delay - now, 0);
  double *edge = scratch(3, sizeof(double));
  edge[0] = now;
  edge[1] =
      now + (isnan(row->extra_accrual) ? fmin(took, room) : row->extra_accrual);
  edge[2] = 1;
  return (step_function){1, edge, edge + 2};
}

/* Or as the plan's own have yet to, who are a share `left` of them. */
static step_function remaining_entry(const step_function *entry,
                                     const double now, const double left) {
  double *edge = scratch((size_t)entry->count + 1, sizeof(double));
  double *share = scratch((size_t)entry->count, sizeof(double));
  edge[0] = now;
  for (int i = 0; i < entry->count && left > 0; i++) {
    edge[i + 1] = fmax(entry->edge[i + 1], now);
    const double width = entry->edge[i + 1] - entry->edge[i];
    share[i] = entry->value[i] / left *
               (width > 0 ? (edge[i + 1] - edge[i]) / width : 1);
  }
  return (step_function){left > 0 ? entry->count : 0, edge, share};
}

static double chance_with_size(const double n_total, void *context) {
  projection *row = context;
  const calendar_strata strata = row->model.strata;
  for (size_t s = 0; s < (size_t)strata.count; s++) {
    const calendar_plan *plan = strata.plans + s;
    const double size =
        plan->n_total + row->weight[s] * (n_total - row->planned);
    const double vaccinees = vaccine_arm_size(size, plan->ratio);
    row->added[2 * s] = vaccinees - plan->arms[ARM_VACCINE].size;
    row->added[2 * s + 1] = size - vaccinees - plan->arms[ARM_CONTROL].size;
  }
  return chance_of_total(row->target, &row->model);
}

static void meet_deadline(projection *row) {
  const projection_model *model = &row->model;
  const size_t count = (size_t)model->strata.count;
  row->weight = scratch(count, sizeof(double));
  row->added = scratch(2 * count, sizeof(double));
  row->planned = enrolled_by(model->strata, INFINITY);
  const double to_enter = row->planned - row->enrolled;
  const bool reopens = !(to_enter > 0) || !isnan(row->extra_accrual);
  calendar_plan *plans = scratch(count, sizeof(calendar_plan));
  for (size_t s = 0; s < count; s++) {
    calendar_plan *plan = plans + s;
    *plan = model->strata.plans[s];
    const double left = 1 - entered_by(plan, model->time);
    row->weight[s] =
        plan->n_total * (reopens ? 1 / row->planned : left / to_enter);
    plan->entry = reopens ? reopened_entry(row, plan)
                          : remaining_entry(&plan->entry, model->time, left);
    prepare_entry(plan);
    row->entry_end = fmax(row->entry_end, entry_end(plan));
  }
  add_participants(model, plans, row->added);
  /* Those who have entered stay, and so do the plan's if others are extra. */
  const double least = reopens ? row->planned : round_up(row->enrolled);
  if (solve_whole_size(chance_with_size, row, row->deadline_chance, least,
                       row->most_enrolled, row->planned,
                       &row->n_total) != STATUS_OK) {
    row->n_total = NAN;
  }
}

static status project(projection *row) {
  projection_model *model = &row->model;
  row->time_median = row->p_deadline = row->n_total = row->entry_end = NAN;
  const status found = fit_projection(model, row->target);
  if (found != STATUS_OK) {
    return found;
  }
  row->enrolled = enrolled_by(model->strata, model->time);
  row->events_planned = cases_between(model->strata, 0, model->time);
  row->incidence_ratio = model->events / row->events_planned;
  row->p_reached = chance_by(INFINITY, row);
  if (!isnan(row->deadline)) {
    row->p_deadline = chance_by(row->deadline, row);
  }
  if (!isnan(row->deadline_chance)) {
    meet_deadline(row);
  }
  const double tail = (1 - row->conf_level) / 2;
  row->time_lower = time_quantile(row, tail);
  row->time_median = time_quantile(row, 0.5);
  row->time_upper = time_quantile(row, 1 - tail);
  return STATUS_OK;
}

/* One edge of a fan: at each of some rising times, the count that is reached
 * with a chance, or else the target if that is lower. */
static status trace_edge(projection *row) {
  projection_model *model = &row->model;
  const status found = fit_projection(model, row->target);
  double *counts = scratch(row->times.length, sizeof(double));
  row->counts = (number_vector){counts, row->times.length};
  for (size_t i = 0; i < row->times.length && found == STATUS_OK; i++) {
    look_ahead(model, row->times.values[i]);
    keep_time(model);
    if (find_root(chance_of_total, model, row->chance, model->events,
                  row->target, 1e-4 * (row->target - model->events),
                  &counts[i]) != STATUS_OK) {
      counts[i] = row->target;
    }
  }
  return found;
}

static const field inputs[] = {
    {GROUP(projection, model, projection_model_fields)},
    {FIELD(projection, target)},
    {FIELD(projection, conf_level), OR_ELSE(NAN)},
    {FIELD(projection, deadline), OR_ELSE(NAN)},
    {FIELD(projection, deadline_chance), OR_ELSE(NAN)},
    {FIELD(projection, extra_accrual), OR_ELSE(NAN)},
    {FIELD(projection, most_enrolled), OR_ELSE(NAN)},
    {FIELD(projection, chance), OR_ELSE(0)},
    {FIELD(projection, times), OR_ELSE(NAN)},
    {END_OF_FIELDS}};

static const field outputs[] = {
    {FIELD(projection, time_lower)},     {FIELD(projection, time_median)},
    {FIELD(projection, time_upper)},     {FIELD(projection, incidence_ratio)},
    {FIELD(projection, events_planned)}, {FIELD(projection, enrolled)},
    {FIELD(projection, p_reached)},      {FIELD(projection, model.bounded)},
    {FIELD(projection, p_deadline)},     {FIELD(projection, n_total)},
    {FIELD(projection, entry_end)},      {END_OF_FIELDS}};

static const field fan_outputs[] = {{FIELD(projection, counts)},
                                    {END_OF_FIELDS}};

ROW_ROUTINE(project_cases, projection, project, inputs, outputs);
ROW_ROUTINE(projection_fan, projection, trace_edge, inputs, fan_outputs);
