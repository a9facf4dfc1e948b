#include "endpoints/hypotheses.h"

#include "core/rounding.h"
#include "core/runtime.h"

#include <Rmath.h>

static const char *const type_names[] = {
    [TEST_GMR] = "gmr",         [TEST_RESPONSE] = "response",
    [TEST_LOTS] = "lots",       [TEST_EFFICACY] = "efficacy",
    [TEST_ONE_ARM] = "one_arm", NULL};

static const field hypothesis_fields[] = {
    {CHOICE(hypothesis, type, type_names)},
    {GROUP(hypothesis, means, gmr_fields)},
    {GROUP(hypothesis, response, seroresponse_fields)},
    {FIELD(hypothesis, lots), OR_ELSE(0)},
    {FIELD(hypothesis, first_lot)},
    {FIELD(hypothesis, p)},
    {FIELD(hypothesis, p0)},
    {FIELD(hypothesis, ve)},
    {FIELD(hypothesis, ve0)},
    {FIELD(hypothesis, risk)},
    {FIELD(hypothesis, least_ve), OR_ELSE(NAN)},
    {FIELD(hypothesis, splits_cases)},
    {FIELD(hypothesis, arm)},
    {FIELD(hypothesis, nesting.same_controls)},
    {FIELD(hypothesis, nesting.parent)},
    {FIELD(hypothesis, nesting.depth)},
    {FIELD(hypothesis, variable), OR_ELSE(0)},
    {FIELD(hypothesis, evaluable)},
    {FIELD(hypothesis, pooled)},
    {END_OF_FIELDS}};

const field hypothesis_table_fields[] = {
    {ROWS(hypothesis_table, hypotheses, hypothesis, hypothesis_fields)},
    {FIELD(hypothesis_table, lot_gmr), OR_ELSE(0)},
    {CHOICE_AS("procedure", hypothesis_table, procedure.kind, procedure_names)},
    {FIELD(hypothesis_table, procedure.count)},
    {FIELD(hypothesis_table, procedure.required)},
    {FIELD(hypothesis_table, procedure.mandatory)},
    {FIELD(hypothesis_table, procedure.adjust)},
    {FIELD(hypothesis_table, procedure.weights), OR_ELSE(0)},
    {FIELD(hypothesis_table, procedure.transitions), OR_ELSE(0)},
    {FIELD(hypothesis_table, ratio)},
    {FIELD(hypothesis_table, sizes), OR_ELSE(0)},
    {FIELD(hypothesis_table, variables)},
    {FIELD(hypothesis_table, factor), OR_ELSE(0)},
    {END_OF_FIELDS}};

static double retained_share(const hypothesis *row) {
  return (1 - row->means.dropout) * (1 - row->means.unevaluable);
}

const hypothesis *best_retained(const hypothesis_table *table) {
  const hypothesis *rows = table->hypotheses.rows;
  const hypothesis *best = rows;
  for (size_t i = 1; i < table->hypotheses.count; i++) {
    best = retained_share(rows + i) > retained_share(best) ? rows + i : best;
  }
  return best;
}

double evaluable_share(const hypothesis_table *table, const hypothesis *row) {
  return row->evaluable *
         (retained_share(row) / retained_share(best_retained(table)));
}

evaluable_sizes sizes_of(const hypothesis_table *table, const hypothesis *row,
                         const double n_vaccine) {
  const double lot = round_down(n_vaccine * evaluable_share(table, row));
  const bool has_control = row->type != TEST_LOTS &&
                           row->type != TEST_ONE_ARM && !row->means.paired &&
                           !is_paired_test(row->response.method);
  return (evaluable_sizes){lot, lot * (double)row->pooled,
                           has_control ? control_size(lot, table->ratio) : 0};
}

hypothesis weighted_row(const hypothesis_table *table, const size_t index,
                        const double weight) {
  hypothesis row = ((const hypothesis *)table->hypotheses.rows)[index];
  row.means.alpha *= weight;
  row.response.alpha *= weight;
  return row;
}

double level_of(const hypothesis *row) {
  return row->means.alpha / row->means.sides;
}

