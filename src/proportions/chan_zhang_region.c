#include "proportions/chan_zhang_region.h"

#include "core/runtime.h"
#include "proportions/chan_zhang.h"

#include <Rmath.h>
#include <math.h>

/* The critical score is seldom this far below the normal quantile. */
#define FIRST_STRIDE 0.05

/* A range of the contrast, in vaccine responders. */
#define NARROW_RANGE 2

/* A rate is near another if an arm's expected counts are this close. */
#define FEW_COUNTS 8.0

/* A table succeeds if its p-value is within the level at every null up to
 * its own. At one null, tables share one ordering, so the weakest table still
 * in the region speaks for all of them. The region starts full and loses the
 * tables that fail, until a bound clears every null. */
typedef struct {
  nuisance_search *search;
  int *fewest;
  int first, last; /* the control counts that it covers */
  long cuts;       /* how often it has lost tables */
} shrinking_region;

/* The lowest score in the region at a null, as of a number of cuts. */
typedef struct {
  double null, score;
  long cuts;
} weakest_table;

static weakest_table find_weakest(const shrinking_region *region,
                                  const double null) {
  const double score = lowest_score(&region->search->tables, region->fewest,
                                    region->first, region->last, null);
  return (weakest_table){null, score, region->cuts};
}

/* Removes the tables that score no more than `score`. The callers' loops end
 * only if the weakest goes, so one that is close is judged by its own score. */
static void cut_region(shrinking_region *region, const double null,
                       const double score) {
  const staircase *tables = &region->search->tables;
  const double clear = score + 1e-6 * (1 + fabs(score));
  int *fewest = region->fewest;
  for (int x = region->first; x <= region->last; x++) {
    if (x > region->first && fewest[x] < fewest[x - 1]) {
      fewest[x] = fewest[x - 1];
    }
    const response_table table = {fewest[x], tables->vaccine.size, x,
                                  tables->control.size};
    if (fewest[x] <= tables->vaccine.size &&
        !score_reaches(&table, tables->scale, null, clear) &&
        proportion_score(table, tables->scale, null) <= score) {
      fewest[x] = score_edge(tables, x, null, nextafter(score, INFINITY),
                             fewest[x], fewest[x] + 1);
    }
  }
  region->cuts++;
}

/* Whether a table with this score fails. If so, narrows the open ranges to
 * those in which one with a higher score could. */
static bool score_fails(nuisance_search *search, open_ranges *ranges,
                        const double null, const double score) {
  set_score_tail(&search->tables, null, score);
  const open_ranges left = sift_nuisance(search, *ranges, null);
  if (!is_cleared(left)) {
    *ranges = left;
  }
  return !is_cleared(left);
}

static bool fails_at_peak(nuisance_search *search, const double null,
                          const double score) {
  set_score_tail(&search->tables, null, score);
  return exceeds_at_peak(search, null);
}

/* Removes the tables that fail where the last sift peaked, given that those
 * with the score `fails` do. One proportion is enough to show a failure. */
static weakest_table cut_at_peak(shrinking_region *region, const double null,
                                 double fails) {
  nuisance_search *search = region->search;
  const double total =
      search->tables.vaccine.size + search->tables.control.size;
  /* Somewhat less than the usual gap between two tables' scores. */
  const double gap = 1 / (total * sqrt(total));
  double stride = gap;
  while (fails_at_peak(search, null, fails + stride)) {
    fails += stride;
    stride *= 2;
  }
  while (stride > gap) {
    stride /= 2;
    fails += fails_at_peak(search, null, fails + stride) ? stride : 0;
  }
  cut_region(region, null, fails);
  return find_weakest(region, null);
}

/* Removes every table that fails at one null. */
static weakest_table cut_at_null(shrinking_region *region, open_ranges ranges,
                                 const double null) {
  weakest_table weakest = find_weakest(region, null);
  while (weakest.score < INFINITY &&
         score_fails(region->search, &ranges, null, weakest.score)) {
    weakest = cut_at_peak(region, null, weakest.score);
  }
  return weakest;
}

/* Removes every table that fails at some null from `low` to that of `top`. */
static void cut_between(shrinking_region *region, open_ranges ranges,
                        const double low, weakest_table top) {
  nuisance_search *search = region->search;
  const double width = (top.null - low) /
                       (search->tables.scale == CONTRAST_RATIO ? top.null : 1);
  for (;;) {
    if (top.cuts != region->cuts) {
      top = find_weakest(region, top.null);
    }
    if (top.score == INFINITY) {
      return;
    }
    set_score_tail(&search->tables, low, top.score);
    ranges = sift_nuisance(search, ranges, top.null);
    if (is_cleared(ranges)) {
      return;
    }
    if (width > NARROWEST_CONTRAST) {
      break;
    }
    cut_region(region, top.null, top.score);
  }
  /* A wide range is usually open only because its bound is loose. */
  const double null = (low + top.null) / 2;
  const bool is_narrow = width * search->tables.vaccine.size < NARROW_RANGE;
  weakest_table middle = find_weakest(region, null);
  while (is_narrow && middle.score < INFINITY &&
         fails_at_peak(search, null, middle.score)) {
    middle = cut_at_peak(region, null, middle.score);
  }
  cut_between(region, ranges, middle.null, top);
  cut_between(region, ranges, low, middle);
}

