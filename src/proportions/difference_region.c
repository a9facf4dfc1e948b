#include "proportions/difference_region.h"

#include "core/runtime.h"
#include "proportions/binomial_window.h"
#include "proportions/chan_zhang.h"
#include "proportions/chan_zhang_region.h"

#include <Rmath.h>
#include <math.h>

const char *const difference_method_names[] = {
    [DIFFERENCE_WALD] = "wald",
    [DIFFERENCE_FARRINGTON_MANNING] = "farrington_manning",
    [DIFFERENCE_MIETTINEN_NURMINEN] = "miettinen_nurminen",
    [DIFFERENCE_FLEISS] = "fleiss",
    [DIFFERENCE_CHAN_ZHANG] = "chan_zhang",
    NULL};

double critical_score(const difference_test *test, const double n_total) {
  const double z = qnorm(test->level, 0, 1, 0, 0);
  /* A search may try a real size below one in each arm. */
  const double total = fmax(n_total, 2);
  return test->method == DIFFERENCE_MIETTINEN_NURMINEN
             ? z * sqrt(total / (total - 1))
             : z;
}

double continuity_correction(const difference_test *test,
                             const double n_vaccine, const double n_control) {
  return test->method == DIFFERENCE_FLEISS ? (1 / n_vaccine + 1 / n_control) / 2
                                           : 0;
}

status find_difference_region(const difference_test test,
                              const double n_vaccine, const double n_control,
                              difference_region *region) {
  *region =
      (difference_region){test, n_vaccine, n_control,
                          critical_score(&test, n_vaccine + n_control), NULL};
  if (test.method != DIFFERENCE_CHAN_ZHANG) {
    return STATUS_OK;
  }
  if (fmax(n_vaccine, n_control) > CHAN_ZHANG_LIMIT) {
    return &exact_arm_too_large;
  }
  int *fewest = scratch((size_t)n_control + 1, sizeof(int));
  region->fewest = fewest;
  return chan_zhang_region((int)n_vaccine, (int)n_control, -test.null,
                           test.level, test.gamma, fewest);
}

/* Vaccine counts from `first` to `last`: none, if `first` is the greater. */
typedef struct {
  double first, last;
} count_range;

/* The Wald limit is convex in the vaccine count, and meets the null at the
 * roots of a quadratic. So the very lowest counts, whose variance is small,
 * can pass where higher ones fail. */
static count_range wald_failures(const difference_region *region,
                                 const double x_control) {
  const double size = region->n_vaccine;
  const double control = x_control / region->n_control;
  const double bound = control + region->test.null;
  if (bound >= 1) {
    return (count_range){0, size};
  }
  const double squared = region->critical * region->critical;
  const double weight = squared / size;
  const double discriminant =
      weight * (bound * (1 - bound) + weight / 4) +
      (1 + weight) * squared * control * (1 - control) / region->n_control;
  if (discriminant < 0) {
    return (count_range){0, -1};
  }
  const double scale = size / (1 + weight);
  const double centre = scale * (bound + weight / 2);
  const double reach = scale * sqrt(discriminant);
  return (count_range){bound < 0 ? ceil(centre - reach) : 0,
                       floor(centre + reach)};
}

static bool score_passes(const difference_region *region,
                         const double x_vaccine, const double x_control) {
  const response_table table = {x_vaccine, region->n_vaccine, x_control,
                                region->n_control};
  const double null = region->test.null;
  double needed = region->critical;
  if (region->test.method == DIFFERENCE_FLEISS) {
    const double excess =
        x_vaccine / table.n_vaccine - x_control / table.n_control - null;
    const double corrected =
        excess -
        continuity_correction(&region->test, table.n_vaccine, table.n_control);
    if (corrected <= 0) {
      return false;
    }
    needed *= excess / corrected;
  }
  return score_reaches(&table, CONTRAST_DIFFERENCE, null, needed);
}

/* The score rises with the vaccine count, so the failures end at one edge. The
 * search strides away from `guess` until it has passed the edge, then halves.
 */
static count_range score_failures(const difference_region *region,
                                  const double x_control, double guess) {
  double fails = -1;
  double passes = region->n_vaccine + 1;
  double stride = 1;
  while (passes - fails > 1) {
    const bool is_inside = guess > fails && guess < passes;
    const double tried = is_inside ? guess : floor((fails + passes) / 2);
    if (score_passes(region, tried, x_control)) {
      passes = tried;
      guess = tried - stride;
    } else {
      fails = tried;
      guess = tried + stride;
    }
    stride *= 2;
  }
  return (count_range){0, fails};
}

/* The vaccine counts whose lower limit fails, which end near `guess`. */
static count_range lower_failures(const difference_region *region,
                                  const double x_control, const double guess) {
  switch (region->test.method) {
  case DIFFERENCE_CHAN_ZHANG:
    return (count_range){0, region->fewest[(size_t)x_control] - 1};
  case DIFFERENCE_WALD:
    return wald_failures(region, x_control);
  default:
    return score_failures(
        region, x_control,
        guess < 0 ? 0
                  : (guess > region->n_vaccine ? region->n_vaccine : guess));
  }
}

static bool lower_passes(const difference_region *region,
                         const double x_vaccine, const double x_control) {
  const difference_method method = region->test.method;
  if (method != DIFFERENCE_CHAN_ZHANG && method != DIFFERENCE_WALD) {
    return score_passes(region, x_vaccine, x_control);
  }
  const count_range fails = lower_failures(region, x_control, 0);
  return x_vaccine < fails.first || x_vaccine > fails.last;
}

/* An upper limit is minus the lower limit for those who did not respond. */
bool difference_succeeds(const difference_region *region,
                         const double x_vaccine, const double x_control) {
  return lower_passes(region, x_vaccine, x_control) &&
         (!region->test.equivalence ||
          lower_passes(region, region->n_vaccine - x_vaccine,
                       region->n_control - x_control));
}

/* The chance of a count in neither range. */
static double chance_outside(const binomial_window *window,
                             const count_range one, const count_range other) {
  return window_chance(window, 0, fmin(one.first, other.first) - 1) +
         window_chance(window, one.last + 1, other.first - 1) +
         window_chance(window, other.last + 1, one.first - 1) +
         window_chance(window, fmax(one.last, other.last) + 1, INFINITY);
}

double difference_chance(const difference_region *region,
                         const double p_vaccine, const double p_control) {
  const void *mark = scratch_mark();
  const double size = region->n_vaccine;
  const binomial_window vaccine = new_binomial_window(size, p_vaccine);
  const binomial_window control =
      new_binomial_window(region->n_control, p_control);
  if (!vaccine.chance || !control.chance) {
    scratch_release(mark);
    return NAN;
  }
  const size_t counts = (size_t)(control.last - control.first) + 1;
  double total = 0;
  /* An edge moves by about this much for each control responder. */
  const double slope = floor(size / region->n_control);
  count_range lower = {0, 0};
  count_range mirrored = {0, 0};
  for (size_t i = 0; i < counts; i++) {
    const double x_control = control.first + (double)i;
    lower = lower_failures(region, x_control, lower.last + slope);
    count_range upper = lower;
    if (region->test.equivalence) {
      mirrored = lower_failures(region, region->n_control - x_control,
                                mirrored.last - slope);
      upper = (count_range){size - mirrored.last, size - mirrored.first};
    }
    total += control.chance[i] * chance_outside(&vaccine, lower, upper);
  }
  scratch_release(mark);
  return total > 1 ? 1 : total;
}
