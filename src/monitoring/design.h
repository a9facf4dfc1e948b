#ifndef VAXPOWER_MONITORED_DESIGN_H
#define VAXPOWER_MONITORED_DESIGN_H

#include "monitoring/sequential_normal.h"
#include "monitoring/split_bounds.h"

/* A monitored design, and the schedule of its looks.
 *
 * To add a kind: name it here, give it a request function that rule_bounds.c
 * lists, and add an entry to design_kind() in R. */

typedef enum {
  DESIGN_SEQUENTIAL,
  DESIGN_BAYESIAN,
  DESIGN_SPRT,
  DESIGN_CUSTOM,
  DESIGN_HARM
} design_kind;

/* The vectors have a value for each planned look. */
typedef struct {
  number_vector timing, efficacy_looks, futility_looks;
  spending_curve efficacy, futility;
  double type_two, drift;
} spending_settings;

typedef struct {
  number_vector prior, success, futility;
} posterior_settings;

/* `upper` and `lower` are the logarithms of Wald's limits. */
typedef struct {
  double start, type_two, upper, lower;
} wald_settings;

/* Stop at any case from `start` to `events` if the vaccine arm's upper tail
 * under `ve0` is within `nominal`. `alpha`, unless it is NaN, limits the
 * overall chance of that. Without a rule all are NaN. */
typedef struct {
  double start, events, ve0, nominal, alpha;
} harm_settings;

typedef struct {
  design_kind kind;
  const char *method;
  double ve, ve0, ratio, alpha, sides, min_estimate;
  double ve0_interim; /* NaN if interim looks test `ve0` too */
  bool binding, first_cases;
  /* As planned. While a design is being made, only the counts are known. */
  split_table table;
  number_vector alpha_spent, beta_spent;
  spending_settings spending;
  posterior_settings posterior;
  wald_settings wald;
  harm_settings harm;
} monitored_design;

/* For the list that design_inputs() makes in R. */
extern const field monitored_design_fields[];

bool is_normal_theory(const monitored_design *design);
double design_level(const monitored_design *design);
double final_events(const monitored_design *design);

/* Is the rule used as it stands, even if its error is above the level? */
bool is_taken_as_given(const monitored_design *design);

/* Does every case from the first look on count as a look? */
bool looks_at_every_case(const monitored_design *design);

/* The most type I error that may be spent: the level, or the planned error of a
 * rule that is taken as given, if that is more. */
double error_limit(const monitored_design *design);

typedef struct {
  double events;
  double ratio; /* of exposure; the looks of a schedule all have the same */
  size_t stage; /* the planned look whose settings apply, from 1; 0 for none */
  bool final;
  bool harm_only; /* efficacy and futility are not tested */
} scheduled_look;

typedef struct {
  size_t count;
  scheduled_look *looks;
} look_schedule;

look_schedule planned_schedule(const monitored_design *design);

/* The bound that a look's success must beat, and that its nominal level is for.
 */
double look_null(const monitored_design *design, const scheduled_look *look);

#endif
