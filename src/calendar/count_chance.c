#include "calendar/count_chance.h"

#include "calendar/calendar.h"
#include "core/rounding.h"
#include "core/runtime.h"

#include <Rmath.h>
#include <float.h>

/* Below this risk, a binomial is Poisson. */
#define POISSON_RISK 1e-10
/* An exact chance is right to about this. */
#define CHANCE_NOISE 1e-13

count_moments sum_binomials(const int arms, const double *size,
                            const double *risk) {
  count_moments count = {0, 0};
  for (int i = 0; i < arms; i++) {
    count.mean += size[i] * risk[i];
    count.shortfall += fmax(size[i], 0) * risk[i] * risk[i];
  }
  return count;
}

double count_density(const count_moments count, const double cases) {
  const double risk = count.shortfall / count.mean;
  if (!(risk > POISSON_RISK)) {
    return dpois(cases, count.mean, 0);
  }
  const double size = count.mean / risk;
  return size > cases - 1
             ? dbeta(risk, cases + 1, size - cases + 1, 0) / (size + 1)
             : 0;
}

double count_at_least(const count_moments count, const double cases) {
  const double risk = fmin(count.shortfall / count.mean, 1);
  if (!(count.mean > DBL_EPSILON) || fabs(risk) < POISSON_RISK) {
    return pgamma(count.mean, cases, 1, 1, 0);
  }
  const double size = count.mean / risk;
  if (risk < 0) {
    return pbeta(risk / (risk - 1), cases, -size, 1, 0);
  }
  return size > cases - 1 ? pbeta(risk, cases, size - cases + 1, 1, 0) : 0;
}

/* The exact chance, for arms of whole sizes, from the characteristic function
 * f(t) = prod (1 - p + p exp(i t))^n. If X is always within 2 m of k, then
 *
 *   P(X >= k) = 1/2 + sum Im[f(t) exp(-i t (k - 1/2))] / (2 m sin(t / 2))
 *
 * over t = (j + 1/2) pi / m, for j from 0 to m - 1: this is the finite Fourier
 * series of the sign of X - k + 1/2. By Bernstein's inequality, X is within 9
 * standard deviations and 30 of its mean. |f| falls with t, so that about 30
 * terms are enough at any size. */
static double sum_at_least(const int arms, const double *size,
                           const double *risk, const double cases) {
  const count_moments count = sum_binomials(arms, size, risk);
  const double reach =
      ceil(9 * sqrt(fmax(count.mean - count.shortfall, 0))) + 30;
  if (cases <= 0 || fabs(cases - count.mean) > reach - 1) {
    return cases <= count.mean;
  }
  double chance = 0.5;
  double log_modulus = 0;
  for (int j = 0; j < reach && log_modulus > -40; j++) {
    const double t = (j + 0.5) * M_PI / reach;
    const double half = sin(t / 2);
    double angle = -t * (cases - 0.5);
    log_modulus = 0;
    for (int i = 0; i < arms; i++) {
      const double fall = 2 * risk[i] * half * half;
      log_modulus += size[i] * log1p(-2 * fall * (1 - risk[i])) / 2;
      angle += size[i] * atan2(risk[i] * sin(t), 1 - fall);
    }
    chance += exp(log_modulus) * sin(angle) / (2 * reach * half);
  }
  return fmin(chance, 1 - chance) < CHANCE_NOISE ? chance > 0.5 : chance;
}

double time_of_chance(const scalar_function chance_by, void *context,
                      const double chance, double from, double span) {
  while (from < CALENDAR_TIME_LIMIT) {
    if (chance_by(from + span, context) >= chance) {
      double time = from;
      return find_root(chance_by, context, chance, from, from + span,
                       1e-9 * span, &time) == STATUS_OK
                 ? time
                 : from;
    }
    from += span;
    span *= 2;
  }
  return INFINITY;
}

/* Before a trial starts. Whichever of `time` and `p_reached` is NaN is found.
 */
typedef struct {
  stated_plan plan;
  double time, events, p_reached;
  calendar_strata strata;
  double *size, *risk;
} planned_count;

static double planned_chance(const double time, void *context) {
  const planned_count *row = context;
  const int arms = 2 * row->strata.count;
  for (int i = 0; i < arms; i++) {
    const calendar_arm *arm = arm_at(row->strata, i);
    row->size[i] = arm->size;
    row->risk[i] = fmin(risk_between(arm, 0, time), 1);
  }
  poll_interrupt();
  return sum_at_least(arms, row->size, row->risk, row->events);
}

static status find_planned_count(planned_count *row) {
  /* Any part of a case takes a whole one, so only 0 is reached at time 0. */
  row->events = row->events > 0 ? whole_size(row->events) : 0;
  row->strata = prepare_strata(&row->plan);
  row->size = scratch((size_t)row->strata.count, sizeof(double[2]));
  row->risk = scratch((size_t)row->strata.count, sizeof(double[2]));
  if (isnan(row->p_reached)) {
    row->p_reached = planned_chance(row->time, row);
    return STATUS_OK;
  }
  row->time = row->events == 0 ? 0 : INFINITY;
  if (row->events > 0 && row->p_reached < planned_chance(INFINITY, row)) {
    /* The unit of time is the user's, so first find its scale. */
    double span = 1;
    while (planned_chance(span, row) >= row->p_reached) {
      span /= 16;
    }
    row->time = time_of_chance(planned_chance, row, row->p_reached, span, span);
  }
  return row->time < INFINITY ? STATUS_OK : STATUS_UNREACHABLE;
}

static const field inputs[] = {{LIST(planned_count, plan, plan_fields)},
                               {FIELD(planned_count, events)},
                               {FIELD(planned_count, time), OR_ELSE(NAN)},
                               {FIELD(planned_count, p_reached), OR_ELSE(NAN)},
                               {END_OF_FIELDS}};

static const field outputs[] = {{FIELD(planned_count, time)},
                                {FIELD(planned_count, p_reached)},
                                {END_OF_FIELDS}};

ROW_ROUTINE(planned_count, planned_count, find_planned_count, inputs, outputs);
