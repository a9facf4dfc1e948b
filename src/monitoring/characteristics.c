/* A design's chances of stopping, for each efficacy and look. */

#include "core/runtime.h"
#include "monitoring/depletion.h"

#include <math.h>

/* From `power` on, these are for the whole trial. */
typedef struct {
  double ve, look, events;
  look_chances at;
  double power, p_early_efficacy, p_early_futility, p_any_harm, events_expected;
} chance_row;

typedef struct {
  monitored_design design;
  number_vector true_ve;
  depleted_rule rule; /* with NaN at risk, the exact recursion serves */
  row_array chances;
} characteristics;

static chance_row sum_looks(const split_rule *rule,
                            const look_chances *chances) {
  chance_row whole = {.events_expected = rule->events[0]};
  for (size_t k = 0; k < rule->looks; k++) {
    const look_chances *at = chances + k;
    whole.p_any_harm = fmin(whole.p_any_harm + at->harm.chance, 1);
    whole.events_expected -= at->harm.cases_saved;
    if (k + 1 < rule->looks) {
      whole.p_early_efficacy = fmin(whole.p_early_efficacy + at->efficacy, 1);
      whole.p_early_futility = fmin(whole.p_early_futility + at->futility, 1);
      whole.events_expected +=
          at->neither * (rule->events[k + 1] - rule->events[k]);
    }
  }
  return whole;
}

static status find_chances(characteristics *task) {
  const monitored_design *design = task->rule.design = &task->design;
  task->rule.analysis = design->first_cases ? ON_PERSON_TIME : ON_SPLIT;
  const split_rule rule =
      rule_of_rows(task->rule.looks, design->table.harm_cases);
  chance_row *rows =
      scratch(task->true_ve.length * rule.looks, sizeof(chance_row));
  look_chances *chances = scratch(rule.looks, sizeof(look_chances));
  task->chances.rows = rows;
  for (size_t i = 0; i < task->true_ve.length; i++) {
    const double ve = task->true_ve.values[i];
    const double power =
        isnan(task->rule.at_risk.vaccine)
            ? stopping_chances(&rule, vaccine_share(ve, design->ratio), chances)
            : depleted_chances(&task->rule, ve, chances);
    chance_row row = sum_looks(&rule, chances);
    row.ve = ve;
    row.power = power;
    for (size_t k = 0; k < rule.looks; k++) {
      row.look = (double)k + 1;
      row.events = rule.events[k];
      row.at = chances[k];
      rows[task->chances.count++] = row;
    }
    if (i % 64 == 63) {
      poll_interrupt();
    }
  }
  return STATUS_OK;
}

static const field look_fields[] = {
    {FIELD(look_row, events)},
    {FIELD(look_row, efficacy_cases)},
    {FIELD(look_row, alpha_nominal)},
    {FIELD(look_row, futility_cases), OR_ELSE(NAN)},
    {FIELD(look_row, z_futility), OR_ELSE(NAN)},
    {END_OF_FIELDS}};

static const field inputs[] = {
    {GROUP(characteristics, design, monitored_design_fields)},
    {FIELD(characteristics, true_ve)},
    {ROWS(characteristics, rule.looks, look_row, look_fields)},
    {FIELD(characteristics, rule.at_risk.vaccine), OR_ELSE(NAN)},
    {FIELD(characteristics, rule.at_risk.control), OR_ELSE(NAN)},
    {FIELD(characteristics, rule.at_risk.by_risk)},
    {END_OF_FIELDS}};

static const field chance_fields[] = {
    {FIELD(chance_row, ve)},
    {FIELD(chance_row, look)},
    {FIELD(chance_row, events)},
    {FIELD_AS("p_efficacy", chance_row, at.efficacy)},
    {FIELD_AS("p_futility", chance_row, at.futility)},
    {FIELD_AS("p_continue", chance_row, at.neither)},
    {FIELD(chance_row, power)},
    {FIELD(chance_row, p_early_efficacy)},
    {FIELD(chance_row, p_early_futility)},
    {FIELD(chance_row, events_expected)},
    {FIELD_AS("p_harm", chance_row, at.harm.chance)},
    {FIELD(chance_row, p_any_harm)},
    {END_OF_FIELDS}};

static const field outputs[] = {
    {ROWS(characteristics, chances, chance_row, chance_fields)},
    {END_OF_FIELDS}};

ROW_ROUTINE(operating_characteristics, characteristics, find_chances, inputs,
            outputs);
