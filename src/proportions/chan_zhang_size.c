#include "proportions/chan_zhang_size.h"

#include "core/rounding.h"
#include "core/runtime.h"
#include "proportions/nuisance.h"

#include <Rmath.h>
#include <math.h>

/* A region need not judge the counts in a tail this small. */
#define UNJUDGED_TAIL 1e-10

/* More than the rounding error in the ceiling on power. */
#define CEILING_ALLOWANCE 1e-6

#define SCORE_STEP 1e-4

/* Keeps log odds finite, and moves a power by far less than that allowance. */
#define NEARLY_NONE 1e-12

region_part likely_region(const proportion_rule *rule, const arm_rates one,
                          const arm_rates other) {
  region_part part = whole_region(rule);
  const bool is_lower = rule->test.direction == DIRECTION_LOWER;
  const double a = is_lower ? one.vaccine : one.control;
  const double b = is_lower ? other.vaccine : other.control;
  part.first = (int)qbinom(UNJUDGED_TAIL, part.n_control, fmin(a, b), 1, 0);
  part.last = (int)qbinom(UNJUDGED_TAIL, part.n_control, fmax(a, b), 0, 0);
  if (rule->test.equivalence) {
    /* The other limit is judged by the counts of those who did not respond. */
    part.first = imin2(part.first, part.n_control - part.last);
    part.last = part.n_control - part.first;
  }
  return part;
}

/* Power at one size ------------------------------------------------------- */

typedef struct {
  const proportion_trial *trial;
  double target;
  proportion_rule rule; /* at the size being tried */
  bool is_rough;        /* take the rough region for the true one */
} size_search;

/* The power of the score test with this critical value. */
static double score_test_power(const double score, void *context) {
  const size_search *sizing = context;
  proportion_rule rule = sizing->rule;
  rule.test.method = PROPORTION_FARRINGTON_MANNING;
  rule.critical = score;
  return proportion_chance(&rule, sizing->trial->p_vaccine,
                           sizing->trial->p_control);
}

static double rule_power(const size_search *sizing) {
  return proportion_chance(&sizing->rule, sizing->trial->p_vaccine,
                           sizing->trial->p_control);
}

/* It leaves the region in the search's rule. */
static double part_power(size_search *sizing, const region_part part) {
  int *fewest = scratch((size_t)part.n_control + 1, sizeof(int));
  sizing->rule.fewest = fewest;
  return chan_zhang_region(part, fewest) == STATUS_OK ? rule_power(sizing)
                                                      : NAN;
}

/* A region, less the tables with few in the arm that is to be shown higher. */
typedef struct {
  size_search *sizing;
  const int *whole;
  int *trimmed, rows;
} trimming;

static double trim_loses_target(const double least, void *context) {
  const trimming *trim = context;
  for (int x = 0; x < trim->rows; x++) {
    trim->trimmed[x] = trim->whole[x] > least ? trim->whole[x] : (int)least;
  }
  trim->sizing->rule.fewest = trim->trimmed;
  return !reaches(rule_power(trim->sizing), trim->sizing->target);
}

/* Given in the rule a region that has the target power, the power of those of
 * its tables that are needed for that and do succeed. The tables with the
 * fewest events take longest to judge, because their score rises slowest as the
 * null falls, and they add least to the power. */
static double proven_power(size_search *sizing, region_part part) {
  const int rows = part.n_control + 1;
  trimming trim = {sizing, sizing->rule.fewest,
                   scratch((size_t)rows, sizeof(int)), rows};
  const double least = trim.whole[part.first];
  double too_many = least + 1;
  solve_whole_size(trim_loses_target, &trim, 1, least + 1, part.n_vaccine + 1,
                   least + 1, &too_many);
  trim_loses_target(too_many - 1, &trim);
  part.within = trim.trimmed;
  part.is_rough = false;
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
  double at_origin, per_vaccine, per_control, log_k;
  count_law null_vaccine, null_control;
} likelihood_test;

static double ratio_reaches_k(const double x_control, const double x_vaccine,
                              const void *context) {
  const likelihood_test *test = context;
  return test->at_origin + x_vaccine * test->per_vaccine +
             x_control * test->per_control >=
         test->log_k;
}

static double likelihood_test_size(const double log_k, void *context) {
  likelihood_test *test = context;
  test->log_k = log_k;
  return rejection_chance(
      &(count_test){.rejects = ratio_reaches_k, .context = test},
      test->null_control, test->null_vaccine);
}

static double log_odds_ratio(const double p, const double reference) {
  return qlogis(p, 0, 1, 1, 0) - qlogis(reference, 0, 1, 1, 0);
}

