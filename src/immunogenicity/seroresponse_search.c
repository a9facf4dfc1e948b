#include "immunogenicity/seroresponse_search.h"

#include "core/rounding.h"
#include "core/runtime.h"
#include "core/solver.h"
#include "proportions/binomial_window.h"
#include "proportions/chan_zhang_region.h"
#include "proportions/nuisance.h"

#include <Rmath.h>
#include <math.h>

/* More than the rounding error in the ceiling on power. */
#define CEILING_ALLOWANCE 1e-6

#define SCORE_STEP 1e-4

/* Keeps log odds finite, and moves a power by far less than that allowance. */
#define NEARLY_NONE 1e-12

static const failure search_too_large = {"exact_search_too_large",
                                         EXACT_RESPONSE_SEARCH_LIMIT};

typedef struct {
  seroresponse_trial trial;
  double target;
} size_search;

/* The power of the score test with this critical value. */
static double score_test_power(const double score, void *context) {
  const seroresponse_trial *trial = &((const size_search *)context)->trial;
  difference_region region = {trial->test, trial->n_vaccine,
                              exact_control_arm(trial), score, NULL};
  region.test.method = DIFFERENCE_FARRINGTON_MANNING;
  return difference_chance(&region, trial->p_vaccine, trial->p_control);
}

/* The power of a part of the region: the control counts that carry probability,
 * and at least the scores above `least_score`. */
static double part_power(const size_search *sizing, const double level,
                         const double gamma, const double least_score) {
  const seroresponse_trial *trial = &sizing->trial;
  const int n_control = exact_control_arm(trial);
  const binomial_window likely =
      new_binomial_window(n_control, trial->p_control);
  region_part part = {.n_vaccine = (int)trial->n_vaccine,
                      .n_control = n_control,
                      .scale = CONTRAST_DIFFERENCE,
                      .null = trial->test.null,
                      .level = level,
                      .gamma = gamma,
                      .first = (int)likely.first,
                      .last = (int)likely.last,
                      .least_score = least_score};
  if (trial->test.equivalence) {
    /* The upper limit is judged by the counts of those who did not respond. */
    part.first = imin2(part.first, n_control - part.last);
    part.last = n_control - part.first;
  }
  int *fewest = scratch((size_t)n_control + 1, sizeof(int));
  const difference_region region = {trial->test, trial->n_vaccine, n_control,
                                    NAN, fewest};
  return chan_zhang_region_part(part, fewest) == STATUS_OK
             ? difference_chance(&region, trial->p_vaccine, trial->p_control)
             : NAN;
}

/* Whether the tables with at least this score hold the level at the null. */
static bool score_passes(const seroresponse_trial *trial, const double score) {
  const difference_test *test = &trial->test;
  nuisance_search search = new_nuisance_search(
      (int)trial->n_vaccine, exact_control_arm(trial), CONTRAST_DIFFERENCE);
  set_score_tail(&search.tables, test->null, score);
  const open_ranges all = open_nuisance(&search, test->level - test->gamma);
  return is_cleared(sift_nuisance(&search, all, test->null));
}

/* Most sizes are settled by the score at which a test would just have the
 * target power: either the tables above it succeed, or those below it fail. */
static double settle_power(size_search *sizing) {
  const difference_test *test = &sizing->trial.test;
  double needed = 0;
  if (find_root(score_test_power, sizing, sizing->target, -50, 50, SCORE_STEP,
                &needed) == STATUS_OK) {
    if (score_passes(&sizing->trial, needed + 2 * SCORE_STEP)) {
      const double at_least = part_power(sizing, test->level - test->gamma, 0,
                                         needed - 2 * SCORE_STEP);
      if (reaches(at_least, sizing->target)) {
        return at_least;
      }
    } else if (test->gamma == 0) {
      const double at_most = score_test_power(needed + 2 * SCORE_STEP, sizing);
      if (!reaches(at_most, sizing->target)) {
        return at_most;
      }
    }
  }
  return part_power(sizing, test->level, test->gamma, -INFINITY);
}

/* Exact power, or a bound on it that lies on the same side of the target. */
static double power_at_size(const double n_vaccine, void *context) {
  size_search *sizing = context;
  sizing->trial.n_vaccine = n_vaccine;
  const void *mark = scratch_mark();
  const double power = settle_power(sizing);
  scratch_release(mark);
  return power;
}

/* The likelihood ratio test of one point of the null against the truth. */
typedef struct {
  staircase region;
  double null_vaccine, null_control;
  double at_origin, per_vaccine, per_control; /* the log ratio is linear */
} likelihood_test;

