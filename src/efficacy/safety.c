/* Two arms and an adverse event. The exact test of the event split is that of
 * an efficacy trial, in either direction. The others are tests of two risks. */

#include "core/arm_sizes.h"
#include "core/rounding.h"
#include "efficacy/efficacy.h"

#include <math.h>

/* The method named "exact". */
#define EVENT_SPLIT PROPORTION_MCNEMAR_EXACT

/* Below this risk, Fisher's test is all but the test of the event split. */
#define FISHER_GAINS_FROM 0.05

/* Sizes in a row that must agree before a summed power is taken as stable. */
enum { STABLE_RUN = 30 };

typedef enum { AIM_DETECT, AIM_RULE_OUT } safety_aim;

static const char *const aim_names[] = {
    [AIM_DETECT] = "detect", [AIM_RULE_OUT] = "rule out", NULL};

/* What was not given, or does not apply, is NaN. For harm, the design's
 * `critical` is the fewest vaccine-arm events that reject. */
typedef struct {
  proportion_method method;
  safety_aim aim;
  double relative_risk, relative_risk0, margin;
  efficacy_question question;
  efficacy_design design;
  arm_sizes sizes;
  double power_fisher;
  error_rates depleted; /* if a participant can have the event only once */
} safety_row;

static proportion_trial two_risks(const safety_row *row, const double size) {
  const efficacy_trial *trial = &row->question.trial;
  const bool by_ratio = isnan(row->margin);
  const double risk = cases_per_participant(trial, CASES_BINARY).control;
  return (proportion_trial){
      .p_vaccine = risk * row->relative_risk,
      .p_control = risk,
      .n_vaccine = size,
      /* The formula for a ratio credits the rounding of the control arm. */
      .ratio = by_ratio && !isnan(size)
                   ? size / control_size(size, trial->ratio)
                   : trial->ratio,
      .test = {.method = row->method,
               .scale = by_ratio ? CONTRAST_RATIO : CONTRAST_DIFFERENCE,
               .direction = trial->harm ? DIRECTION_HIGHER : DIRECTION_LOWER,
               .null = by_ratio ? row->relative_risk0 : row->margin,
               .level = trial->level},
      .as_run = row->question.sizing == SIZING_AS_RUN};
}

static status design_two_risks(safety_row *row) {
  const efficacy_question *question = &row->question;
  const double target = question->power_target;
  proportion_trial risks = two_risks(row, question->n_vaccine);
  proportion_sizes sizes = {NAN, NAN, NAN};
  region_cache cache = {0};
  status found = STATUS_OK;
  if (isnan(risks.n_vaccine)) {
    found = solve_proportion_size(&risks, target, &sizes);
  } else if (isnan(risks.p_vaccine)) {
    found = solve_proportion_rate(&risks, target, &cache);
    row->relative_risk = risks.p_vaccine / risks.p_control;
  }
  const double ratio = question->trial.ratio;
  const arm_cases size = whole_arms(&question->trial, risks.n_vaccine);
  risks = two_risks(row, size.vaccine);
  efficacy_design *design = &row->design;
  *design = (efficacy_design){
      .n_vaccine = size.vaccine,
      .n_unrounded = isnan(sizes.unrounded) ? size.vaccine : sizes.unrounded,
      .n_stable = sizes.stable,
      .events = round_down(size.vaccine * risks.p_control *
                           (row->relative_risk + 1 / ratio)),
      .events_vaccine = size.vaccine * risks.p_vaccine,
      .events_control = size.control * risks.p_control,
      .person_time_vaccine = size.vaccine * question->trial.follow_up,
      .person_time_control = size.control * question->trial.follow_up,
      .events_stable = NAN,
      .critical = NAN,
      .alpha_attained = NAN};
  if (found != STATUS_OK || design->events > SUMMED_CASES_LIMIT) {
    return found == STATUS_OK ? STATUS_TOO_LARGE : found;
  }
  if (question->with_truth) {
    if (row->method == PROPORTION_CHAN_ZHANG && !isnan(row->margin)) {
      design->alpha_attained = largest_alpha(&risks, &cache);
    }
    design->unconditional.alpha = summed_alpha(&risks, &cache);
    design->unconditional.power = summed_power(&risks, &cache);
  }
  design->power = proportion_power(&risks, &cache);
  return STATUS_OK;
}

/* The error is NaN if the null needs a risk above 1. */
static error_rates possible_rates(const trial_run *run) {
  error_rates rates = success_chances(run);
  if ((1 - run->trial.ve0) * run->trial.risk > 1) {
    rates.alpha = NAN;
  }
  return rates;
}

