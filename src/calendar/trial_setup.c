/* What is worked out once, before any trial is simulated. */
#include "calendar/case_clock.h"

typedef struct {
  calendar_trial trial;
  row_array risks;        /* none unless the split is analysed */
  double events_expected; /* by `max_duration` */
  double most_events;     /* that a look could have */
} trial_setup;

static status set_up(trial_setup *setup) {
  calendar_trial *trial = &setup->trial;
  prepare_trial(trial);
  const double end = trial->conduct.max_duration;
  setup->events_expected = cases_between(trial->strata, 0, end);
  setup->most_events = trial->conduct.look_times.length > 0
                           ? ceil(unreachable_count(setup->events_expected))
                           : trial->design.events;
  review_trial(trial, fmin(events_wanted(trial), setup->events_expected));
  if (trial->conduct.analysis == ANALYSIS_SPLIT) {
    setup->risks = tabulate_risk(trial->strata, setup->most_events, end);
  }
  return STATUS_OK;
}

static const field inputs[] = {
    {GROUP(trial_setup, trial, calendar_trial_fields)}, {END_OF_FIELDS}};

static const field outputs[] = {
    {ROWS(trial_setup, risks, risk_row, risk_row_fields)},
    {FIELD(trial_setup, events_expected)},
    {FIELD(trial_setup, most_events)},
    {FIELD(trial_setup, trial.critical)},
    {FIELD(trial_setup, trial.depleted)},
    {FIELD(trial_setup, trial.level_in_doubt)},
    {END_OF_FIELDS}};

ROW_ROUTINE(set_up_trial, trial_setup, set_up, inputs, outputs);
