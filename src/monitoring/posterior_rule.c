/* Success on a posterior probability, and futility on a predictive one. With x
 * of n cases in the vaccine arm, its share is Beta(a + x, b + n - x). */

#include "monitoring/rule_requests.h"

#include "core/case_split.h"
#include "core/runtime.h"
#include "core/solver.h"
#include "efficacy/estimate.h"

#include <Rmath.h>
#include <math.h>

/* Thresholds are calibrated on a grid of this many steps. */
#define THRESHOLD_STEPS 1e14
enum { FEWEST_DECIMALS = 3, MOST_DECIMALS = 14 };
#define RESCALE 1e200

typedef struct {
  const monitored_design *design;
  beta_prior prior;
  double events, ratio, threshold;
  double final_bound; /* the largest split that succeeds at the end, or -1 */
} look_question;

/* The first split that meets a condition which, once met, stays met. */
static double first_split(const scalar_function condition, look_question look,
                          const double threshold, const double guess) {
  double cases = 0;
  look.threshold = threshold;
  solve_whole_size(condition, &look, 1, 0, look.events, guess, &cases);
  return cases;
}

static double falls_short(const double cases, void *context) {
  const look_question *look = context;
  const case_counts counts = {cases, look->events - cases, look->ratio};
  return !(posterior_above(counts, look->design->ve0, look->prior) >
           look->threshold);
}

static look_question final_look(const monitored_design *design,
                                const double ratio) {
  const posterior_settings *rule = &design->posterior;
  look_question look = {.design = design,
                        .prior = {rule->prior.values[0], rule->prior.values[1]},
                        .events = final_events(design),
                        .ratio = ratio};
  const double threshold = rule->success.values[rule->success.length - 1];
  const double guess = look.events * vaccine_share(design->ve0, ratio);
  look.final_bound = first_split(falls_short, look, threshold, guess) - 1;
  return look;
}

/* The terms go by their ratios, and are kept relative to exp(log_scale). */
double beta_binomial_tail(const double most, const double trials,
                          const double a, const double b) {
  if (most < 0 || most >= trials) {
    return most >= 0;
  }
  double log_scale = lbeta(a, b + trials) - lbeta(a, b);
  double term = 1;
  double sum = 1;
  for (int y = 0; y < most; y++) {
    term *= (trials - y) * (a + y) / ((y + 1) * (b + (trials - y - 1)));
    sum += term;
    if (sum > RESCALE) {
      log_scale += log(sum);
      term /= sum;
      sum = 1;
    }
  }
  return fmin(exp(log_scale + log(sum)), 1);
}

static double predictive_at(const look_question *look, const double cases) {
  return beta_binomial_tail(look->final_bound - cases,
                            fmax(final_events(look->design) - look->events, 0),
                            look->prior.vaccine + cases,
                            look->prior.control + (look->events - cases));
}

static double is_futile(const double cases, void *context) {
  const look_question *look = context;
  return predictive_at(look, cases) < look->threshold;
}

double predictive_success(const monitored_design *design,
                          const case_counts counts) {
  look_question look = final_look(design, counts.exposure_ratio);
  look.events = counts.cases_vaccine + counts.cases_control;
  return predictive_at(&look, counts.cases_vaccine);
}

void request_posterior(const monitored_design *design,
                       const look_schedule schedule, look_request *requests) {
  look_question look = final_look(design, schedule.looks->ratio);
  double short_from = 0;
  double futile_from = 0;
  for (size_t k = 0; k < schedule.count; k++) {
    const double success =
        setting_at(design->posterior.success, schedule.looks + k);
    const double futility =
        setting_at(design->posterior.futility, schedule.looks + k);
    look.events = requests[k].events;
    requests[k].alpha_allowed = error_limit(design);
    if (!isnan(success)) {
      short_from = first_split(falls_short, look, success, short_from);
      requests[k].efficacy_most = short_from - 1;
    }
    if (!isnan(futility)) {
      futile_from = first_split(is_futile, look, futility, futile_from);
      requests[k].futility_given = futile_from;
    }
    if (k % 64 == 63) {
      poll_interrupt();
    }
  }
}

typedef struct {
  monitored_design design; /* whose thresholds are `success` */
  look_schedule schedule;
  const double *given;
  double *success;
} calibration;

static double type_one_error(const calibration *task, const double steps) {
  for (size_t k = 0; k < task->schedule.count; k++) {
    task->success[k] =
        isinf(task->given[k]) ? steps / THRESHOLD_STEPS : task->given[k];
  }
  return requested_error(&task->design, task->schedule, request_posterior);
}

/* As a function of minus the steps to 1, so that the search starts there. */
static double is_too_lax(const double steps_short, void *context) {
  const calibration *task = context;
  return !within_level(type_one_error(task, THRESHOLD_STEPS - steps_short),
                       design_level(&task->design));
}

bool calibrate_posterior(monitored_design *design) {
  const number_vector given = design->posterior.success;
  if (!isinf(given.values[given.length - 1])) {
    return true;
  }
  double *success = scratch(given.length, sizeof(double));
  design->posterior.success.values = success;
  calibration task = {*design, planned_schedule(design), given.values, success};
  if (!design->binding) {
    task.design.posterior.futility.length = 0;
  }
  double too_lax = 0;
  solve_whole_size(is_too_lax, &task, 1, 0, THRESHOLD_STEPS - 1, 0, &too_lax);
  if (too_lax == 0) {
    return false;
  }
  const double lowest = THRESHOLD_STEPS - too_lax + 1;
  const double error = type_one_error(&task, lowest);
  /* The last threshold tried is the one that stays. */
  for (int decimals = FEWEST_DECIMALS; decimals <= MOST_DECIMALS; decimals++) {
    const double unit = R_pow_di(10, MOST_DECIMALS - decimals);
    if (type_one_error(&task, ceil(lowest / unit) * unit) == error) {
      break;
    }
  }
  return true;
}
