#ifndef VAXPOWER_TRIAL_H
#define VAXPOWER_TRIAL_H

#include "calendar/calendar.h"
#include "core/case_split.h"
#include "monitoring/design.h"

/* Fixed and monitored designs, and how a plan is to run them. */

/* As rule_for_kernel() in R states it. A fixed design has no `monitored`. */
typedef struct {
  double events, ve, ve0, ratio, alpha, sides, min_estimate;
  monitored_design monitored;
} stated_design;

typedef enum {
  ANALYSIS_SPLIT,
  ANALYSIS_PERSON_TIME,
  ANALYSIS_LOG_RANK
} trial_analysis;

typedef struct {
  trial_analysis analysis;
  bool futility, harm; /* are those stops obeyed? */
  bool closes;         /* is a trial that is short of cases analysed? */
  bool all_cases;      /* does a fixed design wait for its last date? */
  double max_duration;
  /* Empty if looks fall at the design's counts. The last is `max_duration`. */
  number_vector look_times;
} trial_conduct;

typedef struct {
  stated_plan plan; /* may be absent */
  stated_design design;
  trial_conduct conduct;
  /* Set by prepare_trial(). */
  calendar_strata strata;
  bool monitored;
  bool as_allocated; /* is every table a split at the design's own ratio? */
  split_test test;   /* a fixed design's */
  double critical;   /* its split at its own count and ratio; NaN for none */
  split_rule splits; /* any design's */
  /* Set by review_trial(). Do the cases take over 2% of their arms? Below that,
   * treating the disease as rare moves a power by well under a point. And might
   * the type I error be above the design's? */
  bool depleted, level_in_doubt;
} calendar_trial;

extern const field calendar_trial_fields[];

/* For the main thread only. The trial is to have about `events` cases. */
void prepare_trial(calendar_trial *trial);
void review_trial(calendar_trial *trial, double events);

/* One simulated trial's cases, in the order in which they are counted. Two
 * engines draw them. case_clock.h is several times quicker, and participants.h
 * also gives the time at risk. */
typedef struct {
  int count;
  double *time;
  int *arm; /* as arm_at() numbers them */
} trial_cases;

/* The count that makes a look final. It may be infinite. */
double events_wanted(const calendar_trial *trial);

/* The ratio at which a stratum's split is tested: that of its arms' sizes. A
 * trial without strata is tested at its plan's. */
double allocation_of(calendar_strata strata, int stratum);

#endif
