#include "immunogenicity/censored.h"

#include "core/runtime.h"
#include "core/solver.h"

#include <Rmath.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* The root in r of the bivariate normal score, with s^2 = 1 - r^2. A pair adds
 *
 *   both exact:   (r s^2 + (1 + r^2) x y - r (x^2 + y^2)) / s^4;
 *   x exact:      the slope of log(Phi(u) - Phi(l)), where an end e of y gives
 *                 (e - r x) / s, whose own slope is (r e - x) / s^3;
 *   neither:      the densities at the rectangle's corners, with alternate
 *                 signs, over its chance. For the slope in r of the bivariate
 *                 distribution function is the density.
 *
 * A rectangle's chance is an integral over x of positive terms, so that of an
 * outlying pair keeps its digits. */

/* Results that agree perfectly would have a correlation of 1. */
#define LARGEST_CORRELATION 0.999

/* An open interval is cut where the density is exp(-this^2 / 2) of its peak. */
#define OPEN_REACH 7.0

/* A panel of the integral spans this many times s, its narrowest feature. */
#define PANEL_WIDTH 2.0

/* The positive half of the 8-point Gauss-Legendre rule on (-1, 1). */
enum { HALF_POINTS = 4 };
static const double nodes[HALF_POINTS] = {
    0.1834346424956498, 0.5255324099163290, 0.7966664774136267,
    0.9602898564975363};
static const double weights[HALF_POINTS] = {
    0.3626837833783620, 0.3137066458778873, 0.2223810344533745,
    0.1012285362903763};

/* x is the narrower. */
typedef struct {
  result_interval x, y;
  double count;
} result_pair;

typedef struct {
  double exact, products, squares; /* of the pairs that are both exact */
  result_pair *others;
  size_t count;
} pair_table;

static result_interval given(const result_interval y, const double x,
                             const double r, const double s) {
  return (result_interval){(y.lower - r * x) / s, (y.upper - r * x) / s};
}

/* erfc() is several times quicker than a chance on the log scale. */
static double normal_chance(const result_interval z) {
  const double side = z.lower + z.upper > 0 ? M_SQRT1_2 : -M_SQRT1_2;
  return fabs(erfc(side * z.lower) - erfc(side * z.upper)) / 2;
}

static double rectangle_chance(const result_pair *pair, const double r,
                               const double s) {
  const result_interval x = pair->x;
  const double from = fmax(x.lower, -hypot(fmin(x.upper, 0), OPEN_REACH));
  const double to = fmin(x.upper, hypot(fmax(x.lower, 0), OPEN_REACH));
  const int panels = (int)ceil((to - from) / (PANEL_WIDTH * s));
  const double half = (to - from) / (2 * panels);
  double sum = 0;
  for (int panel = 0; panel < panels; panel++) {
    const double centre = from + half * (2 * panel + 1);
    for (int i = 0; i < 2 * HALF_POINTS; i++) {
      const double at = centre + (i % 2 ? half : -half) * nodes[i / 2];
      sum += weights[i / 2] * exp(-at * at / 2) *
             normal_chance(given(pair->y, at, r, s));
    }
  }
  return sum * half * M_1_SQRT_2PI;
}

static double corner_density(const double x, const double y, const double r,
                             const double s) {
  const double z = (y - r * x) / s;
  return isfinite(x + y) ? exp(-(x * x + z * z) / 2) / (M_2PI * s) : 0;
}

static double pair_score(const result_pair *pair, const double r,
                         const double s) {
  const result_interval x = pair->x;
  const result_interval y = pair->y;
  if (x.lower == x.upper) {
    const result_interval z = given(y, x.lower, r, s);
    const double log_chance = log_normal_chance(z);
    return (density_over_chance(z.upper, log_chance) *
                (r * finite_end(y.upper) - x.lower) -
            density_over_chance(z.lower, log_chance) *
                (r * finite_end(y.lower) - x.lower)) /
           (s * s * s);
  }
  const double chance = rectangle_chance(pair, r, s);
  if (!(chance > 1e-290)) {
    /* The pair all but rules out so strong a correlation. The log of its chance
     * is about -c / s^2, which here is below -667, so this is its slope. */
    return -2 * 667 * r / (s * s);
  }
  return (corner_density(x.upper, y.upper, r, s) -
          corner_density(x.upper, y.lower, r, s) -
          corner_density(x.lower, y.upper, r, s) +
          corner_density(x.lower, y.lower, r, s)) /
         chance;
}

/* The score times s^4, which has the same root and is nearly straight. */
static double scaled_score(const double r, void *context) {
  const pair_table *table = context;
  const double s2 = (1 - r) * (1 + r);
  double score = 0;
  for (size_t i = 0; i < table->count; i++) {
    score +=
        table->others[i].count * pair_score(table->others + i, r, sqrt(s2));
  }
  poll_interrupt();
  return table->exact * r * s2 + (1 + r * r) * table->products -
         r * table->squares + score * s2 * s2;
}

/* Any order serves that puts equal pairs together. */
static int compare_pairs(const void *left, const void *right) {
  return memcmp(left, right, offsetof(result_pair, count));
}

/* Titres have few distinct pairs, however many subjects there are. */
static void merge_equal_pairs(pair_table *table) {
  result_pair *pairs = table->others;
  qsort(pairs, table->count, sizeof(result_pair), compare_pairs);
  size_t distinct = 0;
  for (size_t i = 0; i < table->count; i++) {
    if (distinct > 0 && compare_pairs(pairs + distinct - 1, pairs + i) == 0) {
      pairs[distinct - 1].count++;
    } else {
      pairs[distinct++] = pairs[i];
    }
  }
  table->count = distinct;
}

static status most_likely(pair_table *table, double *correlation) {
  merge_equal_pairs(table);
  const double end = copysign(LARGEST_CORRELATION, scaled_score(0, table));
  /* Integrals near the end are the slowest, so the rest is tried first. */
  const double edges[] = {0, 0.9 * end, end};
  status found = STATUS_UNREACHABLE;
  for (int i = 0; i < 2 && found == STATUS_UNREACHABLE; i++) {
    found = find_root(scaled_score, table, 0, fmin(edges[i], edges[i + 1]),
                      fmax(edges[i], edges[i + 1]), 1e-10, correlation);
  }
  if (found == STATUS_UNREACHABLE) {
    *correlation = end;
    return STATUS_OK;
  }
  return found;
}

status censored_correlation(const result_interval *x, const result_interval *y,
                            const size_t rows, double *correlation) {
  const void *mark = scratch_mark();
  pair_table table = {.others = scratch(rows, sizeof(result_pair))};
  for (size_t i = 0; i < rows; i++) {
    const double x_width = x[i].upper - x[i].lower;
    const double y_width = y[i].upper - y[i].lower;
    if (x_width + y_width == 0) {
      table.exact++;
      table.products += x[i].lower * y[i].lower;
      table.squares += x[i].lower * x[i].lower + y[i].lower * y[i].lower;
    } else if (!isnan(x_width + y_width)) {
      table.others[table.count++] = x_width <= y_width
                                        ? (result_pair){x[i], y[i], 1}
                                        : (result_pair){y[i], x[i], 1};
    }
  }
  *correlation = NAN;
  const status found = table.exact + (double)table.count < 2
                           ? STATUS_OK
                           : most_likely(&table, correlation);
  scratch_release(mark);
  return found;
}
