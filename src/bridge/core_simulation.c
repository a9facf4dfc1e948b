#include "bridge/core_simulation.h"
#include "core/simulated_size.h"

SEXP simulate_inputs(SEXP inputs, const simulation *task) {
  simulation_block block;
  unpack(input_element(inputs, "block"), simulation_block_fields, &block);
  return simulate_block(task, block);
}

SEXP simulate_block(const simulation *task, const simulation_block block) {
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

/* Each `count` as a share of `nsim`, and its Monte Carlo error. */
SEXP call_simulated_shares(SEXP inputs) {
  const input_vector count = input_doubles(inputs, "count");
  const double nsim = input_scalar(inputs, "nsim");
  const char *names[] = {"value", "se", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, count.length, columns));
  for (R_xlen_t i = 0; i < count.length; i++) {
    const double share = count.values[i] / nsim;
    const double row[] = {share, share_error(share, nsim)};
    set_row(columns, i, row, LENGTH_OF(row));
  }
  UNPROTECT(1);
  return result;
}

SEXP call_solve_simulated_size(SEXP inputs) {
  const input_vector powers = input_doubles(inputs, "powers");
  const size_question question = {.powers = powers.values,
                                  .power_count = (size_t)powers.length,
                                  .nsim = input_scalar(inputs, "nsim"),
                                  .target = input_scalar(inputs, "target"),
                                  .minimum = input_scalar(inputs, "minimum"),
                                  .maximum = input_scalar(inputs, "maximum"),
                                  .guess = input_scalar(inputs, "guess")};
  simulated_size found;
  const status ended = find_simulated_size(&question, &found);
  const char *names[] = {"status",         "n_vaccine", "n_lower", "n_upper",
                         "fewest_studies", "wanted",    ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, 1, columns));
  const double row[] = {status_code(ended), found.size, found.lower,
                        found.upper, fewest_studies(question.target)};
  set_row(columns, 0, row, LENGTH_OF(row));
  double *wanted =
      set_doubles(result, LENGTH_OF(row), (R_xlen_t)found.wanted_count);
  for (size_t i = 0; i < found.wanted_count; i++) {
    wanted[i] = found.wanted[i];
  }
  UNPROTECT(1);
  return result;
}
