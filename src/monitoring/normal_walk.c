#include "monitoring/normal_walk.h"

#include "core/runtime.h"
#include "core/solver.h"

#include <Rmath.h>
#include <math.h>

/* Composite 16-point Gauss-Legendre. A panel spans this many standard
 * deviations of the narrowest normal curve under the integral. */
enum { HALF_RULE = 8, RULE = 16 };
#define PANEL_WIDTH 8.0
static const double rule_nodes[HALF_RULE] = {
    0.0950125098376374, 0.2816035507792589, 0.4580167776572274,
    0.6178762444026438, 0.7554044083550030, 0.8656312023878318,
    0.9445750230732326, 0.9894009349916499};
static const double rule_weights[HALF_RULE] = {
    0.1894506104550685, 0.1826034150449236, 0.1691565193950026,
    0.1495959888165768, 0.1246289712555339, 0.0951585116824929,
    0.0622535239386478, 0.0271524594117541};

#define SMALLEST_CHANCE 1e-280
#define FARTHEST_Z 40.0

normal_walk new_normal_walk(const double drift) {
  static const double origin = 0;
  static const double certain = 1;
  return (normal_walk){
      .drift = drift, .count = 1, .score = &origin, .mass = &certain};
}

double reach_for(const double chance) {
  const double least = 6;
  return chance > SMALLEST_CHANCE && chance < 1
             ? fmax(least, sqrt(36 - 2 * log(chance)) - 0.5)
             : least;
}

double crossing_chance(const normal_walk *walk, const double time,
                       const double z, const bound_side side) {
  const double step = time - walk->time;
  const double edge = z * sqrt(time) - walk->drift * step;
  const double scale = side / sqrt(2 * step);
  double sum = 0;
  for (size_t i = 0; i < walk->count; i++) {
    sum += walk->mass[i] * erfc((edge - walk->score[i]) * scale);
  }
  return fmin(sum / 2, 1);
}

typedef struct {
  const normal_walk *walk;
  double time;
  bound_side side;
} crossing;

/* On the normal scale, where it is close to a straight line in z. */
static double crossing_quantile(const double z, void *context) {
  const crossing *at = context;
  const double chance = crossing_chance(at->walk, at->time, z, at->side);
  return fmax(-FARTHEST_Z, fmin(qnorm(chance, 0, 1, 1, 0), FARTHEST_Z));
}

double crossing_bound(const normal_walk *walk, const double time,
                      const double chance, const bound_side side) {
  if (!(chance > SMALLEST_CHANCE)) {
    return side * (double)INFINITY;
  }
  double running = 0;
  for (size_t i = 0; i < walk->count; i++) {
    running += walk->mass[i];
  }
  if (chance >= running) {
    return -side * (double)INFINITY;
  }
  /* The bound is no further out than if no trial had stopped, and no nearer
   * than if all that stopped would have crossed it. */
  const double mean = walk->drift * sqrt(time);
  const double target = qnorm(chance, 0, 1, 1, 0);
  const double outer = mean - side * target;
  if (walk->time == 0) {
    return outer;
  }
  const double nearest = qnorm(chance + fmax(1 - running, 0), 0, 1, 1, 0);
  const double inner = mean - side * fmin(nearest + 1e-3, FARTHEST_Z);
  crossing at = {walk, time, side};
  double z = 0;
  const status found = find_root(crossing_quantile, &at, target, inner,
                                 outer + side * 1e-3, 1e-11, &z);
  return found == STATUS_OK ? z : -side * (double)INFINITY;
}

/* Memory for the next grid. Two blocks take turns, and double as needed. */
static double *next_memory(normal_walk *walk, const size_t size) {
  struct grid_memory next = walk->spare;
  if (next.size < size) {
    next.size = size > 2 * next.size ? size : 2 * next.size;
    next.values = scratch(next.size, sizeof(double));
  }
  walk->spare = walk->held;
  walk->held = next;
  return next.values;
}

/* Nodes in rising order, with their weights. Returns how many. */
static size_t lay_grid(normal_walk *walk, const double from, const double to,
                       const double spread, double **nodes, double **weights) {
  const size_t panels = (size_t)ceil((to - from) / (PANEL_WIDTH * spread));
  const double half = (to - from) / (double)(2 * panels);
  *nodes = next_memory(walk, 2 * panels * RULE);
  *weights = *nodes + panels * RULE;
  for (size_t panel = 0; panel < panels; panel++) {
    const double centre = from + (double)(2 * panel + 1) * half;
    const size_t middle = panel * RULE + HALF_RULE;
    for (size_t i = 0; i < HALF_RULE; i++) {
      (*nodes)[middle + i] = centre + half * rule_nodes[i];
      (*nodes)[middle - 1 - i] = centre - half * rule_nodes[i];
      (*weights)[middle + i] = half * rule_weights[i];
      (*weights)[middle - 1 - i] = half * rule_weights[i];
    }
  }
  return panels * RULE;
}

void pass_look(normal_walk *walk, const double time, const double next_time,
               const onward_region region) {
  const double root = sqrt(time);
  const double mean = walk->drift * root;
  const double from = root * fmax(region.lower, mean - region.reach_below);
  const double to = root * fmin(region.upper, mean + region.reach_above);
  const normal_walk before = *walk;
  walk->time = time;
  if (!(from < to) || before.count == 0) {
    walk->count = 0;
    return;
  }
  const double step = time - before.time;
  double *score = NULL;
  double *mass = NULL;
  walk->count =
      lay_grid(walk, from, to, 1 / sqrt(1 / step + 1 / (next_time - time)),
               &score, &mass);
  walk->score = score;
  walk->mass = mass;

  /* Only the earlier scores within a band contribute to each new one. */
  const double band =
      sqrt(step) * (1 + fmax(region.reach_below, region.reach_above));
  const double height = M_1_SQRT_2PI / sqrt(step);
  const double decay = -0.5 / step;
  size_t first = 0;
  for (size_t j = 0; j < walk->count; j++) {
    const double source = score[j] - walk->drift * step;
    while (first < before.count && before.score[first] < source - band) {
      first++;
    }
    double density = 0;
    for (size_t i = first; i < before.count && before.score[i] <= source + band;
         i++) {
      const double gap = source - before.score[i];
      density += before.mass[i] * exp(decay * gap * gap);
    }
    mass[j] *= height * density;
    if (j % 128 == 127) {
      poll_interrupt();
    }
  }
}
