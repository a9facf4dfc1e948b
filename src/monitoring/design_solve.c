/* Makes a design of any kind: settles its rule, and finds its figures. */

#include "monitoring/design_task.h"

#include "monitoring/harm_watch.h"

#include <math.h>

/* A sequential design that comes with its counts is settled already. */
static status make_design(design_task *task) {
  monitored_design *design = &task->design;
  task->events_unrounded = task->events_stable = NAN;
  if (design->kind == DESIGN_HARM && isnan(design->harm.nominal)) {
    calibrate_harm(&design->harm, design->ratio);
  }
  const harm_bounds harm =
      harm_bounds_at(&design->harm, design->ratio, design->harm.events);
  design->table.harm_cases = harm.cases;
  task->harm_spent = harm.spent;
  status found = STATUS_OK;
  if (design->table.events.length == 0) {
    found = solve_sequential(task);
  } else if (design->kind == DESIGN_SPRT) {
    task->raised = calibrate_wald(design);
  } else if (design->kind == DESIGN_BAYESIAN) {
    task->overspent = !calibrate_posterior(design);
    const look_schedule schedule = planned_schedule(design);
    task->requests =
        (row_array){request_looks(design, schedule), schedule.count};
  }
  found = found == STATUS_OK ? evaluate_design(task) : found;
  if (found == STATUS_OK) {
    add_true_figures(task);
  }
  return found;
}

static const field inputs[] = {
    {GROUP(design_task, design, monitored_design_fields)},
    {GROUP(design_task, trial, efficacy_trial_fields)},
    {FIELD(design_task, events), OR_ELSE(NAN)},
    {FIELD(design_task, power_target), OR_ELSE(NAN)},
    {CHOICE(design_task, sizing, sizing_names), OR_ELSE(SIZING_FORMULA)},
    {FIELD(design_task, arms.ratio)},
    {FIELD(design_task, arms.dropout), OR_ELSE(0)},
    {FIELD(design_task, arms.unevaluable), OR_ELSE(0)},
    {END_OF_FIELDS}};

static const field request_fields[] = {{FIELD(look_request, efficacy_most)},
                                       {FIELD(look_request, futility_given)},
                                       {END_OF_FIELDS}};

static const field fixed_fields[] = {
    {FIELD(efficacy_design, events_unrounded)},
    {FIELD(efficacy_design, events_vaccine)},
    {FIELD(efficacy_design, events_control)},
    {FIELD(efficacy_design, n_unrounded)},
    {FIELD(efficacy_design, person_time_vaccine)},
    {FIELD(efficacy_design, person_time_control)},
    {END_OF_FIELDS}};

static const field analysis_fields[] = {
    {FIELD_AS("power_split", design_task, split.power)},
    {FIELD_AS("alpha_split", design_task, split.alpha)},
    {FIELD_AS("power_person_time", design_task, person_time.power)},
    {FIELD_AS("alpha_person_time", design_task, person_time.alpha)},
    {FIELD_AS("power_log_rank", design_task, log_rank.power)},
    {FIELD_AS("alpha_log_rank", design_task, log_rank.alpha)},
    {FIELD_AS("vaccinees_at_risk", design_task, at_risk.vaccine)},
    {FIELD_AS("controls_at_risk", design_task, at_risk.control)},
    {FIELD(design_task, p_never_reached)},
    {END_OF_FIELDS}};

static const field outputs[] = {
    {FIELD(design_task, events)},
    {FIELD(design_task, events_stable)},
    {FIELD(design_task, design.ve)},
    {FIELD_AS("beta", design_task, design.spending.type_two)},
    {FIELD(design_task, design.spending.drift)},
    {FIELD(design_task, design.spending.efficacy.time)},
    {FIELD(design_task, design.spending.efficacy.share)},
    {FIELD(design_task, design.posterior.success)},
    {FIELD(design_task, overspent)},
    {ROWS(design_task, requests, look_request, request_fields)},
    {FIELD(design_task, design.wald.upper)},
    {FIELD(design_task, design.wald.lower)},
    {FIELD(design_task, raised)},
    {FIELD(design_task, design.harm.nominal)},
    {FIELD(design_task, design.table.harm_cases)},
    {FIELD(design_task, harm_spent)},
    {FIELD(design_task, harm_cumulative)},
    {ROWS(design_task, looks, look_row, look_row_fields)},
    {LIST(design_task, fixed, fixed_fields)},
    {LIST(design_task, arms, arm_size_fields)},
    {FIELD(design_task, alpha_obeyed)},
    {.name = "analyses", .kind = FIELD_LIST, .members = analysis_fields},
    {END_OF_FIELDS}};

ROW_ROUTINE(monitored_design, design_task, make_design, inputs, outputs);
