#include "efficacy/trial_run.h"

#include "core/solver.h"
#include "efficacy/count_tests.h"

#include <math.h>

/* Up to this risk the split hardly depends on when the trial stops, and the
 * expected time stands for all. That is exact for Poisson cases. */
#define SLIGHT_RISK 0.1

/* The trapezoid rule in log time has steps of this many standard deviations,
 * and at most this long. It ends where the density is this share of the sum. */
#define TIME_STEP_SDS 0.6
#define LONGEST_TIME_STEP 0.25
#define NEGLIGIBLE_DENSITY 1e-5

/* The log of the longest stretch of the follow-up that is tried. */
#define LONGEST_LOG_TIME 40

/* Recurrent counts are kept narrow enough to sum at this many times the
 * expected wait for the cases. */
#define LONG_WAIT 50

enum { MOST_TIME_STEPS = 200, MOST_HALVINGS = 64 };

/* The arms after `time` times the planned follow-up. */
static trial_arms arms_at(const trial_arms *planned, const double time) {
  trial_arms arms = *planned;
  if (arms.method.model == CASES_TIMED) {
    arms.trial.rate *= time;
    const arm_cases chance = first_case_chance(&arms.trial);
    arms.vaccine = binomial_count(arms.size.vaccine, fmin(chance.vaccine, 1));
    arms.control = binomial_count(arms.size.control, fmin(chance.control, 1));
    return arms;
  }
  arms.vaccine.mean *= time;
  arms.control.mean *= time;
  if (arms.method.model == CASES_BINARY) {
    arms.vaccine.mean = fmin(arms.vaccine.mean, arms.size.vaccine);
    arms.control.mean = fmin(arms.control.mean, arms.size.control);
  }
  return arms;
}

/* A test for harm is one for the efficacy of the control. */
static void exchange_arms(trial_arms *arms) {
  efficacy_trial *trial = &arms->trial;
  const double relative = 1 - trial->ve;
  trial->risk *= relative;
  trial->rate *= relative;
  trial->ve = 1 - 1 / relative;
  trial->ve0 = 1 - 1 / (1 - trial->ve0);
  trial->ratio = 1 / trial->ratio;
  trial->harm = false;
  arms->size = (arm_cases){arms->size.control, arms->size.vaccine};
}

trial_arms planned_arms(const trial_run *run) {
  trial_arms arms = {.method = run->method,
                     .trial = run->trial,
                     .size = whole_arms(&run->trial, run->n_vaccine),
                     .events = run->events};
  efficacy_trial *trial = &arms.trial;
  case_model *model = &arms.method.model;
  if (trial->harm) {
    exchange_arms(&arms);
  }
  arm_cases each = {1 - trial->ve, 1};
  if (isnan(run->n_vaccine)) {
    *model = CASES_COUNTED;
  } else if (*model == CASES_TIMED || trial->first_cases) {
    if (!isnan(trial->risk)) {
      trial->rate = -log1p(-trial->risk);
      trial->follow_up = 1;
    }
    *model = CASES_TIMED;
    arms.by_person_time =
        trial->first_cases || arms.method.analysis == COX_SCORE;
    return arms_at(&arms, 1);
  } else {
    each = cases_per_participant(trial, *model);
    *model = isnan(trial->risk) ? *model : CASES_BINARY;
  }
  /* A margin's null may ask for a risk above 1. */
  const double excess = *model == CASES_BINARY ? fmax(each.vaccine, 1) : 1;
  const double dispersion =
      *model == CASES_BINARY ? -1 : fmax(trial->dispersion, 0); /* 0 if NaN */
  arms.vaccine = (count_law){arms.size.vaccine * (each.vaccine / excess),
                             dispersion / arms.size.vaccine};
  arms.control = (count_law){arms.size.control * (each.control / excess),
                             dispersion / arms.size.control};
  return arms;
}

static double expected_cases(const trial_arms *arms) {
  return arms->vaccine.mean + arms->control.mean;
}

static double highest_risk(const trial_arms *arms) {
  return fmax(arms->vaccine.mean / arms->size.vaccine,
              arms->control.mean / arms->size.control);
}

static double log_cases(const double log_time, void *context) {
  const trial_arms arms = arms_at(context, exp(log_time));
  return log(expected_cases(&arms));
}

/* The log time at which the cases are expected, or NaN if they never come. Half
 * a case keeps the time finite when all who can be cases are needed. */
static double log_time_to_cases(trial_arms *planned) {
  const double events = planned->events;
  /* Cases grow in proportion to time, unless depletion moves them by an SD. */
  double log_time = log(events / expected_cases(planned));
  if (planned->method.model == CASES_COUNTED ||
      highest_risk(planned) * fmax(exp(log_time), 1) * sqrt(events) < 1) {
    return log_time;
  }
  const double most = planned->size.control +
                      (planned->vaccine.mean > 0) * planned->size.vaccine;
  const status found = find_root(
      log_cases, planned, log(fmin(events, most - 0.5)), -LONGEST_LOG_TIME,
      LONGEST_LOG_TIME, 0.05 / sqrt(events), &log_time);
  return found == STATUS_OK && events <= most ? log_time : NAN;
}

