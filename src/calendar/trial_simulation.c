#include "calendar/trial_simulation.h"

#include "calendar/risk_set_tests.h"
#include "efficacy/estimate.h"

#include <Rmath.h>

typedef struct {
  const trial_model *model;
  const replicate_state *state;
  trial_people *people; /* or NULL */
  arm_case next[2];
  data_cut now;
  size_t events, marks_passed;
  /* Those of the latest analysis, if it was not of the split. */
  double ratio;
  risk_table_by_case sets;
} running_trial;

/* Takes the next case, and times it if it is a mark. False if there is none. */
static bool take_case(running_trial *trial) {
  const trial_people *people = trial->people;
  int arm = trial->next[1].time <= trial->next[0].time;
  if (people ? trial->events == (size_t)people->cases
             : isinf(trial->next[arm].time)) {
    return false;
  }
  if (people) {
    arm = people->people[people->case_person[trial->events]].arm;
    trial->now.time = people->case_time[trial->events];
  } else {
    trial->now.time = trial->next[arm].time;
    draw_next_case(&trial->model->clocks[arm], trial->state->stream,
                   &trial->next[arm]);
  }
  trial->now.cases[arm]++;
  trial->events++;
  const number_vector marks = trial->model->marks;
  if (trial->marks_passed < marks.length &&
      (double)trial->events >= marks.values[trial->marks_passed]) {
    trial->state->outputs[TRIAL_OUTPUTS + trial->marks_passed++] =
        trial->now.time;
  }
  return true;
}

static double value_or_none(const number_vector vector, const size_t place) {
  return place < vector.length ? vector.values[place] : NAN;
}

static bool shows_harm(const running_trial *trial) {
  const trial_rule *rule = &trial->model->rule;
  if (trial->events > rule->table.harm_cases.length) {
    return false;
  }
  if (rule->analysis == ANALYSIS_SPLIT) {
    return trial->now.cases[ARM_VACCINE] >=
           rule->table.harm_cases.values[trial->events - 1];
  }
  return (double)trial->events >= rule->harm_start &&
         within_level(harm_p_value(trial->now,
                                   person_time_ratio(trial->people, trial->now),
                                   rule->harm_ve0),
                      rule->harm_level);
}

/* Analyses the cases so far, and returns their p-value. */
static double analyse(running_trial *trial) {
  const trial_rule *rule = &trial->model->rule;
  if (rule->analysis == ANALYSIS_LOG_RANK) {
    trial->sets = risk_sets_at(trial->people, trial->now);
    return log_rank_p_value(&trial->sets, rule->ve0);
  }
  trial->ratio = person_time_ratio(trial->people, trial->now);
  return efficacy_p_value(trial->now, trial->ratio, rule->ve0);
}

static double estimate(const running_trial *trial) {
  return trial->model->rule.analysis == ANALYSIS_LOG_RANK
             ? cox_efficacy(&trial->sets)
             : observed_efficacy((case_counts){trial->now.cases[ARM_VACCINE],
                                               trial->now.cases[ARM_CONTROL],
                                               trial->ratio});
}

/* A look's bounds: on the split, and for the other analyses. */
typedef struct {
  double efficacy_cases, futility_cases, level, z_futility;
} look_limits;

static trial_decision decide(running_trial *trial, const look_limits limits,
                             const trial_decision otherwise) {
  const trial_rule *rule = &trial->model->rule;
  const double vaccine_cases = trial->now.cases[ARM_VACCINE];
  if (rule->analysis == ANALYSIS_SPLIT) {
    if (vaccine_cases <= limits.efficacy_cases) {
      return TRIAL_EFFICACY;
    }
    return vaccine_cases >= limits.futility_cases ? TRIAL_FUTILITY : otherwise;
  }
  const double p = analyse(trial);
  if (limits.level > 0 && within_level(p, limits.level) &&
      (isnan(rule->min_estimate) ||
       estimate(trial) >= rule->min_estimate - 1e-12)) {
    return TRIAL_EFFICACY;
  }
  const double futile = pnorm(limits.z_futility, 0, 1, 0, 0);
  return p >= futile * (1 - 1e-9) ? TRIAL_FUTILITY : otherwise;
}

