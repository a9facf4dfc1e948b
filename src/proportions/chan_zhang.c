#include "proportions/chan_zhang.h"

#include <Rmath.h>
#include <math.h>

#define DIFFERENCE_TOLERANCE 1e-8
#define RATIO_TOLERANCE 1e-10

const failure exact_arm_too_large = {"exact_arm_too_large", CHAN_ZHANG_LIMIT};

/* Clopper and Pearson's interval, missing by `tail` on each side. */
static proportion_range allowed_range(const double x, const double size,
                                      const double tail) {
  return (proportion_range){
      x == 0 || tail == 0 ? 0 : qbeta(tail, x, size - x + 1, 1, 0),
      x == size || tail == 0 ? 1 : qbeta(tail, x + 1, size - x, 0, 0)};
}

void observe_table(chan_zhang_test *test, const response_table table) {
  const double tail = test->gamma / 4;
  test->table = table;
  test->search.vaccine = allowed_range(table.x_vaccine, table.n_vaccine, tail);
  test->search.control = allowed_range(table.x_control, table.n_control, tail);
}

chan_zhang_test new_chan_zhang_test(const response_table table,
                                    const contrast_scale scale,
                                    const double gamma) {
  chan_zhang_test test = {.search =
                              new_nuisance_search((int)table.n_vaccine,
                                                  (int)table.n_control, scale),
                          .gamma = gamma};
  observe_table(&test, table);
  return test;
}

/* Every score falls as the null rises. So the tables that score at `low` what
 * the observed one does at `high` include its tail at every null between. */
static void cover_tails(chan_zhang_test *test, const double low,
                        const double high) {
  staircase *tables = &test->search.tables;
  set_score_tail(tables, low,
                 proportion_score(test->table, tables->scale, high));
}

double chan_zhang_p_value(chan_zhang_test *test, const double null) {
  cover_tails(test, null, null);
  return fmin(nuisance_supremum(&test->search, null) + test->gamma, 1);
}

/* Where the p-value may be above the level for some null from low to high. */
static open_ranges sift_nulls(chan_zhang_test *test, const open_ranges ranges,
                              const double low, const double high) {
  cover_tails(test, low, high);
  return sift_nuisance(&test->search, ranges, high);
}

/* The least null from low to high whose p-value is above the level, or NaN. */
static double first_crossing(chan_zhang_test *test, open_ranges ranges,
                             const double low, const double high) {
  ranges = sift_nulls(test, ranges, low, high);
  if (is_cleared(ranges)) {
    return NAN;
  }
  const bool is_ratio = test->search.tables.scale == CONTRAST_RATIO;
  const double width = (high - low) / (is_ratio ? high : 1);
  if (width <= NARROWEST_CONTRAST ||
      (width <= (is_ratio ? RATIO_TOLERANCE : DIFFERENCE_TOLERANCE) &&
       !is_cleared(sift_nulls(test, ranges, high, high)))) {
    return low;
  }
  const double middle = (low + high) / 2;
  const double crossing = first_crossing(test, ranges, low, middle);
  return isnan(crossing) ? first_crossing(test, ranges, middle, high)
                         : crossing;
}

double chan_zhang_lower(chan_zhang_test *test, const double level) {
  const bool is_ratio = test->search.tables.scale == CONTRAST_RATIO;
  if (is_ratio && test->table.x_vaccine == 0) {
    return 0;
  }
  /* The p-value at `high` is above one half, whatever the counts. */
  const double high = is_ratio ? 4 * test->table.n_control : 1;
  return first_crossing(test, open_nuisance(&test->search, level - test->gamma),
                        is_ratio ? 0 : -1, high);
}

bool chan_zhang_exceeds(chan_zhang_test *test, const double level,
                        const double cleared, const double null) {
  const open_ranges all = open_nuisance(&test->search, level - test->gamma);
  return is_cleared(sift_nulls(test, all, null, null)) &&
         isnan(first_crossing(test, all, cleared, null));
}