/* A power that no test at this level can pass, at this size or any smaller. By
 * Neyman and Pearson, if R holds the tables whose likelihood ratio is at least
 * k, then power <= P1(R) + k (level - P0(R)), whatever k is. */
static double one_sided_ceiling(const proportion_trial trial) {
  const double n_vaccine = trial.n_vaccine;
  const double n_control = control_size(n_vaccine, trial.ratio);
  const double level = trial.test.level;
  const double vaccine =
      fmin(fmax(trial.p_vaccine, NEARLY_NONE), 1 - NEARLY_NONE);
  const double control =
      fmin(fmax(trial.p_control, NEARLY_NONE), 1 - NEARLY_NONE);
  const response_table expected = {vaccine * trial.ratio, trial.ratio, control,
                                   1};
  const double null_control =
      restricted_rates(expected, CONTRAST_DIFFERENCE, trial.test.null).control;
  const double null_vaccine = null_control + trial.test.null;
  likelihood_test test = {
      .null_vaccine = binomial_count(n_vaccine, null_vaccine),
      .null_control = binomial_count(n_control, null_control),
      .at_origin = n_vaccine * (log1p(-vaccine) - log1p(-null_vaccine)) +
                   n_control * (log1p(-control) - log1p(-null_control)),
      .per_vaccine = log_odds_ratio(vaccine, null_vaccine),
      .per_control = log_odds_ratio(control, null_control)};
  double log_k = 0;
  if (!(test.per_vaccine > 0 && test.per_control < 0 &&
        isfinite(test.per_vaccine + test.per_control)) ||
      find_root(likelihood_test_size, &test, level, -50, 1 - log(level), 1e-4,
                &log_k) != STATUS_OK) {
    return 1;
  }
  const double spare = level - likelihood_test_size(log_k, &test);
  return exp(log_k) * (spare + 1e-11) + CEILING_ALLOWANCE +
         rejection_chance(
             &(count_test){.rejects = ratio_reaches_k, .context = &test},
             binomial_count(n_control, control),
             binomial_count(n_vaccine, vaccine));
}

static double power_ceiling(const double n_vaccine, void *context) {
  proportion_trial trial = *(const proportion_trial *)context;
  trial.n_vaccine = n_vaccine;
  /* An upper limit is a lower one for those who did not respond. Equivalence
   * is held back by the limit that is harder to meet. */
  if (trial.test.equivalence ? trial.p_vaccine > trial.p_control
                             : trial.test.direction == DIRECTION_LOWER) {
    trial.p_vaccine = 1 - trial.p_vaccine;
    trial.p_control = 1 - trial.p_control;
  }
  trial.test.null *= direction_sign(trial.test.direction);
  return one_sided_ceiling(trial);
}

/* The search -------------------------------------------------------------- */

/* Every size is tried from one below which no test could have the power. The
 * run spans several teeth of the saw, and two steps in the controls. */
static status solve_from_ceiling(size_search *sizing, const double limit,
                                 double *first, proportion_sizes *sizes) {
  proportion_trial trial = *sizing->trial;
  const double target = sizing->target;
  const double ratio = fmax(trial.ratio, 1);
  double from = 1;
  status found =
      solve_whole_size(power_ceiling, &trial, target, 1, limit, 100, &from);
  if (found == STATUS_OK) {
    found = solve_sawtooth(power_at_size, sizing, target, from, limit, 0, first,
                           &sizes->stable);
  }
  sizes->checked = *first;
  /* Each dip below the target starts the run afresh. */
  while (found == STATUS_OK) {
    const double run =
        ceil(10 + 2 * sqrt(sizes->stable * ratio) + 2 * (ratio - 1));
    found = scan_sizes(power_at_size, sizing, target, false, sizes->checked + 1,
                       sizes->stable + run, &sizes->checked);
    if (found == STATUS_UNREACHABLE) {
      return STATUS_OK;
    }
    sizes->stable = sizes->checked + 1;
  }
  return found;
}

status solve_chan_zhang_size(proportion_trial *trial, sawtooth_search search,
                             proportion_sizes *sizes) {
  size_search sizing = {.trial = trial, .target = search.target};
  if (trial->test.scale == CONTRAST_DIFFERENCE) {
    return solve_from_ceiling(&sizing, search.limit, &trial->n_vaccine, sizes);
  }
  if (search.guess > search.limit) {
    return STATUS_TOO_LARGE;
  }
  sizing.is_rough = true;
  solve_whole_size(power_at_size, &sizing, search.target, 1, search.limit,
                   search.guess, &search.guess);
  sizing.is_rough = false;
  const status found = search_sawtooth(power_at_size, &sizing, search,
                                       &trial->n_vaccine, &sizes->stable);
  sizes->checked = sizes->stable + search.run;
  return found;
}
