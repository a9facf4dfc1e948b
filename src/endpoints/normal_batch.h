#ifndef VAXPOWER_NORMAL_BATCH_H
#define VAXPOWER_NORMAL_BATCH_H

#include "core/random.h"

#include <stddef.h>
#include <stdint.h>

/* Correlated normal vectors, a batch of participants at a time, in vector
 * registers. The layout is the same for every instruction set and each does the
 * same operations on each value, so all give the same bits. Safe in threads. */

/* LANES streams run side by side, and each gives two participants a batch. */
enum { LANES = 8, BATCH = 2 * LANES };

typedef struct {
  uint64_t state[4][LANES];
} random_lanes;

/* One variable's value for each participant of a batch. */
typedef struct {
  double value[BATCH];
} batch_row;

/* One variable's running totals, lane by lane. */
typedef struct {
  double sum[LANES];
  double squares[LANES];
  uint64_t below[LANES];
} lane_totals;

/* What a laboratory reports for a true result. All values are natural logs.
 * A result below `lower` is reported as `below`, and one from `upper` as
 * `upper`. In between it is rounded down to `origin` plus whole steps. */
typedef struct {
  double lower, below, upper; /* infinite where there is no limit */
  double origin, step;        /* the step is 0 for a continuous assay */
} assay_scale;

/* Each function handles `count` variables. */
typedef struct {
  /* Fills the rows with independent standard normals. */
  void (*draw)(random_lanes *lanes, size_t count, batch_row *rows);
  /* Multiplies the rows, in place, by a lower triangle packed row by row. */
  void (*correlate)(const double *factor, size_t count, batch_row *rows);
  /* Replaces true results by reported ones, with a scale for each row. */
  void (*report)(const assay_scale *scales, size_t count, batch_row *rows);
  /* Adds the rows to the totals, counting the values below each one's cut. */
  void (*add)(const batch_row *rows, const double *cuts, size_t count,
              lane_totals *totals);
} batch_kernel;

/* The widest kernel that this processor runs, up to `bits` wide. */
const batch_kernel *widest_batch_kernel(double bits);

/* Starts every lane from draws of a replicate's stream. */
void start_lanes(random_lanes *lanes, random_stream *stream);

/* Windows does not align the stack for wide registers, so MinGW goes without.
 */
#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32) &&            \
    !defined(__CYGWIN__)
#define WIDE_BATCH_KERNELS
extern const batch_kernel batch_kernel_avx2;
extern const batch_kernel batch_kernel_avx512;
#endif

#endif
