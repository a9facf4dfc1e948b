#include "calendar/case_clock.h"

#include "core/runtime.h"

#include <string.h>

/* A span is cut in three until a straight line across it misses the expected
 * count by less than this many of the count's standard deviations. */
#define STRAIGHTNESS 1e-4
enum { DEEPEST_CUT = 40, FIRST_CAPACITY = 4096 };

const field risk_row_fields[] = {
    {FIELD(risk_row, stratum)},
    {FIELD(risk_row, time)},
    {FIELD_AS("vaccine", risk_row, risk[ARM_VACCINE])},
    {FIELD_AS("control", risk_row, risk[ARM_CONTROL])},
    {END_OF_FIELDS}};

/* The strata's tables so far. The last is that of `arms`. */
typedef struct {
  const calendar_arm *arms;
  double lifetime_risk[2];
  double enough; /* expected cases */
  size_t count, capacity;
  risk_row *rows, last;
} table_builder;

/* By Chernoff's bound, its chance is below 1e-20. */
double unreachable_count(const double expected) {
  return expected + 10 * sqrt(expected) + 50;
}

static void add_row(table_builder *table, const risk_row row) {
  if (table->count == table->capacity) {
    table->capacity *= 2;
    table->rows = memcpy(scratch(table->capacity, sizeof row), table->rows,
                         table->count * sizeof row);
  }
  table->rows[table->count++] = table->last = row;
}

static bool has_enough(const table_builder *builder) {
  return builder->arms[0].size * builder->last.risk[0] +
             builder->arms[1].size * builder->last.risk[1] >=
         builder->enough;
}

static bool is_straight(const table_builder *builder, const int arm,
                        const double thirds[3]) {
  const double size = builder->arms[arm].size;
  const double before = builder->last.risk[arm];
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
  for (int i = 0; i < 3 && !has_enough(builder); i++) {
    if (fine) {
      const risk_row last = builder->last;
      add_row(builder, (risk_row){last.stratum,
                                  cuts[i + 1],
                                  {last.risk[0] + risk[0][i],
                                   last.risk[1] + risk[1][i]}});
    } else {
      add_span(builder, cuts[i], cuts[i + 1], depth + 1);
    }
  }
}

row_array tabulate_risk(const calendar_strata strata, const double events,
                        const double horizon) {
  table_builder builder = {.enough = unreachable_count(events),
                           .capacity = FIRST_CAPACITY,
                           .rows = scratch(FIRST_CAPACITY, sizeof(risk_row))};
  double end = fmin(horizon, CALENDAR_TIME_LIMIT);
  /* Strata have enough together long before any has alone. */
  if (strata.count > 1) {
    end = fmin(end, time_of_cases(strata, builder.enough));
  }
  for (int s = 0; s < strata.count; s++) {
    builder.arms = strata.plans[s].arms;
    for (int arm = 0; arm < 2; arm++) {
      builder.lifetime_risk[arm] =
          risk_between(builder.arms + arm, 0, INFINITY);
    }
    add_row(&builder, (risk_row){.stratum = (size_t)s});
    for (double time = 0; time < end && !has_enough(&builder);) {
      const double stop = fmin(next_calendar_stop(strata.plans + s, time), end);
      add_span(&builder, time, stop, 0);
      time = stop;
    }
  }
  return (row_array){builder.rows, builder.count};
}

/* An arm's latest case: its uniform, the row above that, and its time, which is
 * infinite once the table or the arm is exhausted. */
struct case_clock {
  const risk_row *row;
  double most_risk; /* in the table */
  double left;      /* participants */
  double uniform, time;
};

const case_clock *new_case_clocks(const calendar_strata strata,
                                  const row_array table) {
  case_clock *clocks = scratch(2 * (size_t)strata.count, sizeof(case_clock));
  const risk_row *rows = table.rows;
  for (const risk_row *row = rows; row < rows + table.count; row++) {
    for (int arm = 0; arm < 2; arm++) {
      case_clock *clock = clocks + 2 * row->stratum + arm;
      clock->row = clock->row ? clock->row : row;
      clock->most_risk = row->risk[arm];
      clock->left = strata.plans[row->stratum].arms[arm].size;
    }
  }
  return clocks;
}

static void draw_next_case(case_clock *clocks, const size_t arm,
                           random_stream *stream) {
  case_clock *clock = clocks + arm;
  clock->time = INFINITY;
  if (clock->left <= 0) {
    return;
  }
  /* The least of the uniforms that remain, which all lie above the last. */
  const double gap = random_exponential(stream) / clock->left--;
  const double uniform = clock->uniform -= (1 - clock->uniform) * expm1(-gap);
  if (!(uniform < clock->most_risk)) {
    return;
  }
  const risk_row *row = clock->row;
  while (row->risk[arm % 2] <= uniform) {
    row++;
  }
  const double before = row[-1].risk[arm % 2];
  const double part = (uniform - before) / (row->risk[arm % 2] - before);
  clock->time = row[-1].time + part * (row->time - row[-1].time);
  clock->row = row;
}

/* A knock-out tournament. Arm i is at place `arms` + i of `winner`, and place k
 * holds whichever of places 2k and 2k + 1 has the earlier case. */
static void play_round(const case_clock *clocks, size_t *winner,
                       const size_t place) {
  const size_t *pair = winner + 2 * place;
  winner[place] = pair[clocks[pair[1]].time <= clocks[pair[0]].time];
}

trial_cases draw_clock_cases(const case_clock *start, const int strata,
                             random_stream *stream, const double events) {
  const size_t arms = 2 * (size_t)strata;
  case_clock *clocks = scratch(arms, sizeof(case_clock));
  size_t *winner = scratch(2 * arms, sizeof(size_t));
  for (size_t arm = 0; arm < arms; arm++) {
    clocks[arm] = start[arm];
    draw_next_case(clocks, arm, stream);
    winner[arms + arm] = arm;
  }
  for (size_t place = arms - 1; place > 0; place--) {
    play_round(clocks, winner, place);
  }
  trial_cases cases = {0, scratch((size_t)events, sizeof(double)),
                       scratch((size_t)events, sizeof(int))};
  while (cases.count < events && isfinite(clocks[winner[1]].time)) {
    const size_t arm = winner[1];
    cases.time[cases.count] = clocks[arm].time;
    cases.arm[cases.count++] = (int)arm;
    draw_next_case(clocks, arm, stream);
    for (size_t place = (arms + arm) / 2; place > 0; place /= 2) {
      play_round(clocks, winner, place);
    }
  }
  return cases;
}
