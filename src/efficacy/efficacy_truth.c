/* The figures of a solved design as it is run, and as it would be under the
 * other ending or with first cases only. */

#include "efficacy/efficacy.h"

#include <Rmath.h>
#include <math.h>

/* Below this risk, the exact test's figures at a count are within a few
 * thousandths of those for Poisson cases. */
#define POISSON_RISK 0.03

/* They also need the whole arms' ratio to be this near the planned one. */
#define RATIO_TOLERANCE 1e-3

/* The exact test on the design's cases, whatever its own method. */
static void fill_exact_test(const efficacy_question *question,
                            efficacy_design *design) {
  const efficacy_trial *trial = &question->trial;
  if (!isnan(trial->dispersion)) {
    return; /* overdispersed counts do not split binomially */
  }
  const double events = design->events;
  const split_test planned = exact_test(trial);
  double critical = split_critical(&planned, events);
  design->power_exact = pbinom(critical, events, planned.true_share, 1, 0);
  /* One critical count is the rule only for the raw split of a fixed total. */
  if (question->method->analysis != SPLIT_EXACT || trial->first_cases ||
      question->ends == ENDS_FOLLOW_UP) {
    return;
  }
  design->as_run.power = design->power_exact;
  if (!isnan(trial->min_estimate)) {
    const split_test rule =
        raw_split_test(trial, whole_arms(trial, design->n_vaccine), true);
    critical = split_critical(&rule, events);
    design->as_run.power = pbinom(critical, events, planned.true_share, 1, 0);
  }
  design->critical = critical < 0 ? NAN : critical;
  design->alpha_attained = design->as_run.alpha =
      fmin(planned.level, pbinom(critical, events, planned.null_share, 1, 0));
}

/* A test of Poisson cases, if each participant can be a case only once and
 * efficacy acts on the hazard. With a risk, efficacy is taken as stated, and
 * only a margin can then raise the type I error. */
static error_rates rates_with_depletion(trial_run run) {
  run.method.model = CASES_TIMED;
  if (isnan(run.trial.risk)) {
    return success_chances(&run);
  }
  const bool at_issue = run.trial.ve0 < 0 && !isnan(run.events);
  run.trial.ve = run.trial.ve0;
  return (error_rates){NAN, at_issue ? success_chance(&run) : NAN};
}

void fill_true_figures(const efficacy_question *question,
                       efficacy_design *design) {
  fill_exact_test(question, design);
  if (!question->with_truth) {
    return;
  }
  const efficacy_method *method = question->method;
  const efficacy_trial *trial = &question->trial;
  const bool stops = question->ends == ENDS_EVENTS;
  const bool by_formula = question->sizing == SIZING_FORMULA;
  const bool on_counts =
      method->analysis != COX_SCORE && method->analysis != RECURRENT_WALD;
  const trial_run run = {*method, *trial, design->n_vaccine,
                         stops ? design->events : NAN};
  trial_run other = run;
  error_rates *fixed = on_counts ? &design->unconditional : &design->follow_up;
  if (!isnan(run.n_vaccine)) {
    other.events = NAN;
    *fixed = success_chances(&other);
  }
  const arm_cases size = whole_arms(trial, run.n_vaccine);
  const bool is_binomial =
      size.vaccine / size.control > trial->ratio * (1 - RATIO_TOLERANCE) &&
      method->analysis == SPLIT_EXACT && by_formula && !trial->first_cases &&
      !(trial->risk * fmax(1 - trial->ve0, 1) >= POISSON_RISK);
  if ((stops || by_formula) && !is_binomial) {
    other.events = design->events;
    design->conditional = success_chances(&other);
  }
  error_rates *own = stops ? &design->conditional : fixed;
  design->simulated = needs_simulation(&run);
  if (design->simulated) {
    trial_run at_null = run;
    at_null.trial.ve = trial->ve0;
    const double known = design->as_run.power; /* to a search */
    own->power = isnan(known) ? simulated_chance(&run) : known;
    own->alpha = simulated_chance(&at_null);
  }
  if (!(stops && is_binomial)) {
    design->as_run = *own;
  }
  if (!by_formula) {
    design->alpha_attained = own->alpha;
    design->power_exact = stops && method->analysis == SPLIT_EXACT
                              ? own->power
                              : design->power_exact;
  }
  if (method->of_risks == PROPORTION_CHAN_ZHANG) {
    proportion_trial risks =
        risks_trial(method->of_risks, trial, run.n_vaccine);
    risks.test.at_null_only = true;
    design->power_test = summed_power(&risks, &(region_cache){0});
  }
  if (!isnan(run.n_vaccine) && method->model == CASES_COUNTED && on_counts &&
      !trial->first_cases) {
    design->first_cases = rates_with_depletion(run);
  }
}
