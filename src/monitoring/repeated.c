#include "monitoring/repeated.h"

#include "core/runtime.h"
#include "monitoring/rule_requests.h"

#include <Rmath.h>
#include <math.h>

#define SMALLEST_P_VALUE 1e-30
#define SMALLEST_LEVEL 1e-40

/* Each look's search halves its range a fixed number of times, so a p-value
 * never depends on later looks. A long run of looks is searched less finely. */
enum { FINE_HALVINGS = 44, FINE_LOOKS = 20 };
enum { FAIR_HALVINGS = 18, FAIR_LOOKS = 200, COARSE_HALVINGS = 7 };

/* A monitored trial, and the family of tests that has its own test at `level`.
 * An exact family spends through `requests`, and a normal one, if it is not
 * NULL, through `normal`. */
typedef struct {
  size_t looks;
  const scheduled_look *data;
  const bool *success;
  double level;
  spending_plan efficacy;
  look_request *requests;
  bool binding;
  normal_test *normal;
  repeated_inference *found;
} monitored_trial;

static int halvings_for(const monitored_trial *trial, const size_t look) {
  if (trial->success[look] || look < FINE_LOOKS) {
    return FINE_HALVINGS;
  }
  return look < FAIR_LOOKS && !trial->normal ? FAIR_HALVINGS : COARSE_HALVINGS;
}

/* Which of the first `looks` would succeed in the test at another level. */
static void succeed_at(const monitored_trial *trial, const double level,
                       const size_t looks, bool *succeeds) {
  if (trial->normal) {
    normal_test test = *trial->normal;
    test.count = looks;
    test.level = level;
    set_normal_efficacy(&test);
    for (size_t k = 0; k < looks; k++) {
      const double nominal = pnorm(test.looks[k].z_efficacy, 0, 1, 0, 0);
      succeeds[k] = nominal > 0 &&
                    trial->found[k].interval.p_value <= nominal &&
                    trial->data[k].cases <= trial->requests[k].estimate_most;
    }
    return;
  }
  const void *mark = scratch_mark();
  look_bounds *bounds = scratch(looks, sizeof(look_bounds));
  for (size_t k = 0; k < looks; k++) {
    trial->requests[k].alpha_allowed = allowed_by(&trial->efficacy, k, level);
  }
  set_split_bounds(trial->requests, looks, trial->binding, bounds);
  for (size_t k = 0; k < looks; k++) {
    succeeds[k] = trial->data[k].cases <= bounds[k].efficacy;
  }
  scratch_release(mark);
}

typedef struct {
  const monitored_trial *trial;
  bool *succeeds;
} level_search;

/* Narrows the p-values of some looks, all known to lie in (fails, works]. Looks
 * share a trial level for as long as they share a range. Reorders `looks`. */
static void narrow_levels(const level_search *search, size_t *looks,
                          size_t count, const double fails, const double works,
                          const int halvings) {
  size_t open = 0;
  size_t needed = 0;
  for (size_t i = 0; i < count; i++) {
    search->trial->found[looks[i]].p_value = works;
    if (halvings < halvings_for(search->trial, looks[i])) {
      needed = looks[i] >= needed ? looks[i] + 1 : needed;
      looks[open++] = looks[i];
    }
  }
  if (open == 0) {
    return;
  }
  const double middle = sqrt(fails * works);
  poll_interrupt();
  succeed_at(search->trial, middle, needed, search->succeeds);
  count = 0;
  for (size_t i = 0; i < open; i++) {
    const size_t look = looks[i];
    if (search->succeeds[look]) {
      looks[i] = looks[count];
      looks[count++] = look;
    }
  }
  narrow_levels(search, looks, count, fails, middle, halvings + 1);
  narrow_levels(search, looks + count, open - count, middle, works,
                halvings + 1);
}

static void repeated_p_values(const monitored_trial *trial) {
  const level_search search = {trial, scratch(trial->looks, sizeof(bool))};
  size_t *looks = scratch(trial->looks, sizeof(size_t));
  for (int success = 0; success < 2; success++) {
    size_t count = 0;
    for (size_t k = 0; k < trial->looks; k++) {
      if (!isnan(trial->data[k].cases) && trial->success[k] == success) {
        looks[count++] = k;
      }
    }
    narrow_levels(&search, looks, count,
                  success ? fmin(SMALLEST_P_VALUE, trial->level) : trial->level,
                  success ? trial->level : 1, 0);
  }
}