static trial_decision decide_at_look(running_trial *trial, const size_t look) {
  const trial_rule *rule = &trial->model->rule;
  const look_limits limits = {rule->table.efficacy_cases.values[look],
                              value_or_none(rule->table.futility_cases, look),
                              rule->levels.values[look],
                              value_or_none(rule->z_futility, look)};
  return decide(trial, limits,
                look + 1 == rule->table.events.length ? TRIAL_FAILURE
                                                      : TRIAL_UNDECIDED);
}

/* For a trial that stops between looks: it has an estimate, but no test. */
static const look_limits no_limits = {NAN, NAN, NAN, NAN};

static trial_decision decide_at_close(running_trial *trial) {
  const trial_rule *rule = &trial->model->rule;
  if (trial->people) {
    trial->now.time = trial->people->source->end;
  }
  if (!rule->closes) {
    return decide(trial, no_limits, TRIAL_UNDECIDED);
  }
  const double level = rule->closing_levels.length > 0
                           ? rule->closing_levels.values[trial->events]
                           : rule->levels.values[0];
  const double bound = value_or_none(rule->closing, trial->events);
  return decide(trial, (look_limits){bound, NAN, level, NAN}, TRIAL_FAILURE);
}

static double any_of(const number_vector values, random_stream *stream) {
  return values.values[random_below(stream, (uint32_t)values.length)];
}

static bool start_trial(running_trial *trial) {
  const trial_model *model = trial->model;
  random_stream *stream = trial->state->stream;
  if (!trial->people) {
    for (int arm = 0; arm < 2; arm++) {
      draw_next_case(&model->clocks[arm], stream, &trial->next[arm]);
    }
    return true;
  }
  if (model->risk_ratios.length > 0) {
    assumed_truth truth = {.peak = model->peak};
    truth.risk_ratio = any_of(model->risk_ratios, stream);
    truth.incidence = any_of(model->incidences, stream);
    for (int arm = 0; arm < 2; arm++) {
      assume_truth(&model->people->arms[arm], arm == ARM_VACCINE, truth,
                   trial->people->relative[arm]);
    }
  }
  return draw_people(trial->people, stream, last_count(&model->rule));
}

static void simulate_one_trial(const void *inputs,
                               const replicate_state *state) {
  const trial_model *model = inputs;
  const trial_rule *rule = &model->rule;
  running_trial trial = {.model = model,
                         .state = state,
                         .people = model->people ? state->workspace : NULL,
                         .ratio = rule->ratio};
  if (!start_trial(&trial)) {
    state->tallies[TALLY_OVERFLOW]++;
    return;
  }
  trial_decision decision = TRIAL_UNDECIDED;
  bool had_cases = true;
  size_t look = 0;
  while (had_cases && decision == TRIAL_UNDECIDED) {
    had_cases = take_case(&trial);
    if (!had_cases) {
      decision = decide_at_close(&trial);
    } else if (shows_harm(&trial)) {
      decision = decide(&trial, no_limits, TRIAL_HARM);
    } else if ((double)trial.events == rule->table.events.values[look]) {
      decision = decide_at_look(&trial, look);
      look += decision == TRIAL_UNDECIDED;
    }
  }
  state->tallies[TALLY_SUCCESS] += decision == TRIAL_EFFICACY;
  double *outputs = state->outputs;
  outputs[TRIAL_LOOK] = (double)look + 1;
  outputs[TRIAL_DECISION] = decision;
  outputs[TRIAL_COMPLETE] = had_cases || rule->all_cases;
  outputs[TRIAL_DURATION] = had_cases ? trial.now.time : model->max_duration;
  outputs[TRIAL_CASES_VACCINE] = trial.now.cases[ARM_VACCINE];
  outputs[TRIAL_CASES_CONTROL] = trial.now.cases[ARM_CONTROL];
  outputs[TRIAL_ESTIMATE] = estimate(&trial);

  while (trial.marks_passed < model->marks.length && take_case(&trial)) {
  }
  for (size_t mark = trial.marks_passed; mark < model->marks.length; mark++) {
    outputs[TRIAL_OUTPUTS + mark] =
        rule->all_cases ? model->max_duration : INFINITY;
  }
}

static void *new_workspace(const void *model) {
  return new_trial_people(((const trial_model *)model)->people);
}

simulation trial_simulation(const trial_model *model) {
  return (simulation){.model = model,
                      .new_workspace = model->people ? new_workspace : NULL,
                      .replicate = simulate_one_trial,
                      .tally_count = TRIAL_TALLIES,
                      .output_count = TRIAL_OUTPUTS + model->marks.length};
}
