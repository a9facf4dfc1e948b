#include "monitoring/design_figures.h"

#include "core/runtime.h"
#include "efficacy/efficacy.h"

#include <math.h>

static const field size_fields[] = {
    {FIELD(design_sizes, events_unrounded)},
    {FIELD(design_sizes, events_vaccine)},
    {FIELD(design_sizes, events_control)},
    {FIELD(design_sizes, n_unrounded)},
    {FIELD(design_sizes, person_time_vaccine)},
    {FIELD(design_sizes, person_time_control)},
    {GROUP(design_sizes, arms, arm_size_fields)},
    {END_OF_FIELDS}};

static const field analysis_fields[] = {
    {FIELD(analysis_figures, power_split)},
    {FIELD(analysis_figures, alpha_split)},
    {FIELD(analysis_figures, power_person_time)},
    {FIELD(analysis_figures, alpha_person_time)},
    {FIELD(analysis_figures, power_log_rank)},
    {FIELD(analysis_figures, alpha_log_rank)},
    {FIELD_AS("vaccinees_at_risk", analysis_figures, at_risk.vaccine)},
    {FIELD_AS("controls_at_risk", analysis_figures, at_risk.control)},
    {FIELD(analysis_figures, p_never_reached)},
    {END_OF_FIELDS}};

const field design_figures_fields[] = {
    {ROWS(design_figures, looks, look_row, look_row_fields)},
    {FIELD_AS("harm_cases", design_figures, harm.cases)},
    {FIELD_AS("harm_spent", design_figures, harm.spent)},
    {FIELD(design_figures, harm_cumulative)},
    {LIST(design_figures, sizes, size_fields)},
    {FIELD(design_figures, power)},
    {FIELD(design_figures, alpha_attained)},
    {FIELD(design_figures, alpha_obeyed)},
    {LIST(design_figures, analyses, analysis_fields)},
    {END_OF_FIELDS}};

efficacy_trial trial_of(const design_question *question) {
  const monitored_design *design = &question->design;
  efficacy_trial trial = {.ve = design->ve,
                          .ve0 = design->ve0,
                          .ratio = design->ratio,
                          .alpha = design->alpha,
                          .sides = design->sides,
                          .min_estimate = NAN,
                          .risk = question->risk,
                          .rate = question->rate,
                          .follow_up = question->follow_up,
                          .accrual = question->accrual,
                          .loss_rate = question->loss_rate,
                          .dispersion = NAN,
                          .first_cases = design->first_cases};
  set_level(&trial);
  return trial;
}

static status size_design(const design_question *question,
                          design_sizes *sizes) {
  const monitored_design *design = &question->design;
  const efficacy_question fixed = {
      .method = find_efficacy_method(design->method),
      .trial = trial_of(question),
      .events = isnan(question->events_unrounded) ? final_events(design)
                                                  : question->events_unrounded,
      .n_vaccine = NAN,
      .power_target = NAN};
  efficacy_design found = {0};
  const status sized = design_efficacy(fixed, &found);
  *sizes = (design_sizes){.events_unrounded = found.events_unrounded,
                          .events_vaccine = found.events_vaccine,
                          .events_control = found.events_control,
                          .n_unrounded = found.n_unrounded,
                          .person_time_vaccine = found.person_time_vaccine,
                          .person_time_control = found.person_time_control,
                          .arms = {.ratio = design->ratio,
                                   .dropout = question->dropout,
                                   .unevaluable = question->unevaluable,
                                   .n_vaccine = found.n_vaccine}};
  return sized == STATUS_OK ? size_arms(&sizes->arms) : sized;
}