case_counts counts_of(const scheduled_look *look) {
  return (case_counts){look->cases, look->events - look->cases, look->ratio};
}

static repeated_inference interval_at(const scheduled_look *look,
                                      const double nominal, const double ve0) {
  const double level = fmin(fmax(nominal, SMALLEST_LEVEL), 0.5);
  repeated_inference found = {exact_estimate(counts_of(look), level, ve0),
                              1 - 2 * level, NAN};
  if (!(nominal >= SMALLEST_LEVEL)) {
    found.interval.lower = -INFINITY;
    found.interval.upper = 1;
  }
  return found;
}

/* A split on the bound puts the limit at ve0 itself, to within rounding. */
static void agree_with_decision(efficacy_estimate *interval, const double ve0,
                                const bool success) {
  interval->lower =
      success ? fmax(interval->lower, ve0 + 1e-12) : fmin(interval->lower, ve0);
  interval->upper = fmax(interval->upper, interval->lower);
}

/* A rule without a spending family keeps its shares of the error at other
 * levels. If its final look spends what is left, so it does at each. */
static spending_plan own_shares(const monitored_design *design,
                                const look_schedule schedule,
                                const look_row *bounds) {
  double *shares = scratch(schedule.count, sizeof(double));
  for (size_t k = 0; k < schedule.count; k++) {
    const bool rest = schedule.looks[k].final && !is_taken_as_given(design);
    const bool tested =
        !isnan(is_normal_theory(design) ? bounds[k].z_efficacy
                                        : bounds[k].efficacy_cases);
    shares[k] = !tested ? NAN
                : rest  ? 1
                        : fmin(bounds[k].alpha_spent / error_limit(design), 1);
  }
  return (spending_plan){{.family = SPEND_POWER, .parameter = 1}, shares};
}

/* The design's normal-theory test, with its futility bounds held. */
static normal_test *held_test(const monitored_design *design,
                              const look_schedule schedule,
                              const look_row *bounds,
                              const spending_plan efficacy) {
  normal_test *test = scratch(1, sizeof(normal_test));
  *test = normal_test_at(design, schedule);
  test->efficacy = efficacy;
  test->z_given = NULL;
  for (size_t k = 0; k < test->count; k++) {
    const double z = bounds[k].z_futility;
    test->looks[k].z_futility = isnan(z) ? -INFINITY : z;
  }
  return test;
}

void infer_repeatedly(const monitored_design *design,
                      const look_schedule schedule, const look_row *bounds,
                      const bool *success, repeated_inference *found) {
  const bool normal = is_normal_theory(design);
  const bool spends = spends_error(&design->spending.efficacy) &&
                      (normal || !design->first_cases);
  monitored_trial trial = {.looks = schedule.count,
                           .data = schedule.looks,
                           .success = success,
                           .level = error_limit(design),
                           .efficacy =
                               spends ? efficacy_plan(design, schedule)
                                      : own_shares(design, schedule, bounds),
                           .requests = blank_requests(design, schedule),
                           .binding = design->binding,
                           .found = found};
  if (normal) {
    trial.normal = held_test(design, schedule, bounds, trial.efficacy);
  }
  trial.requests[0].true_share = NAN;
  for (size_t k = 0; k < schedule.count; k++) {
    trial.requests[k].efficacy_most = INFINITY;
    trial.requests[k].futility_given = bounds[k].futility_cases;
    /* Until something is spent, a look's allowance is its nominal level. */
    const bool unspent =
        spends && !normal && (k == 0 || bounds[k - 1].alpha_spent == 0);
    const double nominal = unspent ? allowed_by(&trial.efficacy, k, trial.level)
                                   : bounds[k].alpha_nominal;
    if (!isnan(schedule.looks[k].cases)) {
      found[k] = interval_at(schedule.looks + k, nominal, design->ve0);
      agree_with_decision(&found[k].interval, design->ve0, success[k]);
    }
  }
  repeated_p_values(&trial);
}

void repeated_harm_intervals(const monitored_design *design,
                             const look_schedule schedule,
                             repeated_inference *found) {
  for (size_t k = 0; k < schedule.count; k++) {
    if (!isnan(schedule.looks[k].cases)) {
      found[k] =
          interval_at(schedule.looks + k, design->harm.nominal, design->ve0);
    }
  }
}
