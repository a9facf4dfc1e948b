#include "proportions/proportion_trial.h"

#include "core/rounding.h"
#include "core/runtime.h"
#include "proportions/nuisance.h"

#include <Rmath.h>
#include <math.h>

/* A rate this little outside 0 to 1 is floating-point residue. */
#define RATE_RESIDUE 1e-12

/* A true power is a step function of the null. A difference is found in
 * millionths. */
#define MARGIN_STEPS 1e6

/* The run of sizes that a search asks to agree. Only Chan-Zhang's, whose sizes
 * are costly, may be shorter. */
#define SHORTEST_RUN 30
#define LONGEST_RUN 200

static const failure no_variance = {"no_variance", NAN};
const failure too_many_to_search = {"too_many_to_sum", SEARCHED_EVENTS_LIMIT};
static const failure exact_search_too_large = {"exact_search_too_large",
                                               CHAN_ZHANG_SEARCH_LIMIT};

/* Formulas ---------------------------------------------------------------- */

/* The chance that a normal estimate passes one limit. Variances are for one
 * vaccinee and their share of the controls. */
static double limit_power(const proportion_trial *trial,
                          const proportion_test *test, const double vaccine,
                          const double control) {
  const double ratio = trial->ratio;
  const double size = trial->n_vaccine;
  const arm_rates rates = {vaccine, control};
  double excess = null_excess(test, rates);
  double variance =
      excess_variance(rates, 1, 1 / ratio, test->scale, test->null);
  double null_variance = variance;
  if (test->method == PROPORTION_MODIFIED_POISSON) {
    /* Zou (2004), American Journal of Epidemiology 159, 702-706. */
    excess = copysign(log(vaccine / (test->null * control)), excess);
    null_variance = variance =
        (1 - vaccine) / vaccine + ratio * (1 - control) / control;
  } else if (is_paired_test(test->method)) {
    /* Connor's formula. */
    null_variance = trial->discordant;
    variance = trial->discordant - excess * excess;
  } else if (test->method != PROPORTION_WALD) {
    /* Farrington and Manning (1990), Statistics in Medicine 9, 1447-1454. */
    const response_table expected = {vaccine, 1, control / ratio, 1 / ratio};
    null_variance = restricted_variance(expected, test->scale, test->null);
  }
  if (test->method == PROPORTION_FLEISS) {
    /* This gives Fleiss, Tytun and Ury's formula. */
    excess -= (1 + ratio) / (2 * size);
  }
  const double reach = excess * sqrt(size);
  const double needed =
      critical_score(test, size + size / ratio) * sqrt(null_variance);
  return variance <= 0 ? reach > needed
                       : pnorm(reach, needed, sqrt(variance), 1, 0);
}

double proportion_formula(const proportion_trial *trial) {
  const double vaccine = trial->p_vaccine;
  const double control = trial->p_control;
  proportion_test test = trial->test;
  const double power = limit_power(trial, &test, vaccine, control);
  if (test.equivalence) {
    return fmax2(
        power + limit_power(trial, &test, 1 - vaccine, 1 - control) - 1, 0);
  }
  if (!test.bounds_estimate) {
    return power;
  }
  /* An estimate reaches a value when it passes a test against it with z = 0.
   * Both demands cut the same estimate, so the stricter one decides. */
  test.null = test.estimate_bound;
  test.level = 0.5;
  if (test.method == PROPORTION_FLEISS) {
    test.method = PROPORTION_WALD;
  }
  return fmin2(power, limit_power(trial, &test, vaccine, control));
}

/* True figures ------------------------------------------------------------ */

static bool load_region(const region_part part, region_cache *cache) {
  const region_part *held = &cache->part;
  if (held->n_vaccine == part.n_vaccine && held->n_control == part.n_control &&
      held->scale == part.scale && held->null == part.null &&
      held->level == part.level && held->gamma == part.gamma &&
      held->at_null_only == part.at_null_only && held->first <= part.first &&
      held->last >= part.last) {
    return true;
  }
  if (cache->capacity <= part.n_control) {
    cache->capacity = 2 * part.n_control;
    cache->fewest = scratch((size_t)cache->capacity, sizeof(int));
  }
  const bool found = chan_zhang_region(part, cache->fewest) == STATUS_OK;
  cache->part = found ? part : (region_part){0};
  cache->alpha = NAN;
  return found;
}

static proportion_rule rule_of(const proportion_trial *trial) {
  return new_proportion_rule(trial->test, trial->n_vaccine,
                             control_size(trial->n_vaccine, trial->ratio));
}

/* The chance of success at these rates. A ratio's region is found only for the
 * counts that they or the trial's own rates make likely. */
