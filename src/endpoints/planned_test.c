#include "endpoints/planned_test.h"

#include "core/rounding.h"
#include "core/runtime.h"
#include "core/unfused.h"

#include <Rmath.h>
#include <string.h>

/* Counts of controls, over all the regions that one pass holds. */
#define STORE_LIMIT 2e7

/* The Chan-Zhang test needs this much of its level to be left after gamma. */
#define LEAST_EXACT_LEVEL 1e-8

static const failure too_many_regions = {"too_many_regions", STORE_LIMIT};

/* The incomplete beta ratio at x, where y is 1 - x. Rmath's can warn, so
 * threads cannot call it. This is its usual continued fraction, by Lentz's
 * method, on the side where it converges fast. */
static double beta_ratio(const double x, const double y, const double a,
                         const double b) {
  const bool flipped = x * (b + 1) > y * (a + 1);
  const double z = flipped ? y : x;
  const double p = flipped ? b : a;
  const double q = flipped ? a : b;
  double c = 1;
  double d = 1 / (1 - (p + q) * z / (p + 1));
  double fraction = d;
  /* It needs terms of the order of the root of p + q. */
  for (int term = 2; term < 100000; term++) {
    const double m = floor(term / 2.0);
    const double top = term % 2 == 0 ? m * (q - m) : -(p + m) * (p + q + m);
    const double next = top * z / ((p + term - 1) * (p + term));
    d = 1 / (1 + next * d);
    c = 1 + next / c;
    fraction *= c * d;
    if (term % 2 == 1 && fabs(c * d - 1) < 1e-13) {
      break;
    }
  }
  const double tail = dbinom_raw(a, a + b, x, y, 0) * q / (a + b) * fraction;
  return flipped ? 1 - tail : tail;
}

/* How far an estimate is inside its bound, and its standard error. */
typedef struct {
  double excess, error;
  bool is_large_enough;
} t_statistic;

/* Lots all agree if the two furthest apart do. */
static t_statistic t_statistic_of(const planned_test *test,
                                  const result_totals *groups) {
  double squares = 0;
  double means[GROUP_LIMIT] = {0};
  double lowest = INFINITY;
  double highest = -INFINITY;
  for (size_t i = 0; i < test->groups; i++) {
    const double mean = groups[i].sum / groups[i].size;
    squares += groups[i].squares - groups[i].sum * mean;
    means[i] = test->log_means[i] + test->scale * mean;
    lowest = means[i] < lowest ? means[i] : lowest;
    highest = means[i] > highest ? means[i] : highest;
  }
  const double estimate =
      test->kind == TEST_LOTS ? lowest - highest : means[0] - means[1];
  const double weight =
      1 / groups[0].size + (test->groups > 1 ? 1 / groups[1].size : 0);
  return (t_statistic){estimate - test->rule.log_bound,
                       test->scale *
                           sqrt(weight * fabs(squares) / test->rule.freedom),
                       estimate >= test->rule.log_least};
}

static bool t_rejects(const planned_test *test, const result_totals *groups,
                      const double share, double *p_value) {
  if (isnan(*p_value)) {
    const t_statistic found = t_statistic_of(test, groups);
    const bool falls = found.is_large_enough &&
                       found.excess > test->rule.critical * found.error;
    if (!falls || share >= 1) {
      return falls;
    }
    const double noise = test->rule.freedom * found.error * found.error;
    const double signal = found.excess * found.excess;
    *p_value = beta_ratio(noise / (noise + signal), signal / (noise + signal),
                          test->rule.freedom / 2, 0.5) /
               2;
  }
  return share >= 1 || *p_value < share * test->level;
}

static bool response_rejects(const planned_test *test,
                             const result_totals *arms, const double share) {
  const double level = share * test->level;
  for (size_t i = 0; i < test->region_count; i++) {
    difference_region region = test->regions[i];
    if (!region.fewest && share < 1) {
      region.test.level = level;
      region.critical =
          critical_score(&region.test, region.n_vaccine + region.n_control);
    }
    if (region.test.level <= level * (1 + 2 * SHARE_RESIDUE)) {
      return difference_succeeds(&region, arms[ARM_VACCINE].responders,
                                 arms[ARM_CONTROL].responders);
    }
  }
  return false;
}

