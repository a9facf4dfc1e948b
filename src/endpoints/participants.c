#include "endpoints/participants.h"

#include "core/runtime.h"
#include "core/unfused.h"

#include <stdlib.h>
#include <string.h>

enum { CACHE_LINE = 64 };

size_t group_of_lot(const size_t lot) {
  return lot == 0 ? ARM_VACCINE : ARM_CONTROL + lot;
}

void request_totals(participant_model *model, const size_t group,
                    const totals_request request) {
  group_model *own = model->groups + group;
  if (!own->requests) {
    own->requests = scratch(model->most_requests, sizeof(totals_request));
  }
  own->requests[own->request_count++] = request;
}

static int compare_sizes(const void *one, const void *other) {
  const size_t first = ((const totals_request *)one)->size;
  const size_t second = ((const totals_request *)other)->size;
  return (first > second) - (first < second);
}

void sort_requests(participant_model *model) {
  for (size_t group = 0; group < GROUP_LIMIT; group++) {
    const group_model *own = model->groups + group;
    if (own->requests) {
      qsort(own->requests, own->request_count, sizeof(totals_request),
            compare_sizes);
    }
  }
}

void *own_lines(const size_t count, const size_t size) {
  char *memory = scratch(count * size + (size_t)3 * CACHE_LINE, 1);
  return memory + (CACHE_LINE - (uintptr_t)memory % CACHE_LINE);
}

participant_workspace
new_participant_workspace(const participant_model *model) {
  return (participant_workspace){
      own_lines(model->variables, sizeof(batch_row)),
      own_lines(model->readings, sizeof(lane_totals))};
}

static size_t variable_of(const participant_model *model,
                          const size_t reading) {
  return reading < model->variables ? reading : model->variable_of[reading];
}

/* The first `size` participants: the full batches, which are in `lanes`, and
 * the rest from `row`. */
static void add_totals(const lane_totals *lanes, const batch_row *row,
                       const double cut, const size_t size,
                       result_totals *totals) {
  double sum = 0;
  double squares = 0;
  size_t below = 0;
  for (int lane = 0; lane < LANES; lane++) {
    sum += lanes->sum[lane];
    squares += lanes->squares[lane];
    below += lanes->below[lane];
  }
  for (size_t i = 0; i < size % BATCH; i++) {
    sum += row->value[i];
    squares += row->value[i] * row->value[i];
    below += row->value[i] < cut;
  }
  totals->size += (double)size;
  totals->sum += sum;
  totals->squares += squares;
  totals->responders += (double)(size - below);
}

static void draw_batch(const participant_model *model, const group_model *group,
                       random_lanes *lanes, batch_row *rows) {
  model->kernel->draw(lanes, model->variables, rows);
  if (group->factor) {
    model->kernel->correlate(group->factor, model->variables, rows);
  }
  if (group->scales) {
    model->kernel->report(group->scales, model->variables, rows);
  }
}

static void add_batch(const participant_model *model, const double *cuts,
                      const participant_workspace work) {
  model->kernel->add(work.rows, cuts, model->variables, work.lanes);
  for (size_t k = model->variables; k < model->readings; k++) {
    model->kernel->add(work.rows + variable_of(model, k), cuts + k, 1,
                       work.lanes + k);
  }
}

static void simulate_group(const participant_model *model,
                           const group_model *group, random_stream *stream,
                           const participant_workspace work,
                           result_totals *slots) {
  random_lanes lanes;
  start_lanes(&lanes, stream);
  memset(work.lanes, 0, model->readings * sizeof(lane_totals));
  /* The newest batch waits in the rows, and joins the totals only when the next
   * is needed. */
  size_t drawn = 0;
  for (size_t i = 0; i < group->request_count; i++) {
    const totals_request request = group->requests[i];
    for (; drawn <= request.size / BATCH; drawn++) {
      if (drawn > 0) {
        add_batch(model, group->cuts, work);
      }
      draw_batch(model, group, &lanes, work.rows);
    }
    add_totals(work.lanes + request.reading,
               work.rows + variable_of(model, request.reading),
               group->cuts[request.reading], request.size,
               slots + request.slot);
  }
}

void simulate_participants(const participant_model *model,
                           random_stream *stream,
                           const participant_workspace work,
                           result_totals *slots) {
  for (size_t group = 0; group < GROUP_LIMIT; group++) {
    if (model->groups[group].requests) {
      simulate_group(model, model->groups + group, stream, work, slots);
    }
  }
}
