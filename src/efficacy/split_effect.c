/* With participants fixed, the efficacies that yield one whole number of cases
 * form a stretch. The exact test's power is smooth and monotone within a
 * stretch, and jumps between them. */

#include "core/rounding.h"
#include "efficacy/efficacy.h"

#include <math.h>

/* The search tries some multiple of the square root of this many counts. */
#define EXPECTED_CASES_LIMIT 1e10

static const failure effect_search = {"effect_search", EXPECTED_CASES_LIMIT};

typedef struct {
  efficacy_trial trial;
  double base_cases; /* in the vaccine arm, at an efficacy of 0 */
  double events;
} stretch;

/* The efficacy at the end with the most cases, or with the fewest. */
static double stretch_end(const stretch *at, const bool most) {
  const efficacy_trial *trial = &at->trial;
  /* That end is open: stay inside it by more than rounding forgives. */
  const double events = at->events + (most ? 1 - 1e-4 : 0);
  const double end = 1 - fmax(events / at->base_cases - 1 / trial->ratio, 0);
  return trial->harm ? fmin(end, trial->ve0) : fmax(end, trial->ve0);
}

static double power_within(const double ve, void *context) {
  stretch *at = context;
  at->trial.ve = ve;
  const split_test test = exact_test(&at->trial);
  return split_power(&test, at->events);
}

static double best_power(const double events, void *context) {
  stretch *at = context;
  at->events = events;
  return power_within(stretch_end(at, at->trial.harm), at);
}

/* The efficacy nearest the null at which the exact test has the power, on the
 * whole cases that the participants are expected to yield. */
status solve_split_efficacy(efficacy_question *question) {
  efficacy_trial *trial = &question->trial;
  const double target = question->power_target;
  const double base_cases =
      question->n_vaccine * cases_per_participant(trial, CASES_COUNTED).control;
  const double control_cases = base_cases / trial->ratio;
  const double at_null =
      round_down(control_cases + base_cases * (1 - trial->ve0));
  if (at_null > EXPECTED_CASES_LIMIT) {
    return &effect_search;
  }
  const double last =
      trial->harm ? at_null + EXACT_SEARCH_LIMIT : round_down(control_cases);
  stretch at = {*trial, base_cases, 0};
  double events = 0;
  const status found =
      scan_sizes(best_power, &at, target, true, at_null, last, &events);
  trial->ve = stretch_end(&at, !trial->harm);
  if (found != STATUS_OK || reaches(power_within(trial->ve, &at), target)) {
    return found;
  }
  return find_root(power_within, &at, fmin(target, best_power(events, &at)),
                   trial->ve, stretch_end(&at, trial->harm), 1e-14, &trial->ve);
}
