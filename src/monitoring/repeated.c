#include "monitoring/judged_trial.h"

#include "core/case_split.h"
#include "core/runtime.h"
#include "monitoring/rule_requests.h"

#include <Rmath.h>
#include <math.h>

/* Inference that allows for repeated looks: Jennison and Turnbull (2000),
 * chapter 9. The interval is the exact one at the look's nominal level. The
 * p-value is the overall level at which the look would just succeed. */

#define SMALLEST_P_VALUE 1e-30
#define SMALLEST_LEVEL 1e-40

/* Each look's search halves its range a fixed number of times, so a p-value
 * never depends on later looks. A long run of looks is searched less finely. */
enum { FINE_HALVINGS = 44, FINE_LOOKS = 20 };
enum { FAIR_HALVINGS = 18, FAIR_LOOKS = 200, COARSE_HALVINGS = 7 };

/* A look succeeds at the overall level `works`, and not at `fails`. */
typedef struct {
  double p_nominal; /* against ve0; NaN if the estimate is too low */
  double fails, works;
  int halvings_left;
} level_range;

/* The family of tests that has the trial's own at its limit. An exact family
 * spends through `requests`, and a normal one through `normal`. */
typedef struct {
  const judged_trial *trial;
  spending_plan efficacy;
  look_request *requests;
  normal_test normal;
  level_range *ranges;
} test_family;

/* Which of the first `looks` would succeed in the test at another level. */
static const bool *succeed_at(const test_family *family, const double level,
                              const size_t looks) {
  const monitored_design *design = family->trial->design;
  bool *succeeds = scratch(looks, sizeof(bool));
  if (is_normal_theory(design)) {
    normal_test test = family->normal;
    test.count = looks;
    test.level = level;
    set_normal_efficacy(&test);
    for (size_t k = 0; k < looks; k++) {
      const double nominal = pnorm(test.looks[k].z_efficacy, 0, 1, 0, 0);
      succeeds[k] = nominal > 0 && family->ranges[k].p_nominal <= nominal;
    }
    return succeeds;
  }
  for (size_t k = 0; k < looks; k++) {
    family->requests[k].alpha_allowed = allowed_by(&family->efficacy, k, level);
  }
  const look_row *bounds =
      settle_bounds(family->requests, looks, design->binding);
  for (size_t k = 0; k < looks; k++) {
    const judged_look *look = family->trial->looks + k;
    const look_request *request = family->requests + k;
    if (!look->held || look->verdict.allocated) {
      succeeds[k] = look->pooled.cases_vaccine <= bounds[k].efficacy_cases;
      continue;
    }
    /* What the earlier looks took is scaled with the level. */
    const double taken = k > 0 ? look[-1].verdict.taken / look->alpha_limit : 0;
    const double tail = split_tail(fmax(bounds[k].efficacy_cases, -1),
                                   request->events, request->null_share, true);
    succeeds[k] =
        family->ranges[k].p_nominal <=
        tail + (request->alpha_allowed - bounds[k].alpha_spent) - taken * level;
  }
  return succeeds;
}

/* Halves a look's range, on the log scale, and with it that of every earlier
 * look that has the same one. */
static void halve_ranges(const test_family *family, const size_t last) {
  const void *mark = scratch_mark();
  const level_range shared = family->ranges[last];
  const double middle = sqrt(shared.fails * shared.works);
  const bool *succeeds = succeed_at(family, middle, last + 1);
  for (size_t k = 0; k <= last; k++) {
    level_range *range = family->ranges + k;
    if (range->halvings_left > 0 && range->fails == shared.fails &&
        range->works == shared.works) {
      *(succeeds[k] ? &range->works : &range->fails) = middle;
      range->halvings_left--;
    }
  }
  scratch_release(mark);
  poll_interrupt();
}

/* The p-value is within the limit exactly when the look succeeded. */
static level_range first_range(const monitored_design *design,
                               const judged_look *look, const size_t k) {
  const double limit = look->alpha_limit;
  const double p_nominal =
      look->repeated.estimate < design->min_estimate - 1e-12 ? NAN
      : look_null(design, &look->limits.look) == design->ve0
          ? look->repeated.p_value
          : table_p_value(look->table, design->ve0);
  if (look->verdict.decision == DECIDE_EFFICACY) {
    return (level_range){p_nominal, fmin(SMALLEST_P_VALUE, limit), limit,
                         FINE_HALVINGS};
  }
  const bool fair = k < FAIR_LOOKS && !is_normal_theory(design);
  return (level_range){p_nominal, limit, 1,
                       k < FINE_LOOKS ? FINE_HALVINGS
                       : fair         ? FAIR_HALVINGS
                                      : COARSE_HALVINGS};
}

