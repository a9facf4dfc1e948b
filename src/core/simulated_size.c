/* The size at which a simulated power reaches its target. R does the
 * simulating: it asks, simulates the sizes that are `wanted`, adds their powers
 * to the question, and asks again until none are. Each call retraces the search
 * as far as the powers in hand allow.
 *
 * One pass over the simulated studies gives the power at many sizes for little
 * more than the cost of the largest. So the curve is first mapped in a few
 * passes, and the shared solver then settles the size from what is known. */
#include "core/runtime.h"
#include "core/simulation.h"
#include "core/solver.h"

#include <Rmath.h>
#include <math.h>

/* Sizes in a pass: to find the band, to map it, and around the solver's. */
enum { LADDER_RUNGS = 7, BAND_POINTS = 14, NEIGHBOURS = 8 };
#define LADDER_STEP 1.15

static const failure too_few_studies = {"too_few_studies", NAN};

typedef struct {
  double size, power;
} curve_point;

typedef struct {
  double nsim, target, minimum, maximum, guess;
  /* The power at every size wanted so far, in order, from the same studies. */
  number_vector powers;
  double fewest_studies; /* that can tell the target from a power of 1 */
  number_vector wanted;
  /* Once none are wanted: `n_vaccine` reaches the target and one fewer does
   * not, and the others are a 95% Monte Carlo interval for it. */
  double n_vaccine, n_lower, n_upper;
  /* The simulated powers that are consistent with a true power on target. */
  double band[2];
  size_t count;
  curve_point *points; /* by rising size */
} power_curve;

static const field inputs[] = {{FIELD(power_curve, nsim)},
                               {FIELD(power_curve, target)},
                               {FIELD(power_curve, minimum)},
                               {FIELD(power_curve, maximum)},
                               {FIELD(power_curve, guess)},
                               {FIELD(power_curve, powers), OR_ELSE(0)},
                               {END_OF_FIELDS}};

static const field outputs[] = {
    {FIELD(power_curve, fewest_studies)}, {FIELD(power_curve, wanted)},
    {FIELD(power_curve, n_vaccine)},      {FIELD(power_curve, n_lower)},
    {FIELD(power_curve, n_upper)},        {END_OF_FIELDS}};

/* NaN if that size has not been simulated. */
static double known_power(const power_curve *curve, const double size) {
  for (size_t i = 0; i < curve->count; i++) {
    if (curve->points[i].size == size) {
      return curve->points[i].power;
    }
  }
  return NAN;
}

static bool is_waiting(const power_curve *curve) {
  return curve->wanted.length > 0;
}

/* Adds those of some rising or falling sizes that are new, or asks for them. */
static void add_sizes(power_curve *curve, const double *asked,
                      const size_t count) {
  double *sizes = scratch(count, sizeof(double));
  size_t fresh = 0;
  for (size_t i = 0; i < count; i++) {
    const double size =
        fmin(fmax(round(asked[i]), curve->minimum), curve->maximum);
    if (isnan(known_power(curve, size)) &&
        (fresh == 0 || size != sizes[fresh - 1])) {
      sizes[fresh++] = size;
    }
  }
  if (curve->count + fresh > curve->powers.length) {
    curve->wanted = (number_vector){sizes, fresh};
    return;
  }
  curve_point *points = curve->points;
  for (size_t i = 0; i < fresh; i++) {
    const double power = curve->powers.values[curve->count];
    size_t at = curve->count++;
    for (; at > 0 && points[at - 1].size > sizes[i]; at--) {
      points[at] = points[at - 1];
    }
    points[at] = (curve_point){sizes[i], power};
  }
}

/* Sizes that grow or shrink from `start` by a constant factor. */
static void add_ladder(power_curve *curve, const double start,
                       const double factor) {
  double sizes[LADDER_RUNGS];
  for (int i = 0; i < LADDER_RUNGS; i++) {
    sizes[i] = start * pow(factor, i + 1) + (factor > 1 ? 1 : -1);
  }
  add_sizes(curve, sizes, LADDER_RUNGS);
}

static void add_evenly(power_curve *curve, const double from, const double to,
                       const size_t count) {
  double sizes[BAND_POINTS];
  for (size_t i = 0; i < count; i++) {
    sizes[i] = from + (to - from) * (double)i / (double)(count - 1);
  }
  add_sizes(curve, sizes, count);
}

