#include "cohort/age_curve.h"

#include <math.h>
#include <stdbool.h>

enum { TERMS = AGE_CURVE_TERMS, POWERS = 2 * TERMS - 1, MOST_PASSES = 200 };

const char *const age_approach_names[] = {[AGE_COARSE] = "coarse",
                                          [AGE_POISSON] = "poisson",
                                          [AGE_LOGNORMAL] = "lognormal",
                                          [AGE_LOGISTIC] = "logistic",
                                          NULL};

const failure too_few_ages = {"too_few_ages", TERMS};
static const failure no_maximum = {"no_maximum", NAN};

age_scale age_curve_points(const age_approach approach, const double *age,
                           const double *response, const size_t count,
                           const double offset, age_point *points) {
  double sum = 0;
  for (size_t i = 0; i < count; i++) {
    const double y =
        approach == AGE_LOGNORMAL ? log(response[i] + offset) : response[i];
    points[i] = (age_point){log(age[i]), y, 1};
    sum += points[i].x;
  }
  const double centre = sum / (double)count;
  double squares = 0;
  for (size_t i = 0; i < count; i++) {
    points[i].x -= centre;
    squares += points[i].x * points[i].x;
  }
  const double spread = squares > 0 ? sqrt(squares / (double)count) : 1;
  for (size_t i = 0; i < count; i++) {
    points[i].x /= spread;
  }
  return (age_scale){centre, spread};
}

double age_position(const age_scale scale, const double age) {
  return (log(age) - scale.centre) / scale.spread;
}

double age_curve_link(const age_curve *curve, const double x) {
  return curve->beta[0] + x * (curve->beta[1] + x * curve->beta[2]);
}

double age_response(const age_approach approach, const double link) {
  return approach == AGE_LOGISTIC ? 1 / (1 + exp(-link)) : exp(link);
}

double age_curve_variance(const age_approach approach, const age_curve *curve,
                          const double x) {
  const double link = age_curve_link(curve, x);
  if (approach == AGE_LOGISTIC) {
    return age_response(approach, link) * age_response(approach, -link);
  }
  return curve->dispersion * (approach == AGE_POISSON ? exp(link) : 1);
}

/* Finds up to three distinct x among the points whose y exceeds `above`. */
static int distinct_positions(const age_point *points, const size_t count,
                              const double above, double found[TERMS]) {
  int distinct = 0;
  for (size_t i = 0; i < count && distinct < TERMS; i++) {
    bool fresh = points[i].y > above;
    for (int j = 0; j < distinct; j++) {
      fresh = fresh && points[i].x != found[j];
    }
    if (fresh) {
      found[distinct++] = points[i].x;
    }
  }
  return distinct;
}

/* There is no maximum if some quadratic is zero wherever the response is
 * positive, and of one sign elsewhere. Three positive ages rule that out; two
 * do only if other ages lie both between and beyond them. */
static bool poisson_has_maximum(const age_point *points, const size_t count) {
  double positive[TERMS];
  const int distinct = distinct_positions(points, count, 0, positive);
  if (distinct != 2) {
    return distinct == TERMS;
  }
  bool between = false;
  bool beyond = false;
  for (size_t i = 0; i < count; i++) {
    const double side =
        (points[i].x - positive[0]) * (points[i].x - positive[1]);
    between = between || side < 0;
    beyond = beyond || side > 0;
  }
  return between && beyond;
}

/* One pass over the data. Element (j, k) of the information is power[j + k]. */
typedef struct {
  double objective, residual, score[TERMS], power[POWERS];
} curve_sums;

