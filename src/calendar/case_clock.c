#include "calendar/case_clock.h"

#include "core/runtime.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

/* A span is cut in three until a straight line across it misses the expected
 * count by less than this many of the count's standard deviations. */
#define STRAIGHTNESS 1e-4
enum { DEEPEST_CUT = 40, FIRST_CAPACITY = 4096 };

typedef struct {
  const calendar_arm *arms;
  double lifetime_risk[2];
  double enough; /* expected cases */
  int capacity;
  risk_table table;
} table_builder;

static double *enlarged(const double *values, const int count,
                        const int capacity) {
  double *copy = scratch((size_t)capacity, sizeof(double));
  return count > 0 ? memcpy(copy, values, (size_t)count * sizeof(double))
                   : copy;
}

static void reserve(table_builder *builder, const int capacity) {
  risk_table *table = &builder->table;
  table->time = enlarged(table->time, table->count, capacity);
  for (int arm = 0; arm < 2; arm++) {
    table->risk[arm] = enlarged(table->risk[arm], table->count, capacity);
  }
  builder->capacity = capacity;
}

static double risk_so_far(const table_builder *builder, const int arm) {
  return builder->table.risk[arm][builder->table.count - 1];
}

static bool has_enough(const table_builder *builder) {
  return builder->arms[0].size * risk_so_far(builder, 0) +
             builder->arms[1].size * risk_so_far(builder, 1) >=
         builder->enough;
}

static bool is_straight(const table_builder *builder, const int arm,
                        const double thirds[3]) {
  const double size = builder->arms[arm].size;
  const double before = risk_so_far(builder, arm);
  const double whole = thirds[0] + thirds[1] + thirds[2];
  const double after = fmax(builder->lifetime_risk[arm] - before - whole, 0);
  /* The last few cases of a plan need as fine a table as the first few. */
  const double spread = sqrt(1e-4 + size * fmin(before, after));
  const double miss =
      fmax(fabs(thirds[0] - whole / 3), fabs(thirds[2] - whole / 3));
  /* Equal thirds could hide much in a long span, so spans are short too. */
  return size * miss <= STRAIGHTNESS * spread && size * whole <= spread;
}

static void add_span(table_builder *builder, const double from, const double to,
                     const int depth) {
  const double third = (to - from) / 3;
  const double cuts[] = {from, from + third, to - third, to};
  double risk[2][3];
  for (int arm = 0; arm < 2; arm++) {
    for (int i = 0; i < 3; i++) {
      risk[arm][i] = risk_between(&builder->arms[arm], cuts[i], cuts[i + 1]);
    }
  }
  poll_interrupt();
  /* In a span this narrow, any bend is rounding. */
  const bool finest = depth == DEEPEST_CUT || third < 1e-12 * to;
  const bool fine = finest || (is_straight(builder, 0, risk[0]) &&
                               is_straight(builder, 1, risk[1]));
  risk_table *table = &builder->table;
  for (int i = 0; i < 3 && !has_enough(builder); i++) {
    if (!fine) {
      add_span(builder, cuts[i], cuts[i + 1], depth + 1);
      continue;
    }
    if (table->count == builder->capacity) {
      reserve(builder, 2 * builder->capacity);
    }
    table->time[table->count] = cuts[i + 1];
    for (int arm = 0; arm < 2; arm++) {
      table->risk[arm][table->count] = risk_so_far(builder, arm) + risk[arm][i];
    }
    table->count++;
  }
}

risk_table tabulate_risk(const calendar_arm arms[2], const double events,
                         const double horizon) {
  /* By Chernoff's bound, fewer than `events` then has a chance below 1e-20. */
  table_builder builder = {
      .arms = arms,
      .lifetime_risk = {risk_between(&arms[0], 0, INFINITY),
                        risk_between(&arms[1], 0, INFINITY)},
      .enough = events + 10 * sqrt(events) + 50};
  reserve(&builder, FIRST_CAPACITY);
  builder.table.count = 1;
  const double end = fmin(horizon, CALENDAR_TIME_LIMIT);
  double time = 0;
  while (time < end && !has_enough(&builder)) {
    const double stop = fmin(next_calendar_stop(arms[0].plan, time), end);
    add_span(&builder, time, stop, 0);
    time = stop;
  }
  return builder.table;
}

/* Which of `count` equal bands of risk this one is in; `count` for the top. */
static int risk_band(const case_clock *arm, const double risk) {
  const double top = arm->risk[arm->count - 1];
  return risk < top ? (int)(risk / top * arm->count) : arm->count;
}

/* The guide holds the first row in or above each band.
 * Chen and Asau (1974), AIIE Transactions 6, 163-166. */
case_clock new_case_clock(const double size, const int count,
                          const double *time, const double *risk) {
  int *guide = scratch((size_t)count + 1, sizeof(int));
  const case_clock arm = {size, count, time, risk, guide};
  int band = 0;
  for (int row = 1; row < count; row++) {
    for (const int reached = risk_band(&arm, risk[row]); band <= reached;
         band++) {
      guide[band] = row;
    }
  }
  return arm;
}

void draw_next_case(const case_clock *arm, random_stream *stream,
                    arm_case *latest) {
  latest->time = INFINITY;
  if (latest->drawn >= arm->size) {
    return;
  }
  /* The least of the uniforms that remain, which all lie above the last. */
  const double gap = random_exponential(stream) / (arm->size - latest->drawn);
  latest->uniform -= (1 - latest->uniform) * expm1(-gap);
  latest->drawn++;
  const double uniform = latest->uniform;
  if (!(uniform < arm->risk[arm->count - 1])) {
    return;
  }
  int row = arm->guide[risk_band(arm, uniform)];
  while (arm->risk[row] <= uniform) {
    row++;
  }
  const double part =
      (uniform - arm->risk[row - 1]) / (arm->risk[row] - arm->risk[row - 1]);
  latest->time =
      arm->time[row - 1] + part * (arm->time[row] - arm->time[row - 1]);
}