static depleted_rule rule_under(const monitored_design *design,
                                const design_figures *figures,
                                const case_analysis analysis) {
  const look_row *rows = figures->looks.rows;
  const size_t looks = figures->looks.count;
  double *levels = scratch(2 * looks, sizeof(double));
  double *z_futility = levels + looks;
  for (size_t k = 0; k < looks; k++) {
    levels[k] = rows[k].alpha_nominal;
    z_futility[k] = rows[k].z_futility;
  }
  depleted_rule rule = {.splits = rule_of_rows(rows, looks),
                        .levels = levels,
                        .z_futility = z_futility,
                        .ve0 = design->ve0,
                        .ve0_interim = design->ve0_interim,
                        .min_estimate = design->min_estimate,
                        .futility = design->spending.futility,
                        .ratio = design->ratio,
                        .at_risk = figures->analyses.at_risk,
                        .analysis = analysis};
  rule.splits.harm = figures->harm.cases;
  return rule;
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

static const look_chances *split_chances(const monitored_design *design,
                                         const split_rule *rule) {
  look_chances *chances = scratch(rule->looks, sizeof(look_chances));
  stopping_chances(rule, vaccine_share(design->ve, design->ratio), chances);
  return accumulate(chances, rule->looks);
}

/* Harm stops move no bound. A normal-theory design loses to them what its case
 * splits do. */
static void allow_for_harm(const monitored_design *design,
                           design_figures *figures) {
  look_row *rows = figures->looks.rows;
  split_rule rule = rule_of_rows(rows, figures->looks.count);
  const look_chances *without = split_chances(design, &rule);
  rule.harm = figures->harm.cases;
  const look_chances *with = split_chances(design, &rule);
  double *harm = scratch(rule.looks, sizeof(double));
  for (size_t k = 0; k < rule.looks; k++) {
    const double power_lost = without[k].efficacy - with[k].efficacy;
    const double futility_lost = without[k].futility - with[k].futility;
    rows[k].power_cumulative = fmax(rows[k].power_cumulative - power_lost, 0);
    rows[k].beta_spent = fmax(rows[k].beta_spent - futility_lost, 0);
    rows[k].power_exact = with[k].efficacy;
    harm[k] = with[k].harm.chance;
  }
  figures->harm_cumulative = (number_vector){harm, rule.looks};
}

/* Gives the looks the chances of an analysis of the design's own first cases.
 */
static void take_chances(const monitored_design *design,
                         design_figures *figures,
                         const case_analysis analysis) {
  look_row *rows = figures->looks.rows;
  const size_t looks = figures->looks.count;
  const depleted_rule rule = rule_under(design, figures, analysis);
  look_chances *chances = scratch(looks, sizeof(look_chances));
  depleted_chances(&rule, design->ve, chances);
  accumulate(chances, looks);
  for (size_t k = 0; k < looks; k++) {
    if (analysis != BY_LOG_RANK) {
      rows[k].power_exact = chances[k].efficacy;
    }
    if ((analysis == BY_LOG_RANK) == is_normal_theory(design)) {
      rows[k].power_cumulative = chances[k].efficacy;
      rows[k].beta_spent = chances[k].futility;
    }
  }
}

status evaluate_design(const design_question *question,
                       design_figures *figures) {
  const monitored_design *design = &question->design;
  const look_schedule schedule = planned_schedule(design);
  look_row *rows = rule_bounds(design, schedule, question->normal);
  *figures =
      (design_figures){.looks = {rows, schedule.count},
                       .harm = harm_bounds_at(&design->harm, design->ratio,
                                              final_events(design))};
  const status sized = size_design(question, &figures->sizes);
  if (sized != STATUS_OK) {
    return sized;
  }
  const efficacy_trial trial = trial_of(question);
  figures->analyses.at_risk =
      risk_sets_of(&trial, &figures->sizes.arms,
                   !isnan(trial.risk) && !is_normal_theory(design));
  if (figures->harm.cases.length > 0) {
    allow_for_harm(design, figures);
  }
  if (design->first_cases) {
    take_chances(design, figures, ON_PERSON_TIME);
  }
  if (question->sizing == SIZING_AS_RUN && is_normal_theory(design)) {
    take_chances(design, figures, BY_LOG_RANK);
  } else if (question->sizing == SIZING_AS_RUN && !design->first_cases) {
    take_chances(design, figures, ON_SPLIT);
  }
  figures->power = rows[schedule.count - 1].power_cumulative;
  return STATUS_OK;
}

/* As ever, the type I error counts only the stops that are binding. */
static void analyse(const monitored_design *design,
                    const design_figures *figures, const case_analysis analysis,
                    double *power, double *alpha) {
  depleted_rule rule = rule_under(design, figures, analysis);
  *power = depleted_chances(&rule, design->ve, NULL);
  rule.splits.harm.length = 0;
  if (!design->binding) {
    rule.splits.futility = rule.z_futility = NULL;
  }
  *alpha = depleted_chances(&rule, design->ve0, NULL);
}

void finish_figures(const design_question *question, design_figures *figures) {
  const monitored_design *design = &question->design;
  const look_row *rows = figures->looks.rows;
  split_rule rule = rule_of_rows(rows, figures->looks.count);
  rule.harm = figures->harm.cases;
  bool optional_stops = rule.harm.length > 0;
  for (size_t k = 0; k < rule.looks && !design->binding; k++) {
    optional_stops = optional_stops || !isnan(rule.futility[k]);
  }
  figures->alpha_attained = rows[rule.looks - 1].alpha_exact;
  figures->alpha_obeyed =
      optional_stops
          ? stopping_chances(&rule, vaccine_share(design->ve0, design->ratio),
                             NULL)
          : figures->alpha_attained;

  analysis_figures *found = &figures->analyses;
  *found =
      (analysis_figures){NAN, NAN, NAN, NAN, NAN, NAN, NAN, found->at_risk};
  if (question->loss_rate > 0) {
    const efficacy_trial trial = trial_of(question);
    found->p_never_reached = chance_never_reached(&trial, &figures->sizes.arms,
                                                  final_events(design));
  }
  if (isfinite(found->at_risk.vaccine)) {
    analyse(design, figures, ON_SPLIT, &found->power_split,
            &found->alpha_split);
    if (!found->at_risk.by_risk) {
      analyse(design, figures, ON_PERSON_TIME, &found->power_person_time,
              &found->alpha_person_time);
    }
  }
  if (is_normal_theory(design)) {
    analyse(design, figures, BY_LOG_RANK, &found->power_log_rank,
            &found->alpha_log_rank);
  }
}
