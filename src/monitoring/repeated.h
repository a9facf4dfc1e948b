#ifndef VAXPOWER_REPEATED_H
#define VAXPOWER_REPEATED_H

#include "efficacy/estimate.h"
#include "monitoring/design.h"

/* Inference that allows for repeated looks: Jennison and Turnbull (2000),
 * chapter 9. */

typedef struct {
  /* The exact interval at the look's nominal level, and the p-value that
   * ignores other looks. The lower limit is above ve0 exactly on success. */
  efficacy_estimate interval;
  double conf_level;
  /* The overall level at which the look would just succeed. That is within the
   * design's limit exactly when it did. */
  double p_value;
} repeated_inference;

case_counts counts_of(const scheduled_look *look);

/* Fills `found` at each look with data. */
void infer_repeatedly(const monitored_design *design, look_schedule schedule,
                      const look_row *bounds, const bool *success,
                      repeated_inference *found);

/* For a harm rule alone: the interval at its nominal level, and no p-value. */
void repeated_harm_intervals(const monitored_design *design,
                             look_schedule schedule, repeated_inference *found);

#endif
