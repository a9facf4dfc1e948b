#ifndef VAXPOWER_RULE_REQUESTS_H
#define VAXPOWER_RULE_REQUESTS_H

#include "core/case_table.h"
#include "monitoring/design.h"

/* What each kind of rule asks of the looks of a schedule. rule_requests.c has
 * what the kinds share, and each kind has a file of its own. */

/* Requests with their shares and least estimate, no stop and no limit. */
look_request *blank_requests(const monitored_design *design,
                             look_schedule schedule);

/* Each kind's way to fill those in. */
typedef void request_function(const monitored_design *design,
                              look_schedule schedule, look_request *requests);
request_function request_spending, request_posterior, request_wald;

/* The type I error of the bounds asked for, with no limit put on it. */
double requested_error(const monitored_design *design, look_schedule schedule,
                       request_function *request);

/* A look's value of a setting that the plan gives for each of its own, or NaN.
 */
double setting_at(number_vector setting, const scheduled_look *look);

/* The nominal level that the rule names for a look, or NaN. */
double given_level(const monitored_design *design, const scheduled_look *look);

/* The largest split whose exact p-value against a bound is within a level: -1
 * if there is none, and NaN if the level is. */
double splits_within(double ve0, const scheduled_look *look, double level);

/* The rule, if the look is futile by its own estimate or limit; else NULL. */
const spending_curve *futility_limit_at(const monitored_design *design,
                                        const scheduled_look *look);

/* A sequential design's parts at a schedule. */
spending_plan efficacy_plan(const monitored_design *design,
                            look_schedule schedule);
normal_test normal_test_at(const monitored_design *design,
                           look_schedule schedule);

/* The chance that at most `most` of `trials` more cases are in the vaccine arm,
 * if their share is Beta(a, b). */
double beta_binomial_tail(double most, double trials, double a, double b);

/* A Bayesian design's predictive probability of success at its final look. */
double predictive_success(const monitored_design *design, case_counts counts);

/* Sets the thresholds that are infinite to the lowest, in as few decimals as
 * give the same type I error, that keeps that error within the level. False if
 * the other looks alone exceed it; the thresholds are then 1. */
bool calibrate_posterior(monitored_design *design);

/* Sets Wald's limits; a `lower` of NaN stays so. True if `upper` had to be
 * raised for the lines alone to keep to the level. */
bool calibrate_wald(monitored_design *design);

/* Sets `nominal` to the most that keeps the false alarms within `alpha`, in as
 * few digits as give the same bounds. */
void calibrate_harm(harm_settings *harm, double ratio);

#endif
