#ifndef VAXPOWER_CALENDAR_H
#define VAXPOWER_CALENDAR_H

#include "core/fields.h"

/* Expected cases in calendar time. For the main thread only, except where a
 * function says that it is safe in a thread. */

/* No search or simulation looks beyond this time. */
#define CALENDAR_TIME_LIMIT 1e15

/* A step function. Piece i runs from edge[i] to edge[i + 1], and edge[0] is 0.
 */
typedef struct {
  int count;
  const double *edge, *value;
} step_function;

typedef struct calendar_plan calendar_plan;

enum { ARM_VACCINE, ARM_CONTROL };

typedef struct {
  const calendar_plan *plan;
  double size;
  /* The hazard as a multiple of the control rate, by time since entry. It ends
   * with follow-up, and cases count from piece `first_counted`. */
  step_function relative;
  int first_counted;
  /* The entry times at which a step in `relative` meets a step in the rate. */
  const double *kinks;
  int kink_count;
} calendar_arm;

/* One stratum. A case is counted `delay` after its onset. The rate and entry
 * are by the time of onset, and every other time here is one of counting. */
struct calendar_plan {
  step_function entry; /* each piece's share of the participants */
  step_function rate;  /* by calendar time; the last edge is infinite */
  double n_total, ratio;
  double lag, follow_up, loss_rate, unevaluable, delay;
  /* The shares, and the rate, summed up to the start of each piece. */
  double *entered, *cumulative_rate;
  calendar_arm arms[2];
};

/* A whole trial. `count` is 0 if no plan was given. */
typedef struct {
  int count;
  calendar_plan *plans;
} calendar_strata;

/* A plan as plan_inputs() in R states it. `steps` has each stratum's entry,
 * rate and efficacy in turn, each as its count, edges and values. */
typedef struct {
  row_array strata;
  number_vector steps;
} stated_plan;

extern const field plan_fields[];

calendar_strata prepare_strata(const stated_plan *stated);

/* Completes a plan whose entry, or whose place in memory, has changed. */
void prepare_entry(calendar_plan *plan);

/* Arms are numbered by twice the stratum, plus ARM_VACCINE or ARM_CONTROL. */
static inline const calendar_arm *arm_at(const calendar_strata strata,
                                         const int arm) {
  return &strata.plans[arm / 2].arms[arm % 2];
}

static inline double entry_end(const calendar_plan *plan) {
  return plan->entry.edge[plan->entry.count];
}

/* The vaccine arm's whole participants. Controls are the rest. */
double vaccine_arm_size(double n_total, double ratio);

/* The arm, in scratch memory, when the risk ratio at `peak` efficacy is
 * `risk_ratio`, and incidence is `incidence` times the plan's. A `peak` of 0
 * makes the ratio constant. Safe inside run_without_r(). */
typedef struct {
  double peak, risk_ratio, incidence;
} assumed_truth;

calendar_arm assumed_arm(const calendar_arm *arm, assumed_truth truth);

/* Ratios are held below this, far past where they change the power. */
#define LARGEST_RATIO 1e9

/* How many of some rising values are at most x, with no branch to mispredict.
 * This and the next five are safe in a thread. */
static inline int count_at_most(const double *values, int count,
                                const double x) {
  const double *base = values;
  while (count > 1) {
    const int half = count / 2;
    base += half & -(base[half - 1] <= x);
    count -= half;
  }
  return (int)(base - values) + (count > 0 && *base <= x);
}

/* Which of `count` pieces holds x, or is nearest, given their starts. */
static inline int piece_at(const double *starts, const int count,
                           const double x) {
  return count_at_most(starts + 1, count - 1, x);
}

/* The share of participants in by a time. It is exactly 1 once entry ends. */
double entered_by(const calendar_plan *plan, double time);

/* The control rate summed up to a time, and the last time at which that sum is
 * within a value. */
double cumulative_rate_at(const calendar_plan *plan, double time);
double time_of_cumulative_rate(const calendar_plan *plan, double cumulative);

/* How long after entry a participant's hazard of a case sums to `threshold`.
 * Infinite if not during follow-up. */
double onset_after_entry(const calendar_arm *arm, double entry,
                         double threshold);

/* Where a walk through the calendar should next stop: at the lag, at a change
 * in the rate, or when the time has about doubled. */
double next_calendar_stop(const calendar_plan *plan, double time);

/* The chance that one participant randomised to the arm is counted as a case
 * between two calendar times. `to` may be infinite. */
double risk_between(const calendar_arm *arm, double from, double to);

/* Expected counted cases in all arms, and expected participants. */
double cases_between(calendar_strata strata, double from, double to);
double enrolled_by(calendar_strata strata, double time);

/* The first time at which a count is expected. NaN if it is never reached, or
 * not by CALENDAR_TIME_LIMIT. */
double time_of_cases(calendar_strata strata, double events);

#endif
