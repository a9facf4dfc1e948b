#include "calendar/trial_simulation.h"

#include "core/runtime.h"

/* R refuses a larger design whose bounds each trial would have to find. */
#define MOST_CLOSED_CASES 20000

/* For each case: its time, and its risk sets in a test and in an estimate. For
 * each stratum: up to 1,000 steps of efficacy. */
enum { CASE_BYTES = 128, STRATUM_BYTES = 10000 };

/* One thread's trial. */
typedef struct {
  const trial_model *model;
  const replicate_state *state;
  trial_people *people; /* or NULL, for the clocks */
  look_limits *closing;
  worker_memory *memory;
} trial_workspace;

static void *new_workspace(const void *inputs) {
  const trial_model *model = inputs;
  const calendar_trial *trial = &model->rule.trial;
  trial_workspace *work = scratch(1, sizeof(trial_workspace));
  work->model = model;
  double events = model->most_events;
  if (!model->clocks) {
    work->people =
        new_trial_people(trial->strata, trial->conduct.max_duration, events);
    events = fmin(events, work->people->capacity);
  }
  if (model->rule.planned && trial->conduct.closes) {
    work->closing = scratch((size_t)trial->design.events, sizeof(look_limits));
  }
  work->memory = new_worker_memory(
      look_test_memory(fmin(events, MOST_CLOSED_CASES), model->rule.rows) +
      (size_t)(CASE_BYTES * events + STRATUM_BYTES * trial->strata.count));
  return work;
}

static double any_of(const number_vector values, random_stream *stream) {
  return values.values[random_below(stream, (uint32_t)values.length)];
}

static void draw_truth(const trial_model *model, trial_people *people,
                       random_stream *stream) {
  assumed_truth truth = {.peak = model->peak};
  truth.risk_ratio = any_of(model->risk_ratios, stream);
  truth.incidence = any_of(model->incidences, stream);
  for (int i = 0; i < 2 * people->stratum_count; i++) {
    people->strata[i / 2].arms[i % 2].arm =
        assumed_arm(arm_at(model->rule.trial.strata, i), truth);
  }
}

static void run_trial(void *context) {
  const trial_workspace *work = context;
  const trial_model *model = work->model;
  random_stream *stream = work->state->stream;
  if (model->risk_ratios.length > 0) {
    draw_truth(model, work->people, stream);
  }
  if (work->people && !draw_people(work->people, stream, model->most_events)) {
    work->state->tallies[0]++;
    return;
  }
  const trial_cases cases =
      work->people
          ? work->people->cases
          : draw_clock_cases(model->clocks, model->rule.trial.strata.count,
                             stream, model->most_events);
  run_looks(&model->rule, cases, work->people, work->closing,
            work->state->outputs);
  double *marked = work->state->outputs + TRIAL_OUTPUTS;
  for (size_t k = 0; k < model->marks.length; k++) {
    const double mark = model->marks.values[k];
    if (model->rule.trial.conduct.look_times.length > 0) {
      marked[k] = count_at_most(cases.time, cases.count, mark);
    } else {
      marked[k] = mark <= cases.count ? cases.time[(int)mark - 1] : INFINITY;
    }
  }
}

static void simulate_one_trial(const void *inputs,
                               const replicate_state *state) {
  (void)inputs;
  trial_workspace *work = state->workspace;
  work->state = state;
  if (!run_without_r(work->memory, run_trial, work)) {
    state->tallies[0]++;
  }
}

simulation trial_simulation(trial_model *model) {
  prepare_looks(&model->rule);
  if (model->risks.count > 0) {
    model->clocks = new_case_clocks(model->rule.trial.strata, model->risks);
  }
  return (simulation){.model = model,
                      .new_workspace = new_workspace,
                      .replicate = simulate_one_trial,
                      .tally_count = 1,
                      .output_count = TRIAL_OUTPUTS + model->marks.length};
}
