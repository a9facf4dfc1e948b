#include "core/fields.h"

#include <float.h>
#include <math.h>

/* Runs among sorted times, where a run ends at a wait of more than `gap`. */
typedef struct {
  number_vector times;
  double gap;
  size_t episodes;
} visit_runs;

static status count_episodes(visit_runs *runs) {
  const double *times = runs->times.values;
  runs->episodes = runs->times.length > 0;
  for (size_t i = 1; i < runs->times.length; i++) {
    /* Times in years or weeks miss an exact gap by their rounding. */
    const double residue = 8 * DBL_EPSILON * (fabs(times[i]) + runs->gap);
    runs->episodes += times[i] - times[i - 1] > runs->gap + residue;
  }
  return STATUS_OK;
}

static const field inputs[] = {
    {FIELD(visit_runs, times)}, {FIELD(visit_runs, gap)}, {END_OF_FIELDS}};

static const field outputs[] = {{FIELD(visit_runs, episodes)}, {END_OF_FIELDS}};

ROW_ROUTINE(count_episodes, visit_runs, count_episodes, inputs, outputs);