static void set_interval(judged_look *look, const double nominal,
                         const double ve0) {
  const double level = fmin(fmax(nominal, SMALLEST_LEVEL), 0.5);
  look->conf_level = 1 - 2 * level;
  look->repeated = table_estimate(look->table, level, ve0);
  if (!(nominal >= SMALLEST_LEVEL)) {
    look->repeated.lower = -INFINITY;
    look->repeated.upper = 1;
  }
}

/* A split on the bound puts the limit at the null itself, and the p-value at
 * the level, to within rounding. */
static void agree_with_decision(judged_look *look, const double ve0) {
  efficacy_estimate *interval = &look->repeated;
  if (look->verdict.decision == DECIDE_EFFICACY) {
    interval->lower = fmax(interval->lower, ve0 + 1e-12);
    if (interval->p_value < look->verdict.nominal * (1 + 1e-9)) {
      interval->p_value = fmin(interval->p_value, look->verdict.nominal);
    }
  } else {
    interval->lower = fmin(interval->lower, ve0);
  }
  interval->upper = fmax(interval->upper, interval->lower);
}

/* A rule without a spending family keeps its shares of the error at other
 * levels. If its final look spends what is left, so it does at each. */
static spending_plan own_shares(const judged_trial *trial) {
  const monitored_design *design = trial->design;
  double *shares = scratch(trial->schedule.count, sizeof(double));
  for (size_t k = 0; k < trial->schedule.count; k++) {
    const look_limits *limits = &trial->looks[k].limits;
    const look_row *row = &limits->allocated;
    const bool rest = limits->look.final && !is_taken_as_given(design);
    const bool tested = !isnan(is_normal_theory(design) ? row->z_efficacy
                                                        : row->efficacy_cases);
    shares[k] = !tested ? NAN
                : rest  ? 1
                        : fmin(row->alpha_spent / error_limit(design), 1);
  }
  return (spending_plan){{.family = SPEND_POWER, .parameter = 1}, shares};
}

/* The futility bounds are held where they are. */
static test_family new_family(const judged_trial *trial, const bool spends) {
  const monitored_design *design = trial->design;
  const look_schedule schedule = trial->schedule;
  test_family family = {.trial = trial,
                        .efficacy = spends ? efficacy_plan(design, schedule)
                                           : own_shares(trial),
                        .requests = blank_requests(design, schedule),
                        .ranges = scratch(schedule.count, sizeof(level_range))};
  family.requests[0].true_share = NAN;
  if (is_normal_theory(design)) {
    family.normal = normal_test_at(design, schedule);
    family.normal.efficacy = family.efficacy;
    family.normal.z_given = NULL;
  }
  for (size_t k = 0; k < schedule.count; k++) {
    const look_row *row = &trial->looks[k].limits.allocated;
    family.requests[k].efficacy_most = INFINITY;
    family.requests[k].futility_given = row->futility_cases;
    if (family.normal.looks) {
      family.normal.looks[k].z_futility = fmax(row->z_futility, -INFINITY);
    }
  }
  return family;
}

void infer_repeatedly(const judged_trial *trial) {
  const monitored_design *design = trial->design;
  const bool normal = is_normal_theory(design);
  const bool spends = spends_error(&design->spending.efficacy) &&
                      (normal || !design->first_cases);
  const test_family family = new_family(trial, spends);
  for (size_t k = 0; k < trial->schedule.count; k++) {
    judged_look *look = trial->looks + k;
    if (!look->held) {
      continue;
    }
    /* Until something is spent, a look's allowance is its nominal level. */
    const bool unspent =
        spends && !normal && (k == 0 || look[-1].bounds.alpha_exact == 0);
    const double null = look_null(design, &look->limits.look);
    set_interval(look,
                 unspent ? allowed_by(&family.efficacy, k, look->alpha_limit)
                         : look->bounds.alpha_nominal,
                 null);
    if (design->kind != DESIGN_HARM) {
      agree_with_decision(look, null);
      family.ranges[k] = first_range(design, look, k);
    }
  }
  for (size_t k = trial->schedule.count;
       k-- > 0 && design->kind != DESIGN_HARM;) {
    while (family.ranges[k].halvings_left > 0) {
      halve_ranges(&family, k);
    }
    trial->looks[k].p_repeated = family.ranges[k].works;
  }
}
