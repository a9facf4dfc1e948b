#include "call_simulation.h"

SEXP simulate_inputs(SEXP inputs, const simulation *task) {
  SEXP given = input_element(inputs, "block");
  if (given == R_NilValue) {
    Rf_error("internal error: a simulation must go through run_simulation()");
  }
  const simulation_block block = {
      .seed = (int64_t)input_scalar(given, "seed"),
      .first = (int64_t)input_scalar(given, "first"),
      .count = (int64_t)input_scalar(given, "count"),
      .threads = (int)input_scalar(given, "threads")};
  const char *names[] = {"tallies", "outputs", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  double *tallies = set_doubles(result, 0, (R_xlen_t)task->tally_count);
  SET_VECTOR_ELT(
      result, 1,
      Rf_allocMatrix(REALSXP, (int)block.count, (int)task->output_count));
  run_replicates(task, block, NA_REAL, tallies, REAL(VECTOR_ELT(result, 1)));
  UNPROTECT(1);
  return result;
}

/* The smallest simulation: it lets tests see the generator and the driver. */
static void draw_each_kind(const void *model, const replicate_state *state) {
  const uint32_t bound = *(const uint32_t *)model;
  const uint32_t whole = random_below(state->stream, bound);
  state->tallies[whole % 2]++;
  state->outputs[0] = whole;
  state->outputs[1] = random_uniform(state->stream);
  state->outputs[2] = random_normal(state->stream);
  state->outputs[3] = random_exponential(state->stream);
}

SEXP call_random_draws(SEXP inputs) {
  const uint32_t bound = (uint32_t)input_scalar(inputs, "bound");
  const simulation task = {.model = &bound,
                           .replicate = draw_each_kind,
                           .tally_count = 2,
                           .output_count = 4};
  return simulate_inputs(inputs, &task);
}
