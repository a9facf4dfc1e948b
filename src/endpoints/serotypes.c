#include "endpoints/serotypes.h"

#include "core/rounding.h"
#include "core/runtime.h"
#include "immunogenicity/gmr.h"

static const char *const rule_names[] = {[RULE_EITHER] = "either",
                                         [RULE_BOTH] = "both",
                                         [RULE_RESPONSE] = "response",
                                         [RULE_GMR] = "gmr",
                                         NULL};

static const field result_fields[] = {
    {FIELD(serotype_result, variance)},
    {FIELD_AS("cuts", serotype_result, cut)},
    {FIELD_AS("lloq", serotype_result, assay.lower), OR_ELSE(-INFINITY)},
    {FIELD(serotype_result, assay.below), OR_ELSE(-INFINITY)},
    {FIELD_AS("uloq", serotype_result, assay.upper), OR_ELSE(INFINITY)},
    {FIELD_AS("anchor", serotype_result, assay.origin), OR_ELSE(0)},
    {FIELD_AS("dilution", serotype_result, assay.step), OR_ELSE(0)},
    {FIELD(serotype_result, share_below), OR_ELSE(0)},
    {FIELD(serotype_result, model_mean), OR_ELSE(NAN)},
    {END_OF_FIELDS}};

static const field arm_fields[] = {
    {FIELD(serotype_arm, factor)},
    {FIELD(serotype_arm, is_latent)},
    {ROWS(serotype_arm, results, serotype_result, result_fields)},
    {END_OF_FIELDS}};

static const field effect_fields[] = {
    {FIELD(serotype_effect, log_gmr)},
    {FIELD(serotype_effect, threshold)},
    {FIELD(serotype_effect, margin), OR_ELSE(NAN)},
    {FIELD(serotype_effect, gmr0), OR_ELSE(NAN)},
    {END_OF_FIELDS}};

static const field analysis_fields[] = {
    {FIELD(serotype_analysis, n_vaccine), OR_ELSE(NAN)},
    {FIELD(serotype_analysis, ratio)},
    {FIELD(serotype_analysis, level)},
    {FIELD(serotype_analysis, margin), OR_ELSE(NAN)},
    {FIELD(serotype_analysis, gmr0), OR_ELSE(NAN)},
    {FIELD(serotype_analysis, gamma)},
    {FIELD(serotype_analysis, power_target), OR_ELSE(NAN)},
    {CHOICE(serotype_analysis, response_method, proportion_method_names),
     OR_ELSE(PROPORTION_CHAN_ZHANG)},
    {CHOICE(serotype_analysis, rule, rule_names)},
    {FIELD(serotype_analysis, required)},
    {END_OF_FIELDS}};

const field serotype_design_fields[] = {
    {LIST(serotype_design, vaccine, arm_fields)},
    {LIST(serotype_design, control, arm_fields)},
    {ROWS(serotype_design, effects, serotype_effect, effect_fields)},
    {ROWS(serotype_design, analyses, serotype_analysis, analysis_fields)},
    {FIELD(serotype_design, overall_only), OR_ELSE(0)},
    {END_OF_FIELDS}};

proportion_test responder_test(const serotype_effect *effect,
                               const serotype_analysis *analysis) {
  return (proportion_test){
      .method = analysis->response_method,
      .scale = CONTRAST_DIFFERENCE,
      .null = -(isnan(effect->margin) ? analysis->margin : effect->margin),
      .level = analysis->level,
      .gamma = analysis->gamma};
}

double log_null_ratio(const serotype_effect *effect,
                      const serotype_analysis *analysis) {
  return log(isnan(effect->gmr0) ? analysis->gmr0 : effect->gmr0);
}

static group_law law_of(const serotype_arm *arm,
                        const serotype_effect *effects) {
  const serotype_result *results = arm->results.rows;
  const size_t count = arm->results.count;
  reading *readings = scratch(count, sizeof(reading));
  assay_scale *assays = scratch(count, sizeof(assay_scale));
  for (size_t k = 0; k < count; k++) {
    const double cut = results[k].cut;
    assays[k] =
        centred_scale(results[k].assay, log(effects[k].threshold) - cut);
    readings[k] = arm->is_latent ? (reading){k, cut - STEP_RESIDUE, assays + k}
                                 : (reading){k, cut, NULL};
  }
  return new_group_law(count, arm->factor.values, readings);
}

static status plan_analysis(const serotype_design *design,
                            const serotype_analysis *given,
                            endpoint_trial *trial, trial_analysis *analysis) {
  static const double whole_level = 1;
  const serotype_effect *effects = design->effects.rows;
  const double controls = control_size(given->n_vaccine, given->ratio);
  const gmr_design means = {.alpha = given->level, .sides = 1};
  planned_test test = {.kind = TEST_SKIPPED,
                       .level = given->level,
                       .groups = ARM_COUNT,
                       .size = {given->n_vaccine, controls},
                       .rule = gmr_rule(&means, given->n_vaccine, controls),
                       .scale = 1};
  analysis->rule = given->rule;
  analysis->procedure =
      (procedure){.count = trial->test_count, .required = given->required};
  status found = STATUS_OK;
  for (size_t k = 0; k < design->effects.count && found == STATUS_OK; k++) {
    for (size_t arm = 0; arm < ARM_COUNT; arm++) {
      request_totals(
          &trial->participants, arm,
          (totals_request){(size_t)test.size[arm], k, trial->slot_count++});
    }
    test.slot = trial->slot_count - ARM_COUNT;
    test.log_means[ARM_VACCINE] = effects[k].log_gmr;
    test.rule.log_bound = log_null_ratio(effects + k, given);
    planned_test *pair = analysis->tests + 2 * k;
    pair[0] = pair[1] = test;
    if (!design->overall_only || given->rule != RULE_RESPONSE) {
      pair[1].kind = TEST_GMR;
    }
    if (!design->overall_only || given->rule != RULE_GMR) {
      pair[0].kind = TEST_RESPONSE;
      found =
          plan_proportions(pair, responder_test(effects + k, given),
                           (number_vector){&whole_level, 1}, &trial->regions);
    }
  }
  return found;
}

status plan_serotypes(const serotype_design *design, endpoint_trial *trial) {
  const serotype_analysis *analyses = design->analyses.rows;
  start_trial(trial, design->analyses.count, 2 * design->effects.count);
  trial->participants.vaccine = law_of(&design->vaccine, design->effects.rows);
  trial->participants.control = law_of(&design->control, design->effects.rows);
  status found = STATUS_OK;
  for (size_t i = 0; i < trial->analysis_count && found == STATUS_OK; i++) {
    found = plan_analysis(design, analyses + i, trial, trial->analyses + i);
  }
  return found;
}
