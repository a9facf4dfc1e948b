#include "efficacy/efficacy.h"

#include "core/rounding.h"
#include "core/solver.h"
#include "efficacy/split_effect.h"

#include <Rmath.h>
#include <math.h>

/* Log-scale methods have no value at an efficacy of exactly 1. */
#define HIGHEST_EFFICACY (1 - 1e-12)

static double case_yield(const efficacy_question *question) {
  return cases_per_vaccinee(&question->trial, question->method->model);
}

/* The cases on which power rests: those given, or those that the participants
 * are expected to yield. The exact test takes the whole cases among them. */
static double working_events(const efficacy_question *question) {
  if (!isnan(question->events)) {
    return question->events;
  }
  const double expected = question->n_vaccine * case_yield(question);
  return is_exact_method(question->method) ? round_down(expected) : expected;
}

static double power_at_events(const double events, void *context) {
  const efficacy_question *question = context;
  return efficacy_power(question->method, &question->trial, events);
}

static double power_at_efficacy(const double ve, void *context) {
  efficacy_question question = *(const efficacy_question *)context;
  question.trial.ve = ve;
  return power_at_events(working_events(&question), &question);
}

static double power_at_bound(const double ve0, void *context) {
  efficacy_question question = *(const efficacy_question *)context;
  question.trial.ve0 = ve0;
  return power_at_events(working_events(&question), &question);
}

/* With participants fixed, a better vaccine leaves the exact test fewer cases.
 */
static status solve_exact_efficacy(efficacy_question *question) {
  efficacy_trial *trial = &question->trial;
  const risk_test test = {1 - trial->ve0, trial->ratio, trial->level,
                          exact_test(trial).max_share, false};
  const double base_cases =
      question->n_vaccine * cases_per_participant(trial, CASES_COUNTED).control;
  double relative_risk = NAN;
  const status found = solve_relative_risk(
      &test, base_cases, question->power_target, &relative_risk);
  trial->ve = 1 - relative_risk;
  return found;
}

static status solve_efficacy(efficacy_question *question) {
  if (is_exact_method(question->method) && isnan(question->events)) {
    return solve_exact_efficacy(question);
  }
  return solve_effect(power_at_efficacy, question, question->power_target,
                      question->trial.ve0, HIGHEST_EFFICACY,
                      &question->trial.ve);
}

/* Leaves in the question the rounded size on which the power rests. */
static status solve_events(efficacy_question *question,
                           efficacy_design *design) {
  if (is_exact_method(question->method)) {
    const split_test test = exact_test(&question->trial);
    return solve_split_events(&test, question->power_target, &question->events,
                              &design->events_stable);
  }
  const status found =
      solve_size(power_at_events, question, question->power_target, 1e-6, 100,
                 &design->events_unrounded);
  design->n_unrounded = design->events_unrounded / case_yield(question);
  if (isnan(design->n_unrounded)) {
    question->events = round_up(design->events_unrounded);
  } else {
    question->n_vaccine = whole_size(design->n_unrounded);
  }
  return found;
}

static void fill_sizes(const efficacy_question *question,
                       efficacy_design *design) {
  const double events = working_events(question);
  const bool by_cases = !isnan(question->events);
  if (isnan(design->events_unrounded)) {
    design->events_unrounded =
        by_cases ? events : question->n_vaccine * case_yield(question);
    design->n_unrounded =
        by_cases ? events / case_yield(question) : question->n_vaccine;
  }
  design->events = is_exact_method(question->method)
                       ? events
                       : round_up(design->events_unrounded);
  design->n_vaccine = whole_size(design->n_unrounded);
}

static void fill_arms(const efficacy_question *question,
                      efficacy_design *design) {
  const efficacy_trial *trial = &question->trial;
  double vaccine_rate = (1 - trial->ve) * trial->rate;
  if (isnan(design->n_vaccine)) {
    design->events_vaccine =
        design->events * vaccine_share(trial->ve, trial->ratio);
    design->events_control = design->events - design->events_vaccine;
    design->person_time_control = design->events_control / trial->rate;
    design->person_time_vaccine = design->person_time_control * trial->ratio;
    return;
  }
  const arm_cases each = cases_per_participant(trial, question->method->model);
  if (question->method->model == CASES_BINARY) {
    vaccine_rate = -log1p(-each.vaccine) / trial->follow_up;
  }
  design->events_vaccine = design->n_vaccine * each.vaccine;
  design->events_control =
      control_size(design->n_vaccine, trial->ratio) * each.control;
  design->person_time_control = design->events_control / trial->rate;
  design->person_time_vaccine = each.vaccine > 0
                                    ? design->events_vaccine / vaccine_rate
                                    : design->n_vaccine * trial->follow_up;
}

static void fill_exact_test(const efficacy_question *question,
                            efficacy_design *design) {
  if (!isnan(question->trial.dispersion)) {
    return; /* overdispersed counts do not split binomially */
  }
  const split_test test = exact_test(&question->trial);
  const double critical = split_critical(&test, design->events);
  design->power_exact = pbinom(critical, design->events, test.true_share, 1, 0);
  if (is_exact_method(question->method)) {
    design->critical = critical < 0 ? NAN : critical;
    design->alpha_attained = fmin(
        test.level, pbinom(critical, design->events, test.null_share, 1, 0));
  }
}

status design_efficacy(efficacy_question question, efficacy_design *design) {
  design->events_unrounded = design->events_stable = design->critical = NAN;
  design->alpha_attained = design->power_exact = NAN;
  status found = STATUS_OK;
  if (isnan(question.trial.ve)) {
    found = solve_efficacy(&question);
  } else if (isnan(question.trial.ve0)) {
    found = solve_effect(power_at_bound, &question, question.power_target,
                         question.trial.ve, -INFINITY, &question.trial.ve0);
  } else if (isnan(question.events) && isnan(question.n_vaccine)) {
    found = solve_events(&question, design);
  }
  if (found != STATUS_OK) {
    return found;
  }
  fill_sizes(&question, design);
  if (design->events > SIZE_LIMIT ||
      design->n_vaccine * (1 + 1 / question.trial.ratio) > 2 * SIZE_LIMIT) {
    return STATUS_TOO_LARGE;
  }
  design->ve = question.trial.ve;
  design->ve0 = question.trial.ve0;
  design->power = power_at_events(working_events(&question), &question);
  if (isnan(design->power) || isnan(design->events)) {
    return STATUS_UNDEFINED;
  }
  fill_arms(&question, design);
  fill_exact_test(&question, design);
  return STATUS_OK;
}
