#include "bridge/support.h"
#include "cohort/episodes.h"

SEXP call_count_episodes(SEXP inputs) {
  const input_vector times = input_doubles(inputs, "times");
  return Rf_ScalarReal((double)count_visit_episodes(
      times.values, (size_t)times.length, input_scalar(inputs, "gap")));
}