bool compares_proportions(const hypothesis *row) {
  return row->type == TEST_RESPONSE ||
         (row->type == TEST_EFFICACY && !row->splits_cases);
}

proportion_trial proportions_of(const hypothesis_table *table,
                                const hypothesis *row,
                                const evaluable_sizes sizes) {
  const seroresponse_design *design = &row->response;
  proportion_trial trial = {.p_vaccine = design->p_vaccine,
                            .p_control = design->p_control,
                            .n_vaccine = sizes.vaccine,
                            .ratio = table->ratio * (double)row->pooled,
                            .test = seroresponse_test(design),
                            .discordant = design->discordant,
                            .as_run = design->sizing == SIZING_AS_RUN};
  if (row->type == TEST_EFFICACY) {
    trial.p_vaccine = (1 - row->ve) * row->risk;
    trial.p_control = row->risk;
    trial.test.scale = CONTRAST_RATIO;
    trial.test.direction = DIRECTION_LOWER;
    trial.test.null = 1 - row->ve0;
    trial.test.bounds_estimate = !isnan(row->least_ve);
    trial.test.estimate_bound = 1 - row->least_ve;
  }
  return trial;
}

split_test split_of(const hypothesis *row, const evaluable_sizes sizes) {
  if (row->type == TEST_ONE_ARM) {
    const bool lower = row->means.direction == DIRECTION_LOWER;
    return (split_test){lower ? row->p0 : 1 - row->p0,
                        lower ? row->p : 1 - row->p, level_of(row), 1};
  }
  const double ratio = sizes.vaccine / sizes.control;
  return (split_test){.null_share = vaccine_share(row->ve0, ratio),
                      .level = level_of(row),
                      .max_share = isnan(row->least_ve)
                                       ? 1
                                       : vaccine_share(row->least_ve, ratio)};
}

lots_design lots_of(const hypothesis_table *table, const hypothesis *row) {
  return (lots_design){
      .sd_log = row->means.sd_log,
      .log_base = row->means.log_base,
      .gmr0 = row->means.gmr0,
      .lots = (double)row->lots,
      .lot_gmr = {table->lot_gmr.values + row->first_lot, row->lots},
      .alpha = row->means.alpha,
      .sides = row->means.sides};
}

/* Latent results are standard normal, and a participant responds above the cut
 * that gives the arm's rate. For pairs the result is the change: above one cut
 * only the result with the vaccine is a response, and below another only that
 * without it. The first readings are the variables. A variable's second cut
 * takes a new one, and pairs take two in a row. Gives the row's first. */
static size_t plan_readings(const hypothesis *row, participant_model *model) {
  const seroresponse_design *rates = &row->response;
  const size_t variable = row->variable;
  reading *vaccine = model->vaccine.readings;
  if (row->type != TEST_RESPONSE && row->type != TEST_ONE_ARM) {
    return variable;
  }
  size_t *count = &model->vaccine.reading_count;
  const bool is_paired = is_paired_test(rates->method);
  const size_t own =
      is_paired || !isnan(vaccine[variable].cut) ? (*count)++ : variable;
  double above = row->type == TEST_ONE_ARM ? row->p : rates->p_vaccine;
  if (is_paired) {
    above = fmin(fmax((rates->discordant + above - rates->p_control) / 2, 0),
                 rates->discordant);
    vaccine[(*count)++] =
        (reading){variable, qnorm(rates->discordant - above, 0, 1, 1, 0), NULL};
  }
  vaccine[own] = (reading){variable, qnorm(above, 0, 1, 0, 0), NULL};
  model->control.readings[own] =
      (reading){variable, qnorm(rates->p_control, 0, 1, 0, 0), NULL};
  model->control.reading_count = *count;
  return own;
}

