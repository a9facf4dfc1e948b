#ifndef VAXPOWER_PARTICIPANTS_H
#define VAXPOWER_PARTICIPANTS_H

#include "endpoints/normal_batch.h"
#include "immunogenicity/lots.h"

/* The log results of one simulated study, as deviations from each group's mean.
 *
 * A test asks for the totals of a group's first so many participants. So all
 * sizes share their random numbers, and no draw depends on what is asked.
 *
 * A search for a size makes several passes over the same studies. Given memory
 * for checkpoints, a pass saves each group's state at some of its sizes, and
 * the next takes up from there and does not draw those participants again. */

/* The first lot or vaccine arm, the control, and any other lots or arms. */
enum { ARM_VACCINE, ARM_CONTROL, ARM_COUNT, GROUP_LIMIT = LOTS_LIMIT + 1 };

/* Totals to add to a slot. */
typedef struct {
  size_t size, reading, slot;
} totals_request;

typedef struct {
  totals_request *requests; /* by rising size */
  size_t count;
} request_list;

typedef struct {
  group_law vaccine, control; /* with as many variables and readings */
  request_list groups[GROUP_LIMIT];
  size_t groups_used, most_requests; /* the second is of any one group */
  batch_kernel *kernel;
  /* CHECKPOINT_BYTES, zero at first, that outlive the pass; or NULL. Passes
   * that share them may differ only in the sizes that they request. */
  char *checkpoints;
} participant_model;

/* Studies whose checkpoints do not fit are drawn from the start each time. */
#define CHECKPOINT_BYTES ((size_t)1 << 27)

/* All but the last function are for the main thread. */
void request_totals(participant_model *model, size_t group,
                    totals_request request);

typedef struct {
  batch_row *rows;
  group_state *state;
} participant_workspace;

participant_workspace new_participant_workspace(const participant_model *model);

/* Zeroed memory on cache lines of its own: no vector straddles two, and no
 * other thread writes to them. */
void *own_lines(size_t count, size_t size);

void simulate_participants(const participant_model *model, size_t study,
                           random_stream *stream, participant_workspace work,
                           result_totals *slots);

#endif
