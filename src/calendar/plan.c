/* From a plan as it is stated to its arms, ready to integrate. */
#include "calendar/calendar.h"

#include "core/rounding.h"
#include "core/runtime.h"

#include <R_ext/Utils.h>

/* Kinks this close, as a share of the entry period, differ only by rounding. */
#define SAME_KINK 1e-13

double vaccine_arm_size(const double n_total, const double ratio) {
  return round_down(n_total * ratio / (1 + ratio));
}

/* 1 - efficacy, with an edge at the lag and none after follow-up ends. */
static void set_relative(calendar_arm *arm, const calendar_plan *plan,
                         const step_function ve) {
  double *edge = scratch((size_t)ve.count + 2, sizeof(double));
  double *value = scratch((size_t)ve.count + 1, sizeof(double));
  int count = 0;
  while (edge[count] < plan->follow_up) {
    const int piece = piece_at(ve.edge, ve.count, edge[count]);
    double end = fmin(ve.edge[piece + 1], plan->follow_up);
    if (edge[count] < plan->lag) {
      end = fmin(end, plan->lag);
      arm->first_counted = count + 1;
    }
    value[count] = 1 - ve.value[piece];
    edge[++count] = end;
  }
  arm->relative = (step_function){count, edge, value};
}

static void set_kinks(calendar_arm *arm) {
  const step_function *rate = &arm->plan->rate;
  const double last_entry = entry_end(arm->plan);
  double *kinks = scratch(
      (size_t)rate->count * ((size_t)arm->relative.count + 1), sizeof(double));
  int found = 0;
  for (int j = 1; j < rate->count; j++) {
    for (int k = 0; k <= arm->relative.count; k++) {
      const double entry = rate->edge[j] - arm->relative.edge[k];
      if (entry > 0 && entry < last_entry) {
        kinks[found++] = entry;
      }
    }
  }
  R_rsort(kinks, found);
  int kept = 0;
  for (int i = 0; i < found; i++) {
    if (kept == 0 || kinks[i] - kinks[kept - 1] > SAME_KINK * last_entry) {
      kinks[kept++] = kinks[i];
    }
  }
  arm->kinks = kinks;
  arm->kink_count = kept;
}

void prepare_entry(calendar_plan *plan) {
  plan->entered = scratch((size_t)plan->entry.count, sizeof(double));
  for (int i = 1; i < plan->entry.count; i++) {
    plan->entered[i] = plan->entered[i - 1] + plan->entry.value[i - 1];
  }
  for (int arm = 0; arm < 2; arm++) {
    plan->arms[arm].plan = plan;
    set_kinks(plan->arms + arm);
  }
}

static step_function take_steps(const double **steps) {
  const int count = (int)**steps;
  const step_function taken = {count, *steps + 1, *steps + count + 2};
  *steps = taken.value + count;
  return taken;
}

calendar_strata prepare_strata(const stated_plan *stated) {
  static const double always[] = {0, INFINITY};
  static const double none[] = {0};
  const calendar_strata strata = {(int)stated->strata.count,
                                  stated->strata.rows};
  const double *steps = stated->steps.values;
  for (int s = 0; s < strata.count; s++) {
    calendar_plan *plan = strata.plans + s;
    plan->entry = take_steps(&steps);
    const step_function rate = plan->rate = take_steps(&steps);
    double *sum = plan->cumulative_rate =
        scratch((size_t)rate.count, sizeof(double));
    for (int j = 1; j < rate.count; j++) {
      sum[j] =
          sum[j - 1] + rate.value[j - 1] * (rate.edge[j] - rate.edge[j - 1]);
    }
    calendar_arm *arms = plan->arms;
    arms[ARM_VACCINE].size = vaccine_arm_size(plan->n_total, plan->ratio);
    arms[ARM_CONTROL].size = plan->n_total - arms[ARM_VACCINE].size;
    set_relative(arms + ARM_VACCINE, plan, take_steps(&steps));
    set_relative(arms + ARM_CONTROL, plan, (step_function){1, always, none});
    prepare_entry(plan);
  }
  return strata;
}

calendar_arm assumed_arm(const calendar_arm *arm, const assumed_truth truth) {
  const bool vaccine = arm == arm->plan->arms + ARM_VACCINE;
  double *relative = scratch((size_t)arm->relative.count, sizeof(double));
  for (int k = 0; k < arm->relative.count; k++) {
    const double shape =
        truth.peak > 0 ? (1 - arm->relative.value[k]) / truth.peak : vaccine;
    const double ratio = 1 - shape * (1 - truth.risk_ratio);
    relative[k] = truth.incidence * fmin(fmax(ratio, 0), LARGEST_RATIO);
  }
  calendar_arm assumed = *arm;
  assumed.relative.value = relative;
  return assumed;
}

static const field stratum_fields[] = {
    {FIELD(calendar_plan, n_total)},   {FIELD(calendar_plan, ratio)},
    {FIELD(calendar_plan, lag)},       {FIELD(calendar_plan, follow_up)},
    {FIELD(calendar_plan, loss_rate)}, {FIELD(calendar_plan, unevaluable)},
    {FIELD(calendar_plan, delay)},     {END_OF_FIELDS}};

const field plan_fields[] = {
    {ROWS(stated_plan, strata, calendar_plan, stratum_fields)},
    {FIELD(stated_plan, steps)},
    {END_OF_FIELDS}};
