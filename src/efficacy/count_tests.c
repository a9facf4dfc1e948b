#include "efficacy/count_tests.h"

#include "core/runtime.h"

#include <Rmath.h>
#include <math.h>

/* The Wald statistic of a log ratio falls back as the vaccine count x nears 0.
 * It stays near sqrt(x) or more, so from 16 no usual level is affected. */
#define WALD_TURNS_BELOW 16

/* A case's time, as a share of the follow-up. */
typedef struct {
  double mean, variance;
} case_time;

typedef struct {
  const trial_arms *arms;
  case_time vaccine_time, control_time;
  cox_score cox;
} decision;

/* The chance that a noisy value is above 0. NaN is no rejection. The noise is a
 * sum of three uniforms, which is near normal and ends at 3 SDs. */
static inline double clears(const double mean, const double sd) {
  if (!(fabs(mean) < 3 * sd)) {
    return mean > 0;
  }
  const double z = fabs(mean) / sd;
  const double beyond =
      z < 1 ? 0.5 - z * (9 - z * z) / 24 : (3 - z) * (3 - z) * (3 - z) / 48;
  return mean > 0 ? 1 - beyond : beyond;
}

/* An exponential time cut off at 1, by its series if the hazard is small. A
 * trial that stops at a count has one of its cases at the very end. */
static case_time time_of_case(const double hazard, const double events) {
  case_time free = {0.5 - hazard / 12, 1.0 / 12};
  if (hazard >= 1e-3) {
    const double odds = 1 / expm1(hazard);
    free = (case_time){1 / hazard - odds,
                       1 / (hazard * hazard) - odds * (1 + odds)};
  }
  const double last = isnan(events) ? 0 : 1 / events;
  return (case_time){last + (1 - last) * free.mean, (1 - last) * free.variance};
}

/* Smith's margin, in standard errors: the known rate supplies it. */
static double margin_size(const trial_arms *arms, const arm_cases x,
                          const arm_cases time) {
  const double ratio = time.vaccine / time.control;
  const double variance = x.vaccine + ratio * ratio * x.control;
  const double rate = arms->by_person_time
                          ? arms->trial.rate * arms->trial.follow_up
                          : arms->control.mean / arms->size.control;
  return variance > 0 ? -arms->trial.ve0 * rate * time.vaccine / sqrt(variance)
                      : NAN;
}

double count_statistic(const trial_arms *arms, const arm_cases x,
                       const arm_cases time) {
  const analysis_kind analysis = arms->method.analysis;
  const double null = analysis == RATE_MARGIN ? 1 : 1 - arms->trial.ve0;
  const double odds = null * (time.vaccine / time.control);
  const double total = x.vaccine + x.control;
  const double spared = odds * x.control - x.vaccine;
  if (analysis == SPLIT_EXACT) {
    /* The normal quantile of the binomial split's lower tail. */
    return qnorm(split_tail(x.vaccine, total, odds / (1 + odds), true), 0, 1, 0,
                 0);
  }
  if (analysis == RATE_WALD || analysis == RATE_MARGIN) {
    /* Wald's, for the vaccine rate less `null` times the control rate. */
    return spared / sqrt(x.vaccine + odds * odds * x.control) +
           (analysis == RATE_MARGIN ? margin_size(arms, x, time) : 0);
  }
  /* The score of the split, with no continuity correction. Without depletion it
   * is the Cox score too. */
  return spared / sqrt(odds * total);
}

/* Given the counts, the person-time and the time of stopping still vary. */
static double passes_on_exposure(const decision *test, const arm_cases x,
                                 const arm_cases time) {
  const trial_arms *arms = test->arms;
  const double z = count_statistic(arms, x, time);
  double noise = 0;
  if (arms->by_person_time) {
    const double log_sd = sqrt(x.vaccine * test->vaccine_time.variance /
                                   (time.vaccine * time.vaccine) +
                               x.control * test->control_time.variance /
                                   (time.control * time.control));
    const arm_cases shifted = {time.vaccine, time.control / exp(log_sd)};
    noise = fabs(count_statistic(arms, x, shifted) - z);
  }
  if (arms->method.analysis == RATE_MARGIN) {
    noise = hypot(noise, arms->time_noise * margin_size(arms, x, time));
  }
  return clears(z - arms->trial.z_alpha, noise);
}

