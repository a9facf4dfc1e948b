#ifndef VAXPOWER_ARM_SIZES_H
#define VAXPOWER_ARM_SIZES_H

#include "core/fields.h"

/* Whole evaluable and enrolled participants, from the vaccine arm's size. */
typedef struct {
  double ratio, dropout, unevaluable;
  double n_vaccine, n_control, n_total;
  double enrol_vaccine, enrol_control, enrol_total;
} arm_sizes;

status size_arms(arm_sizes *arms);

/* The six sizes, for a GROUP() in another table of outputs. */
extern const field arm_size_fields[];

#endif
