#ifndef VAXPOWER_MONITORING_DESIGN_H
#define VAXPOWER_MONITORING_DESIGN_H

#include "bridge/support.h"
#include "monitoring/sequential_normal.h"
#include "monitoring/split_bounds.h"
#include "monitoring/split_walk.h"

/* The rule in the inputs `events`, `efficacy_cases` and, if it is there,
 * `futility_cases`, which come from a design that passed check_design(). */
split_rule input_split_rule(SEXP inputs);

#endif
