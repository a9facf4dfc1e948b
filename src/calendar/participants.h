#ifndef VAXPOWER_PARTICIPANTS_H
#define VAXPOWER_PARTICIPANTS_H

#include "calendar/calendar.h"
#include "core/random.h"

/* Draws a trial's participants, for analyses that need their time at risk.
 *
 * Someone is a case when their hazard sums to an exponential threshold. The
 * thresholds are drawn smallest first, and only while they are low enough to be
 * reached before the trial ends. Everyone else is a bystander, whose follow-up
 * depends on entry and loss alone.
 *
 * An arm's B bystanders are stood for by K of them, each with the weight
 * sqrt(B / K), and by B - sqrt(B K) who have the expected follow-up. Any sum
 * over them then has the right mean, and the right covariance with any other.
 * K is B if that is small. So the cost follows the cases, and not the arms. */

typedef struct {
  double entry;
  double stay; /* from entry to a case, a loss or the end of follow-up */
  double weight;
  int arm;
} participant;

/* What all replicates share. */
typedef struct {
  calendar_arm arms[2];
  double end;            /* no case after this time is wanted */
  double most_rate;      /* that one participant's follow-up can sum to */
  const double *entered; /* the share in by the start of each piece of entry */
  int capacity;
} population;

/* `events` may be infinite. For the main thread only. */
population new_population(const calendar_plan *plan, double end, double events);

/* One thread's trial. Only evaluable participants are kept. */
typedef struct {
  const population *source;
  calendar_arm arms[2];
  double *relative[2]; /* the values of those arms, which a caller may set */
  participant *people;
  int count;
  double average[2]; /* bystanders with the expected follow-up */
  /* Counted cases in order of time, and their places in `people`. */
  double *case_time;
  int *case_person, cases;
  /* Room for the log-rank test. */
  double *case_stay, *at_risk[2];
  int *order;
} trial_people;

/* For the main thread only. The rest are safe in a thread. */
trial_people *new_trial_people(const population *source);

/* Finds the first `events` cases, or all that come by the end. False if that
 * takes more participants than there is room for. */
bool draw_people(trial_people *trial, random_stream *stream, double events);

/* A bystander's chance of being evaluable, and followed for at least `stay` by
 * a calendar time; and their expected time at risk by then. */
double chance_followed(const population *source, double stay, double time);
double mean_time_at_risk(const population *source, double time);

#endif
