#ifndef VAXPOWER_PROJECTION_MODEL_H
#define VAXPOWER_PROJECTION_MODEL_H

#include "calendar/incidence_factor.h"

/* A whole trial's cases to come. From the pooled count alone, all strata share
 * one incidence factor, and the chance of more cases is averaged over it.
 *
 * Given its own count, a stratum has its own factor, unless it has too few
 * cases, seen or expected, to set one: then it keeps the pooled factor. The
 * cases to come are the sum of these parts, which is taken as the one negative
 * binomial (or binomial) with its mean and variance. */

typedef struct {
  stated_plan plan;
  double time, events;
  number_vector stratum_events; /* may be empty */
  calendar_strata strata;
  int part_count;
  factor_posterior *parts; /* the pooled one is first */
  bool bounded;
  double ahead, kept; /* the times that the parts' risks are up to */
} projection_model;

extern const field projection_model_fields[];

/* Fills in all from `strata` on, for counts up to `target`. */
status fit_projection(projection_model *model, double target);

/* Sets the time by which cases are to come. It is never before the last that
 * was kept, and the plan is integrated only from there. */
void look_ahead(projection_model *model, double time);
void keep_time(projection_model *model);

/* Adds `sizes` to the arms, who enter as in `plans`, until the time changes.
 * The caller may alter the sizes meanwhile. */
void add_participants(const projection_model *model, calendar_plan *plans,
                      const double *sizes);

/* The chance of at least so many cases in all, by that time. `context` is the
 * model. */
double chance_of_total(double total, void *context);

#endif
