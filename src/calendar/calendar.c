/* Exact integration of a plan.
 *
 * Someone who enters at e is a case at t with density hazard * exp(-x), where x
 * is their cumulative hazard of a case or loss. The steps of the plan cut the
 * (e, t) plane into trapezoids on which the hazard is constant and x is linear,
 * and there the integral has a closed form. */
#include "calendar/calendar.h"

#include "core/runtime.h"

double next_calendar_stop(const calendar_plan *plan, const double time) {
  int piece = piece_at(plan->rate.edge, plan->rate.count, time - plan->delay);
  /* Rounding may leave the time just short of the stop that gave it. */
  while (plan->rate.edge[piece + 1] + plan->delay <= time) {
    piece++;
  }
  const double stop = fmin(plan->rate.edge[piece + 1] + plan->delay,
                           fmin(2 * time + 1, CALENDAR_TIME_LIMIT));
  const double first_case = plan->lag + plan->delay;
  return time < first_case ? fmin(stop, first_case) : stop;
}

double entered_by(const calendar_plan *plan, const double time) {
  if (time >= entry_end(plan)) {
    return 1;
  }
  const double *edge = plan->entry.edge;
  const int i = piece_at(edge, plan->entry.count, time);
  const double part = (time - edge[i]) / (edge[i + 1] - edge[i]);
  const double entered = plan->entered[i] + part * plan->entry.value[i];
  return entered < 1 ? entered : 1;
}

double cumulative_rate_at(const calendar_plan *plan, const double time) {
  const step_function *rate = &plan->rate;
  const int j = piece_at(rate->edge, rate->count, time);
  return plan->cumulative_rate[j] + rate->value[j] * (time - rate->edge[j]);
}

double time_of_cumulative_rate(const calendar_plan *plan,
                               const double cumulative) {
  const step_function *rate = &plan->rate;
  const double *sums = plan->cumulative_rate;
  const int j = piece_at(sums, rate->count, cumulative);
  return rate->value[j] > 0
             ? rate->edge[j] + (cumulative - sums[j]) / rate->value[j]
             : INFINITY;
}

double onset_after_entry(const calendar_arm *arm, const double entry,
                         double threshold) {
  const step_function *relative = &arm->relative;
  double before = cumulative_rate_at(arm->plan, entry);
  for (int k = 0; k < relative->count; k++) {
    const double end = entry + relative->edge[k + 1];
    const double after = cumulative_rate_at(
        arm->plan, end < CALENDAR_TIME_LIMIT ? end : CALENDAR_TIME_LIMIT);
    const double hazard = relative->value[k] * (after - before);
    if (threshold < hazard) {
      const double reached = before + threshold / relative->value[k];
      return time_of_cumulative_rate(arm->plan, reached) - entry;
    }
    threshold -= hazard;
    before = after;
  }
  return INFINITY;
}

/* The cumulative hazard of a case or loss, from entry to a calendar time. */
static double exit_hazard(const calendar_arm *arm, const double entry,
                          const double time) {
  const step_function *relative = &arm->relative;
  double total = arm->plan->loss_rate * (time - entry);
  double before = cumulative_rate_at(arm->plan, entry);
  for (int k = 0; k < relative->count && entry + relative->edge[k] < time;
       k++) {
    const double after = cumulative_rate_at(
        arm->plan, fmin(entry + relative->edge[k + 1], time));
    total += relative->value[k] * (after - before);
    before = after;
  }
  return total;
}

/* The mean of exp(-x) for x from 0 to `span`. */
static double mean_decay(const double span) {
  return span > 0 ? -expm1(-span) / span : 1;
}

/* The integral of exp(-x) over a triangle of area 1/2, where x is linear and is
 * a, b and c at the corners: the second divided difference of exp(-x). */
static double triangle_decay(const double a, const double b, const double c) {
  const double least = fmin(a, fmin(b, c));
  const double near = fmax(fmin(a, b), fmin(fmax(a, b), c)) - least;
  const double far = fmax(a, fmax(b, c)) - least;
  if (far > 0.25) {
    return exp(-least) *
           (mean_decay(near) - exp(-near) * mean_decay(far - near)) / far;
  }
  /* The difference would cancel, so sum its Taylor series. */
  double sum = 0.5;
  double term = 0.5;
  double near_term = 0.5;
  for (int order = 3; fabs(term) > 1e-17; order++) {
    const double step = -1.0 / order;
    near_term *= near * step;
    term = term * far * step + near_term;
    sum += term;
  }
  return exp(-least) * sum;
}

/* The first and the last to enter in a strip of entry times, as they move
 * through the trial. All between them meet the steps in the same order. */
typedef struct {
  double time[2], exit[2];
} strip_front;