static double chance_at(const proportion_trial *trial, const arm_rates rates,
                        region_cache *cache) {
  proportion_rule rule = rule_of(trial);
  if (is_paired_test(rule.test.method)) {
    return paired_chance(&rule, rates.vaccine - rates.control,
                         trial->discordant);
  }
  if (rule.test.method == PROPORTION_CHAN_ZHANG) {
    const arm_rates own = {trial->p_vaccine, trial->p_control};
    if (!load_region(rule.test.scale == CONTRAST_RATIO
                         ? likely_region(&rule, own, rates)
                         : whole_region(&rule),
                     cache)) {
      return NAN;
    }
    rule.fewest = cache->fewest;
  }
  return proportion_chance(&rule, rates.vaccine, rates.control);
}

double summed_power(const proportion_trial *trial, region_cache *cache) {
  return chance_at(trial, (arm_rates){trial->p_vaccine, trial->p_control},
                   cache);
}

static double nearest_rate(const double rate) {
  return fmin(fmax(rate, 0), 1);
}

double summed_alpha(const proportion_trial *trial, region_cache *cache) {
  const bool is_ratio = trial->test.scale == CONTRAST_RATIO;
  const double control = trial->p_control;
  double here = NAN;
  double nearby = NAN;
  for (int side = 0; side <= trial->test.equivalence; side++) {
    const double null = side == 0 ? trial->test.null : -trial->test.null;
    const double wanted = is_ratio ? control * null : control + null;
    const double vaccine = nearest_rate(wanted);
    if (fabs(vaccine - wanted) <= RATE_RESIDUE) {
      here = fmax(here, chance_at(trial, (arm_rates){vaccine, control}, cache));
    } else {
      const arm_rates nearest = {
          vaccine, nearest_rate(is_ratio ? vaccine / null : vaccine - null)};
      nearby = fmax(nearby, chance_at(trial, nearest, cache));
    }
  }
  return isnan(here) ? nearby : here;
}

double largest_alpha(const proportion_trial *trial, region_cache *cache) {
  const proportion_rule rule = rule_of(trial);
  const region_part whole = whole_region(&rule);
  if (!load_region(whole, cache)) {
    return NAN;
  }
  if (isnan(cache->alpha)) {
    const void *mark = scratch_mark();
    nuisance_search search =
        new_nuisance_search(whole.n_vaccine, whole.n_control, whole.scale);
    search.tables.edge = cache->fewest;
    cache->alpha = nuisance_supremum(&search, whole.null);
    scratch_release(mark);
  }
  return cache->alpha;
}

bool states_true_power(const proportion_trial *trial) {
  return trial->as_run || is_exact_test(trial->test.method);
}

double proportion_power(const proportion_trial *trial, region_cache *cache) {
  return states_true_power(trial) ? summed_power(trial, cache)
                                  : proportion_formula(trial);
}

/* Searches ---------------------------------------------------------------- */

/* A search sets `*unknown`, a member of its trial, to x times `unit`. */
typedef struct {
  proportion_trial *trial;
  region_cache *cache;
  double *unknown, unit;
  bool by_formula;
  double least; /* a smaller size has no power */
} trial_search;

static double power_at(const double x, void *context) {
  const trial_search *search = context;
  *search->unknown = x * search->unit;
  if (x > 0 && x < search->least) {
    return 0;
  }
  return search->by_formula ? proportion_formula(search->trial)
                            : proportion_power(search->trial, search->cache);
}

/* Random totals smooth the saw of a rare event. For a common one a tooth is
 * some square root of the events wide, and each step in the controls adds one.
 */
