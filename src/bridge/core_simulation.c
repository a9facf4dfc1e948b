#include "bridge/core_simulation.h"

SEXP simulate_block(const simulation *task, const simulation_block block) {
  const char *names[] = {"tallies", "outputs", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  SET_VECTOR_ELT(result, 0,
                 Rf_allocVector(REALSXP, (R_xlen_t)task->tally_count));
  SET_VECTOR_ELT(
      result, 1,
      Rf_allocMatrix(REALSXP, (int)block.count, (int)task->output_count));
  run_replicates(task, block, NA_REAL, REAL(VECTOR_ELT(result, 0)),
                 REAL(VECTOR_ELT(result, 1)));
  UNPROTECT(1);
  return result;
}