/* Each lot has a slot of its own, unless the lots are pooled. */
static void request_results(const hypothesis *row, const evaluable_sizes sizes,
                            const size_t first, const size_t slot,
                            participant_model *model) {
  const bool apart = row->type == TEST_LOTS;
  const size_t size = (size_t)sizes.lot;
  for (size_t lot = 0; lot < (apart ? row->lots : row->pooled); lot++) {
    const size_t place = row->arm + lot;
    const size_t group = place == 0 ? ARM_VACCINE : ARM_CONTROL + place;
    request_totals(model, group,
                   (totals_request){size, first, slot + (apart ? lot : 0)});
    if (is_paired_test(row->response.method)) {
      request_totals(model, group, (totals_request){size, first + 1, slot + 1});
    }
  }
  if (sizes.control > 0) {
    request_totals(
        model, ARM_CONTROL,
        (totals_request){(size_t)sizes.control, first, slot + ARM_CONTROL});
  }
}

static planned_test test_of(const hypothesis_table *table,
                            const hypothesis *row,
                            const evaluable_sizes sizes) {
  const gmr_design *means = &row->means;
  planned_test test = {
      .kind = row->type,
      .level = level_of(row),
      .direction = means->direction,
      .groups = means->paired ? 1 : ARM_COUNT,
      .size = {sizes.vaccine,
               sizes.control > 0 ? sizes.control : sizes.vaccine},
      .scale = means->sd_log * log(means->log_base),
      .control_scale = means->sd_log_control * log(means->log_base),
      .risk = {(1 - row->ve) * row->risk, row->risk},
      .nesting = row->nesting};
  if (row->type == TEST_GMR) {
    test.rule = gmr_rule(means, sizes.vaccine, sizes.control);
    test.log_means[ARM_VACCINE] = log(means->gmr);
    if (test.control_scale > 0) {
      /* Each study has its own critical value, and none is below this. */
      test.rule.critical = qnorm(test.level, 0, 1, 0, 0);
    }
  } else if (row->type == TEST_LOTS) {
    const lots_design lots = lots_of(table, row);
    test.rule = lots_rule(&lots, sizes.lot);
    test.groups = row->lots;
    for (size_t lot = 0; lot < row->lots; lot++) {
      test.log_means[lot] = log(lots.lot_gmr.values[lot]);
    }
  } else if (row->type != TEST_RESPONSE) {
    test.split = split_of(row, sizes);
  }
  return test;
}

/* Plans one hypothesis in every analysis. */
static status plan_row(const hypothesis_table *table, const size_t index,
                       endpoint_trial *trial) {
  const hypothesis row =
      weighted_row(table, index, greatest_weight(&table->procedure));
  const size_t first = plan_readings(&row, &trial->participants);
  number_vector shares = {NULL, 0};
  status found = STATUS_OK;
  if (row.response.method == PROPORTION_CHAN_ZHANG) {
    found = possible_shares(&table->procedure, index, &shares);
  }
  for (size_t i = 0; i < trial->analysis_count && found == STATUS_OK; i++) {
    const evaluable_sizes sizes = sizes_of(table, &row, table->sizes.values[i]);
    planned_test *test = trial->analyses[i].tests + index;
    *test = test_of(table, &row, sizes);
    test->slot = trial->slot_count;
    trial->slot_count += test->groups;
    if (row.type != TEST_EFFICACY) {
      request_results(&row, sizes, first, test->slot, &trial->participants);
    }
    if (compares_proportions(&row)) {
      found = plan_proportions(test, proportions_of(table, &row, sizes).test,
                               shares, &trial->regions);
    }
  }
  return found;
}

static group_law uncut_results(const hypothesis_table *table) {
  reading *readings = scratch(3 * table->hypotheses.count, sizeof(reading));
  for (size_t k = 0; k < table->variables; k++) {
    readings[k] = (reading){k, NAN, NULL};
  }
  return new_group_law(table->variables, table->factor.values, readings);
}

status plan_hypotheses(const hypothesis_table *table, endpoint_trial *trial) {
  start_trial(trial, table->sizes.length, table->hypotheses.count);
  for (size_t i = 0; i < trial->analysis_count; i++) {
    trial->analyses[i].procedure = table->procedure;
    trial->analyses[i].rule = RULE_UNPAIRED;
  }
  trial->participants.vaccine = uncut_results(table);
  trial->participants.control = uncut_results(table);
  status found = STATUS_OK;
  for (size_t i = 0; i < trial->test_count && found == STATUS_OK; i++) {
    found = plan_row(table, i, trial);
  }
  return found;
}
