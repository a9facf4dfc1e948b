#include "cohort/episodes.h"

#include <float.h>
#include <math.h>

size_t count_visit_episodes(const double *times, const size_t count,
                            const double gap) {
  size_t episodes = count > 0;
  for (size_t i = 1; i < count; i++) {
    /* Times in years or weeks miss an exact gap by their rounding. */
    const double residue = 8 * DBL_EPSILON * (fabs(times[i]) + gap);
    episodes += times[i] - times[i - 1] > gap + residue;
  }
  return episodes;
}
