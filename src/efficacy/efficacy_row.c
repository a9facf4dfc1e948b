#include "core/arm_sizes.h"
#include "efficacy/efficacy.h"

/* A row of power_efficacy() or power_active_control(). */
typedef struct {
  const char *method;
  efficacy_question question;
  efficacy_design design;
  arm_sizes sizes;
} efficacy_row;

static status solve_efficacy_row(efficacy_row *row) {
  row->question.method = find_efficacy_method(row->method);
  set_level(&row->question.trial);
  const status found = row->question.method
                           ? design_efficacy(row->question, &row->design)
                           : STATUS_UNDEFINED;
  row->sizes.n_vaccine = row->design.n_vaccine;
  return found == STATUS_OK ? size_arms(&row->sizes) : found;
}

static const char *const end_names[] = {
    [ENDS_EVENTS] = "events", [ENDS_FOLLOW_UP] = "follow_up", NULL};

const field efficacy_question_fields[] = {
    {GROUP(efficacy_question, trial, efficacy_trial_fields)},
    {FIELD(efficacy_question, events), OR_ELSE(NAN)},
    {FIELD(efficacy_question, n_vaccine), OR_ELSE(NAN)},
    {FIELD(efficacy_question, power_target), OR_ELSE(NAN)},
    {CHOICE(efficacy_question, ends, end_names), OR_ELSE(ENDS_EVENTS)},
    {CHOICE(efficacy_question, sizing, sizing_names), OR_ELSE(SIZING_FORMULA)},
    {FIELD(efficacy_question, with_truth), OR_ELSE(1)},
    {END_OF_FIELDS}};

static const field inputs[] = {
    {FIELD(efficacy_row, method)},
    {GROUP(efficacy_row, question, efficacy_question_fields)},
    {FIELD(efficacy_row, sizes.ratio)},
    {FIELD(efficacy_row, sizes.dropout), OR_ELSE(0)},
    {FIELD(efficacy_row, sizes.unevaluable), OR_ELSE(0)},
    {END_OF_FIELDS}};

static const field outputs[] = {
    {FIELD(efficacy_row, design.ve)},
    {FIELD(efficacy_row, design.ve0)},
    {FIELD(efficacy_row, design.power)},
    {FIELD_AS("power_as_run", efficacy_row, design.as_run.power)},
    {FIELD_AS("alpha_as_run", efficacy_row, design.as_run.alpha)},
    {FIELD(efficacy_row, design.simulated)},
    {FIELD(efficacy_row, design.power_exact)},
    {FIELD(efficacy_row, design.events)},
    {FIELD(efficacy_row, design.events_unrounded)},
    {FIELD(efficacy_row, design.events_stable)},
    {FIELD(efficacy_row, design.events_vaccine)},
    {FIELD(efficacy_row, design.events_control)},
    {FIELD(efficacy_row, design.critical)},
    {FIELD(efficacy_row, design.alpha_attained)},
    {FIELD(efficacy_row, design.n_unrounded)},
    {FIELD(efficacy_row, design.person_time_vaccine)},
    {FIELD(efficacy_row, design.person_time_control)},
    {GROUP(efficacy_row, sizes, arm_size_fields)},
    {FIELD(efficacy_row, design.n_stable)},
    {FIELD(efficacy_row, design.power_test)},
    {FIELD_AS("power_unconditional", efficacy_row, design.unconditional.power)},
    {FIELD_AS("alpha_unconditional", efficacy_row, design.unconditional.alpha)},
    {FIELD_AS("power_follow_up", efficacy_row, design.follow_up.power)},
    {FIELD_AS("alpha_follow_up", efficacy_row, design.follow_up.alpha)},
    {FIELD_AS("power_conditional", efficacy_row, design.conditional.power)},
    {FIELD_AS("alpha_conditional", efficacy_row, design.conditional.alpha)},
    {FIELD_AS("power_first_cases", efficacy_row, design.first_cases.power)},
    {FIELD_AS("alpha_first_cases", efficacy_row, design.first_cases.alpha)},
    {END_OF_FIELDS}};

ROW_ROUTINE(power_efficacy, efficacy_row, solve_efficacy_row, inputs, outputs);
