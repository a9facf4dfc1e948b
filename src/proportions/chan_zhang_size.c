/* The size for a Chan-Zhang test. A whole region is costly, so each size is
 * settled by as little of its region as will do. */

#include "core/rounding.h"
#include "core/runtime.h"
#include "proportions/nuisance.h"
#include "proportions/proportion_trial.h"

#include <Rmath.h>
#include <math.h>

/* More than the errors in the ceiling on power, and in any one sum. */
#define CEILING_ALLOWANCE 1e-6
#define SUM_ALLOWANCE 1e-11

#define SCORE_STEP 1e-4

/* Keeps log odds finite, and moves a power by far less than that allowance. */
#define NEARLY_NONE 1e-12

/* Power at one size ------------------------------------------------------- */

typedef struct {
  const proportion_trial *trial;
  double target;
  bool is_rough;        /* take the rough region for the true one */
  proportion_rule rule; /* at the size being tried */
  int *trimmed;         /* workspace */
} size_search;

static double rule_power(const size_search *sizing,
                         const proportion_rule rule) {
  return proportion_chance(&rule, sizing->trial->p_vaccine,
                           sizing->trial->p_control);
}

/* The power of the score test with this critical value. */
static double score_test_power(const double score, void *context) {
  const size_search *sizing = context;
  proportion_rule rule = sizing->rule;
  rule.test.method = PROPORTION_FARRINGTON_MANNING;
  rule.critical = score;
  return rule_power(sizing, rule);
}

/* It leaves the region in the search's rule. */
static double part_power(size_search *sizing, const region_part part) {
  return find_region(part, &sizing->rule) == STATUS_OK
             ? rule_power(sizing, sizing->rule)
             : NAN;
}

/* Trims the rule's region of its tables with fewer than `least` in the arm that
 * is to be shown higher. */
static double trim_loses_target(const double least, void *context) {
  const size_search *sizing = context;
  proportion_rule rule = sizing->rule;
  for (int x = whole_region(&rule).n_control; x >= 0; x--) {
    sizing->trimmed[x] = rule.fewest[x] > least ? rule.fewest[x] : (int)least;
  }
  rule.fewest = sizing->trimmed;
  return !reaches(rule_power(sizing, rule), sizing->target);
}

/* Given in the rule a region that has the target power, the power of those of
 * its tables that are needed for that and do succeed. The tables with the
 * fewest events take longest to judge, because their score rises slowest as the
 * null falls, and they add least to the power. */
static double proven_power(size_search *sizing, region_part part) {
  part.within = sizing->trimmed =
      scratch((size_t)part.n_control + 1, sizeof(int));
  part.is_rough = false;
  double too_many = sizing->rule.fewest[part.first] + 1;
  solve_whole_size(trim_loses_target, sizing, 1, too_many, part.n_vaccine + 1,
                   too_many, &too_many);
  trim_loses_target(too_many - 1, sizing);
  return part_power(sizing, part);
}

/* Whether the tables with at least this score hold the level at the null. */
static bool score_holds_level(const region_part *part, const double score) {
  nuisance_search search =
      new_nuisance_search(part->n_vaccine, part->n_control, part->scale);
  set_score_tail(&search.tables, part->null, score);
  const open_ranges all = open_nuisance(&search, part->level);
  return is_cleared(sift_nuisance(&search, all, part->null));
}

/* Few sizes need the whole region. Take the score at which a test would just
 * have the target power. If that test exceeds the level, the size fails. If
 * not, the tables above that score are usually enough to pass. A rough region
 * has no less power than the true one, so only a size at which it reaches the
 * target is left to prove. */
static double settle_power(size_search *sizing) {
  const arm_rates rates = {sizing->trial->p_vaccine, sizing->trial->p_control};
  const region_part likely = likely_region(&sizing->rule, rates, rates);
  const double target = sizing->target;
  /* A `gamma` can only add to the region at this level. */
  region_part rough = likely;
  rough.level -= rough.gamma;
  rough.gamma = 0;
  /* A difference has no slow tables, and is as quick to prove outright. */
  rough.is_rough = likely.scale == CONTRAST_RATIO;
  double needed = 0;
  double hoped = 0;
  if (find_root(score_test_power, sizing, target, -50, 50, SCORE_STEP,
                &needed) == STATUS_OK) {
    if (score_holds_level(&rough, needed + 2 * SCORE_STEP)) {
      region_part above = rough;
      above.least_score = needed - 2 * SCORE_STEP;
      hoped = part_power(sizing, above);
    } else if (likely.gamma == 0) {
      const double at_most = score_test_power(needed + 2 * SCORE_STEP, sizing);
      if (!reaches(at_most, target)) {
        return at_most;
      }
    }
  }
  if (!reaches(hoped, target)) {
    hoped = part_power(sizing, rough);
  }
  const bool passes = reaches(hoped, target);
  if (passes ? !rough.is_rough || sizing->is_rough : likely.gamma == 0) {
    return hoped;
  }
  const double at_least = passes ? proven_power(sizing, rough) : 0;
  return reaches(at_least, target) ? at_least : part_power(sizing, likely);
}

/* Exact power, or a bound on it that lies on the same side of the target. */
static double power_at_size(const double n_vaccine, void *context) {
  size_search *sizing = context;
  sizing->rule =
      new_proportion_rule(sizing->trial->test, n_vaccine,
                          control_size(n_vaccine, sizing->trial->ratio));
  const void *mark = scratch_mark();
  const double power = settle_power(sizing);
  scratch_release(mark);
  return power;
}