static void assess_split(safety_row *row) {
  efficacy_design *design = &row->design;
  trial_run run = {*row->question.method, row->question.trial,
                   design->n_vaccine, NAN};
  const double risk = run.trial.risk;
  run.trial.ve = design->ve;
  design->unconditional = possible_rates(&run);
  run.method.model = isnan(risk) ? CASES_TIMED : CASES_COUNTED;
  run.events = row->question.ends == ENDS_EVENTS ? design->events : NAN;
  row->depleted = possible_rates(&run);
  if (row->relative_risk0 == 1 &&
      risk * fmax(row->relative_risk, 1) >= FISHER_GAINS_FROM) {
    proportion_trial fisher = two_risks(row, design->n_vaccine);
    fisher.test.method = PROPORTION_FISHER;
    row->power_fisher = summed_power(&fisher, NULL);
  }
}

static status design_split(safety_row *row) {
  efficacy_design *design = &row->design;
  row->question.method = find_efficacy_method("exact");
  efficacy_question question = row->question;
  question.with_truth = false;
  question.run = STABLE_RUN;
  const bool by_time = question.ends == ENDS_FOLLOW_UP;
  /* Poisson events are an approximation only to a risk. */
  if (by_time || isnan(question.trial.risk)) {
    question.sizing = by_time ? SIZING_AS_RUN : SIZING_FORMULA;
  }
  const status found = design_efficacy(question, design);
  if (isnan(row->relative_risk)) {
    row->relative_risk = 1 - design->ve;
  }
  if (found == STATUS_UNREACHABLE ||
      (found == STATUS_OK && row->relative_risk * question.trial.risk >= 1)) {
    return STATUS_UNREACHABLE;
  }
  if (found != STATUS_OK || design->events > SUMMED_CASES_LIMIT) {
    return found == &too_many_to_search ? found : STATUS_TOO_LARGE;
  }
  if (question.trial.harm) {
    design->critical = design->events - design->critical;
  }
  if (row->question.with_truth && !isnan(design->n_vaccine)) {
    assess_split(row);
  }
  return STATUS_OK;
}

static status design_safety(safety_row *row) {
  efficacy_trial *trial = &row->question.trial;
  efficacy_design *design = &row->design;
  trial->ve = 1 - row->relative_risk;
  trial->ve0 = 1 - row->relative_risk0;
  trial->harm = row->aim == AIM_DETECT;
  set_level(trial);
  row->depleted.power = row->depleted.alpha = row->power_fisher = NAN;
  const status found =
      row->method == EVENT_SPLIT ? design_split(row) : design_two_risks(row);
  if (found != STATUS_OK) {
    return found;
  }
  /* Given a rate, a trial that runs to its events has the stated figures. */
  if (row->question.ends == ENDS_FOLLOW_UP) {
    design->as_run = design->unconditional;
  } else if (!isnan(trial->risk)) {
    design->as_run = row->depleted;
  }
  row->sizes.n_vaccine = design->n_vaccine;
  if (design->n_vaccine > SIZE_LIMIT ||
      isinf(design->person_time_vaccine + design->person_time_control)) {
    return STATUS_TOO_LARGE;
  }
  return isnan(design->power) ? STATUS_UNDEFINED : size_arms(&row->sizes);
}

static const field inputs[] = {
    {CHOICE(safety_row, method, proportion_method_names), OR_ELSE(EVENT_SPLIT)},
    {CHOICE(safety_row, aim, aim_names)},
    {FIELD(safety_row, relative_risk), OR_ELSE(NAN)},
    {FIELD(safety_row, relative_risk0), OR_ELSE(NAN)},
    {FIELD(safety_row, margin), OR_ELSE(NAN)},
    {GROUP(safety_row, question, efficacy_question_fields)},
    {FIELD(safety_row, sizes.ratio)},
    {FIELD(safety_row, sizes.dropout), OR_ELSE(0)},
    {FIELD(safety_row, sizes.unevaluable), OR_ELSE(0)},
    {END_OF_FIELDS}};

static const field outputs[] = {
    {FIELD(safety_row, relative_risk)},
    {FIELD(safety_row, design.power)},
    {FIELD_AS("power_unconditional", safety_row, design.unconditional.power)},
    {FIELD(safety_row, design.events)},
    {FIELD(safety_row, design.events_stable)},
    {FIELD(safety_row, design.events_vaccine)},
    {FIELD(safety_row, design.events_control)},
    {FIELD(safety_row, design.critical)},
    {FIELD(safety_row, design.alpha_attained)},
    {FIELD(safety_row, design.n_unrounded)},
    {GROUP(safety_row, sizes, arm_size_fields)},
    {FIELD(safety_row, design.n_stable)},
    {FIELD(safety_row, design.person_time_vaccine)},
    {FIELD(safety_row, design.person_time_control)},
    {FIELD_AS("alpha_unconditional", safety_row, design.unconditional.alpha)},
    {FIELD_AS("power_depleted", safety_row, depleted.power)},
    {FIELD_AS("alpha_depleted", safety_row, depleted.alpha)},
    {FIELD(safety_row, power_fisher)},
    {FIELD_AS("power_as_run", safety_row, design.as_run.power)},
    {FIELD_AS("alpha_as_run", safety_row, design.as_run.alpha)},
    {END_OF_FIELDS}};

ROW_ROUTINE(power_safety, safety_row, design_safety, inputs, outputs);
