#include "bridge/table.h"
#include "core/runtime.h"
#include "immunogenicity/seroresponse.h"

typedef struct {
  row_array scenarios;
} response_call;

static const field call_inputs[] = {
    {ROWS(response_call, scenarios, seroresponse_design, seroresponse_fields)},
    {END_OF_FIELDS}};

/* Not a row routine, because rows share a Chan-Zhang region. The result ends at
 * the first row that fails. */
SEXP call_power_seroresponse(SEXP inputs) {
  response_call call = {0};
  unpack(inputs, call_inputs, &call);
  seroresponse_design *rows = call.scenarios.rows;
  region_cache cache = {0};
  size_t solved = 0;
  status last = STATUS_OK;
  while (solved < call.scenarios.count && last == STATUS_OK) {
    last = rows[solved].status = design_seroresponse(rows + solved, &cache);
    if (++solved % 16 == 0) {
      poll_interrupt();
    }
  }
  return pack_rows(seroresponse_results, rows, sizeof(*rows), solved);
}
