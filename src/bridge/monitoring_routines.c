#include "bridge/table.h"
#include "monitoring/characteristics.h"
#include "monitoring/design_solve.h"

SEXP call_monitored_design(SEXP inputs) {
  design_solution solution = {0};
  unpack(inputs, design_question_fields, &solution.question);
  solve_design(&solution);
  return pack(design_solution_fields, &solution);
}

SEXP call_operating_characteristics(SEXP inputs) {
  characteristics_question question = {0};
  unpack(inputs, characteristics_question_fields, &question);
  const row_array found = operating_characteristics(&question);
  return pack_rows(characteristics_row_fields, found.rows,
                   sizeof(characteristics_row), found.count);
}
