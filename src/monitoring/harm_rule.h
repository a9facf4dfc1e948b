#ifndef VAXPOWER_HARM_RULE_H
#define VAXPOWER_HARM_RULE_H

#include "monitoring/design.h"

/* Continuous monitoring for harm: stop at the least vaccine-arm count whose
 * upper tail under the null is within one nominal level. */

/* Both are indexed by case. `spent` is the cumulative chance of a false alarm.
 */
typedef struct {
  number_vector cases, spent;
} harm_bounds;

/* The bounds along a schedule, which are empty without a harm rule. A case
 * takes the exposure of the next look. A bound is raised if it would take the
 * chance of a false alarm past the rule's `alpha`. */
harm_bounds harm_bounds_at(const monitored_design *design,
                           look_schedule schedule);

/* Sets `nominal` to the most that keeps the false alarms within `alpha`, in as
 * few digits as give the same bounds. */
void calibrate_harm(harm_settings *harm, double ratio);

/* The chance of at least this many cases in the vaccine arm. */
double upper_tail(double cases, double events, double share);

#endif
