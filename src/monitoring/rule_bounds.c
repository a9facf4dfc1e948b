#include "monitoring/rule_bounds.h"

#include "core/case_split.h"
#include "core/runtime.h"

#include <Rmath.h>
#include <math.h>

/* A futility level is the p-value of a split that is itself futile. */
#define JUST_BELOW (1 - 1e-9)

const field look_row_fields[] = {{FIELD(look_row, events)},
                                 {FIELD(look_row, efficacy_cases)},
                                 {FIELD(look_row, futility_cases)},
                                 {FIELD(look_row, z_efficacy)},
                                 {FIELD(look_row, z_futility)},
                                 {FIELD(look_row, alpha_nominal)},
                                 {FIELD(look_row, alpha_spent)},
                                 {FIELD(look_row, ve_at_bound)},
                                 {FIELD(look_row, power_cumulative)},
                                 {FIELD(look_row, ve_at_futility)},
                                 {FIELD(look_row, beta_spent)},
                                 {FIELD(look_row, alpha_exact)},
                                 {FIELD(look_row, power_exact)},
                                 {FIELD(look_row, ve_at_z)},
                                 {FIELD(look_row, ve_at_z_futility)},
                                 {FIELD(look_row, bound_lowered)},
                                 {END_OF_FIELDS}};

/* A table holds only at its own counts. Elsewhere a look spends
 * what the table would have spent by then. */
static void request_table(const monitored_design *design,
                          const look_schedule schedule,
                          look_request *requests) {
  const split_table *table = &design->table;
  for (size_t k = 0; k < schedule.count; k++) {
    const scheduled_look *look = schedule.looks + k;
    const double efficacy = setting_at(table->efficacy_cases, look);
    const double futility = setting_at(table->futility_cases, look);
    const double reached = look->final ? INFINITY : look->events;
    if (look->events == setting_at(table->events, look)) {
      requests[k].efficacy_most = efficacy;
      requests[k].alpha_allowed = error_limit(design);
      requests[k].futility_given = futility;
      continue;
    }
    requests[k].efficacy_most = isnan(efficacy) ? NAN : INFINITY;
    requests[k].alpha_allowed =
        interpolate(table->events, design->alpha_spent, reached);
    if (!isnan(futility) && !look->final) {
      requests[k].beta_allowed =
          interpolate(table->events, design->beta_spent, reached);
    }
  }
}

/* A harm rule has no bound for efficacy or futility. */
static request_function *const request_kind[] = {
    [DESIGN_SEQUENTIAL] = request_spending,
    [DESIGN_BAYESIAN] = request_posterior,
    [DESIGN_SPRT] = request_wald,
    [DESIGN_CUSTOM] = request_table,
    [DESIGN_HARM] = NULL};

look_request *request_looks(const monitored_design *design,
                            const look_schedule schedule) {
  look_request *requests = blank_requests(design, schedule);
  if (request_kind[design->kind]) {
    request_kind[design->kind](design, schedule, requests);
  }
  return requests;
}

static double level_at_z(const double z) {
  return isfinite(z) ? pnorm(z, 0, 1, 0, 0) : NAN;
}

/* Asks for the splits whose exact p-values are within the levels of some z
 * bounds. A futility limit is read on the splits themselves. */
static look_request *request_z_bounds(const monitored_design *design,
                                      const look_schedule schedule,
                                      const normal_look *normal) {
  look_request *requests = blank_requests(design, schedule);
  for (size_t k = 0; k < schedule.count; k++) {
    const scheduled_look *look = schedule.looks + k;
    const spending_curve *limit = futility_limit_at(design, look);
    const double futile = level_at_z(normal[k].z_futility) * JUST_BELOW;
    requests[k].efficacy_most =
        splits_within(design->ve0, look, level_at_z(normal[k].z_efficacy));
    requests[k].futility_given =
        limit ? futile_split(limit, look->events, look->ratio)
              : 1 + splits_within(design->ve0, look, futile);
  }
  return requests;
}

/* The level at which a look's own p-value is judged is the p-value at the
 * bound, unless the rule names a level, or has a single look to spend it on. */
