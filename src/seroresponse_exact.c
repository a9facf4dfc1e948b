#include "seroresponse_exact.h"

#include "chan_zhang.h"
#include "chan_zhang_region.h"
#include "rounding.h"
#include "runtime.h"
#include "solver.h"

#include <Rmath.h>
#include <math.h>

/* More than the rounding error in the ceiling on power. */
#define CEILING_ALLOWANCE 1e-6

static int control_arm(const seroresponse_trial *trial) {
  return (int)fmin(control_size(trial->n_vaccine, trial->ratio),
                   CHAN_ZHANG_LIMIT + 1);
}

static staircase trial_staircase(const seroresponse_trial *trial) {
  return new_staircase((int)trial->n_vaccine, control_arm(trial),
                       CONTRAST_DIFFERENCE);
}

static bool load_region(const seroresponse_trial *trial, region_cache *cache) {
  const seroresponse_trial *last = &cache->trial;
  if (last->n_vaccine == trial->n_vaccine && last->ratio == trial->ratio &&
      last->margin == trial->margin && last->level == trial->level &&
      last->gamma == trial->gamma) {
    return true;
  }
  const int n_control = control_arm(trial);
  if (cache->capacity <= n_control) {
    cache->capacity = 2 * n_control;
    cache->fewest = scratch((size_t)cache->capacity, sizeof(int));
  }
  if (chan_zhang_region((int)fmin(trial->n_vaccine, CHAN_ZHANG_LIMIT + 1),
                        n_control, trial->margin, trial->level, trial->gamma,
                        cache->fewest) != STATUS_OK) {
    return false;
  }
  cache->trial = *trial;
  cache->alpha = NAN;
  return true;
}

double exact_response_power(const seroresponse_trial *trial,
                            region_cache *cache) {
  if (!load_region(trial, cache)) {
    return NAN;
  }
  const void *mark = scratch_mark();
  staircase region = trial_staircase(trial);
  set_fixed_edge(&region, cache->fewest);
  const staircase_mass mass =
      staircase_probability(&region, trial->p_vaccine, trial->p_control);
  scratch_release(mark);
  return mass.probability;
}

double exact_response_alpha(const seroresponse_trial *trial,
                            region_cache *cache) {
  if (!load_region(trial, cache)) {
    return NAN;
  }
  if (isnan(cache->alpha)) {
    const void *mark = scratch_mark();
    nuisance_search search = new_nuisance_search(
        (int)trial->n_vaccine, control_arm(trial), CONTRAST_DIFFERENCE);
    set_fixed_edge(&search.tables, cache->fewest);
    cache->alpha = nuisance_supremum(&search, -trial->margin);
    scratch_release(mark);
  }
  return cache->alpha;
}

/* Exact power from only the control counts that carry probability. */
static double power_at_size(const double n_vaccine, void *context) {
  seroresponse_trial trial = *(const seroresponse_trial *)context;
  trial.n_vaccine = n_vaccine;
  const void *mark = scratch_mark();
  staircase region = trial_staircase(&trial);
  region.is_fixed = true;
  const count_window likely =
      staircase_probability(&region, 0, trial.p_control).control;
  const status found = chan_zhang_region_part(
      region.vaccine.size, region.control.size, trial.margin, trial.level,
      trial.gamma, likely.first, likely.last, region.edge);
  const staircase_mass mass =
      staircase_probability(&region, trial.p_vaccine, trial.p_control);
  scratch_release(mark);
  return found == STATUS_OK ? mass.probability : NAN;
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
static double power_ceiling(const double n_vaccine, void *context) {
  seroresponse_trial trial = *(const seroresponse_trial *)context;
  trial.n_vaccine = n_vaccine;
  const double vaccine = fmin(trial.p_vaccine, 1 - 1e-12);
  const double control = trial.p_control;
  const double null_control = restricted_control(
      (response_table){vaccine * trial.ratio, trial.ratio, control, 1},
      -trial.margin);
  const double null_vaccine = null_control - trial.margin;
  const void *mark = scratch_mark();
  likelihood_test test = {
      .region = trial_staircase(&trial),
      .null_vaccine = null_vaccine,
      .null_control = null_control,
      .at_origin =
          n_vaccine * (log1p(-vaccine) - log1p(-null_vaccine)) +
          control_arm(&trial) * (log1p(-control) - log1p(-null_control)),
      .per_vaccine = log_odds_ratio(vaccine, null_vaccine),
      .per_control = log_odds_ratio(control, null_control)};
  test.region.is_fixed = true;
  test.region.negligible = 1e-25;
  double ceiling = 1;
  double log_ratio = 0;
  if (test.per_vaccine > 0 && isfinite(test.per_vaccine + test.per_control) &&
      find_root(likelihood_test_size, &test, trial.level, -50,
                1 - log(trial.level), 1e-4, &log_ratio) == STATUS_OK) {
    const double spare = trial.level - likelihood_test_size(log_ratio, &test);
    ceiling = staircase_probability(&test.region, vaccine, control).probability +
              exp(log_ratio) * spare + CEILING_ALLOWANCE;
  }
  scratch_release(mark);
  return ceiling;
}

/* Enough sizes to span several teeth of the saw, and two steps in the controls.
 */
static double stable_run(const double size, const double ratio) {
  return ceil(10 + 2 * sqrt(size * fmax(ratio, 1)) + 2 * (fmax(ratio, 1) - 1));
}

status solve_exact_response(const seroresponse_trial *trial,
                            const double target, exact_response_sizes *sizes) {
  seroresponse_trial context = *trial;
  const double limit =
      round_down(EXACT_RESPONSE_SEARCH_LIMIT * fmin(trial->ratio, 1));
  double from = 1;
  status found =
      solve_whole_size(power_ceiling, &context, target, 1, limit, 100, &from);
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
  return found;
}