/* The slope of each arm's log count against log time. */
static arm_cases elasticity(const trial_arms *arms) {
  const double step = 1e-6;
  const trial_arms later = arms_at(arms, 1 + step);
  /* An arm with no cases gives NaN, which fmax() makes 0. */
  return (arm_cases){
      fmax(later.vaccine.mean / arms->vaccine.mean - 1, 0) / step,
      fmax(later.control.mean / arms->control.mean - 1, 0) / step};
}

static double count_variance(const count_law law) {
  return law.mean * (1 + law.dispersion * law.mean);
}

/* The last case comes at log time u, with counts x and y, with the density
 * P(x, y at u) (x g_vaccine + y g_control), where g is the elasticity. */
static double chance_over_time(const trial_arms *planned, const double centre,
                               const trial_arms *expected) {
  const arm_cases slope = elasticity(expected);
  const double time_sd = sqrt(count_variance(expected->vaccine) +
                              count_variance(expected->control)) /
                         (slope.vaccine * expected->vaccine.mean +
                          slope.control * expected->control.mean);
  const double step = fmin(TIME_STEP_SDS * time_sd, LONGEST_TIME_STEP);
  outcome_weights sum = {0, 0};
  for (int direction = -1; direction <= 1; direction += 2) {
    for (int i = direction > 0; i < MOST_TIME_STEPS; i++) {
      trial_arms arms = arms_at(planned, exp(centre + direction * i * step));
      arms.time_noise = step / sqrt(12);
      const outcome_weights here = weigh_arms(&arms, elasticity(&arms));
      if (isnan(here.all)) {
        break;
      }
      sum.all += here.all;
      sum.rejecting += here.rejecting;
      if (!(here.all > NEGLIGIBLE_DENSITY * sum.all)) {
        break;
      }
    }
  }
  return sum.rejecting / sum.all;
}

static double chance_at_count(trial_arms *planned) {
  const double centre = planned->events > 0 ? log_time_to_cases(planned) : NAN;
  if (isnan(centre)) {
    return 0;
  }
  trial_arms arms = arms_at(planned, exp(centre));
  /* With frailties, when the trial stops says much about the split. */
  if (arms.method.model == CASES_COUNTED ? arms.control.dispersion > 0
                                         : highest_risk(&arms) > SLIGHT_RISK) {
    return chance_over_time(planned, centre, &arms);
  }
  arms.time_noise = 1 / sqrt(arms.events); /* the wait is a gamma variable */
  const outcome_weights weights = weigh_arms(&arms, (arm_cases){1, 1});
  return weights.rejecting / weights.all;
}

/* Recurrent counts that are too wide to sum are halved. The dispersion is
 * lowered to keep the variance of the log rate ratio, on which the test rests:
 * 1 / x_vaccine + 1 / x_control + k (1 / n_vaccine + 1 / n_control). */
static trial_arms narrowed_arms(trial_run run) {
  const bool stops = !isnan(run.events);
  for (int halvings = 0;; halvings++) {
    const trial_arms planned = planned_arms(&run);
    const trial_arms arms =
        arms_at(&planned, stops ? run.events / expected_cases(&planned) : 1);
    const trial_arms widest = arms_at(&arms, stops ? LONG_WAIT : 1);
    run.trial.dispersion -= (1 / arms.vaccine.mean + 1 / arms.control.mean) /
                            (1 / arms.size.vaccine + 1 / arms.size.control);
    if (!(is_too_wide(widest.vaccine) || is_too_wide(widest.control)) ||
        !(run.trial.dispersion >= 0) || halvings == MOST_HALVINGS) {
      return planned;
    }
    run.events = round(run.events / 2);
    run.trial.rate /= 2;
  }
}

double success_chance(const trial_run *run) {
  const bool stops = !isnan(run->events);
  if (run->method.analysis == TWO_RISKS && !stops) {
    const proportion_trial risks =
        risks_trial(run->method.of_risks, &run->trial, run->n_vaccine);
    return summed_power(&risks, &(region_cache){0});
  }
  trial_arms arms = run->method.analysis == RECURRENT_WALD ? narrowed_arms(*run)
                                                           : planned_arms(run);
  if (!((stops ? arms.events : expected_cases(&arms)) <= SUMMED_CASES_LIMIT)) {
    return NAN;
  }
  const double chance = stops ? chance_at_count(&arms)
                              : weigh_arms(&arms, (arm_cases){1, 1}).rejecting;
  return chance > 1 ? 1 : chance;
}

error_rates success_chances(const trial_run *run) {
  if (run->method.analysis == TWO_RISKS && isnan(run->events)) {
    const proportion_trial risks =
        risks_trial(run->method.of_risks, &run->trial, run->n_vaccine);
    region_cache cache = {0};
    const double alpha = summed_alpha(&risks, &cache);
    return (error_rates){summed_power(&risks, &cache), alpha};
  }
  trial_run at_null = *run;
  at_null.trial.ve = run->trial.ve0;
  return (error_rates){success_chance(run), success_chance(&at_null)};
}
