#include "calendar/trial_simulation.h"

#include "efficacy/estimate.h"

#include <R_ext/Utils.h>
#include <math.h>

typedef struct {
  arm_case next[2];
  double cases[2], time;
  size_t marks_passed;
} running_trial;

/* Takes cases, timing the marks, until there are `events`. False if they run
 * out first. */
static bool run_until(const trial_model *model, const replicate_state *state,
                      running_trial *trial, const double events) {
  while (trial->cases[0] + trial->cases[1] < events) {
    const int arm = trial->next[1].time <= trial->next[0].time;
    if (isinf(trial->next[arm].time)) {
      return false;
    }
    trial->time = trial->next[arm].time;
    trial->cases[arm]++;
    if (trial->marks_passed < model->mark_count &&
        trial->cases[0] + trial->cases[1] >=
            model->marks[trial->marks_passed]) {
      state->outputs[TRIAL_OUTPUTS + trial->marks_passed++] = trial->time;
    }
    draw_next_case(&model->clocks[arm], state->stream, &trial->next[arm]);
  }
  return true;
}

static trial_decision decide_at_look(const split_rule *rule, const size_t look,
                                     const double vaccine_cases) {
  if (vaccine_cases <= rule->efficacy[look]) {
    return TRIAL_EFFICACY;
  }
  if (rule->futility && vaccine_cases >= rule->futility[look]) {
    return TRIAL_FUTILITY;
  }
  return look + 1 == rule->looks ? TRIAL_FAILURE : TRIAL_UNDECIDED;
}

static trial_decision decide_at_close(const trial_model *model,
                                      const double cases[2]) {
  if (!model->closing) {
    return TRIAL_UNDECIDED;
  }
  return cases[ARM_VACCINE] <= model->closing[(size_t)(cases[0] + cases[1])]
             ? TRIAL_EFFICACY
             : TRIAL_FAILURE;
}

static void simulate_one_trial(const void *inputs,
                               const replicate_state *state) {
  const trial_model *model = inputs;
  running_trial trial = {0};
  for (int arm = 0; arm < 2; arm++) {
    draw_next_case(&model->clocks[arm], state->stream, &trial.next[arm]);
  }
  trial_decision decision = TRIAL_UNDECIDED;
  bool complete = true;
  size_t look = 0;
  for (; complete && decision == TRIAL_UNDECIDED; look++) {
    complete = run_until(model, state, &trial, model->rule.events[look]);
    decision =
        complete ? decide_at_look(&model->rule, look, trial.cases[ARM_VACCINE])
                 : decide_at_close(model, trial.cases);
  }
  double *outputs = state->outputs;
  outputs[TRIAL_LOOK] = (double)look;
  outputs[TRIAL_DECISION] = decision;
  outputs[TRIAL_COMPLETE] = complete;
  outputs[TRIAL_DURATION] = complete ? trial.time : model->max_duration;
  outputs[TRIAL_CASES_VACCINE] = trial.cases[ARM_VACCINE];
  outputs[TRIAL_CASES_CONTROL] = trial.cases[ARM_CONTROL];
  outputs[TRIAL_ESTIMATE] = observed_efficacy((case_counts){
      trial.cases[ARM_VACCINE], trial.cases[ARM_CONTROL], model->ratio});

  if (model->mark_count > 0) {
    run_until(model, state, &trial, model->marks[model->mark_count - 1]);
  }
  for (size_t mark = trial.marks_passed; mark < model->mark_count; mark++) {
    outputs[TRIAL_OUTPUTS + mark] = INFINITY;
  }
}

simulation trial_simulation(const trial_model *model) {
  return (simulation){.model = model,
                      .replicate = simulate_one_trial,
                      .output_count = TRIAL_OUTPUTS + model->mark_count};
}

static simulated_value with_error(const double value, const double error) {
  return (simulated_value){value, isfinite(error) ? error : NAN};
}

simulated_value draws_mean(const double *draws, const int count) {
  double sum = 0;
  for (int i = 0; i < count; i++) {
    sum += draws[i];
  }
  const double mean = count > 0 ? sum / count : NAN;
  double squares = 0;
  for (int i = 0; i < count; i++) {
    squares += (draws[i] - mean) * (draws[i] - mean);
  }
  return with_error(mean, count > 0 ? sqrt(squares) / count : NAN);
}

/* The draw of a rank, from 1. `settled` is the highest rank found so far: no
 * later draw is smaller than it, and no earlier one larger. */
static double ranked_draw(double *draws, const int count, const double rank,
                          int *settled) {
  const int place = (int)fmin(fmax(ceil(rank - 1e-9), 1), count);
  if (place > *settled) {
    rPsort(draws + *settled, count - *settled, place - 1 - *settled);
    *settled = place;
  } else {
    rPsort(draws, *settled, place - 1);
  }
  return draws[place - 1];
}

/* The error is half the distance between the draws that lie one binomial
 * standard deviation to either side in rank. */
void draws_quantiles(double *draws, const int count, const double *probability,
                     const int wanted, simulated_value *quantiles) {
  int settled = 0;
  for (int i = 0; i < wanted; i++) {
    const double rank = count * probability[i];
    const double spread = sqrt(rank * (1 - probability[i]));
    double near[] = {NAN, NAN, NAN};
    for (int side = 0; side < 3 && count > 0; side++) {
      near[side] =
          ranked_draw(draws, count, rank + (side - 1) * spread, &settled);
    }
    quantiles[i] = with_error(near[1], (near[2] - near[0]) / 2);
  }
}
