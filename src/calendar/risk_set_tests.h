#ifndef VAXPOWER_RISK_SET_TESTS_H
#define VAXPOWER_RISK_SET_TESTS_H

#include "calendar/participants.h"
#include "core/case_table.h"

/* Who was at risk in a simulated trial, by stratum. Time at risk starts at the
 * lag. All may be used inside run_without_r(). */

/* Sets each stratum's exposure ratio from its person-time. */
void set_person_time_ratios(const trial_people *trial, double time,
                            case_counts *strata);

/* Vaccinees over controls at risk in a case's stratum, when it came. */
double ratio_at_risk(const trial_people *trial, int which);

/* Cox's score test of a hazard ratio h, stratified, on time since entry. With V
 * and C at risk in its stratum, a case is in the vaccine arm with the chance
 * p = h V / (h V + C), and z = (X - sum p) / sqrt(sum p (1 - p)) for X cases
 * there. At h = 1 it is the log-rank test. */

/* All the cases drawn, by stratum and then by rising stay. A stay is sought
 * only among the few of its cell, which start at `first`. */
typedef struct {
  int *first, *number;
  double *stay;
  int cells;    /* in each stratum */
  double scale; /* cells to a unit of time */
} sorted_cases;

sorted_cases sort_cases(const trial_people *trial);

/* The risk sets at the cases, without those at which only one arm is at risk.
 */
typedef struct {
  double (*at_risk)[2];
  int count;
  double vaccine_cases;
} risk_sets;

/* Bounds on those two sums over the first cases, which hold at every later cut.
 * With them a rule that looks at every case builds few risk sets. Start from
 * zeros, but for the hazard ratio. */
typedef struct {
  double hazard_ratio;
  int cases;
  double vaccine_cases, least_mean, most_mean, least_variance;
} score_bounds;

/* At a calendar time by which so many cases have come. They are in scratch
 * memory, and tighten `bounds`. */
risk_sets risk_sets_at(const trial_people *trial, const sorted_cases *cases,
                       int events, double time, score_bounds *bounds);

/* The least and the most that z can be at a cut. Either may be NaN. */
typedef struct {
  double least, most;
} score_range;

score_range score_range_at(const trial_people *trial, int events, double time,
                           score_bounds *bounds);

/* z at the hazard ratio 1 - ve0. NaN if it has no variance. */
double log_rank_z(const risk_sets *sets, double ve0);

/* 1 - the hazard ratio that maximises the partial likelihood. */
double cox_efficacy(const risk_sets *sets);

#endif
