#ifndef VAXPOWER_CASE_CLOCK_H
#define VAXPOWER_CASE_CLOCK_H

#include "calendar/calendar.h"
#include "core/random.h"

/* Draws a trial's cases in order without visiting its participants.
 *
 * An arm's n participants are independent, and each is a counted case by time t
 * with the same probability F(t), which allows for entry, the lag, loss and
 * earlier cases. So the arm's case times are F inverted at the order statistics
 * of n uniforms, and those can be drawn one at a time, smallest first. */

/* Each arm's F at rising times, from 0. It is linear between them. */
typedef struct {
  int count;
  double *time, *risk[2];
} risk_table;

/* Tabulates up to `horizon`, or until `events` cases are certain to have come.
 * For the main thread only. */
risk_table tabulate_risk(const calendar_arm arms[2], double events,
                         double horizon);

/* One arm's F, indexed for inversion. */
typedef struct {
  double size;
  int count;
  const double *time, *risk;
  const int *guide;
} case_clock;

/* For the main thread only. */
case_clock new_case_clock(double size, int count, const double *time,
                          const double *risk);

/* An arm's latest case. Start from all zeros. */
typedef struct {
  double drawn, uniform;
  double time; /* infinite once the table or the arm is exhausted */
} arm_case;

/* Moves on to the arm's next case. Safe in a thread. */
void draw_next_case(const case_clock *arm, random_stream *stream,
                    arm_case *latest);

#endif