static double likelihood_test_size(const double log_ratio, void *context) {
  likelihood_test *test = context;
  staircase *region = &test->region;
  for (int x = 0; x <= region->control.size; x++) {
    const double edge = (log_ratio - test->at_origin - x * test->per_control) /
                        test->per_vaccine;
    region->edge[x] = (int)fmin(fmax(ceil(edge), 0), region->vaccine.size + 1);
  }
  return staircase_probability(region, test->null_vaccine, test->null_control)
      .probability;
}

static double log_odds_ratio(const double p, const double reference) {
  return qlogis(p, 0, 1, 1, 0) - qlogis(reference, 0, 1, 1, 0);
}

/* A power that no test at this level can pass, at this size or any smaller. By
 * Neyman and Pearson, if R holds the tables whose likelihood ratio is at least
 * k, then power <= P1(R) + k (level - P0(R)), whatever k is. */
static double one_sided_ceiling(const seroresponse_trial trial) {
  const double n_vaccine = trial.n_vaccine;
  const double level = trial.test.level;
  const double vaccine =
      fmin(fmax(trial.p_vaccine, NEARLY_NONE), 1 - NEARLY_NONE);
  const double control =
      fmin(fmax(trial.p_control, NEARLY_NONE), 1 - NEARLY_NONE);
  const double null_control = restricted_control(
      (response_table){vaccine * trial.ratio, trial.ratio, control, 1},
      trial.test.null);
  const double null_vaccine = null_control + trial.test.null;
  const void *mark = scratch_mark();
  likelihood_test test = {
      .region = new_staircase((int)n_vaccine, exact_control_arm(&trial),
                              CONTRAST_DIFFERENCE),
      .null_vaccine = null_vaccine,
      .null_control = null_control,
      .at_origin =
          n_vaccine * (log1p(-vaccine) - log1p(-null_vaccine)) +
          exact_control_arm(&trial) * (log1p(-control) - log1p(-null_control)),
      .per_vaccine = log_odds_ratio(vaccine, null_vaccine),
      .per_control = log_odds_ratio(control, null_control)};
  test.region.is_fixed = true;
  test.region.negligible = 1e-25;
  double ceiling = 1;
  double log_ratio = 0;
  if (test.per_vaccine > 0 && isfinite(test.per_vaccine + test.per_control) &&
      find_root(likelihood_test_size, &test, level, -50, 1 - log(level), 1e-4,
                &log_ratio) == STATUS_OK) {
    const double spare = level - likelihood_test_size(log_ratio, &test);
    ceiling =
        staircase_probability(&test.region, vaccine, control).probability +
        exp(log_ratio) * spare + CEILING_ALLOWANCE;
  }
  scratch_release(mark);
  return ceiling;
}

static double power_ceiling(const double n_vaccine, void *context) {
  seroresponse_trial trial = *(const seroresponse_trial *)context;
  trial.n_vaccine = n_vaccine;
  if (trial.test.equivalence && trial.p_vaccine > trial.p_control) {
    /* The upper limit is the harder one to meet. */
    trial.p_vaccine = 1 - trial.p_vaccine;
    trial.p_control = 1 - trial.p_control;
  }
  return one_sided_ceiling(trial);
}

/* Enough sizes to span several teeth of the saw, and two steps in the controls.
 */
static double stable_run(const double size, const double ratio) {
  return ceil(10 + 2 * sqrt(size * fmax(ratio, 1)) + 2 * (fmax(ratio, 1) - 1));
}

status solve_exact_response(const seroresponse_trial *trial,
                            const double target, exact_response_sizes *sizes) {
  size_search context = {.trial = *trial, .target = target};
  const double limit =
      round_down(EXACT_RESPONSE_SEARCH_LIMIT * fmin(trial->ratio, 1));
  double from = 1;
  status found = solve_whole_size(power_ceiling, &context.trial, target, 1,
                                  limit, 100, &from);
  if (found == STATUS_OK) {
    found = solve_sawtooth(power_at_size, &context, target, from, limit, 0,
                           &sizes->first, &sizes->stable);
  }
  sizes->checked = sizes->first;
  /* Each dip below the target starts the run afresh. */
  while (found == STATUS_OK) {
    const double horizon =
        sizes->stable + stable_run(sizes->stable, trial->ratio);
    found = scan_sizes(power_at_size, &context, target, false,
                       sizes->checked + 1, horizon, &sizes->checked);
    if (found == STATUS_UNREACHABLE) {
      return STATUS_OK;
    }
    sizes->stable = sizes->checked + 1;
  }
  return found == STATUS_TOO_LARGE ? &search_too_large : found;
}
