#include "efficacy/trial_run.h"

#include "core/rounding.h"
#include "core/runtime.h"
#include "efficacy/count_tests.h"

#include <math.h>

enum { STOPPING_STEPS = 30 };

static double expected_cases(const trial_arms *arms) {
  return arms->vaccine.mean + arms->control.mean;
}

static void set_risks(trial_arms *arms, const arm_cases risk) {
  arms->vaccine = binomial_count(arms->participants.vaccine, risk.vaccine);
  arms->control = binomial_count(arms->participants.control, risk.control);
}

/* Stopping at a count is as if the rate were just enough to yield it. Each step
 * would be exact if all participants shared one hazard. */
static void count_first_cases(trial_arms *arms) {
  const double size = arms->participants.vaccine + arms->participants.control;
  /* Half a participant keeps the time to the last one finite. */
  const double wanted = fmin(arms->events, size - 0.5);
  set_risks(arms, first_case_chance(&arms->trial));
  for (int step = 0; step < STOPPING_STEPS && !isnan(arms->events); step++) {
    const double expected = fmin(expected_cases(arms), size - 0.25);
    const double factor = log1p(-wanted / size) / log1p(-expected / size);
    if (!(fabs(factor - 1) * sqrt(wanted) > 0.01)) {
      break;
    }
    arms->trial.rate *= factor;
    set_risks(arms, first_case_chance(&arms->trial));
  }
}

/* The ratio of the risks, or of the mean counts, holds throughout. */
static void count_in_proportion(trial_arms *arms, arm_cases each,
                                const bool is_risk) {
  const arm_cases size = arms->participants;
  double scale = isnan(arms->events)
                     ? 1
                     : arms->events / (size.vaccine * each.vaccine +
                                       size.control * each.control);
  if (is_risk) {
    /* A margin's null may otherwise ask for a risk above 1. */
    scale = fmin(scale, 1 / fmax(each.vaccine, each.control));
    set_risks(arms, (arm_cases){fmin(scale * each.vaccine, 1),
                                fmin(scale * each.control, 1)});
    return;
  }
  const double dispersion = fmax(arms->trial.dispersion, 0); /* NaN gives 0 */
  arms->vaccine = (count_law){scale * size.vaccine * each.vaccine,
                              dispersion / size.vaccine};
  arms->control = (count_law){scale * size.control * each.control,
                              dispersion / size.control};
}

static trial_arms arms_at_end(const trial_run *run) {
  trial_arms arms = {.trial = run->trial, .events = run->events};
  efficacy_trial *trial = &arms.trial;
  if (isnan(run->n_vaccine)) {
    arms.participants = (arm_cases){trial->ratio, 1};
    count_in_proportion(&arms, (arm_cases){1 - trial->ve, 1}, false);
    return arms;
  }
  arms.participants =
      (arm_cases){run->n_vaccine, control_size(run->n_vaccine, trial->ratio)};
  if (run->model == CASES_TIMED || trial->first_cases) {
    if (!isnan(trial->risk)) {
      trial->rate = -log1p(-trial->risk);
      trial->follow_up = 1;
    }
    arms.by_person_time = trial->first_cases || run->analysis == COX_SCORE;
    count_first_cases(&arms);
  } else {
    count_in_proportion(&arms, cases_per_participant(trial, run->model),
                        run->model == CASES_BINARY || !isnan(trial->risk));
  }
  return arms;
}

double success_chance(const trial_run *run) {
  const trial_arms arms = arms_at_end(run);
  if (!(expected_cases(&arms) <= SUMMED_CASES_LIMIT)) {
    return NAN;
  }
  const void *mark = scratch_mark();
  const count_test test = new_count_test(run->analysis, &arms);
  double chance = NAN;
  if (test.rejects) {
    chance = isnan(run->events)
                 ? rejection_chance(&test, arms.vaccine, arms.control)
                 : rejection_chance_given(&test, arms.vaccine, arms.control,
                                          run->events);
  }
  scratch_release(mark);
  return chance;
}
