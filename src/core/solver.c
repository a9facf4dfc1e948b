#include "core/solver.h"

#include "core/rounding.h"
#include "core/runtime.h"

#include <float.h>
#include <math.h>

enum { ROOT_STEPS = 300, EFFECT_STEPS = 32, PEAK_STEPS = 60 };

typedef struct {
  double x, gap; /* gap is f(x) less the target */
} point;

bool reaches(const double power, const double target) {
  return power >= target - 8 * DBL_EPSILON;
}

/* Where to look next, as a share of the way from `newest` to `opposite`:
 * inverse quadratic interpolation where it is safe, otherwise halfway.
 * Chandrupatla (1997), Advances in Engineering Software 28, 145-149. */
static double next_share(const point newest, const point opposite,
                         const point dropped) {
  const double along = (newest.x - opposite.x) / (dropped.x - opposite.x);
  const double rise =
      (newest.gap - opposite.gap) / (dropped.gap - opposite.gap);
  if (!(rise * rise < along && (1 - rise) * (1 - rise) < 1 - along)) {
    return 0.5;
  }
  const double opposite_weight = newest.gap / (opposite.gap - newest.gap) *
                                 dropped.gap / (opposite.gap - dropped.gap);
  const double dropped_weight = newest.gap / (dropped.gap - newest.gap) *
                                opposite.gap / (dropped.gap - opposite.gap);
  return opposite_weight +
         dropped_weight * (dropped.x - newest.x) / (opposite.x - newest.x);
}

static status narrow_bracket(const scalar_function f, void *context,
                             const double target, point newest, point opposite,
                             const double tolerance, double *root) {
  double share = 0.5;
  for (int step = 0; step < ROOT_STEPS; step++) {
    if (isnan(newest.gap) || isnan(opposite.gap)) {
      return STATUS_UNDEFINED;
    }
    const point best =
        fabs(newest.gap) < fabs(opposite.gap) ? newest : opposite;
    const double width = opposite.x - newest.x;
    const double least =
        (2 * DBL_EPSILON * fabs(best.x) + tolerance / 2) / fabs(width);
    if (best.gap == 0 || !(least <= 0.5)) {
      *root = best.x;
      return STATUS_OK;
    }
    const double x = newest.x + fmin(fmax(share, least), 1 - least) * width;
    const point tried = {x, f(x, context) - target};
    point dropped = newest;
    if ((tried.gap < 0) != (newest.gap < 0)) {
      dropped = opposite;
      opposite = newest;
    }
    newest = tried;
    share = next_share(newest, opposite, dropped);
  }
  return STATUS_NOT_CONVERGED;
}

status find_root(const scalar_function f, void *context, const double target,
                 const double lower, const double upper, const double tolerance,
                 double *root) {
  const point low = {lower, f(lower, context) - target};
  const point high = {upper, f(upper, context) - target};
  if ((low.gap < 0 && high.gap < 0) || (low.gap > 0 && high.gap > 0)) {
    return STATUS_UNREACHABLE;
  }
  return narrow_bracket(f, context, target, low, high, tolerance, root);
}

status solve_size(const scalar_function power, void *context,
                  const double target, const double minimum, const double guess,
                  double *size) {
  const double start = fmin(fmax(guess, minimum), SIZE_LIMIT);
  point now = {start, power(start, context) - target};
  const bool grow = now.gap < 0;
  point before = now;
  while (!isnan(now.gap) && (now.gap < 0) == grow) {
    if (now.x == (grow ? SIZE_LIMIT : minimum)) {
      *size = now.x;
      return grow ? STATUS_TOO_LARGE : STATUS_OK;
    }
    before = now;
    now.x = grow ? fmin(4 * now.x, SIZE_LIMIT) : fmax(now.x / 4, minimum);
    now.gap = power(now.x, context) - target;
  }
  return narrow_bracket(power, context, target, now, before, 0, size);
}

