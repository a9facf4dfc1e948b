#ifndef VAXPOWER_RULE_BOUNDS_H
#define VAXPOWER_RULE_BOUNDS_H

#include "monitoring/rule_requests.h"

/* A design's rule, turned into bounds at any schedule of looks. A constructor
 * passes the planned schedule and monitor() the one that came about, so the two
 * cannot disagree. For the main thread only, except inside run_without_r(). */

extern const field look_row_fields[];

/* For an exact design. */
look_request *request_looks(const monitored_design *design,
                            look_schedule schedule);

/* Completes the row that settle_bounds() gave a look of an exact design. */
void describe_splits(const monitored_design *design, look_schedule schedule,
                     size_t k, look_row *row);

/* A row for each look. `known` may hold a normal-theory design's z bounds. */
look_row *rule_bounds(const monitored_design *design, look_schedule schedule,
                      const normal_look *known);

/* How a trial closes if it ends short of its final count, as in monitor(final =
 * TRUE). For each count below the final one, `bounds` gets the most vaccine-arm
 * cases that succeed, or -1, when the planned looks below that count were held.
 */
void short_trial_bounds(const monitored_design *design, double *bounds);

#endif