static status solve_true_size(proportion_trial *trial, const double target,
                              const double guess, proportion_sizes *sizes) {
  const double ratio = trial->ratio;
  double yield = trial->p_vaccine + trial->p_control / ratio;
  if (is_paired_test(trial->test.method)) {
    yield = trial->discordant;
  } else if (trial->test.scale == CONTRAST_DIFFERENCE) {
    /* Either outcome can be taken for the event. */
    yield = fmax(fmin(yield, 1 + 1 / ratio - yield), 0);
  }
  const double teeth =
      4 * sqrt(guess * yield * fmin(yield, 1) * fmax(ratio, 1));
  sawtooth_search search = {
      .target = target,
      .guess = guess,
      .limit = floor(fmin(1 + SEARCHED_EVENTS_LIMIT / yield, SIZE_LIMIT)),
      .run = fmin(ceil(8 + 2 * ratio + teeth), LONGEST_RUN)};
  if (trial->test.method == PROPORTION_CHAN_ZHANG) {
    search.limit = round_down(CHAN_ZHANG_SEARCH_LIMIT * fmin(ratio, 1));
    const status found = solve_chan_zhang_size(trial, search, sizes);
    return found == STATUS_TOO_LARGE ? &exact_search_too_large : found;
  }
  search.run = fmax(search.run, SHORTEST_RUN);
  /* A tiny trial can pass Wald's test just because it estimates no variance. */
  const double least = trial->test.method == PROPORTION_WALD ? guess / 2 : 0;
  trial_search by_size = {trial, NULL, &trial->n_vaccine, 1, false, least};
  double first = NAN;
  const status found =
      guess > search.limit
          ? STATUS_TOO_LARGE
          : search_sawtooth(power_at, &by_size, search, &first, &sizes->stable);
  trial->n_vaccine = first;
  sizes->checked = sizes->stable + search.run;
  return found == STATUS_TOO_LARGE && search.limit < SIZE_LIMIT
             ? &too_many_to_search
             : found;
}

status solve_proportion_size(proportion_trial *trial, const double target,
                             proportion_sizes *sizes) {
  *sizes = (proportion_sizes){NAN, NAN, NAN};
  const proportion_test *test = &trial->test;
  const arm_rates rates = {trial->p_vaccine, trial->p_control};
  if (test->method == PROPORTION_WALD &&
      excess_variance(rates, 1, 1, test->scale, test->null) == 0) {
    return &no_variance;
  }
  trial_search search = {trial, NULL, &trial->n_vaccine, 1, true, 0};
  double size = NAN;
  const status found = solve_size(power_at, &search, target, 1e-6, 100, &size);
  if (states_true_power(trial) && found != STATUS_UNDEFINED) {
    return solve_true_size(trial, target, size, sizes);
  }
  sizes->unrounded = size;
  trial->n_vaccine = whole_size(size);
  return found;
}

status solve_proportion_rate(proportion_trial *trial, const double target,
                             region_cache *cache) {
  const proportion_test *test = &trial->test;
  const double control = trial->p_control;
  const bool is_ratio = test->scale == CONTRAST_RATIO;
  /* A ratio is solved for as such, which keeps the digits of a rare event. Its
   * log has no value at 0. */
  trial_search search = {
      trial, cache, &trial->p_vaccine, is_ratio ? control : 1, false, 0};
  double least = is_ratio ? RATE_RESIDUE : 0;
  double most = 1 / search.unit;
  if (is_paired_test(test->method)) {
    /* No cell of the pairs' table may be negative. */
    least = fabs(trial->discordant - control);
    most = 1 - fabs(1 - control - trial->discordant);
  } else if (test->equivalence) {
    least = nearest_rate(control - fabs(test->null));
    most = nearest_rate(control + fabs(test->null));
  }
  const double null = is_ratio ? test->null : control + test->null;
  double x = fmin(fmax(null, least), most);
  const status found =
      reaches(power_at(x, &search), target)
          ? STATUS_OK
          : solve_effect(power_at, &search, target, x,
                         test->direction == DIRECTION_LOWER ? least : most, &x);
  trial->p_vaccine = x * search.unit;
  return found;
}

static double power_at_margin_step(const double step, void *context) {
  return power_at(step / MARGIN_STEPS, context);
}

status solve_proportion_null(proportion_trial *trial, const double target,
                             const double hardest, const double easiest,
                             region_cache *cache) {
  const bool is_true = states_true_power(trial);
  const bool in_steps = is_true && trial->test.scale == CONTRAST_DIFFERENCE;
  /* The power rises with x, which for a difference is the margin. */
  const double unit = -direction_sign(trial->test.direction);
  trial_search search = {trial, cache, &trial->test.null, unit, in_steps, 0};
  double x = hardest * unit;
  status found = STATUS_OK;
  if (!reaches(power_at(x, &search), target)) {
    found = solve_effect(power_at, &search, target, x, easiest * unit, &x);
  }
  search.by_formula = false;
  if (in_steps) {
    found = solve_whole_size(power_at_margin_step, &search, target,
                             round(hardest * unit * MARGIN_STEPS),
                             round(easiest * unit * MARGIN_STEPS),
                             x * MARGIN_STEPS, &x);
    x /= MARGIN_STEPS;
  } else if (is_true && found == STATUS_OK &&
             !reaches(power_at(x, &search), target)) {
    /* The root is at a jump, and is moved to the side that has the power. */
    x += 1e-12 * (1 + fabs(x));
  }
  trial->test.null = x * unit;
  return found == STATUS_TOO_LARGE ? STATUS_UNREACHABLE : found;
}
