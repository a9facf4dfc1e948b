#ifndef VAXPOWER_CASE_CLOCK_H
#define VAXPOWER_CASE_CLOCK_H

#include "calendar/trial.h"
#include "core/random.h"

/* Draws a trial's cases in order without visiting its participants.
 *
 * An arm's n participants are independent, and each is a counted case by time t
 * with the same probability F(t), which allows for entry, the lag, loss and
 * earlier cases. So the arm's case times are F inverted at the order statistics
 * of n uniforms, and those can be drawn one at a time, smallest first. */

/* A row of the table of each arm's F, which is linear between rows. Each
 * stratum in turn has rising times, from 0. */
typedef struct {
  size_t stratum;
  double time, risk[2];
} risk_row;

extern const field risk_row_fields[];

/* A count that a Poisson or binomial count with this mean will not reach. */
double unreachable_count(double expected);

/* Tabulates up to `horizon`, or until `events` cases are certain to have come.
 * This and the next are for the main thread only. */
row_array tabulate_risk(calendar_strata strata, double events, double horizon);

/* Every arm's clock before its first case. All threads share them. */
typedef struct case_clock case_clock;
const case_clock *new_case_clocks(calendar_strata strata, row_array table);

/* Draws the first `events` cases, or all that the table holds. For
 * run_without_r(). */
trial_cases draw_clock_cases(const case_clock *start, int strata,
                             random_stream *stream, double events);

#endif