/* The p-value is the binomial chance of so few vaccine-arm cases. */
static bool efficacy_rejects(const planned_test *test,
                             const result_totals *arms, const double share,
                             double *p_value) {
  if (isnan(*p_value)) {
    const double cases = arms[ARM_VACCINE].responders;
    const double controls = arms[ARM_CONTROL].responders;
    const double null = test->split.null_share;
    const double most = round_down(test->split.max_share * (cases + controls));
    *p_value = controls == 0 || cases > most
                   ? 1
                   : beta_ratio(1 - null, null, controls, cases + 1);
  }
  return within_level(*p_value, share * test->level);
}

bool test_rejects(const planned_test *test, const result_totals *slots,
                  const double share, double *p_value) {
  const result_totals *groups = slots + test->slot;
  switch (test->kind) {
  case TEST_SKIPPED:
    return false;
  case TEST_RESPONSE:
    return response_rejects(test, groups, share);
  case TEST_EFFICACY:
    return efficacy_rejects(test, groups, share, p_value);
  default:
    return t_rejects(test, groups, share, p_value);
  }
}

/* One test's regions, which others like it share. */
typedef struct region_set {
  difference_test rule;
  double n_vaccine, n_control;
  number_vector shares;
  difference_region *regions;
  size_t count, start; /* `start` is their place among all the regions */
  struct region_set *older;
} region_set;

static bool is_same_set(const region_set *one, const region_set *other) {
  return one->n_vaccine == other->n_vaccine &&
         one->n_control == other->n_control &&
         one->rule.null == other->rule.null &&
         one->rule.level == other->rule.level &&
         one->rule.gamma == other->rule.gamma &&
         one->rule.equivalence == other->rule.equivalence &&
         one->shares.length == other->shares.length &&
         memcmp(one->shares.values, other->shares.values,
                one->shares.length * sizeof(double)) == 0;
}

static status next_region(region_store *store, const difference_test rule,
                          const region_set *set, difference_region *region) {
  const size_t length = (size_t)set->n_control + 1;
  const size_t start = store->length;
  store->length += length;
  if (store->given.length < store->length) {
    return find_difference_region(rule, set->n_vaccine, set->n_control, region);
  }
  int *fewest = scratch(length, sizeof(int));
  for (size_t x = 0; x < length; x++) {
    fewest[x] = (int)store->given.values[start + x];
  }
  *region =
      (difference_region){rule, set->n_vaccine, set->n_control, NAN, fewest};
  return STATUS_OK;
}

static status fill_set(region_set *set, region_store *store) {
  const size_t most = set->shares.length;
  if ((double)store->length + (double)most * set->n_control > STORE_LIMIT) {
    return &too_many_regions;
  }
  set->regions = scratch(most, sizeof(difference_region));
  status found = STATUS_OK;
  for (size_t i = 0; i < most && found == STATUS_OK; i++) {
    difference_test rule = set->rule;
    rule.level *= set->shares.values[i];
    if (rule.level >= rule.gamma + LEAST_EXACT_LEVEL) {
      found = next_region(store, rule, set, set->regions + set->count++);
    }
  }
  return found;
}

status plan_regions(planned_test *test, const difference_test rule,
                    const double n_vaccine, const double n_control,
                    const number_vector shares, region_store *store) {
  if (rule.method != DIFFERENCE_CHAN_ZHANG) {
    difference_region *region = scratch(1, sizeof(difference_region));
    test->regions = region;
    test->region_count = 1;
    return find_difference_region(rule, n_vaccine, n_control, region);
  }
  const region_set wanted = {rule, n_vaccine, n_control,     shares,
                             NULL, 0,         store->length, store->newest};
  region_set *set = store->newest;
  while (set && !is_same_set(set, &wanted)) {
    set = set->older;
  }
  status found = STATUS_OK;
  if (!set) {
    set = store->newest = scratch(1, sizeof(region_set));
    *set = wanted;
    found = fill_set(set, store);
  }
  test->regions = set->regions;
  test->region_count = set->count;
  return found;
}

number_vector stored_regions(const region_store *store) {
  double *values = scratch(store->length, sizeof(double));
  for (const region_set *set = store->newest; set; set = set->older) {
    double *next = values + set->start;
    for (size_t i = 0; i < set->count; i++) {
      for (size_t x = 0; x <= (size_t)set->n_control; x++) {
        *next++ = set->regions[i].fewest[x];
      }
    }
  }
  return (number_vector){values, store->length};
}
