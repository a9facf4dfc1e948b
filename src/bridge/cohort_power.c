#include "bridge/core_simulation.h"
#include "cohort/cohort.h"

typedef struct {
  cohort_data data;
  simulation_block block;
} bootstrap_inputs;

static const field inputs_table[] = {
    {GROUP(bootstrap_inputs, data, cohort_data_fields)},
    {LIST(bootstrap_inputs, block, simulation_block_fields)},
    {END_OF_FIELDS}};

SEXP call_cohort_bootstrap(SEXP inputs) {
  bootstrap_inputs given = {0};
  unpack(inputs, inputs_table, &given);
  const cohort_model model = new_cohort_model(&given.data);
  const simulation task = cohort_bootstrap(&model);
  return simulate_block(&task, given.block);
}
