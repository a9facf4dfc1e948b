#include "efficacy/efficacy_truth.h"

#include "efficacy/trial_run.h"

#include <math.h>

static double type_one_error(trial_run run) {
  run.trial.ve = run.trial.ve0;
  return success_chance(&run);
}

/* The power is found unless it is known. */
static error_rates rates_of(const trial_run *run, const double power) {
  return (error_rates){isnan(power) ? success_chance(run) : power,
                       type_one_error(*run)};
}

/* A test of Poisson cases, if each participant can be a case only once and
 * efficacy acts on the hazard. With a risk, efficacy is taken as stated, and
 * only a margin can then raise the type I error. */
static error_rates rates_with_depletion(trial_run run) {
  run.model = CASES_TIMED;
  if (isnan(run.trial.risk)) {
    return rates_of(&run, NAN);
  }
  const bool at_issue = run.trial.ve0 < 0 && !isnan(run.events);
  return (error_rates){NAN, at_issue ? type_one_error(run) : NAN};
}

void fill_true_figures(const efficacy_question *question,
                       efficacy_design *design) {
  const efficacy_method *method = question->method;
  const efficacy_trial *trial = &question->trial;
  const double stated = is_summed(question) ? design->power : NAN;
  const bool stops = question->ends == ENDS_EVENTS;
  trial_run run = {method->analysis, method->model, *trial, design->n_vaccine,
                   NAN};
  if (!isnan(run.n_vaccine)) {
    const error_rates fixed = rates_of(&run, stops ? NAN : stated);
    if (is_test_on_counts(method)) {
      design->unconditional = fixed;
    } else {
      design->follow_up = fixed;
    }
  }
  if (method->analysis == CHAN_ZHANG) {
    trial_run at_null = run;
    at_null.analysis = CHAN_ZHANG_AT_NULL;
    design->power_test = success_chance(&at_null);
  }
  if (stops) {
    run.events = design->events;
    /* For Poisson cases the exact test's stated figures are these. */
    if (!is_exact_method(method) || !isnan(trial->risk) || trial->first_cases) {
      design->conditional = rates_of(&run, stated);
    }
  }
  if (!isnan(run.n_vaccine) && method->model == CASES_COUNTED &&
      is_test_on_counts(method) && !trial->first_cases) {
    design->first_cases = rates_with_depletion(run);
  }
}
