#ifndef VAXPOWER_TRIAL_RULE_H
#define VAXPOWER_TRIAL_RULE_H

#include "calendar/calendar.h"
#include "core/case_split.h"
#include "monitoring/design.h"

/* Fixed and monitored designs, in the one form that calendar planning runs.
 * For the main thread only. */

/* As rule_for_kernel() in R states it. A fixed design has no `monitored`. */
typedef struct {
  double events, ve, ve0, ratio, alpha, sides, min_estimate;
  monitored_design monitored;
  number_vector levels, z_futility; /* by look */
} stated_design;

extern const field stated_design_fields[];

typedef enum {
  ANALYSIS_SPLIT,
  ANALYSIS_PERSON_TIME,
  ANALYSIS_LOG_RANK
} trial_analysis;

/* How a design is to be run. */
typedef struct {
  trial_analysis analysis;
  bool futility;  /* are those stops obeyed? */
  bool closes;    /* is a trial that is short of cases analysed? */
  bool all_cases; /* is there one test, of all that come in the time? */
} trial_conduct;

extern const field trial_conduct_fields[];

/* The split is judged by `table` and `closing`, and the other analyses by the
 * levels. NaN is no stop, and an empty vector none at all. */
typedef struct {
  trial_analysis analysis;
  bool closes, all_cases;
  split_table table;
  number_vector levels, z_futility;      /* by look */
  number_vector closing, closing_levels; /* by count, from 0 */
  double ve0, ratio, min_estimate;
  double harm_start, harm_ve0, harm_level;
} trial_rule;

extern const field trial_rule_fields[];

/* A fixed design's test. */
split_test fixed_test(const stated_design *design);

/* With `all_cases`, the one look is put at `beyond`, a count that cannot come.
 * If that is infinite, `closing` is left empty. */
trial_rule settle_rule(const stated_design *design, trial_conduct conduct,
                       double beyond);

double last_count(const trial_rule *rule);

/* Do the cases take over 2% of an arm? Below that, treating the disease as rare
 * moves a power by well under a point. */
bool is_depleted(const calendar_arm arms[2], double events);

/* Might the type I error be above the design's, with about `events` cases? */
bool is_level_in_doubt(const stated_design *design, const trial_rule *rule,
                       const calendar_arm arms[2], double events);

#endif
