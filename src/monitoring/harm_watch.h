#ifndef VAXPOWER_HARM_WATCH_H
#define VAXPOWER_HARM_WATCH_H

#include "monitoring/design.h"

/* A harm rule, applied case by case. Under its null each case is in the vaccine
 * arm by the ratio at risk in its stratum at its time. The bound is the least
 * count whose upper tail is within the nominal level, raised if that would take
 * the chance of a false alarm past the rule's `alpha`. All of this may be used
 * inside run_without_r(). */

typedef struct {
  const harm_settings *rule;
  split_walk all, running; /* with and without the trials that it stops */
  double ratio;            /* that every case has had; NaN if they differ */
  double cases;            /* in the vaccine arm */
  double bound;            /* at the latest case; NaN for none */
  double spent;            /* the chance of a false alarm so far */
} harm_watch;

harm_watch new_harm_watch(const harm_settings *rule, double most_events);

/* Adds a case, and says if the bound is met. The ratio may be 0 or Inf. The
 * caller stops at the rule's last count. */
bool watch_case(harm_watch *watch, double ratio, bool vaccine);

/* Both are indexed by case. */
typedef struct {
  number_vector cases, spent;
} harm_bounds;

/* The bounds up to a count, at one ratio. Empty without a rule. */
harm_bounds harm_bounds_at(const harm_settings *rule, double ratio,
                           double events);

#endif