static double passes_cox(const cox_score *cox, const arm_cases x,
                         const double z_alpha) {
  const double score = cox->score + cox->per_case.vaccine * x.vaccine +
                       cox->per_case.control * x.control;
  const double variance =
      cox->variance.vaccine * x.vaccine + cox->variance.control * x.control;
  return variance > 0 ? clears(-score - z_alpha * sqrt(variance), cox->noise)
                      : 0;
}

/* Wald's test of the log rate ratio, which an arm with no cases leaves
 * undefined. The dispersion is estimated. As for a normal variance by maximum
 * likelihood, the standard error is then sqrt(chi-square(N - 2) / N) times the
 * true one, but never less than that of Poisson counts. */
static double passes_recurrent(const trial_arms *arms, const arm_cases x) {
  const double size = arms->size.vaccine + arms->size.control;
  const double z_alpha = arms->trial.z_alpha;
  const double effect =
      log((1 - arms->trial.ve0) * x.control * arms->size.vaccine /
          (x.vaccine * arms->size.control));
  const double poisson = 1 / x.vaccine + 1 / x.control;
  const double variance =
      poisson + arms->vaccine.dispersion + arms->control.dispersion;
  return effect / sqrt(poisson) > z_alpha
             ? clears(effect / sqrt(variance) - z_alpha * (1 - 1.25 / size),
                      z_alpha / sqrt(2 * size))
             : 0;
}

/* An estimate exactly at the least succeeds, whatever the rounding. */
bool misses_estimate(const efficacy_trial *trial, const arm_cases x,
                     const arm_cases time) {
  return x.vaccine * time.control >
         (1 - trial->min_estimate) * x.control * time.vaccine * (1 + 1e-12);
}

static double rejects(const double x_vaccine, const double x_control,
                      const void *context) {
  const decision *test = context;
  const trial_arms *arms = test->arms;
  const arm_cases x = {x_vaccine, x_control};
  /* In units of the follow-up, as expected given the counts. */
  const arm_cases time = {
      arms->size.vaccine - x.vaccine * (1 - test->vaccine_time.mean),
      arms->size.control - x.control * (1 - test->control_time.mean)};
  if (misses_estimate(&arms->trial, x, time)) {
    return 0;
  }
  if (arms->method.analysis == RECURRENT_WALD) {
    return passes_recurrent(arms, x);
  }
  return arms->method.analysis == COX_SCORE && arms->by_person_time
             ? passes_cox(&test->cox, x, arms->trial.z_alpha)
             : passes_on_exposure(test, x, time);
}

outcome_weights weigh_arms(const trial_arms *arms, const arm_cases weight) {
  const efficacy_trial *trial = &arms->trial;
  const analysis_kind analysis = arms->method.analysis;
  const bool stops = !isnan(arms->events);
  const void *mark = scratch_mark();
  proportion_rule rule;
  decision own = {.arms = arms, .vaccine_time.mean = 1, .control_time.mean = 1};
  count_test test = {
      .rejects = rejects,
      .context = &own,
      .irregular_below = analysis == RECURRENT_WALD ? WALD_TURNS_BELOW : 0,
      .gives_chances = arms->by_person_time || analysis == RECURRENT_WALD ||
                       (analysis == RATE_MARGIN && stops)};
  if (arms->by_person_time) {
    const double hazard = trial->rate * (trial->follow_up + trial->accrual / 2);
    own.vaccine_time = time_of_case((1 - trial->ve) * hazard, arms->events);
    own.control_time = time_of_case(hazard, arms->events);
    own.cox = analysis == COX_SCORE ? new_cox_score(arms) : own.cox;
  } else if (analysis == SPLIT_EXACT) {
    const split_test split = raw_split_test(trial, arms->size, stops);
    test = split_count_test(&split, arms->vaccine, arms->control, arms->events);
  } else if (analysis == TWO_RISKS) {
    rule =
        new_proportion_rule(risks_trial(arms->method.of_risks, trial, NAN).test,
                            arms->size.vaccine, arms->size.control);
    test = proportion_count_test(&rule, arms->vaccine, arms->control);
  }
  const counts_at_total total = {arms->events, weight.vaccine, weight.control};
  const outcome_weights weights =
      stops ? weigh_outcomes(&test, arms->vaccine, arms->control, total)
            : (outcome_weights){
                  1, rejection_chance(&test, arms->vaccine, arms->control)};
  scratch_release(mark);
  return weights;
}
