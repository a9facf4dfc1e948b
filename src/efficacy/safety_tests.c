#include "efficacy/safety.h"

#include "efficacy/trial_run.h"
#include "proportions/proportion_score.h"

#include <Rmath.h>
#include <math.h>

/* Every test here rejects when one arm has few events: the control arm to
 * detect harm, and the vaccine arm to rule it out. That arm is `lower`. */
typedef struct {
  double lower, higher;
} by_side;

static by_side sides_of(const safety_trial *trial, const double vaccine,
                        const double control) {
  return trial->test.harm ? (by_side){control, vaccine}
                          : (by_side){vaccine, control};
}

static by_side sizes_of(const safety_trial *trial) {
  return sides_of(trial, trial->sizes.n_vaccine, trial->sizes.n_control);
}

double control_events(const safety_trial *trial) {
  if (!isnan(trial->risk)) {
    return trial->risk;
  }
  const double count = trial->rate * trial->follow_up;
  return trial->method == SAFETY_EXACT ? count : -expm1(-count);
}

/* The higher arm's risk over the lower's, under the null. */
static double null_ratio(const safety_trial *trial) {
  return trial->test.harm ? trial->test.null_risk : 1 / trial->test.null_risk;
}

static double critical_z(const safety_trial *trial, const by_side sizes) {
  const double total = fmax(sizes.lower + sizes.higher, 2);
  return qnorm(trial->test.level, 0, 1, 0, 0) *
         (trial->method == SAFETY_MIETTINEN_NURMINEN ? sqrt(total / (total - 1))
                                                     : 1);
}

/* Farrington and Manning (1990), Statistics in Medicine 9, 1447-1454. */
double safety_score_power(const safety_trial *trial, const double n_vaccine,
                          const double n_control) {
  const double risk = control_events(trial);
  const by_side p = sides_of(trial, fmin(trial->relative_risk * risk, 1), risk);
  const by_side n = sides_of(trial, n_vaccine, n_control);
  const double null = null_ratio(trial);
  const response_table expected = {n.higher * p.higher, n.higher,
                                   n.lower * p.lower, n.lower};
  const double variance = p.higher * (1 - p.higher) / n.higher +
                          null * null * p.lower * (1 - p.lower) / n.lower;
  return pnorm(p.higher - null * p.lower,
               critical_z(trial, n) *
                   sqrt(restricted_variance(expected, CONTRAST_RATIO, null)),
               sqrt(variance), 1, 0);
}

typedef struct {
  by_side sizes;
  double null, critical;
} score_test;

static double score_rejects(const double x_lower, const double x_higher,
                            const void *context) {
  const score_test *test = context;
  const response_table table = {x_higher, test->sizes.higher, x_lower,
                                test->sizes.lower};
  return score_reaches(&table, CONTRAST_RATIO, test->null, test->critical);
}

double safety_chance(const safety_trial *trial, const double relative_risk) {
  const double control = control_events(trial);
  const by_side p = sides_of(trial, relative_risk * control, control);
  const by_side n = sizes_of(trial);
  /* The analysis knows the arms' sizes, which rounding moves off the ratio. */
  risk_test as_sized = trial->test;
  as_sized.ratio = trial->sizes.n_vaccine / trial->sizes.n_control;
  const split_test split = split_test_at(&as_sized, relative_risk);
  if (trial->method == SAFETY_EXACT && isnan(trial->risk)) {
    return split_rejection_chance(&split, poisson_count(n.lower * p.lower),
                                  poisson_count(n.higher * p.higher));
  }
  if (relative_risk * control > 1) {
    return NAN;
  }
  if (trial->method == SAFETY_FISHER) {
    return fisher_power(n.lower, p.lower, n.higher, p.higher,
                        trial->test.level);
  }
  const count_law lower = binomial_count(n.lower, p.lower);
  const count_law higher = binomial_count(n.higher, p.higher);
  if (trial->method == SAFETY_EXACT) {
    return split_rejection_chance(&split, lower, higher);
  }
  const score_test score = {n, null_ratio(trial), critical_z(trial, n)};
  const count_test test = {.rejects = score_rejects, .context = &score};
  return rejection_chance(&test, lower, higher);
}

/* An efficacy trial, in which the lower arm stands for the vaccine. */
double depleted_safety_chance(const safety_trial *trial,
                              const double relative_risk, const double events) {
  const by_side share = sides_of(trial, relative_risk, 1);
  const by_side allocation = sides_of(trial, trial->test.ratio, 1);
  trial_run run = {.analysis = SPLIT_EXACT,
                   .model = isnan(trial->risk) ? CASES_TIMED : CASES_COUNTED,
                   .trial = {.ve = 1 - share.lower / share.higher,
                             .ve0 = 1 - 1 / null_ratio(trial),
                             .ratio = allocation.lower / allocation.higher,
                             .min_estimate = NAN,
                             .risk = trial->risk * share.higher,
                             .rate = trial->rate * share.higher,
                             .follow_up = trial->follow_up,
                             .dispersion = NAN,
                             .alpha = trial->test.level,
                             .sides = 1},
                   .n_vaccine = sizes_of(trial).lower,
                   .events = events};
  set_level(&run.trial);
  return relative_risk > 0 && !(trial->risk * relative_risk > 1)
             ? success_chance(&run)
             : NAN;
}
