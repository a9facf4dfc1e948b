#include "monitoring/sequential_normal.h"

#include "core/rounding.h"
#include "core/runtime.h"
#include "core/solver.h"
#include "monitoring/normal_walk.h"

#include <Rmath.h>
#include <math.h>

/* Errors are handled as normal quantiles, no further out than this. */
#define EXTREME_QUANTILE 8.0
#define DRIFT_TOLERANCE 1e-9
/* A trial cut off below the grid would have failed, so that side reaches this
 * many standard deviations at least. */
#define MISS_REACH 7.0
/* An error this far past its limit, relatively, is integration error. */
#define LIMIT_ALLOWANCE 1e-6
/* An inflation factor is read off a power only where that is well determined:
 * the power is above the level, its quantile is not extreme, and the factor is
 * near 1 or more, as it must be. */
#define LEAST_FIXED_DRIFT 0.01
#define HIGHEST_POWER_QUANTILE 5.5
#define LEAST_ROOT_INFLATION 0.9
enum { INFLATION_STEPS = 50 };

/* What one pass through the looks does. */
typedef enum {
  WALK_NULL = 1,
  WALK_TRUTH = 2,
  SET_EFFICACY = 4,
  SET_FUTILITY = 8
} pass_task;

static double upper_quantile(const double chance) {
  return qnorm(chance, 0, 1, 0, 0);
}

/* For each look, how far out the grid must go to serve the later looks. */
static double *reaches_for(const normal_test *test, const spending_plan *plan,
                           const double total) {
  double *reach = scratch(test->count, sizeof(double));
  double before = 0;
  for (size_t k = 0; k < test->count; k++) {
    const double allowed = fmax(allowed_by(plan, k, total), before);
    reach[k] = reach_for(allowed - before);
    before = allowed;
  }
  double later = reach_for(total);
  for (size_t k = test->count; k-- > 0;) {
    const double own = reach[k];
    reach[k] = later;
    later = fmax(later, own);
  }
  return reach;
}

/* Spends, at one look, what a plan allows beyond `spent`. */
static double spend(const normal_walk *walk, const double time,
                    const double allowed, const double spent,
                    const bound_side side) {
  return allowed >= 1 ? -side * (double)INFINITY
                      : crossing_bound(walk, time, allowed - spent, side);
}

static bool is_bound_by_futility(const normal_test *test) {
  return test->binding && test->futility.times;
}

/* Sets a look's efficacy bound, and returns the type I error spent by then.
 * Binding stops may leave so few trials that any result could succeed. The
 * bound then stays at the null hypothesis, and spends less than it may. */
static double spend_on_efficacy(const normal_test *test, const size_t k,
                                const normal_walk *null, const double spent) {
  const double time = test->information[k];
  double allowed = allowed_by(&test->efficacy, k, test->level);
  if (test->z_given && !isnan(test->z_given[k])) {
    const double total =
        spent + crossing_chance(null, time, test->z_given[k], ABOVE);
    if (total <= test->alpha_limit * (1 + LIMIT_ALLOWANCE)) {
      test->looks[k].z_efficacy = test->z_given[k];
      return fmin(total, test->alpha_limit);
    }
    allowed = test->alpha_limit;
  }
  const double z = spend(null, time, allowed, spent, ABOVE);
  if (z < 0 && is_bound_by_futility(test)) {
    test->looks[k].z_efficacy = 0;
    return spent + crossing_chance(null, time, 0, ABOVE);
  }
  test->looks[k].z_efficacy = z;
  return fmax(spent, allowed); /* as allowed, so free of integration error */
}

/* The futility bound of a rule that spends no error. At time t, an efficacy
 * whose drift is d puts z at d sqrt(t), and its confidence limits a normal
 * quantile to either side. Given z, the final statistic is normal with mean
 * z sqrt(t) + d (1 - t) and variance 1 - t; with a flat prior on d, these are
 * z / sqrt(t) and (1 - t) / t. Jennison and Turnbull (2000), chapter 10. */
