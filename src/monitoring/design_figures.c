/* All that is reported of a design whose rule and counts are settled. */

#include "monitoring/design_task.h"

#include "core/runtime.h"

#include <math.h>

efficacy_question fixed_question(const design_task *task, const double events) {
  efficacy_question fixed = {.method =
                                 find_efficacy_method(task->design.method),
                             .trial = task->trial,
                             .events = events,
                             .n_vaccine = NAN,
                             .power_target = NAN};
  fixed.trial.ve = task->design.ve;
  fixed.trial.min_estimate = NAN;
  set_level(&fixed.trial);
  return fixed;
}

bool is_summed_by_case(const design_task *task) {
  return task->design.first_cases ||
         (task->sizing == SIZING_AS_RUN &&
          (is_normal_theory(&task->design) || !isnan(task->trial.risk) ||
           !isnan(task->trial.follow_up)));
}

/* Each look's chances become those up to and including it. */
static look_chances *accumulate(look_chances *chances, const size_t looks) {
  for (size_t k = 1; k < looks; k++) {
    look_chances *at = chances + k;
    at->efficacy = fmin(at->efficacy + at[-1].efficacy, 1);
    at->futility = fmin(at->futility + at[-1].futility, 1);
    at->harm.chance = fmin(at->harm.chance + at[-1].harm.chance, 1);
  }
  return chances;
}

static const look_chances *obeyed_chances(const design_task *task,
                                          const number_vector harm) {
  const split_rule rule = rule_of_rows(task->looks, harm);
  look_chances *chances = scratch(rule.looks, sizeof(look_chances));
  stopping_chances(&rule, vaccine_share(task->design.ve, task->design.ratio),
                   chances);
  return accumulate(chances, rule.looks);
}

/* Harm stops move no bound. A normal-theory design loses to them what its case
 * splits do. */
void allow_for_harm(design_task *task) {
  const number_vector bounds = task->design.table.harm_cases;
  double *harm = scratch(task->looks.count, sizeof(double));
  task->harm_cumulative = (number_vector){harm, task->looks.count};
  if (bounds.length == 0) {
    return;
  }
  look_row *rows = task->looks.rows;
  const look_chances *without = obeyed_chances(task, (number_vector){0});
  const look_chances *with = obeyed_chances(task, bounds);
  for (size_t k = 0; k < task->looks.count; k++) {
    const double power_lost = without[k].efficacy - with[k].efficacy;
    const double futility_lost = without[k].futility - with[k].futility;
    rows[k].power_cumulative = fmax(rows[k].power_cumulative - power_lost, 0);
    rows[k].beta_spent = fmax(rows[k].beta_spent - futility_lost, 0);
    rows[k].power_exact = with[k].efficacy;
    harm[k] = with[k].harm.chance;
  }
}

/* Gives the looks the chances of an analysis of the design's own first cases.
 */
static void take_chances(design_task *task, const case_analysis analysis) {
  look_row *rows = task->looks.rows;
  const depleted_rule rule = {&task->design, task->looks, task->at_risk,
                              analysis, false};
  look_chances *chances = scratch(task->looks.count, sizeof(look_chances));
  depleted_chances(&rule, task->design.ve, chances);
  accumulate(chances, task->looks.count);
  for (size_t k = 0; k < task->looks.count; k++) {
    if (analysis != BY_LOG_RANK) {
      rows[k].power_exact = chances[k].efficacy;
    }
    if ((analysis == BY_LOG_RANK) == is_normal_theory(&task->design)) {
      rows[k].power_cumulative = chances[k].efficacy;
      rows[k].beta_spent = chances[k].futility;
    }
  }
}

status evaluate_design(design_task *task) {
  const monitored_design *design = &task->design;
  const look_schedule schedule = planned_schedule(design);
  task->looks =
      (row_array){rule_bounds(design, schedule, task->normal), schedule.count};
  const efficacy_question fixed = fixed_question(
      task, isnan(task->events_unrounded) ? final_events(design)
                                          : task->events_unrounded);
  status sized = design_efficacy(fixed, &task->fixed);
  task->arms.n_vaccine = task->fixed.n_vaccine;
  sized = sized == STATUS_OK ? size_arms(&task->arms) : sized;
  if (sized != STATUS_OK) {
    return sized;
  }
  const bool normal = is_normal_theory(design);
  task->at_risk = risk_sets_of(&fixed.trial, &task->arms,
                               !isnan(fixed.trial.risk) && !normal);
  allow_for_harm(task);
  if (design->first_cases) {
    take_chances(task, ON_PERSON_TIME);
  }
  if (task->sizing == SIZING_AS_RUN && (normal || !design->first_cases)) {
    take_chances(task, normal ? BY_LOG_RANK : ON_SPLIT);
  }
  return STATUS_OK;
}

static error_rates analyse(const design_task *task,
                           const case_analysis analysis, const bool applies) {
  if (!applies) {
    return (error_rates){NAN, NAN};
  }
  depleted_rule rule = {&task->design, task->looks, task->at_risk, analysis,
                        false};
  const double power = depleted_chances(&rule, task->design.ve, NULL);
  rule.binding_only = true;
  return (error_rates){power, depleted_chances(&rule, task->design.ve0, NULL)};
}

void add_true_figures(design_task *task) {
  const monitored_design *design = &task->design;
  const split_rule rule = rule_of_rows(task->looks, design->table.harm_cases);
  const look_row *rows = task->looks.rows;
  bool optional_stops = rule.harm.length > 0;
  for (size_t k = 0; k < rule.looks && !design->binding; k++) {
    optional_stops = optional_stops || !isnan(rule.futility[k]);
  }
  const double share = vaccine_share(design->ve0, design->ratio);
  task->alpha_obeyed = optional_stops ? stopping_chances(&rule, share, NULL)
                                      : rows[rule.looks - 1].alpha_exact;

  task->trial.ve = design->ve;
  task->p_never_reached = task->trial.loss_rate > 0
                              ? chance_never_reached(&task->trial, &task->arms,
                                                     final_events(design))
                              : NAN;
  const bool depletes = isfinite(task->at_risk.vaccine);
  task->split = analyse(task, ON_SPLIT, depletes);
  task->person_time =
      analyse(task, ON_PERSON_TIME, depletes && !task->at_risk.by_risk);
  task->log_rank = analyse(task, BY_LOG_RANK, is_normal_theory(design));
}