void describe_splits(const monitored_design *design,
                     const look_schedule schedule, const size_t k,
                     look_row *row) {
  const scheduled_look *look = schedule.looks + k;
  const double events = look->events;
  const double share = vaccine_share(design->ve0, look->ratio);
  const double tested = vaccine_share(look_null(design, look), look->ratio);
  const bool single = design->first_cases && design->table.events.length == 1 &&
                      schedule.count == 1 && look->final &&
                      !is_taken_as_given(design);
  const double named =
      single ? design_level(design) : given_level(design, look);
  row->z_efficacy = split_z(row->efficacy_cases, events, share);
  row->z_futility = split_z(row->futility_cases, events, share);
  row->alpha_nominal =
      isnan(named) || row->bound_lowered
          ? split_tail(row->efficacy_cases, events, tested, true)
          : named;
  row->ve_at_bound =
      efficacy_from_share(row->efficacy_cases / events, look->ratio);
  row->ve_at_futility =
      efficacy_from_share(row->futility_cases / events, look->ratio);
  row->ve_at_z = row->ve_at_z_futility = NAN;
}

/* The log hazard ratio has variance (1 + r)^2 / (r n): Schoenfeld (1983). */
static void describe_normal(const monitored_design *design,
                            const scheduled_look *look, const normal_look at,
                            look_row *row) {
  const double sd = (1 + design->ratio) / sqrt(design->ratio * row->events);
  row->z_efficacy = isfinite(at.z_efficacy) ? at.z_efficacy : NAN;
  row->z_futility = isfinite(at.z_futility) ? at.z_futility : NAN;
  row->alpha_nominal = level_at_z(at.z_efficacy);
  row->alpha_spent = at.alpha;
  row->power_cumulative = at.power;
  row->beta_spent = at.futile;
  row->ve_at_z = 1 - (1 - design->ve0) * exp(-row->z_efficacy * sd);
  row->ve_at_z_futility = 1 - (1 - design->ve0) * exp(-row->z_futility * sd);
  row->bound_lowered =
      at.z_efficacy > qnorm(given_level(design, look), 0, 1, 0, 0);
}

static const normal_look *z_bounds(const monitored_design *design,
                                   const look_schedule schedule) {
  normal_test test = normal_test_at(design, schedule);
  set_normal_bounds(&test);
  return test.looks;
}

look_row *rule_bounds(const monitored_design *design,
                      const look_schedule schedule, const normal_look *known) {
  const normal_look *z =
      !known && is_normal_theory(design) ? z_bounds(design, schedule) : known;
  look_row *rows = settle_bounds(z ? request_z_bounds(design, schedule, z)
                                   : request_looks(design, schedule),
                                 schedule.count, design->binding);
  for (size_t k = 0; k < schedule.count; k++) {
    describe_splits(design, schedule, k, rows + k);
    if (z) {
      describe_normal(design, schedule.looks + k, z[k], rows + k);
    }
  }
  return rows;
}

/* What the last look of a schedule asks for. Only z bounds need the looks
 * before it. */
static look_request last_request(const monitored_design *design,
                                 const look_schedule schedule) {
  const look_schedule last = {1, schedule.looks + schedule.count - 1};
  return is_normal_theory(design)
             ? *request_z_bounds(design, last,
                                 z_bounds(design, schedule) + schedule.count -
                                     1)
             : *request_looks(design, last);
}

/* One null walk, a case at a time, serves every count. */
void short_trial_bounds(const monitored_design *design, double *bounds) {
  const void *start = scratch_mark();
  const split_rule rule = split_rule_of(&design->table);
  const look_schedule planned = planned_schedule(design);
  const double share = vaccine_share(design->ve0, design->ratio);
  split_walk null = new_split_walk(final_events(design), NEGLIGIBLE_MASS);
  size_t held = 0;
  double spent = 0;
  bounds[0] = -1;
  for (int events = 1; events < final_events(design); events++) {
    advance_walk(&null, events, share);
    const void *mark = scratch_mark();
    const scheduled_look due = planned.looks[held];
    planned.looks[held] = planned.looks[planned.count - 1];
    planned.looks[held].events = events;
    const look_request request =
        last_request(design, (look_schedule){held + 1, planned.looks});
    planned.looks[held] = due;
    scratch_release(mark);

    bounds[events] = fmax(efficacy_bound(&null, &request, spent), -1);
    if (events == due.events) {
      spent += stop_at_or_below(&null, rule.efficacy[held]);
      stop_at_or_above(&null, design->binding ? rule.futility[held] : NAN);
      held++;
    }
  }
  scratch_release(start);
}
