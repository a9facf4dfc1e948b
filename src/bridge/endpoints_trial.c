#include "bridge/core_simulation.h"
#include "endpoints/hypotheses.h"
#include "endpoints/serotypes.h"

#include <stdlib.h>

/* A trial is first planned without a block, which gives its `regions`. They
 * then come back with each block of replicates. */
typedef struct {
  serotype_design serotypes;
  hypothesis_table table;
  double vector_bits;
  simulation_block block;
  number_vector regions;
  size_t analysis_count;
  status status;
} trial_request;

static const field request_fields[] = {
    {LIST(trial_request, serotypes, serotype_design_fields), OR_ELSE(0)},
    {LIST(trial_request, table, hypothesis_table_fields), OR_ELSE(0)},
    {FIELD(trial_request, vector_bits)},
    {LIST(trial_request, block, simulation_block_fields), OR_ELSE(0)},
    {FIELD(trial_request, regions), OR_ELSE(0)},
    {END_OF_FIELDS}};

static const field plan_fields[] = {{FIELD(trial_request, status)},
                                    {FIELD(trial_request, analysis_count)},
                                    {FIELD(trial_request, regions)},
                                    {END_OF_FIELDS}};

/* A pointer to the checkpoints of a search, which R frees when the search ends.
 * The first plan gives it memory, of which the system lends only the pages that
 * are touched. Sent to a worker it arrives as NULL, and so does without. */
SEXP call_new_checkpoints(SEXP inputs) {
  return R_MakeExternalPtr(NULL, inputs, R_NilValue);
}

static char *checkpoints_in(SEXP pointer) {
  return TYPEOF(pointer) == EXTPTRSXP ? R_ExternalPtrAddr(pointer) : NULL;
}

SEXP call_free_checkpoints(SEXP inputs) {
  if (checkpoints_in(inputs)) {
    free(checkpoints_in(inputs));
    R_ClearExternalPtr(inputs);
  }
  return R_NilValue;
}

SEXP call_simulate_endpoints(SEXP inputs) {
  trial_request given;
  unpack(inputs, request_fields, &given);
  SEXP checkpoints = Rf_getAttrib(inputs, Rf_install("checkpoints"));
  if (given.block.count == 0 && TYPEOF(checkpoints) == EXTPTRSXP &&
      !checkpoints_in(checkpoints)) {
    R_SetExternalPtrAddr(checkpoints, calloc(CHECKPOINT_BYTES, 1));
  }
  endpoint_trial trial = {
      .participants.kernel = widest_batch_kernel(given.vector_bits),
      .participants.checkpoints = checkpoints_in(checkpoints),
      .regions.given = given.regions};
  given.status = given.table.hypotheses.count > 0
                     ? plan_hypotheses(&given.table, &trial)
                     : plan_serotypes(&given.serotypes, &trial);
  given.analysis_count = trial.analysis_count;
  if (given.block.count == 0 || given.status != STATUS_OK) {
    if (given.status == STATUS_OK) {
      given.regions = stored_regions(&trial.regions);
    }
    return pack(plan_fields, &given);
  }
  const simulation task = endpoint_simulation(&trial);
  return simulate_block(&task, given.block);
}
