#include "bridge/columns.h"

#include "core/runtime.h"

#include <string.h>

/* What the loop keeps in front of the row, in one block of memory. */
typedef struct {
  _Alignas(double) status status;
  bool keep_going;
} row_state;

SEXP solve_rows(SEXP inputs, const row_routine *routine) {
  const field design_inputs = {.name = "design",
                               .kind = FIELD_GROUP,
                               .offset = sizeof(row_state),
                               .members = routine->inputs};
  field design_outputs = design_inputs;
  design_outputs.members = routine->outputs;
  const field all_inputs[] = {design_inputs,
                              {FIELD(row_state, keep_going), OR_ELSE(0)},
                              {END_OF_FIELDS}};
  const field all_outputs[] = {
      {FIELD(row_state, status)}, design_outputs, {END_OF_FIELDS}};

  const column_set given = match_keys(inputs, all_inputs);
  const column_set made = columns_of(all_outputs);
  const size_t rows = count_rows(&given);
  row_state *state = scratch(1, sizeof(row_state) + routine->row_size);
  SEXP result = PROTECT(blank_columns(&made, rows));
  for (size_t row = 0; row < rows; row++) {
    const void *mark = scratch_mark();
    memset(state + 1, 0, routine->row_size);
    read_row(&given, row, state);
    state->status = routine->solve(state + 1);
    write_row(&made, row, state);
    scratch_release(mark);
    if (state->status != STATUS_OK && !state->keep_going) {
      break;
    }
    if (row % 16 == 15) {
      poll_interrupt();
    }
  }
  UNPROTECT(1);
  return result;
}
