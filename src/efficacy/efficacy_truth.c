#include "efficacy/efficacy_truth.h"

#include "efficacy/trial_run.h"

#include <math.h>

/* Below this risk, the exact test's figures at a count are within a few
 * thousandths of those for Poisson cases, which it states. */
#define POISSON_RISK 0.03

/* A test of Poisson cases, if each participant can be a case only once and
 * efficacy acts on the hazard. With a risk, efficacy is taken as stated, and
 * only a margin can then raise the type I error. */
static error_rates rates_with_depletion(trial_run run) {
  run.model = CASES_TIMED;
  if (isnan(run.trial.risk)) {
    return success_chances(&run);
  }
  const bool at_issue = run.trial.ve0 < 0 && !isnan(run.events);
  run.trial.ve = run.trial.ve0;
  return (error_rates){NAN, at_issue ? success_chance(&run) : NAN};
}

void fill_true_figures(const efficacy_question *question,
                       efficacy_design *design) {
  const efficacy_method *method = question->method;
  const efficacy_trial *trial = &question->trial;
  const bool stops = question->ends == ENDS_EVENTS;
  trial_run run = {method->analysis, method->model, *trial, design->n_vaccine,
                   NAN};
  if (!isnan(run.n_vaccine)) {
    const error_rates fixed = success_chances(&run);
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
    if (!is_exact_method(method) || trial->first_cases ||
        trial->risk * fmax(1 - trial->ve0, 1) >= POISSON_RISK) {
      design->conditional = success_chances(&run);
    }
  }
  if (!isnan(run.n_vaccine) && method->model == CASES_COUNTED &&
      is_test_on_counts(method) && !trial->first_cases) {
    design->first_cases = rates_with_depletion(run);
  }
}
