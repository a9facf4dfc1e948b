#include "endpoints/planned_test.h"

#include "core/rounding.h"
#include "core/runtime.h"
#include "core/unfused.h"
#include "proportions/chan_zhang.h"

#include <string.h>

/* Entries, over all the regions that one pass holds. */
#define STORE_LIMIT 2e7

/* A limit this close to its bound is on it, as it is when an assay reports the
 * same for everyone. */
#define LIMIT_TIE 1e-10

static const failure too_many_regions = {"too_many_regions", STORE_LIMIT};

/* How far an estimate is beyond its bound, and its standard error. */
typedef struct {
  double excess, error, freedom;
  bool is_large_enough;
} t_statistic;

/* The pooled t statistic, or Welch's on Satterthwaite's degrees of freedom.
 * Lots all agree if the two furthest apart do. */
static t_statistic t_statistic_of(const planned_test *test,
                                  const result_totals *groups) {
  const bool is_welch = test->control_scale > 0;
  double means[ARM_COUNT] = {0};
  double lowest = INFINITY;
  double highest = -INFINITY;
  double pooled = 0;
  double variance = 0;
  double spread = 0;
  for (size_t i = 0; i < test->groups; i++) {
    const double size = test->size[i > 0];
    const double scale = is_welch && i > 0 ? test->control_scale : test->scale;
    const double deviation = groups[i].sum / size;
    const double squares =
        scale * scale * fabs(groups[i].squares - groups[i].sum * deviation);
    const double mean = test->log_means[i] + scale * deviation;
    means[i > 0] = mean;
    lowest = mean < lowest ? mean : lowest;
    highest = mean > highest ? mean : highest;
    pooled += squares;
    if (is_welch) {
      const double own = squares / (size - 1) / size;
      variance += own;
      spread += own * own / (size - 1);
    }
  }
  if (!is_welch) {
    variance = pooled / test->rule.freedom *
               (1 / test->size[0] + (test->groups > 1 ? 1 / test->size[1] : 0));
  }
  const double estimate =
      test->kind == TEST_LOTS ? lowest - highest : means[0] - means[1];
  const double excess = estimate - test->rule.log_bound;
  return (t_statistic){
      test->direction == DIRECTION_LOWER ? -excess : excess, sqrt(variance),
      is_welch ? variance * variance / spread : test->rule.freedom,
      estimate >= test->rule.log_least};
}

/* The p-value is half of I_x(freedom / 2, 1 / 2), where x is freedom / (freedom
 * + t^2). It is needed only where the critical value does not decide. */
static bool t_rejects(const planned_test *test, const result_totals *groups,
                      const double share, double *p_value) {
  if (isnan(*p_value)) {
    const t_statistic found = t_statistic_of(test, groups);
    const bool falls =
        found.is_large_enough &&
        found.excess > test->rule.critical * found.error + LIMIT_TIE;
    if (!falls || (share >= 1 && test->control_scale == 0)) {
      return falls;
    }
    const double noise = found.freedom * found.error * found.error;
    const double signal = found.excess * found.excess;
    *p_value =
        beta_tail(noise / (noise + signal), found.freedom / 2, 0.5, true) / 2;
  }
  return *p_value < share * test->level;
}

static bool proportions_reject(const planned_test *test,
                               const result_totals *arms, const double share) {
  const double level = share * test->level;
  const proportion_rule *rule = test->regions;
  const double first = arms[0].responders;
  const double second = is_paired_test(rule->test.method)
                            ? test->size[1] - arms[1].responders
                            : arms[1].responders;
  if (rule->test.method != PROPORTION_CHAN_ZHANG && share < 1) {
    proportion_test at_share = rule->test;
    at_share.level = level;
    const proportion_rule own =
        new_proportion_rule(at_share, test->size[0], test->size[1]);
    return proportion_rejects(&own, first, second);
  }
  for (size_t i = 0; i < test->region_count; i++) {
    if (rule[i].test.level <= level * (1 + 2 * SHARE_RESIDUE)) {
      return proportion_rejects(rule + i, first, second);
    }
  }
  return false;
}

/* The p-value is the binomial chance of so `few`, out of those and the `rest`.
 */
static bool split_rejects(const planned_test *test, const double few,
                          const double rest, const double share,
                          double *p_value) {
  if (isnan(*p_value)) {
    const double most = round_down(test->split.max_share * (few + rest));
    *p_value = rest == 0 || few > most
                   ? 1
                   : beta_tail(test->split.null_share, few + 1, rest, false);
  }
  return within_level(*p_value, share * test->level);
}