static double ruled_futility_z(const normal_test *test, const size_t k) {
  const spending_curve *rule = &test->futility.curve;
  const double time = test->futility.times[k];
  if (!(time < 1)) {
    return isnan(time) ? -INFINITY : INFINITY;
  }
  const double root = sqrt(time);
  const double drift = test->drift_share * test->drift;
  const double quantile = upper_quantile(rule->parameter);
  const double margin = quantile * sqrt(1 - time);
  switch (rule->family) {
  case SPEND_ESTIMATE:
    return drift * root;
  case SPEND_UPPER_LIMIT:
    return fmin(drift * root - quantile,
                test->lower_drift_share * test->drift * root + quantile);
  case SPEND_PREDICTIVE_POWER:
    return test->z_final * root - margin;
  default:
    return isnan(drift) ? (test->z_final - margin) * root
                        : (test->z_final - margin - drift * (1 - time)) / root;
  }
}

/* One pass through the looks. Returns the type II error, if the truth is
 * walked. */
static double pass(normal_test *test, const int tasks) {
  const void *mark = scratch_mark();
  const double *above = reaches_for(test, &test->efficacy, test->level);
  const double *below = reaches_for(test, &test->futility, test->type_two);
  const double least = reach_for(0);
  const bool null_stops = test->binding || test->two_sided;
  normal_walk null = new_normal_walk(0);
  normal_walk truth = new_normal_walk(test->drift);
  normal_look so_far = {0};
  double beta_used = 0;
  double miss = 0;
  for (size_t k = 0; k < test->count; k++) {
    normal_look *look = &test->looks[k];
    const double time = test->information[k];
    if (tasks & SET_EFFICACY) {
      look->alpha = so_far.alpha =
          spend_on_efficacy(test, k, &null, so_far.alpha);
    } else if (tasks & WALK_NULL) {
      so_far.alpha += crossing_chance(&null, time, look->z_efficacy, ABOVE);
      look->alpha = so_far.alpha;
    }
    if (test->two_sided) {
      look->z_futility = -look->z_efficacy;
    } else if ((tasks & SET_FUTILITY) && test->futility.times &&
               !spends_error(&test->futility.curve)) {
      look->z_futility = fmin(ruled_futility_z(test, k), look->z_efficacy);
    } else if (tasks & SET_FUTILITY) {
      const double allowed = allowed_by(&test->futility, k, test->type_two);
      look->z_futility = fmin(spend(&truth, time, allowed, beta_used, BELOW),
                              look->z_efficacy);
      beta_used = look->z_futility == -INFINITY ? beta_used : allowed;
    }
    if (tasks & WALK_TRUTH) {
      if (k + 1 == test->count) {
        miss = so_far.futile +
               crossing_chance(&truth, time, look->z_efficacy, BELOW);
      }
      so_far.power += crossing_chance(&truth, time, look->z_efficacy, ABOVE);
      so_far.futile += crossing_chance(&truth, time, look->z_futility, BELOW);
      look->power = fmin(so_far.power, 1);
      look->futile = fmin(so_far.futile, 1);
    }
    if (k + 1 < test->count && (tasks & WALK_NULL)) {
      pass_look(&null, time, test->information[k + 1],
                (onward_region){null_stops ? look->z_futility : -INFINITY,
                                look->z_efficacy, least, above[k]});
    }
    if (k + 1 < test->count && (tasks & WALK_TRUTH)) {
      pass_look(&truth, time, test->information[k + 1],
                (onward_region){look->z_futility, look->z_efficacy,
                                fmax(below[k], MISS_REACH), least});
    }
  }
  scratch_release(mark);
  return fmin(miss, 1);
}

void set_normal_efficacy(normal_test *test) {
  pass(test, WALK_NULL | SET_EFFICACY);
}

/* Sets the bounds that do not depend on the drift. */
static void begin_bounds(normal_test *test) {
  for (size_t k = 0; k < test->count; k++) {
    test->looks[k].z_futility = -INFINITY;
  }
  if (!is_bound_by_futility(test)) {
    set_normal_efficacy(test);
  }
}