/* Extends the curve until it starts below the band and ends above it. */
static void span_band(power_curve *curve) {
  add_ladder(curve, 1.25 * curve->guess + 1, 1 / LADDER_STEP);
  while (!is_waiting(curve)) {
    const curve_point first = curve->points[0];
    const curve_point last = curve->points[curve->count - 1];
    if (last.power < curve->band[1] && last.size < curve->maximum) {
      add_ladder(curve, last.size, LADDER_STEP);
    } else if (first.power >= curve->band[0] && first.size > curve->minimum) {
      add_ladder(curve, first.size, 1 / LADDER_STEP);
    } else {
      return;
    }
  }
}

/* The first point that reaches a power, or `count` if none does. */
static size_t first_reaching(const power_curve *curve, const double power) {
  size_t i = 0;
  while (i < curve->count && !reaches(curve->points[i].power, power)) {
    i++;
  }
  return i;
}

/* The first point from which all reach it. */
static size_t staying_above(const power_curve *curve, const double power) {
  size_t i = curve->count;
  while (i > 0 && reaches(curve->points[i - 1].power, power)) {
    i--;
  }
  return i;
}

/* Where a straight line to a point, from the one before, passes a power. */
static double crossing(const power_curve *curve, const size_t point,
                       const double power) {
  if (point == 0 || point == curve->count) {
    return curve->points[point == 0 ? 0 : point - 1].size;
  }
  const curve_point from = curve->points[point - 1];
  const curve_point to = curve->points[point];
  return from.size +
         (to.size - from.size) * (power - from.power) / (to.power - from.power);
}

/* Where the curve first enters the band, and where it last leaves. */
static void band_ends(const power_curve *curve, double ends[2]) {
  const double *band = curve->band;
  ends[0] = crossing(curve, first_reaching(curve, band[0]), band[0]);
  ends[1] = crossing(curve, staying_above(curve, band[1]), band[1]);
}

/* A size that the solver asks for brings its neighbours with it. NaN, which
 * ends the solver's search, if they are yet to be simulated. */
static double power_at_size(const double size, void *context) {
  power_curve *curve = context;
  if (isnan(known_power(curve, size))) {
    const double from = size - NEIGHBOURS / 2.0;
    add_evenly(curve, from, from + NEIGHBOURS - 1, NEIGHBOURS);
  }
  return known_power(curve, size);
}

/* A size that reaches the target when neither one fewer nor any smaller known
 * size does. Some known size must reach it. */
static status settle_size(power_curve *curve, double *size) {
  const double target = curve->target;
  status found = STATUS_OK;
  *size = INFINITY;
  size_t first = first_reaching(curve, target);
  while (found == STATUS_OK && curve->points[first].size < *size) {
    found = solve_whole_size(power_at_size, curve, target, curve->minimum,
                             curve->points[first].size,
                             crossing(curve, first, target), size);
    first = first_reaching(curve, target);
  }
  return found;
}

static status search_size(power_curve *curve) {
  const double target = curve->target;
  const double z = qnorm(0.025, 0, 1, 0, 0);
  curve->fewest_studies = ceil(z * z * target / (1 - target));
  if (curve->nsim < curve->fewest_studies) {
    return &too_few_studies;
  }
  const double reach = z * share_error(target, curve->nsim);
  curve->band[0] = target - reach;
  curve->band[1] = fmin(target + reach, 1);
  curve->points = scratch(curve->powers.length, sizeof(curve_point));
  span_band(curve);
  if (is_waiting(curve)) {
    return STATUS_OK;
  }
  if (first_reaching(curve, target) == curve->count) {
    return STATUS_TOO_LARGE;
  }
  double ends[2];
  band_ends(curve, ends);
  const double spare = fmax(2, (ends[1] - ends[0]) / 4);
  add_evenly(curve, ends[0] - spare, ends[1] + spare, BAND_POINTS);
  const status settled =
      is_waiting(curve) ? STATUS_OK : settle_size(curve, &curve->n_vaccine);
  band_ends(curve, ends);
  curve->n_lower = fmin(floor(ends[0]), curve->n_vaccine);
  curve->n_upper = fmax(ceil(ends[1]), curve->n_vaccine);
  return is_waiting(curve) ? STATUS_OK : settled;
}

ROW_ROUTINE(simulated_size, power_curve, search_size, inputs, outputs);