bool test_rejects(const planned_test *test, const result_totals *slots,
                  const double share, double *p_value) {
  const result_totals *groups = slots + test->slot;
  if (test->regions) {
    return test->region_count > 0 && proportions_reject(test, groups, share);
  }
  switch (test->kind) {
  case TEST_SKIPPED:
    return false;
  case TEST_EFFICACY:
    return split_rejects(test, groups[ARM_VACCINE].responders,
                         groups[ARM_CONTROL].responders, share, p_value);
  case TEST_ONE_ARM: {
    const double failures = test->direction == DIRECTION_LOWER
                                ? groups->responders
                                : test->size[0] - groups->responders;
    return split_rejects(test, failures, test->size[0] - failures, share,
                         p_value);
  }
  default:
    return t_rejects(test, groups, share, p_value);
  }
}

/* The first test to ask for some regions, which others like it share. */
typedef struct region_set {
  const planned_test *test;
  proportion_test rule;
  number_vector shares;
  /* A region has an entry for each count in the arm to be shown lower. */
  size_t entries;
  struct region_set *older;
} region_set;

static bool is_same_set(const region_set *one, const region_set *other) {
  return one->test->size[0] == other->test->size[0] &&
         one->test->size[1] == other->test->size[1] &&
         one->rule.null == other->rule.null &&
         one->rule.direction == other->rule.direction &&
         one->rule.level == other->rule.level &&
         one->rule.gamma == other->rule.gamma &&
         one->rule.equivalence == other->rule.equivalence &&
         one->shares.length == other->shares.length &&
         memcmp(one->shares.values, other->shares.values,
                one->shares.length * sizeof(double)) == 0;
}

static status next_region(region_store *store, const proportion_test rule,
                          proportion_rule *region) {
  const double *size = store->newest->test->size;
  const size_t start = store->length;
  store->length += store->newest->entries;
  if (store->given.length < store->length) {
    return find_proportion_rule(rule, size[0], size[1], region);
  }
  int *fewest = scratch(store->length - start, sizeof(int));
  for (size_t x = start; x < store->length; x++) {
    fewest[x - start] = (int)store->given.values[x];
  }
  *region = new_proportion_rule(rule, size[0], size[1]);
  region->fewest = fewest;
  return STATUS_OK;
}

status plan_proportions(planned_test *test, const proportion_test rule,
                        const number_vector shares, region_store *store) {
  if (rule.method != PROPORTION_CHAN_ZHANG) {
    proportion_rule *region = scratch(1, sizeof(proportion_rule));
    test->regions = region;
    test->region_count = 1;
    return find_proportion_rule(rule, test->size[0], test->size[1], region);
  }
  const size_t lower = (size_t)test->size[rule.direction != DIRECTION_LOWER];
  const region_set wanted = {test, rule, shares, lower + 1, store->newest};
  for (const region_set *set = store->newest; set; set = set->older) {
    if (is_same_set(set, &wanted)) {
      test->regions = set->test->regions;
      test->region_count = set->test->region_count;
      return STATUS_OK;
    }
  }
  if ((double)(store->length + shares.length * wanted.entries) > STORE_LIMIT) {
    return &too_many_regions;
  }
  store->newest = memcpy(scratch(1, sizeof wanted), &wanted, sizeof wanted);
  proportion_rule *regions = scratch(shares.length, sizeof(proportion_rule));
  test->regions = regions;
  status found = STATUS_OK;
  for (size_t i = 0; i < shares.length && found == STATUS_OK; i++) {
    proportion_test at_share = rule;
    at_share.level *= shares.values[i];
    if (at_share.level >= rule.gamma + CHAN_ZHANG_LEAST_LEVEL) {
      found = next_region(store, at_share, regions + test->region_count++);
    }
  }
  return found;
}

number_vector stored_regions(const region_store *store) {
  double *values = scratch(store->length, sizeof(double));
  double *start = values + store->length;
  for (const region_set *set = store->newest; set; set = set->older) {
    for (size_t i = set->test->region_count; i-- > 0;) {
      start -= set->entries;
      for (size_t x = 0; x < set->entries; x++) {
        start[x] = set->test->regions[i].fewest[x];
      }
    }
  }
  return (number_vector){values, store->length};
}
