#include "calendar/belief.h"

#include "calendar/calendar.h"
#include "core/case_split.h"
#include "core/runtime.h"

#include <Rmath.h>

/* Normal scores run to this far, which leaves out a chance of 3e-12. */
#define SCORE_RANGE 7
#define SETTLED 1e-7
enum { MOST_HALVINGS = 14 };

const field belief_fields[] = {{FIELD(ratio_belief, values), OR_ELSE(NAN)},
                               {FIELD(ratio_belief, weights), OR_ELSE(NAN)},
                               {FIELD(ratio_belief, interval), OR_ELSE(NAN)},
                               {FIELD(ratio_belief, shapes), OR_ELSE(NAN)},
                               {FIELD(ratio_belief, conf_level), OR_ELSE(NAN)},
                               {END_OF_FIELDS}};

static double log_mean(const ratio_belief *belief) {
  return (log(belief->interval.values[0]) + log(belief->interval.values[1])) /
         2;
}

static double log_sd(const ratio_belief *belief) {
  return (log(belief->interval.values[1]) - log(belief->interval.values[0])) /
         (2 * qnorm((1 - belief->conf_level) / 2, 0, 1, 0, 0));
}

/* The odds of a beta share at a tail probability, keeping their digits. */
static double beta_odds(const double tail, const int lower, const double a,
                        const double b) {
  if ((tail <= pbeta(0.5, a, b, lower, 0)) == lower) {
    const double share = qbeta(tail, a, b, lower, 0);
    return share / (1 - share);
  }
  const double rest = qbeta(tail, b, a, !lower, 0);
  return (1 - rest) / rest;
}

static double ratio_at_score(const ratio_belief *belief, const double z) {
  const double *shapes = belief->shapes.values;
  return fmin(LARGEST_RATIO, shapes
                                 ? beta_odds(pnorm(-fabs(z), 0, 1, 1, 0), z < 0,
                                             shapes[0], shapes[1]) /
                                       belief->ratio
                                 : exp(log_mean(belief) + log_sd(belief) * z));
}

number_vector belief_quantiles(const ratio_belief *belief, const double tail,
                               const size_t count) {
  double *quantiles = scratch(count, sizeof(double));
  size_t passed = 0;
  double below = 0;
  for (size_t i = 0; i < count; i++) {
    const double chance =
        tail + (1 - 2 * tail) * (double)i / (double)(count - 1);
    while (passed < belief->values.length && below < chance - 1e-12) {
      below += belief->weights.values[passed++];
    }
    quantiles[i] = passed > 0
                       ? belief->values.values[passed - 1]
                       : ratio_at_score(belief, qnorm(chance, 0, 1, 1, 0));
  }
  return (number_vector){quantiles, count};
}

double belief_below(const ratio_belief *belief, const double bound) {
  if (belief->interval.length > 0) {
    return pnorm(log(bound), log_mean(belief), log_sd(belief), 1, 0);
  }
  if (belief->shapes.length > 0) {
    return pbeta(vaccine_share(1 - bound, belief->ratio),
                 belief->shapes.values[0], belief->shapes.values[1], 1, 0);
  }
  double below = 0;
  for (size_t i = 0; i < belief->values.length; i++) {
    below += belief->values.values[i] < bound - 1e-14
                 ? belief->weights.values[i]
                 : 0;
  }
  return fmin(below, 1);
}

/* A continuous belief is integrated over its normal score by the trapezoidal
 * rule, which converges geometrically for a smooth function. */
double expectation(const ratio_belief *belief, const scalar_function f,
                   void *context) {
  double sum = 0;
  if (belief->values.length > 0) {
    for (size_t i = 0; i < belief->values.length; i++) {
      sum += belief->weights.values[i] * f(belief->values.values[i], context);
    }
    return sum;
  }
  double before = NAN;
  for (int halvings = 0; halvings <= MOST_HALVINGS && !isnan(sum); halvings++) {
    const double step = ldexp(1, -halvings);
    const int reach = SCORE_RANGE << halvings;
    const int stride = halvings == 0 ? 1 : 2;
    for (int i = stride - 1 - reach; i <= reach; i += stride) {
      const double z = i * step;
      sum += dnorm(z, 0, 1, 0) * f(ratio_at_score(belief, z), context);
    }
    if (fabs(sum * step - before) < SETTLED) {
      return sum * step;
    }
    before = sum * step;
  }
  return NAN;
}
