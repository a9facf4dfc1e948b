#ifndef VAXPOWER_SPLIT_WALK_H
#define VAXPOWER_SPLIT_WALK_H

#include "core/fields.h"

#include <stdbool.h>
#include <stddef.h>

/* The exact engine of interim monitoring. Each new case falls in the vaccine
 * arm with some chance, its share; the engine carries the distribution of
 * vaccine-arm cases, over the trials still running, from look to look.
 * Jennison and Turnbull (2000), Group Sequential Methods, chapter 12.
 * Memory is linear in the cases. For the main thread only. */

/* Probabilities below this are dropped, unless a caller needs smaller ones. */
#define NEGLIGIBLE_MASS 1e-40

/* Any monitoring rule, as case splits. `events` are whole and increasing. The
 * trial succeeds at or below `efficacy` vaccine-arm cases and stops at or above
 * `futility`. NaN means no such stop; a NULL `futility` means none at all.
 * Harm is watched at every case, and before a look's own bounds, so `harm` is
 * indexed by case and not by look. It may be empty. */
typedef struct {
  size_t looks;
  const double *events, *efficacy, *futility;
  number_vector harm;
} split_rule;

/* The vaccine-arm cases at or above which the trial stops for harm, or NaN. */
double harm_bound(const split_rule *rule, double events);

/* A rule as it crosses from R, where design_inputs() makes it. */
typedef struct {
  number_vector events, efficacy_cases, futility_cases, harm_cases;
} split_table;

extern const field split_table_fields[];

split_rule split_rule_of(const split_table *table);

/* The stops for harm on the way to a look. `cases_saved` is the sum of each
 * stop's chance times the cases by which it falls short of the look. */
typedef struct {
  double chance, cases_saved;
} harm_stops;

/* The chances, at one look, of stopping each way and of going on. */
typedef struct {
  double efficacy, futility, neither;
  harm_stops harm;
} look_chances;

/* The chance of success when each case has this share; see vaccine_share().
 * Fills `chances`, one for each look, unless it is NULL. */
double stopping_chances(const split_rule *rule, double share,
                        look_chances *chances);

/* The chance of success at a later look, for a trial that goes on from each
 * look with `cases[look]` in the vaccine arm. NaN where `cases` is NaN. */
void onward_chances(const split_rule *rule, double share, const double *cases,
                    double *success);

/* The recursion itself, for rules that are built as it goes. `mass` is indexed
 * by vaccine-arm cases and is meaningful from `low` to `high`. */
typedef struct {
  double *mass, *spare, *step;
  int events, low, high;
  double negligible;
} split_walk;

/* A walk at no cases, with scratch memory for `most_events`. */
split_walk new_split_walk(double most_events, double negligible);

/* onward_chances() for one look and split, which is far quicker than for all.
 * It starts the walk afresh, so one walk's memory serves a whole search. */
double chance_after(split_walk *walk, const split_rule *rule, double share,
                    size_t look, double cases);

/* Adds cases, each with this share, until there are `events` in all. */
void advance_walk(split_walk *walk, double events, double share);

/* The same, removing on the way the trials that the rule stops for harm. */
harm_stops advance_past_harm(split_walk *walk, const split_rule *rule,
                             double events, double share);

/* Adds to `stops` those at the walk's own count, on the way to a look. */
void stop_for_harm(split_walk *walk, const split_rule *rule, double look_events,
                   harm_stops *stops);

/* Drops the counts at either end whose chance is negligible. */
void trim_walk(split_walk *walk);

/* Fills in `neither`, given the walk that is left after the last look. */
void finish_chances(split_walk *walk, size_t looks, look_chances *chances);

/* Remove the trials at or beyond a count, and return their probability. A count
 * of NaN removes none. */
double stop_at_or_below(split_walk *walk, double cases);
double stop_at_or_above(split_walk *walk, double cases);

#endif
