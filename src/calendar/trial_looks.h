#ifndef VAXPOWER_TRIAL_LOOKS_H
#define VAXPOWER_TRIAL_LOOKS_H

#include "calendar/participants.h"
#include "monitoring/look_test.h"

/* Takes a simulated trial's cases through its looks. The exact analyses are
 * decided by monitoring/look_test.h, as monitor() decides a real trial. */

typedef struct {
  calendar_trial trial;
  /* Set by prepare_looks(). */
  const look_limits *planned; /* if it is monitored, at its own counts */
  /* The table has a row for each stratum, or for the split each allocation. */
  size_t rows;
  size_t *row_of;
  case_counts *blank;
} trial_looks;

/* For the main thread only. */
void prepare_looks(trial_looks *rule);

/* In the order of `trial_decisions` in R. */
typedef enum {
  TRIAL_EFFICACY,
  TRIAL_FUTILITY,
  TRIAL_HARM,
  TRIAL_FAILURE,
  TRIAL_UNDECIDED
} trial_decision;

/* How a trial ends, in the order of `trial_outputs` in R. */
enum {
  TRIAL_LOOK, /* at which it ended, or which it was awaiting; from 1 */
  TRIAL_DECISION,
  TRIAL_COMPLETE, /* 0 if it ran out of time or of cases */
  TRIAL_DURATION,
  TRIAL_CASES_VACCINE,
  TRIAL_CASES_CONTROL,
  TRIAL_ESTIMATE,
  TRIAL_OUTPUTS
};

/* For run_without_r(). The split needs no `people`. `closing` is NULL, or the
 * thread's room for the limits of a trial that closes at each count, which are
 * found when first needed. */
void run_looks(const trial_looks *rule, trial_cases cases,
               const trial_people *people, look_limits *closing,
               double *outputs);

#endif