/* A ceiling on the power for a difference --------------------------------- */

/* The likelihood ratio test of one point of the null against the truth. It
 * rejects if the log ratio, which is linear in the counts, reaches `log_k`. */
typedef struct {
  double n_vaccine, n_control;
  arm_rates null;
  double at_origin, per_vaccine, per_control, log_k;
} likelihood_test;

static double ratio_reaches_k(const double x_control, const double x_vaccine,
                              const void *context) {
  const likelihood_test *test = context;
  return x_vaccine * test->per_vaccine + x_control * test->per_control >=
         test->log_k - test->at_origin;
}

static double likelihood_chance(const likelihood_test *test,
                                const arm_rates p) {
  const count_test rule = {.rejects = ratio_reaches_k, .context = test};
  return rejection_chance(&rule, binomial_count(test->n_control, p.control),
                          binomial_count(test->n_vaccine, p.vaccine));
}

static double likelihood_test_size(const double log_k, void *context) {
  likelihood_test *test = context;
  test->log_k = log_k;
  return likelihood_chance(test, test->null);
}

/* An upper limit is a lower one for those who did not respond. Equivalence is
 * held back by the limit that is harder to meet. */
static double rate_to_raise(const proportion_trial *trial, const double rate) {
  const bool is_upper = trial->test.equivalence
                            ? trial->p_vaccine > trial->p_control
                            : trial->test.direction == DIRECTION_LOWER;
  return fmin(fmax(is_upper ? 1 - rate : rate, NEARLY_NONE), 1 - NEARLY_NONE);
}

/* A power that no test at this level can pass, at this size or any smaller. By
 * Neyman and Pearson, if R holds the tables whose likelihood ratio is at least
 * k, then power <= P1(R) + k (level - P0(R)), whatever k is. */
static double power_ceiling(const double n_vaccine, void *context) {
  const proportion_trial *trial = context;
  const double n_control = control_size(n_vaccine, trial->ratio);
  const double level = trial->test.level;
  const arm_rates p = {rate_to_raise(trial, trial->p_vaccine),
                       rate_to_raise(trial, trial->p_control)};
  const arm_rates null = restricted_rates(
      (response_table){p.vaccine * trial->ratio, trial->ratio, p.control, 1},
      CONTRAST_DIFFERENCE,
      trial->test.null * direction_sign(trial->test.direction));
  const arm_rates per_failure = {log1p(-p.vaccine) - log1p(-null.vaccine),
                                 log1p(-p.control) - log1p(-null.control)};
  likelihood_test test = {
      .n_vaccine = n_vaccine,
      .n_control = n_control,
      .null = null,
      .at_origin =
          n_vaccine * per_failure.vaccine + n_control * per_failure.control,
      .per_vaccine = log(p.vaccine / null.vaccine) - per_failure.vaccine,
      .per_control = log(p.control / null.control) - per_failure.control};
  double log_k = 0;
  if (!(test.per_vaccine > 0 &&
        isfinite(test.per_vaccine + test.per_control)) ||
      find_root(likelihood_test_size, &test, level, -50, 1 - log(level), 1e-4,
                &log_k) != STATUS_OK) {
    return 1;
  }
  const double spare = level - likelihood_test_size(log_k, &test);
  return likelihood_chance(&test, p) + exp(log_k) * (spare + SUM_ALLOWANCE) +
         CEILING_ALLOWANCE;
}

/* The search -------------------------------------------------------------- */

status solve_chan_zhang_size(proportion_trial *trial, sawtooth_search search,
                             proportion_sizes *sizes) {
  const double target = search.target;
  double *first = &trial->n_vaccine;
  size_search sizing = {.trial = trial, .target = target};
  if (trial->test.scale == CONTRAST_RATIO) {
    if (search.guess > search.limit) {
      return STATUS_TOO_LARGE;
    }
    sizing.is_rough = true;
    solve_whole_size(power_at_size, &sizing, target, 1, search.limit,
                     search.guess, &search.guess);
    sizing.is_rough = false;
    const status found =
        search_sawtooth(power_at_size, &sizing, search, first, &sizes->stable);
    sizes->checked = sizes->stable + search.run;
    return found;
  }
  /* Every size is tried from one below which no test could have the power. */
  status found = solve_whole_size(power_ceiling, trial, target, 1, search.limit,
                                  100, first);
  if (found == STATUS_OK) {
    found = solve_sawtooth(power_at_size, &sizing, target, *first, search.limit,
                           0, first, &sizes->stable);
  }
  sizes->checked = *first;
  /* The run spans several teeth of the saw, and two steps in the controls. Each
   * dip below the target starts it afresh. */
  const double ratio = fmax(trial->ratio, 1);
  while (found == STATUS_OK) {
    const double run =
        ceil(10 + 2 * sqrt(sizes->stable * ratio) + 2 * (ratio - 1));
    found =
        scan_sizes(power_at_size, &sizing, target, false, sizes->checked + 1,
                   sizes->stable + run, &sizes->checked);
    if (found == STATUS_UNREACHABLE) {
      return STATUS_OK;
    }
    sizes->stable = sizes->checked + 1;
  }
  return found;
}