/* Sets the rest, and returns the type II error. */
static double finish_bounds(normal_test *test) {
  const int null = is_bound_by_futility(test) ? WALK_NULL | SET_EFFICACY : 0;
  return pass(test, WALK_TRUTH | SET_FUTILITY | null);
}

void set_normal_bounds(normal_test *test) {
  begin_bounds(test);
  finish_bounds(test);
}

static double power_quantile(const double miss) {
  return fmax(-2 * EXTREME_QUANTILE,
              fmin(upper_quantile(miss), 2 * EXTREME_QUANTILE));
}

static double quantile_at_drift(const double drift, void *context) {
  normal_test *test = context;
  test->drift = drift;
  return power_quantile(finish_bounds(test));
}

static double fixed_drift(const normal_test *test) {
  return upper_quantile(test->level) + upper_quantile(test->type_two);
}

status solve_normal_drift(normal_test *test) {
  begin_bounds(test);
  const double target = upper_quantile(test->type_two);
  /* No test needs less than one with a single look, and few need much more. */
  double drift = fixed_drift(test);
  const double lower = 0.999 * drift;
  const double usual = drift + 0.5;
  if (test->count == 1 && !test->z_given) {
    quantile_at_drift(drift, test);
    return STATUS_OK;
  }
  status found = find_root(quantile_at_drift, test, target, lower, usual,
                           DRIFT_TOLERANCE, &drift);
  if (found == STATUS_UNREACHABLE) {
    found = find_root(quantile_at_drift, test, target, 0, 100 * usual,
                      DRIFT_TOLERANCE, &drift);
  }
  if (found == STATUS_OK && test->drift != drift) {
    quantile_at_drift(drift, test);
  }
  return found == STATUS_OK ? found : STATUS_NOT_CONVERGED;
}

double normal_inflation(const normal_test *test) {
  return pow(test->drift / fixed_drift(test), 2);
}

/* With one look, a method's power is pnorm(slope * sqrt(events) - offset). */
typedef struct {
  double slope, offset;
} power_line;

static power_line fixed_power_line(const efficacy_method *method,
                                   const efficacy_trial *trial) {
  const normal_formula test = method->formula(trial);
  return (power_line){test.effect / test.sd,
                      trial->z_alpha * test.null_sd / test.sd};
}

static double excess_power(const double quantile, void *context) {
  normal_test *test = context;
  test->type_two = pnorm(quantile, 0, 1, 0, 0);
  return power_quantile(finish_bounds(test)) - quantile;
}

/* Makes the futility bounds spend the test's own type II error. */
static double finish_own_bounds(normal_test *test) {
  double quantile = 0;
  if (find_root(excess_power, test, 0, -EXTREME_QUANTILE, EXTREME_QUANTILE,
                1e-10, &quantile) != STATUS_OK) {
    quantile = EXTREME_QUANTILE;
  }
  test->type_two = pnorm(quantile, 0, 1, 0, 0);
  return finish_bounds(test);
}

static double keep_bounds(normal_test *test) {
  return pass(test, WALK_TRUTH);
}

/* The power at which the fixed size, inflated, equals `events`. The inflation
 * depends so little on the power that repeated substitution finds it. */
static void settle_power(normal_test *test, const power_line line,
                         const double events, double root_inflation,
                         double (*evaluate)(normal_test *)) {
  const double z_alpha = upper_quantile(test->level);
  for (int step = 0; step < INFLATION_STEPS; step++) {
    test->drift =
        line.slope * sqrt(events) + root_inflation * (z_alpha - line.offset);
    const double fixed = z_alpha + upper_quantile(evaluate(test));
    const double next = test->drift / fixed;
    const bool usable = fixed > LEAST_FIXED_DRIFT &&
                        fixed < z_alpha + HIGHEST_POWER_QUANTILE &&
                        next > LEAST_ROOT_INFLATION;
    if (!usable ||
        fabs((next - root_inflation) * (z_alpha - line.offset)) < 1e-9) {
      return;
    }
    root_inflation = next;
  }
}

/* An estimate reaches a value when it passes a test against it with z = 0, so
 * the bound lies that test's mean below the statistic's own. */
