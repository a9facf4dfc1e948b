#ifndef VAXPOWER_MONITORING_DESIGN_H
#define VAXPOWER_MONITORING_DESIGN_H

#include "bridge/support.h"
#include "monitoring/sequential_normal.h"
#include "monitoring/split_bounds.h"
#include "monitoring/split_walk.h"

/* The rule in the inputs `events`, `efficacy_cases` and, if it is there,
 * `futility_cases`, which come from a design that passed check_design(). */
split_rule input_split_rule(SEXP inputs);

/* One request for each of the input `events`. The shares come from `ve0`, `ve`
 * and `step_ratio`; the other inputs are named as the fields are. */
look_request *input_look_requests(SEXP inputs);

/* A double for each of `looks`, recycled if single. */
const double *input_per_look(SEXP inputs, const char *name, size_t looks);

/* The element with that name: a list from spending_plan() in R, or NULL. */
spending_plan input_spending(SEXP inputs, const char *name);

/* From `information`, `efficacy`, `futility`, `binding`, `sides_tested`,
 * `level`, `beta` and `drift`, with room for its looks. */
normal_test input_normal_test(SEXP inputs);

#endif