/* Moves the front on, and returns the mean risk on the way. */
static double advance_front(strip_front *front, const double time[2],
                            const double hazard, const double loss_rate) {
  const strip_front before = *front;
  double length[2];
  for (int side = 0; side < 2; side++) {
    length[side] = fmax(time[side] - before.time[side], 0);
    front->time[side] = time[side];
    front->exit[side] += (hazard + loss_rate) * length[side];
  }
  if (hazard == 0) {
    return 0;
  }
  return hazard * (length[0] * triangle_decay(before.exit[0], before.exit[1],
                                              front->exit[0]) +
                   length[1] * triangle_decay(before.exit[1], front->exit[0],
                                              front->exit[1]));
}

/* The mean risk beyond the front, if nothing changes again. */
static double lasting_risk(const strip_front *front, const double hazard,
                           const double loss_rate) {
  if (hazard == 0) {
    return 0;
  }
  return hazard / (hazard + loss_rate) *
         exp(-fmin(front->exit[0], front->exit[1])) *
         mean_decay(fabs(front->exit[1] - front->exit[0]));
}

/* The mean risk between two times, of those who enter from `first` to `last`.
 */
static double strip_risk(const calendar_arm *arm, const double first,
                         const double last, const double from,
                         const double to) {
  const calendar_plan *plan = arm->plan;
  const double middle = (first + last) / 2;
  if (middle + plan->lag >= to || middle + plan->follow_up <= from) {
    return 0;
  }
  const bool waiting = middle + plan->lag >= from;
  const double entry[] = {first, last};
  strip_front front;
  for (int side = 0; side < 2; side++) {
    front.time[side] = waiting ? entry[side] + plan->lag : from;
    front.exit[side] = exit_hazard(arm, entry[side], front.time[side]);
  }
  int j = piece_at(plan->rate.edge, plan->rate.count,
                   fmax(middle + plan->lag, from));
  int k = piece_at(arm->relative.edge, arm->relative.count,
                   fmax(plan->lag, from - middle));
  double risk = 0;
  while (k < arm->relative.count && plan->rate.edge[j] < to) {
    const double hazard = plan->rate.value[j] * arm->relative.value[k];
    const double date = fmin(plan->rate.edge[j + 1], to);
    const double elapsed = arm->relative.edge[k + 1];
    if (isinf(date) && isinf(elapsed)) {
      return risk + lasting_risk(&front, hazard, plan->loss_rate);
    }
    const bool by_date = date <= middle + elapsed;
    const double time[] = {by_date ? date : first + elapsed,
                           by_date ? date : last + elapsed};
    risk += advance_front(&front, time, hazard, plan->loss_rate);
    if (by_date) {
      j++;
    } else {
      k++;
    }
  }
  return risk;
}

/* The next entry time after `entry` at which a step in the relative hazard
 * falls on `date`. `step` counts down through the steps. */
static double next_crossing(const calendar_arm *arm, const double date,
                            const double entry, int *step) {
  while (*step >= arm->first_counted &&
         !(date - arm->relative.edge[*step] > entry)) {
    --*step;
  }
  return *step < arm->first_counted ? INFINITY
                                    : date - arm->relative.edge[*step];
}

double risk_between(const calendar_arm *arm, double from, double to) {
  from = fmax(from - arm->plan->delay, 0);
  to -= arm->plan->delay;
  const step_function *entry = &arm->plan->entry;
  int kink = 0;
  int from_step = arm->relative.count;
  int to_step = arm->relative.count;
  double risk = 0;
  for (int i = 0; i < entry->count && entry->edge[i] < to; i++) {
    const double end = entry->edge[i + 1];
    const double width = end - entry->edge[i];
    double first = entry->edge[i];
    do {
      while (kink < arm->kink_count && arm->kinks[kink] <= first) {
        if (++kink % 256 == 0) {
          poll_interrupt();
        }
      }
      const double last =
          fmin(fmin(kink < arm->kink_count ? arm->kinks[kink] : end, end),
               fmin(next_crossing(arm, from, first, &from_step),
                    next_crossing(arm, to, first, &to_step)));
      /* A piece of no width is everyone entering at once. */
      const double share = width > 0 ? (last - first) / width : 1;
      risk += entry->value[i] * share * strip_risk(arm, first, last, from, to);
      first = last;
    } while (first < end);
  }
  return risk * (1 - arm->plan->unevaluable);
}

double cases_between(const calendar_strata strata, const double from,
                     const double to) {
  double cases = 0;
  for (int s = 0; s < strata.count; s++) {
    const calendar_arm *arms = strata.plans[s].arms;
    cases += arms[0].size * risk_between(&arms[0], from, to) +
             arms[1].size * risk_between(&arms[1], from, to);
  }
  return cases;
}

double enrolled_by(const calendar_strata strata, const double time) {
  double enrolled = 0;
  for (int s = 0; s < strata.count; s++) {
    enrolled += strata.plans[s].n_total * entered_by(strata.plans + s, time);
  }
  return enrolled;
}
