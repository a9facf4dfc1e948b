#include "bridge/core_simulation.h"
#include "calendar/trial_simulation.h"

SEXP call_simulate_trial(SEXP inputs) {
  static const field fields[] = {
      {GROUP(trial_model, rule.trial, calendar_trial_fields)},
      {FIELD(trial_model, most_events)},
      {ROWS(trial_model, risks, risk_row, risk_row_fields), OR_ELSE(NAN)},
      {FIELD(trial_model, risk_ratios), OR_ELSE(NAN)},
      {FIELD(trial_model, incidences), OR_ELSE(NAN)},
      {FIELD(trial_model, peak), OR_ELSE(NAN)},
      {FIELD(trial_model, marks), OR_ELSE(NAN)},
      {LIST(trial_model, block, simulation_block_fields)},
      {END_OF_FIELDS}};
  trial_model model = {0};
  unpack(inputs, fields, &model);
  const simulation task = trial_simulation(&model);
  return simulate_block(&task, model.block);
}
