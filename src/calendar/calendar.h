#ifndef VAXPOWER_CALENDAR_H
#define VAXPOWER_CALENDAR_H

#include "core/status.h"

/* Expected cases in calendar time. For the main thread only. */

/* No search or simulation looks beyond this time. */
#define CALENDAR_TIME_LIMIT 1e15

/* A step function. Piece i runs from edge[i] to edge[i + 1], and edge[0] is 0.
 */
typedef struct {
  int count;
  const double *edge, *value;
} step_function;

typedef struct {
  step_function entry; /* each piece's share of the participants */
  step_function rate;  /* by calendar time; the last edge is infinite */
  step_function ve;    /* by time since entry; the last edge is infinite */
  double n_total, ratio;
  double lag, follow_up, loss_rate, unevaluable;
} calendar_plan;

enum { ARM_VACCINE, ARM_CONTROL };

/* One arm of a plan, ready to integrate. */
typedef struct {
  const calendar_plan *plan;
  double size;
  /* The hazard as a multiple of the control rate, by time since entry. It ends
   * with follow-up, and cases count from piece `first_counted`. */
  step_function relative;
  int first_counted;
  const double *cumulative_rate; /* at the start of each piece of the rate */
  /* The entry times at which a step in `relative` meets a step in the rate. */
  const double *kinks;
  int kink_count;
} calendar_arm;

/* The vaccine arm's whole participants. Controls are the rest. */
double vaccine_arm_size(double n_total, double ratio);

void prepare_arms(const calendar_plan *plan, calendar_arm arms[2]);

/* Where a walk through the calendar should next stop: at the lag, at a change
 * in the rate, or when the time has about doubled. */
double next_calendar_stop(const calendar_plan *plan, double time);

/* The chance that one participant randomised to the arm is a counted case
 * between two calendar times. `to` may be infinite. */
double risk_between(const calendar_arm *arm, double from, double to);

/* Expected counted cases in both arms. */
double cases_between(const calendar_arm arms[2], double from, double to);

/* Expected participants entered by each of some rising times. It is exactly
 * `n_total` once entry ends. */
void enrolled_by(const calendar_plan *plan, const double *times, int count,
                 double *enrolled);

/* The first time at which each of some rising case counts is expected. Those
 * never reached, or not by CALENDAR_TIME_LIMIT, are left as they were. */
void times_of_cases(const calendar_arm arms[2], const double *events, int count,
                    double *times);

/* The fewest participants, up to `most`, expected to yield `events` by `time`.
 * The plan's own `n_total` is not used. */
status enrolment_for_cases(const calendar_arm arms[2], double events,
                           double time, double most, double *n_total);

#endif
