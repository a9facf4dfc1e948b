/* From a plan's expected cases to dates and enrolment. */
#include "calendar/calendar.h"

#include "core/runtime.h"
#include "core/solver.h"

#include <math.h>

/* A count is sought this far short of itself, so that one which is reached as a
 * season closes is not put off to the next by rounding. */
#define COUNT_ALLOWANCE 1e-13

/* The most that a plan yields is only approached, so this close is too close.
 */
#define NEVER_REACHED 1e-10

void enrolled_by(const calendar_plan *plan, const double *times,
                 const int count, double *enrolled) {
  const step_function *entry = &plan->entry;
  int piece = 0;
  double share = 0;
  for (int i = 0; i < count; i++) {
    while (piece < entry->count && entry->edge[piece + 1] <= times[i]) {
      share += entry->value[piece++];
    }
    enrolled[i] = plan->n_total;
    if (piece < entry->count) {
      const double part = (times[i] - entry->edge[piece]) /
                          (entry->edge[piece + 1] - entry->edge[piece]);
      enrolled[i] *= fmin(1, share + part * entry->value[piece]);
    }
  }
}

/* Rounding the running total keeps the sum exact. One within residue of a half
 * is taken as a half, and goes to the even number on every machine. */
void enrolled_by_piece(const number_vector shares, const double n_total,
                       double *enrolled) {
  double share = 0;
  double before = 0;
  for (size_t i = 0; i < shares.length; i++) {
    share += shares.values[i];
    const double total = n_total * share;
    const double half = floor(total) + 0.5;
    const double whole =
        nearbyint(fabs(total - half) <= 1e-12 * total ? half : total);
    enrolled[i] = whole - before;
    before = whole;
  }
}

/* A time, and the cases expected by then. */
typedef struct {
  const calendar_arm *arms;
  double time, cases;
} case_count;

static double cases_by(const double time, void *context) {
  const case_count *known = context;
  return known->cases + cases_between(known->arms, known->time, time);
}

number_vector times_of_cases(const calendar_arm arms[2],
                             const number_vector counts) {
  const double *events = counts.values;
  const size_t count = counts.length;
  double *times = scratch(count, sizeof(double));
  const double most = cases_between(arms, 0, INFINITY) * (1 - NEVER_REACHED);
  case_count known = {arms, 0, 0};
  size_t i = 0;
  while (i < count && events[i] < most && known.time < CALENDAR_TIME_LIMIT) {
    const double stop = next_calendar_stop(arms[0].plan, known.time);
    const double cases = cases_by(stop, &known);
    for (; i < count && events[i] < most; i++) {
      const double target = events[i] * (1 - COUNT_ALLOWANCE);
      if (target > cases || find_root(cases_by, &known, target, known.time,
                                      stop, 1e-30, &times[i]) != STATUS_OK) {
        break;
      }
      poll_interrupt();
    }
    known = (case_count){arms, stop, cases};
  }
  for (; i < count; i++) {
    times[i] = NAN;
  }
  return (number_vector){times, count};
}

typedef struct {
  double ratio, risk[2], events;
} enrolment_question;

static double share_of_target(const double n_total, void *context) {
  const enrolment_question *question = context;
  const double vaccinees = vaccine_arm_size(n_total, question->ratio);
  if (vaccinees < 1) {
    return 0;
  }
  return (vaccinees * question->risk[ARM_VACCINE] +
          (n_total - vaccinees) * question->risk[ARM_CONTROL]) /
         question->events;
}

status enrolment_for_cases(const calendar_arm arms[2], const double events,
                           const double time, const double most,
                           double *n_total) {
  enrolment_question question = {
      arms[0].plan->ratio,
      {risk_between(&arms[0], 0, time), risk_between(&arms[1], 0, time)},
      events};
  const double at_most = share_of_target(most, &question);
  if (at_most == 0) {
    return STATUS_UNREACHABLE;
  }
  return solve_whole_size(share_of_target, &question, 1 - COUNT_ALLOWANCE, 2,
                          most, fmin(most / at_most, most), n_total);
}
