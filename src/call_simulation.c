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
