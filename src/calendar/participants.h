#ifndef VAXPOWER_PARTICIPANTS_H
#define VAXPOWER_PARTICIPANTS_H

#include "calendar/trial.h"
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
  double entry; /* plus the delay, so that data are cut off that much earlier */
  double stay;  /* from entry to a case, a loss or the end of follow-up */
  double weight;
  int arm; /* as in trial_cases */
} participant;

typedef struct {
  calendar_arm arm; /* which a caller may set, as assumed_arm() gives it */
  double left;      /* participants whose thresholds are yet to be used */
  double next;      /* the least of those thresholds */
  double top;       /* the highest relative hazard */
  double drawn;     /* the weight of those in `people` */
  double average;   /* bystanders with the expected follow-up */
} drawn_arm;

typedef struct {
  const calendar_plan *plan;
  drawn_arm arms[2];
  double most_rate; /* that one participant's follow-up can sum to */
  /* How far it is drawn: the control rate summed, and the time up to which
   * that makes every case known. */
  double reach, known;
} drawn_stratum;

/* One thread's trial. Only evaluable participants are kept. */
typedef struct {
  int stratum_count, count, capacity;
  double end; /* no later case is wanted, or can come */
  drawn_stratum *strata;
  participant *people;
  trial_cases cases;
  int *case_person; /* their places in `people` */
} trial_people;

/* `events` may be infinite. For the main thread only. The rest are safe in a
 * thread. */
trial_people *new_trial_people(calendar_strata strata, double end,
                               double events);

/* Finds the first `events` cases, or all that come by the end. False if that
 * takes more participants than there is room for. */
bool draw_people(trial_people *trial, random_stream *stream, double events);

/* A bystander's chance of being evaluable, and followed for at least `stay` by
 * a calendar time. */
double chance_followed(const calendar_plan *plan, double stay, double time);

/* A bystander's expected time at risk by a calendar time, and its slope, which
 * is their chance of being at risk then. */
typedef struct {
  double time, chance;
} mean_at_risk;

mean_at_risk bystander_at_risk(const calendar_plan *plan, double time);

#endif
