#include "endpoints/participants.h"

#include "core/runtime.h"
#include "core/unfused.h"

#include <string.h>

enum { CACHE_LINE = 64 };

/* The checkpoints of a group in a study, and the fewest batches between two. */
enum { CHECKPOINTS = 3, CHECKPOINT_GAP = 4 };

void request_totals(participant_model *model, const size_t group,
                    const totals_request request) {
  request_list *list = model->groups + group;
  if (list->count == 0) {
    list->requests = scratch(model->most_requests, sizeof(totals_request));
    model->groups_used++;
  }
  size_t at = list->count++;
  for (; at > 0 && list->requests[at - 1].size > request.size; at--) {
    list->requests[at] = list->requests[at - 1];
  }
  list->requests[at] = request;
}

void *own_lines(const size_t count, const size_t size) {
  char *memory = scratch(count * size + (size_t)3 * CACHE_LINE, 1);
  return memory + (CACHE_LINE - (uintptr_t)memory % CACHE_LINE);
}

static size_t state_bytes(const participant_model *model) {
  return sizeof(group_state) +
         model->control.reading_count * sizeof(result_totals);
}

participant_workspace
new_participant_workspace(const participant_model *model) {
  const group_law *law = &model->control;
  return (participant_workspace){
      own_lines(CHUNK_ROWS + law->variables + law->reading_count,
                sizeof(batch_row)),
      own_lines(1, state_bytes(model))};
}

/* One group's saved states in one study. All studies' first states lie
 * together, and so on, so that memory is touched only for those in use. */
typedef struct {
  size_t count, stride;
  size_t *batches; /* of each state; 0 for one not in use */
  char *states;
} checkpoint_list;

static checkpoint_list checkpoints_of(const participant_model *model,
                                      const size_t place) {
  const size_t bytes = state_bytes(model);
  const size_t places =
      CHECKPOINT_BYTES / CHECKPOINTS / (bytes + sizeof(size_t));
  if (!model->checkpoints || place >= places) {
    return (checkpoint_list){0};
  }
  size_t *batches = (size_t *)model->checkpoints;
  return (checkpoint_list){
      CHECKPOINTS, places * bytes, batches + place * CHECKPOINTS,
      (char *)(batches + places * CHECKPOINTS) + place * bytes};
}

/* The furthest state with at most `size` participants, or CHECKPOINTS. */
static size_t furthest_within(const checkpoint_list list, const size_t size) {
  size_t best = CHECKPOINTS;
  size_t furthest = 0;
  for (size_t i = 0; i < list.count; i++) {
    if (list.batches[i] > furthest && list.batches[i] * BATCH <= size) {
      furthest = list.batches[best = i];
    }
  }
  return best;
}

/* The group's totals, less those of the last batch who are beyond the size. */
static void add_totals(const totals_request request, const double cut,
                       const participant_workspace work, result_totals *slot) {
  const result_totals *whole = work.state->totals + request.reading;
  double sum = 0;
  double squares = 0;
  int responders = 0;
  for (size_t i = request.size; i < work.state->batches * BATCH; i++) {
    const double value = work.rows[request.reading].value[i % BATCH];
    sum += value;
    squares += value * value;
    responders += value >= cut;
  }
  slot->sum += whole->sum - sum;
  slot->squares += whole->squares - squares;
  slot->responders += whole->responders - responders;
}

static void simulate_group(const participant_model *model, const size_t group,
                           const checkpoint_list list,
                           const participant_workspace work,
                           result_totals *slots) {
  const group_law *law =
      group == ARM_CONTROL ? &model->control : &model->vaccine;
  const request_list *asked = model->groups + group;
  const size_t resumed = furthest_within(list, asked->requests->size);
  if (resumed < list.count) {
    memcpy(work.state, list.states + resumed * list.stride, state_bytes(model));
  }
  /* New states replace all but the one resumed. Each is at least a third of the
   * way from the last to the largest size, near which a search mostly ends. */
  const size_t most = asked->requests[asked->count - 1].size / BATCH;
  size_t next = resumed == 0;
  size_t saved = work.state->batches;
  for (size_t i = 0; i < asked->count; i++) {
    const totals_request request = asked->requests[i];
    const size_t batches = (request.size + BATCH - 1) / BATCH;
    if (batches > work.state->batches) {
      model->kernel(law, batches, work.state, work.rows);
    }
    if (next < list.count && batches >= saved + CHECKPOINT_GAP &&
        3 * batches >= 2 * saved + most) {
      memcpy(list.states + next * list.stride, work.state, state_bytes(model));
      list.batches[next] = saved = batches;
      next += 1 + (next + 1 == resumed);
    }
    add_totals(request, law->readings[request.reading].cut, work,
               slots + request.slot);
  }
}

void simulate_participants(const participant_model *model, const size_t study,
                           random_stream *stream,
                           const participant_workspace work,
                           result_totals *slots) {
  size_t place = study * model->groups_used;
  for (size_t group = 0; group < GROUP_LIMIT; group++) {
    if (model->groups[group].count > 0) {
      memset(work.state, 0, state_bytes(model));
      start_lanes(work.state, stream);
      simulate_group(model, group, checkpoints_of(model, place++), work, slots);
    }
  }
}
