#include "bridge/table.h"
#include "core/runtime.h"
#include "immunogenicity/seroresponse.h"

/* Not a row routine, because rows share a Chan-Zhang region. */

typedef struct {
  seroresponse_design design;
  status status;
} response_row;

typedef struct {
  row_array scenarios;
} response_call;

static const field row_inputs[] = {
    {GROUP(response_row, design, seroresponse_fields)}, {END_OF_FIELDS}};

static const field row_outputs[] = {
    {FIELD(response_row, status)},
    {GROUP(response_row, design, seroresponse_results)},
    {END_OF_FIELDS}};

static const field call_inputs[] = {
    {ROWS(response_call, scenarios, response_row, row_inputs)},
    {END_OF_FIELDS}};

/* The result ends at the first row that fails. */
SEXP call_power_seroresponse(SEXP inputs) {
  response_call call = {0};
  unpack(inputs, call_inputs, &call);
  response_row *rows = call.scenarios.rows;
  region_cache cache = {0};
  size_t solved = 0;
  status last = STATUS_OK;
  while (solved < call.scenarios.count && last == STATUS_OK) {
    last = rows[solved].status =
        design_seroresponse(&rows[solved].design, &cache);
    if (++solved % 16 == 0) {
      poll_interrupt();
    }
  }
  return pack_rows(row_outputs, rows, sizeof(response_row), solved);
}