status solve_whole_size(const scalar_function power, void *context,
                        const double target, const double minimum,
                        const double maximum, const double guess,
                        double *size) {
  double fails = minimum - 1;
  double works = maximum + 1;
  double next = fmin(fmax(round_up(guess), minimum), maximum);
  double stride = 1;
  while (works - fails > 1) {
    const double value = power(next, context);
    if (isnan(value)) {
      return STATUS_UNDEFINED;
    }
    *(reaches(value, target) ? &works : &fails) = next;
    /* Stride away from the guess until both sides are known, then bisect. */
    if (works > maximum) {
      next = fmin(fails + stride, maximum);
    } else if (fails < minimum) {
      next = fmax(works - stride, minimum);
    } else {
      next = floor((fails + works) / 2);
    }
    stride *= 2;
  }
  *size = works;
  return works > maximum ? STATUS_TOO_LARGE : STATUS_OK;
}

status scan_sizes(const scalar_function power, void *context,
                  const double target, const bool wanted, const double from,
                  const double to, double *size) {
  const double direction = to < from ? -1 : 1;
  const long long steps = (long long)fabs(to - from);
  for (long long step = 0; step <= steps; step++) {
    *size = from + direction * (double)step;
    const double value = power(*size, context);
    if (isnan(value)) {
      return STATUS_UNDEFINED;
    }
    if (reaches(value, target) == wanted) {
      return STATUS_OK;
    }
    if (step % 256 == 255) {
      poll_interrupt();
    }
  }
  return STATUS_UNREACHABLE;
}

status solve_sawtooth(const scalar_function power, void *context,
                      const double target, const double from,
                      const double limit, const double horizon, double *first,
                      double *stable) {
  status found = scan_sizes(power, context, target, true, from, limit, first);
  if (found != STATUS_OK) {
    return found == STATUS_UNREACHABLE ? STATUS_TOO_LARGE : found;
  }
  *stable = *first;
  double size = *first;
  while (size < horizon) {
    found = scan_sizes(power, context, target, false, size + 1, horizon, &size);
    if (found != STATUS_OK) {
      break;
    }
    *stable = ++size;
    if (size <= horizon) {
      found = scan_sizes(power, context, target, true, size, horizon, &size);
      *stable = found == STATUS_OK ? size : horizon + 1;
    }
  }
  return found == STATUS_UNDEFINED ? found : STATUS_OK;
}

static double effect_at_step(const double null, const double limit,
                             const int step) {
  if (step <= 0) {
    return null;
  }
  if (isinf(limit)) {
    return null + copysign(ldexp(1.0 / 16, step), limit);
  }
  return step >= EFFECT_STEPS ? limit
                              : null + (limit - null) * step / EFFECT_STEPS;
}

/* The highest point between two effects, by ternary search. */
static double highest_power(const scalar_function power, void *context,
                            double near, double far) {
  for (int step = 0; step < PEAK_STEPS; step++) {
    const double third = (far - near) / 3;
    if (power(far - third, context) > power(near + third, context)) {
      near += third;
    } else {
      far -= third;
    }
  }
  return near;
}

status solve_effect(const scalar_function power, void *context,
                    const double target, const double null, const double limit,
                    double *effect) {
  const double tolerance = 1e-14;
  int best_step = 0;
  double best = -INFINITY;
  for (int step = 1; step <= EFFECT_STEPS; step++) {
    const double tried = effect_at_step(null, limit, step);
    const double value = power(tried, context);
    if (value >= target) {
      return find_root(power, context, target,
                       effect_at_step(null, limit, step - 1), tried, tolerance,
                       effect);
    }
    if (value > best) {
      best = value;
      best_step = step;
    }
  }
  /* A peak that passes the target may lie between two steps. */
  const double near = effect_at_step(null, limit, best_step - 1);
  const double peak = highest_power(power, context, near,
                                    effect_at_step(null, limit, best_step + 1));
  return find_root(power, context, target, near, peak, tolerance, effect);
}
