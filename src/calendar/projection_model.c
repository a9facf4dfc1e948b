#include "calendar/projection_model.h"

#include "core/runtime.h"

#include <float.h>
#include <string.h>

/* A stratum that expects this many cases has none under 1% of the time. */
#define LEAST_OWN_CASES 5

const field projection_model_fields[] = {
    {LIST(projection_model, plan, plan_fields)},
    {FIELD(projection_model, time)},
    {FIELD(projection_model, events)},
    {FIELD(projection_model, stratum_events), OR_ELSE(NAN)},
    {END_OF_FIELDS}};

static status add_part(projection_model *model, factor_posterior part,
                       const double target) {
  part.time = model->time;
  const status found = find_factor_posterior(&part, target);
  model->parts[model->part_count++] = part;
  model->bounded = model->bounded && part.bounded;
  return found;
}

status fit_projection(projection_model *model, const double target) {
  const calendar_strata strata = model->strata = prepare_strata(&model->plan);
  bool *on_its_own = scratch((size_t)strata.count, sizeof(bool));
  model->parts = scratch((size_t)strata.count + 1, sizeof(factor_posterior));
  model->bounded = true;
  model->kept = model->time;
  const factor_posterior pooled = {
      .strata = strata, .events = model->events, .skipped = on_its_own};
  status found = add_part(model, pooled, target);
  const double scale = model->events / cases_between(strata, 0, model->time);
  for (size_t s = 0; s < model->stratum_events.length && found == STATUS_OK;
       s++) {
    const double seen = model->stratum_events.values[s];
    const factor_posterior own = {.strata = {1, strata.plans + s},
                                  .events = seen};
    const double expected = scale * cases_between(own.strata, 0, model->time);
    /* A count where none can be is for its own part to refuse. */
    on_its_own[s] =
        fmax(seen, expected) >= LEAST_OWN_CASES || (seen > 0 && expected == 0);
    if (on_its_own[s] && seen > 0) {
      /* Only moments are needed, which are as smooth as the posterior. */
      found = add_part(model, own, 2 * seen);
    }
  }
  return found;
}

static size_t risk_bytes(const factor_posterior *part) {
  return (size_t)part->knots * (size_t)part->arms * sizeof(double);
}

void look_ahead(projection_model *model, const double time) {
  model->ahead = time;
  for (int i = 0; i < model->part_count; i++) {
    factor_posterior *part = model->parts + i;
    memcpy(part->risk_ahead, part->risk_kept, risk_bytes(part));
    add_knot_risks(part, part->strata.plans, model->kept, time,
                   part->risk_ahead);
    part->added = NULL;
  }
}

void keep_time(projection_model *model) {
  model->kept = model->ahead;
  for (int i = 0; i < model->part_count; i++) {
    const factor_posterior *part = model->parts + i;
    memcpy(part->risk_kept, part->risk_ahead, risk_bytes(part));
  }
}

void add_participants(const projection_model *model, calendar_plan *plans,
                      const double *sizes) {
  for (int i = 0; i < model->part_count; i++) {
    factor_posterior *part = model->parts + i;
    const ptrdiff_t first = part->strata.plans - model->strata.plans;
    double *risks = scratch(1, risk_bytes(part));
    add_knot_risks(part, plans + first, model->time, model->ahead, risks);
    part->added = sizes + 2 * first;
    part->added_risk = risks;
  }
}

/* The factor's own spread adds the variance of the mean. */
static count_moments part_moments(const factor_posterior *posterior) {
  const count_moments *counts = cases_to_come(posterior);
  count_moments whole = {0, 0};
  for (int i = 0; i < posterior->node_count; i++) {
    whole.mean += posterior->nodes[i].weight * counts[i].mean;
  }
  for (int i = 0; i < posterior->node_count; i++) {
    const double gap = counts[i].mean - whole.mean;
    whole.shortfall +=
        posterior->nodes[i].weight * (counts[i].shortfall - gap * gap);
  }
  return whole;
}

/* The pooled factor rests on the other parts' cases too. For a rare disease,
 * its covariance with each is the product of their means over the cases seen.
 */
static count_moments summed_parts(const projection_model *model) {
  const count_moments pooled = part_moments(model->parts);
  count_moments sum = pooled;
  for (int i = 1; i < model->part_count; i++) {
    const count_moments own = part_moments(model->parts + i);
    sum.mean += own.mean;
    sum.shortfall += own.shortfall - 2 * own.mean * pooled.mean / model->events;
  }
  return sum;
}

double chance_of_total(const double total, void *context) {
  const projection_model *model = context;
  const double more = total - model->events;
  if (more <= 0) {
    return 1;
  }
  const void *mark = scratch_mark();
  double chance = 0;
  if (model->part_count > 1) {
    chance = count_at_least(summed_parts(model), more);
  } else {
    const factor_posterior *pooled = model->parts;
    const count_moments *counts = cases_to_come(pooled);
    for (int i = 0; i < pooled->node_count; i++) {
      chance += pooled->nodes[i].weight * count_at_least(counts[i], more);
    }
  }
  scratch_release(mark);
  return chance < DBL_EPSILON ? 0 : fmin(chance, 1);
}
