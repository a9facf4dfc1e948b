/* One edge of a projection's fan: at each of some rising times, the count that
 * is reached with a given chance. */
#include "calendar/projection_model.h"
#include "core/runtime.h"

typedef struct {
  projection_model model;
  double chance;
  double most; /* no higher count is wanted */
  number_vector times, counts;
} fan_edge;

static status trace_edge(fan_edge *edge) {
  projection_model *model = &edge->model;
  const status found = fit_projection(model, edge->most);
  if (found != STATUS_OK) {
    return found;
  }
  double *counts = scratch(edge->times.length, sizeof(double));
  for (size_t i = 0; i < edge->times.length; i++) {
    look_ahead(model, edge->times.values[i]);
    keep_time(model);
    if (find_root(chance_of_total, model, edge->chance, model->events,
                  edge->most, 1e-4 * (edge->most - model->events),
                  &counts[i]) != STATUS_OK) {
      counts[i] = edge->most;
    }
  }
  edge->counts = (number_vector){counts, edge->times.length};
  return STATUS_OK;
}

static const field inputs[] = {
    {GROUP(fan_edge, model, projection_model_fields)},
    {FIELD(fan_edge, chance)},
    {FIELD(fan_edge, most)},
    {FIELD(fan_edge, times)},
    {END_OF_FIELDS}};

static const field outputs[] = {{FIELD(fan_edge, counts)}, {END_OF_FIELDS}};

ROW_ROUTINE(projection_fan, fan_edge, trace_edge, inputs, outputs);
