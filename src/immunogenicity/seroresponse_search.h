#ifndef VAXPOWER_SERORESPONSE_SEARCH_H
#define VAXPOWER_SERORESPONSE_SEARCH_H

#include "core/status.h"
#include "immunogenicity/seroresponse_exact.h"

/* The largest arm that the search for a size will try. */
#define EXACT_RESPONSE_SEARCH_LIMIT 10000

/* The first vaccine arm that reaches the target, and the one from which every
 * size up to `checked` does. */
typedef struct {
  double first, stable, checked;
} exact_response_sizes;

status solve_exact_response(const seroresponse_trial *trial, double target,
                            exact_response_sizes *sizes);

#endif
