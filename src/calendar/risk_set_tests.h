#ifndef VAXPOWER_RISK_SET_TESTS_H
#define VAXPOWER_RISK_SET_TESTS_H

#include "calendar/participants.h"

/* Tests of a simulated trial that allow for who was at risk. Each uses the data
 * up to a calendar time, by which `cases` have come in each arm. Time at risk
 * starts at the lag. All are safe in a thread. */

typedef struct {
  double cases[2], time;
} data_cut;

/* Person-time at risk, vaccine over control. */
double person_time_ratio(const trial_people *trial, data_cut cut);

/* The exact conditional p-values given that ratio: the chance under `ve0` of so
 * few cases in the vaccine arm, and of so many. */
double efficacy_p_value(data_cut cut, double ratio, double ve0);
double harm_p_value(data_cut cut, double ratio, double ve0);

/* The risk sets at the cases, on time since entry, which the next two use. They
 * leave out cases at which only one arm is at risk. */
typedef struct {
  const double *at_risk[2];
  int count;
  double vaccine_cases;
} risk_table_by_case;

risk_table_by_case risk_sets_at(trial_people *trial, data_cut cut);

/* The one-sided p-value of Cox's score test at the hazard ratio 1 - ve0, which
 * at a ratio of 1 is the log-rank test. NaN if it has no variance. */
double log_rank_p_value(const risk_table_by_case *sets, double ve0);

/* 1 - the hazard ratio that maximises the partial likelihood. */
double cox_efficacy(const risk_table_by_case *sets);

#endif