/* A table that passes at the null fails, if at all, just below it, or where the
 * score is furthest from normal: with both rates near 0, or both near 1. */
static void cut_where_likely(shrinking_region *region, const double lowest,
                             const weakest_table top) {
  nuisance_search *search = region->search;
  const double level = search->level;
  const double vaccine = fmin(FEW_COUNTS / search->tables.vaccine.size, 0.5);
  const double control = fmin(FEW_COUNTS / search->tables.control.size, 0.5);
  const double unit = search->tables.scale == CONTRAST_RATIO ? top.null : 1;
  cut_between(region, open_nuisance(search, level),
              fmax(top.null - unit * fmax(vaccine, control) / 2, lowest), top);
  search->vaccine = (proportion_range){1 - vaccine, 1};
  search->control = (proportion_range){1 - control, 1};
  cut_between(region, open_nuisance(search, level), lowest, top);
  search->vaccine = (proportion_range){0, vaccine};
  search->control = (proportion_range){0, control};
  cut_between(region, open_nuisance(search, level), lowest, top);
}

static void find_unrestricted(shrinking_region *region,
                              const region_part *part) {
  const double null = part->null;
  const double level = part->level - part->gamma;
  if (part->scale == CONTRAST_DIFFERENCE &&
      part->n_vaccine == part->n_control) {
    /* Swapping both the arms and the outcomes keeps every score, so each pair
     * of rates has a twin whose sum is at most 1. */
    region->search->vaccine.high = (1 + null) / 2;
  }
  const open_ranges all = open_nuisance(region->search, level);
  open_ranges ranges = all;
  const double start = qnorm(level, 0, 1, 0, 0) - FIRST_STRIDE;
  if (part->least_score > start) {
    cut_region(region, null, part->least_score);
  } else if (score_fails(region->search, &ranges, null, start)) {
    cut_at_peak(region, null, start);
  }
  const weakest_table weakest = cut_at_null(region, ranges, null);
  const double lowest = part->scale == CONTRAST_RATIO ? 0 : -1;
  if (part->is_rough) {
    cut_where_likely(region, lowest, weakest);
  } else if (!part->at_null_only) {
    cut_between(region, all, lowest, weakest);
  }
}

/* Restricting the nuisance can only add tables, but each table has its own
 * restriction and must be tried alone. */
static void add_restricted(const shrinking_region *region,
                           chan_zhang_test *test, const region_part *part) {
  const double null = part->null;
  int *fewest = region->fewest;
  for (int x = region->first; x <= region->last; x++) {
    while (fewest[x] > 0) {
      observe_table(test, (response_table){fewest[x] - 1, part->n_vaccine, x,
                                           part->n_control});
      const nuisance_search *search = &test->search;
      const double lowest = search->tables.scale == CONTRAST_RATIO
                                ? search->vaccine.low / search->control.high
                                : search->vaccine.low - search->control.high;
      const double cleared = part->at_null_only ? null : fmin(lowest, null);
      if (!chan_zhang_exceeds(test, part->level, cleared, null)) {
        break;
      }
      fewest[x]--;
    }
  }
}

status chan_zhang_region(const region_part part, int *fewest) {
  const bool has_null = part.scale == CONTRAST_RATIO
                            ? part.null > 0 && isfinite(part.null)
                            : fabs(part.null) < 1;
  if (!(part.n_vaccine > 0 && part.n_control > 0 && has_null &&
        part.gamma >= 0 && part.level - part.gamma >= CHAN_ZHANG_LEAST_LEVEL &&
        part.level < 0.5)) {
    return STATUS_UNDEFINED;
  }
  if (part.n_vaccine > CHAN_ZHANG_LIMIT || part.n_control > CHAN_ZHANG_LIMIT) {
    return &exact_arm_too_large;
  }
  for (int x = 0; x <= part.n_control; x++) {
    fewest[x] =
        part.within ? part.within[x] : (x > part.last) * (part.n_vaccine + 1);
  }
  const void *mark = scratch_mark();
  chan_zhang_test test = new_chan_zhang_test(
      (response_table){0, part.n_vaccine, 0, part.n_control}, part.scale, 0);
  shrinking_region region = {&test.search, NULL, part.first, part.last, 0};
  region.fewest = fewest;
  find_unrestricted(&region, &part);
  if (part.gamma > 0) {
    test.gamma = part.gamma;
    add_restricted(&region, &test, &part);
  }
  scratch_release(mark);
  return STATUS_OK;
}