static void demand_estimate(const normal_test *test,
                            const efficacy_method *method, efficacy_trial trial,
                            const double events) {
  trial.ve0 = trial.min_estimate;
  const double margin = fixed_power_line(method, &trial).slope * sqrt(events);
  normal_test raised = *test;
  raised.looks = scratch(test->count, sizeof(normal_look));
  for (size_t k = 0; k < test->count; k++) {
    normal_look *look = raised.looks + k;
    *look = test->looks[k];
    look->z_efficacy = fmax(look->z_efficacy, (raised.drift - margin) *
                                                  sqrt(test->information[k]));
    if (k + 1 == test->count && isfinite(look->z_futility)) {
      look->z_futility = look->z_efficacy;
    }
  }
  keep_bounds(&raised);
  for (size_t k = 0; k < test->count; k++) {
    test->looks[k].power = raised.looks[k].power;
    test->looks[k].futile = raised.looks[k].futile;
  }
}

status size_normal_test(normal_test *test, const efficacy_method *method,
                        const efficacy_trial *trial, double *events,
                        double *unrounded) {
  const power_line line = fixed_power_line(method, trial);
  if (!(isfinite(line.slope) && isfinite(line.offset))) {
    return STATUS_UNDEFINED;
  }
  normal_test rounded;
  if (isnan(*events)) {
    const status found = solve_normal_drift(test);
    if (found != STATUS_OK) {
      return found;
    }
    const double inflation = normal_inflation(test);
    const double reach =
        fmax(upper_quantile(test->type_two) + line.offset, 1e-3);
    *unrounded = inflation * pow(reach / line.slope, 2);
    *events = fmax(1, round_up(*unrounded));
    /* The bounds stay those of the unrounded design, and so does its drift. */
    rounded = *test;
    settle_power(&rounded, line, fmin(*events, SIZE_LIMIT), sqrt(inflation),
                 keep_bounds);
  } else {
    const bool own =
        isnan(test->type_two) && spends_error(&test->futility.curve);
    begin_bounds(test);
    settle_power(test, line, *events, 1,
                 own ? finish_own_bounds : finish_bounds);
    rounded = *test;
  }
  if (!isnan(trial->min_estimate)) {
    demand_estimate(&rounded, method, *trial, *events);
  }
  return STATUS_OK;
}

/* A classical bound is a constant (Pocock 1977), or that over the root of the
 * information (O'Brien and Fleming 1979). */
static double classical_quantile(const double constant, void *context) {
  normal_test *test = context;
  const bool flat = test->efficacy.curve.family == SPEND_POCOCK_CLASSICAL;
  for (size_t k = 0; k < test->count; k++) {
    const double z = flat ? constant : constant / sqrt(test->information[k]);
    test->looks[k].z_futility = -INFINITY;
    test->looks[k].z_efficacy = isnan(test->efficacy.times[k]) ? INFINITY : z;
  }
  pass(test, WALK_NULL);
  return upper_quantile(fmin(test->looks[test->count - 1].alpha, 0.99));
}

status tabulate_classical(normal_test *test) {
  spending_curve *curve = &test->efficacy.curve;
  if (!is_classical(curve)) {
    return STATUS_OK;
  }
  const double z_alpha = upper_quantile(test->level);
  const double bonferroni = upper_quantile(test->level / (double)test->count);
  double constant = z_alpha;
  const status found =
      find_root(classical_quantile, test, z_alpha, z_alpha - 0.01,
                bonferroni + 0.01, 1e-11, &constant);
  classical_quantile(constant, test);
  double *time = scratch(2 * (test->count + 1), sizeof(double));
  double *share = time + test->count + 1;
  size_t points = 1; /* the origin */
  for (size_t k = 0; k < test->count; k++) {
    if (!isnan(test->efficacy.times[k])) {
      time[points] = test->information[k];
      share[points++] =
          test->looks[k].alpha / test->looks[test->count - 1].alpha;
    }
  }
  curve->time = (number_vector){time, points};
  curve->share = (number_vector){share, points};
  return found == STATUS_OK ? found : STATUS_NOT_CONVERGED;
}
