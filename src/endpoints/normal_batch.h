#ifndef VAXPOWER_NORMAL_BATCH_H
#define VAXPOWER_NORMAL_BATCH_H

#include "core/random.h"

#include <stdbool.h>
#include <stddef.h>

/* Correlated normal vectors, a batch of participants at a time, in vector
 * registers. The layout is the same for every instruction set and each does the
 * same operations on each value, so all give the same bits. Safe in threads. */

/* LANES streams run side by side, and each gives two participants a batch.
 * Normals are drawn about CHUNK_ROWS at a time, which stay in the cache. */
enum { LANES = 8, BATCH = 2 * LANES, CHUNK_ROWS = 192 };

/* One variable's value for each participant of a batch. */
typedef struct {
  double value[BATCH];
} batch_row;

/* What a laboratory reports for a true result. All values are natural logs.
 * A result below `lower` is reported as `below`, and one from `upper` as
 * `upper`. In between it is rounded down to `origin` plus whole steps. */
typedef struct {
  double lower, below, upper; /* infinite where there is no limit */
  double origin, step;        /* the step is 0 for a continuous assay */
} assay_scale;

/* One variable as it is reported. A responder has `cut` or more. */
typedef struct {
  size_t variable;
  double cut;
  const assay_scale *assay; /* NULL reports true results */
} reading;

/* What each participant of a group has. The variables have mean 0. */
typedef struct {
  size_t variables, reading_count;
  /* The lower Cholesky factor, packed by rows; NULL for the identity. */
  const double *factor;
  reading *readings;
  /* Below the diagonal, as it is if all variances and correlations are equal.
   */
  bool has_equal_columns;
} group_law;

/* A law with one reading for each variable. */
group_law new_group_law(size_t variables, const double *factor,
                        reading *readings);

typedef struct {
  double sum, squares, responders;
} result_totals;

/* A group after some batches: its generators, and each reading's totals. */
typedef struct {
  size_t batches;
  uint64_t lanes[4][LANES];
  result_totals totals[];
} group_state;

/* Takes a state on to so many batches. `rows` receives the last batch's
 * readings. After those it needs room for the normals: a row for each variable,
 * and CHUNK_ROWS more if there is more than one batch to draw. */
typedef void batch_kernel(const group_law *law, size_t batches,
                          group_state *state, batch_row *rows);

/* The widest kernel that this processor runs, up to `bits` wide. */
batch_kernel *widest_batch_kernel(double bits);

/* Starts every lane from draws of a replicate's stream. */
void start_lanes(group_state *state, random_stream *stream);

/* Windows does not align the stack for wide registers. */
#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32) &&            \
    !defined(__CYGWIN__)
#define WIDE_BATCH_KERNELS
#endif
batch_kernel add_batches_portable, add_batches_avx2, add_batches_avx512;

#endif