static curve_sums sum_points(const age_approach approach,
                             const age_point *points, const size_t count,
                             const age_curve *curve) {
  curve_sums sums = {0};
  for (size_t i = 0; i < count; i++) {
    const age_point p = points[i];
    const double link = age_curve_link(curve, p.x);
    double error = p.y - link;
    double information = p.weight;
    if (approach == AGE_POISSON) {
      const double mean = exp(link);
      error = p.y - mean;
      information *= mean;
      sums.objective += p.weight * (p.y * link - mean);
      /* A mean that underflows is harmless where the response is zero. */
      sums.residual += p.weight * error * (error / (mean + 1e-300));
    } else if (approach == AGE_LOGISTIC) {
      /* From the odds against what was seen, which keep their digits. */
      const double against = exp(p.y > 0 ? -link : link);
      const double miss = 1 / (1 + 1 / against);
      error = p.y > 0 ? miss : -miss;
      information *= miss / (1 + against);
      sums.objective -= p.weight * log1p(against);
      sums.residual += p.weight * against;
    } else {
      sums.residual += p.weight * error * error;
    }
    const double square = p.x * p.x;
    error *= p.weight;
    sums.score[0] += error;
    sums.score[1] += error * p.x;
    sums.score[2] += error * square;
    sums.power[0] += information;
    sums.power[1] += information * p.x;
    sums.power[2] += information * square;
    sums.power[3] += information * square * p.x;
    sums.power[4] += information * square * square;
  }
  return sums;
}

/* Solves for Newton's step by elimination, written out because LAPACK need not
 * be safe on threads. False if the information is singular. */
static bool newton_step(const curve_sums *sums, double step[TERMS]) {
  const double *p = sums->power;
  const double *g = sums->score;
  const double l10 = p[1] / p[0];
  const double l20 = p[2] / p[0];
  const double d1 = p[2] - l10 * p[1];
  const double l21 = (p[3] - l20 * p[1]) / d1;
  const double d2 = p[4] - l20 * p[2] - l21 * l21 * d1;
  const double g1 = g[1] - l10 * g[0];
  step[2] = (g[2] - l20 * g[0] - l21 * g1) / d2;
  step[1] = g1 / d1 - l21 * step[2];
  step[0] = g[0] / p[0] - l10 * step[1] - l20 * step[2];
  return d1 > 1e-13 * p[2] && d2 > 1e-13 * p[4];
}

/* Newton's method, halving any step that lowers the likelihood. Least squares
 * takes one step, and then another to mend its rounding. */
static bool climb(const age_approach approach, const age_point *points,
                  const size_t count, age_curve *curve) {
  double best = -INFINITY;
  double step[TERMS] = {0};
  for (int pass = 0; pass < MOST_PASSES; pass++) {
    const curve_sums sums = sum_points(approach, points, count, curve);
    if (!(sums.objective >= best - 1e-9 * (fabs(best) + sums.power[0])) ||
        isinf(sums.objective)) {
      for (int j = 0; j < TERMS; j++) {
        step[j] /= 2;
        curve->beta[j] -= step[j];
      }
      continue;
    }
    best = sums.objective;
    if (!newton_step(&sums, step)) {
      return false;
    }
    double gain = 0;
    for (int j = 0; j < TERMS; j++) {
      curve->beta[j] += step[j];
      gain += step[j] * sums.score[j];
    }
    /* The step moved the log means by less than 1e-10, in root mean square. */
    if (gain <= 1e-20 * sums.power[0]) {
      curve->residual = sums.residual;
      return isfinite(sums.residual);
    }
  }
  return false;
}

status age_curve_fit(const age_approach approach, const age_point *points,
                     const size_t count, const age_curve *start,
                     age_curve *curve) {
  double rows = 0;
  double total = 0;
  for (size_t i = 0; i < count; i++) {
    rows += points[i].weight;
    total += points[i].weight * points[i].y;
  }
  double positions[TERMS];
  if (rows <= TERMS ||
      distinct_positions(points, count, -INFINITY, positions) < TERMS) {
    return &too_few_ages;
  }
  const bool poisson = approach == AGE_POISSON;
  const bool logistic = approach == AGE_LOGISTIC;
  if ((poisson && !poisson_has_maximum(points, count)) ||
      (logistic && (total == 0 || total == rows))) {
    return &no_maximum;
  }
  const age_curve flat = {.beta = {poisson    ? log(total / rows)
                                   : logistic ? log(total / (rows - total))
                                              : total / rows}};
  *curve = start ? *start : flat;
  if (!climb(approach, points, count, curve)) {
    /* A logistic fit fails only if some quadratic parts the two outcomes. */
    const status failed = logistic ? &no_maximum : STATUS_NOT_CONVERGED;
    return start ? age_curve_fit(approach, points, count, NULL, curve) : failed;
  }
  curve->residual /= rows - TERMS;
  curve->dispersion = poisson    ? fmax(curve->residual, 1)
                      : logistic ? 1
                                 : curve->residual;
  return STATUS_OK;
}
