#include "core/case_split.h"

#include "core/rounding.h"
#include "core/solver.h"

#include <R_ext/Arith.h>
#include <Rmath.h>
#include <float.h>
#include <math.h>

#define TIE_ALLOWANCE 1e-12
#define STABLE_SEARCH_LIMIT 1e8

/* Beyond this the continued fraction loses digits that a tie needs. */
#define FRACTION_CASE_LIMIT 2e5
enum { FRACTION_STEPS = 20000 };

/* Recurrences drift by less than DRIFT between fresh starts. A comparison that
 * close is settled by direct calculation. */
#define DRIFT 1e-9
enum { STEPS_BETWEEN_STARTS = 2048 };

double vaccine_share(const double ve, const double ratio) {
  const double odds = ratio * (1 - ve);
  return odds / (1 + odds);
}

double efficacy_from_share(const double share, const double ratio) {
  return 1 - share / ((1 - share) * ratio);
}

/* The incomplete beta function I_x(a, b), with y = 1 - x, for an x below the
 * mean or about it: x^a y^b / (a B(a, b)) over 1 + d1 / (1 + d2 / (1 + ...)),
 * where d(2m) = m (b - m) x / ((a + 2m - 1) (a + 2m)) and d(2m + 1) =
 * -(a + m) (a + b + m) x / ((a + 2m) (a + 2m + 1)). The fraction is built from
 * the ratios of its successive numerators and denominators. */
static double beta_fraction(const double x, const double y, const double a,
                            const double b) {
  double numerators = 1;
  double denominators = INFINITY;
  double fraction = 1;
  for (int step = 1; step < FRACTION_STEPS; step++) {
    const int m = step / 2;
    const double top = step % 2 ? -(a + m) * (a + b + m) : m * (b - m);
    const double d = top * x / ((a + step - 1) * (a + step));
    numerators = 1 + d / numerators;
    denominators = 1 + d / denominators;
    fraction *= numerators / denominators;
    if (step % 2 && !(fabs(numerators / denominators - 1) > DBL_EPSILON)) {
      break;
    }
  }
  return dbinom_raw(a, a + b, x, y, 0) * b / ((a + b) * fraction);
}

double beta_tail(const double share, const double vaccine, const double control,
                 const bool lower) {
  if (isnan(share + vaccine + control)) {
    return NAN;
  }
  const bool below = share < (vaccine + 1) / (vaccine + control + 2);
  const double tail = below ? beta_fraction(share, 1 - share, vaccine, control)
                            : beta_fraction(1 - share, share, control, vaccine);
  return below == lower ? tail : 1 - tail;
}

double split_tail(const double cases, const double events, const double share,
                  const bool lower) {
  if (cases < 0 || cases >= events) {
    return (cases >= 0) == lower;
  }
  return events > FRACTION_CASE_LIMIT
             ? pbinom(cases, events, share, lower, 0)
             : beta_tail(share, cases + 1, events - cases, !lower);
}

bool within_level(const double probability, const double level) {
  return probability <= level * (1 + TIE_ALLOWANCE);
}

typedef struct {
  double events, share, level;
} null_tail;

static double exceeds_level(const double cases, void *context) {
  const null_tail *tail = context;
  return !within_level(split_tail(cases, tail->events, tail->share, true),
                       tail->level);
}

double critical_cases(const double events, const double null_share,
                      const double level) {
  null_tail tail = {events, null_share, level};
  const double mean = events * null_share;
  const double guess =
      mean + qnorm(level, 0, 1, 1, 0) * sqrt(mean * (1 - null_share)) - 0.5;
  double first_beyond = 0;
  solve_whole_size(exceeds_level, &tail, 1, 0, events, guess, &first_beyond);
  return first_beyond - 1;
}

static double most_by_estimate(const split_test *test, const double events) {
  return test->max_share < 1 ? round_down(events * test->max_share) : events;
}

double split_critical(const split_test *test, const double events) {
  return fmin(critical_cases(events, test->null_share, test->level),
              most_by_estimate(test, events));
}

double split_power(const split_test *test, const double events) {
  return pbinom(split_critical(test, events), events, test->true_share, 1, 0);
}

/* A binomial lower tail that moves one step at a time, in constant time. */
typedef struct {
  double share, odds;
  double cases;
  double mass, tail; /* at `cases`, and at or below it */
} moving_tail;

static moving_tail start_tail(const double cases, const double events,
                              const double share) {
  return (moving_tail){share, share / (1 - share), cases,
                       dbinom(cases, events, share, 0),
                       pbinom(cases, events, share, 1, 0)};
}

/* From `events` - 1 trials to `events`. */
static void add_event(moving_tail *at, const double events) {
  at->tail -= at->share * at->mass;
  at->mass *= events * (1 - at->share) / (events - at->cases);
}

static moving_tail next_count(moving_tail at, const double events) {
  at.mass *= at.odds * (events - at.cases) / (at.cases + 1);
  at.tail += at.mass;
  at.cases++;
  return at;
}

/* split_critical(), from `fails`: the null tail at the least count that failed
 * with one case fewer, unless `fresh`. One more case raises it by one at most.
 */
static double next_critical(moving_tail *fails, const split_test *test,
                            const double events, bool fresh) {
  if (!fresh) {
    add_event(fails, events);
    fresh = fabs(fails->tail - test->level) < DRIFT * test->level;
  }
  if (fresh) {
    *fails =
        start_tail(critical_cases(events, test->null_share, test->level) + 1,
                   events, test->null_share);
  } else if (fails->tail < test->level) {
    *fails = next_count(*fails, events);
  }
  const double most = most_by_estimate(test, events);
  return fails->cases <= most ? fails->cases - 1 : most;
}

void split_criticals(const split_test *test, const double first,
                     const size_t count, double *critical) {
  moving_tail fails = {0};
  for (size_t i = 0; i < count; i++) {
    critical[i] = next_critical(&fails, test, first + (double)i,
                                i % STEPS_BETWEEN_STARTS == 0);
  }
}

typedef struct {
  const split_test *test;
  double target, events;
  moving_tail fails, truth;
} power_walk;

/* split_power(), fast for consecutive counts. */
static double walk_power(const double events, void *context) {
  power_walk *walk = context;
  moving_tail *truth = &walk->truth;
  const bool fresh = events != walk->events + 1 || truth->cases < 0 ||
                     (long long)events % STEPS_BETWEEN_STARTS == 0;
  const double critical =
      next_critical(&walk->fails, walk->test, events, fresh);
  walk->events = events;
  if (!fresh) {
    add_event(truth, events);
    *truth = truth->cases < critical ? next_count(*truth, events) : *truth;
  }
  if (fresh ||
      fabs(truth->tail - walk->target) < DRIFT * (1 - walk->target) + 1e-12) {
    *truth = start_tail(critical, events, walk->test->true_share);
  }
  return truth->tail;
}

/* Kullback-Leibler divergence of one share from another. */
static double divergence(const double share, const double from) {
  const double gap = share - from;
  return share * log1p(gap / from) + (1 - share) * log1p(-gap / (1 - from));
}

/* A count from which the power provably stays at the target. By Chernoff's
 * bound, a cut at any share between the true and the null one keeps both errors
 * in hand from here on; the arcsine scale finds a cut that does so early. */
static double power_horizon(const split_test *test, const double target) {
  const double null_need = -log(test->level);
  const double true_need = -log1p(-target);
  const double weight = sqrt(true_need) / (sqrt(true_need) + sqrt(null_need));
  const double angle = weight * asin(sqrt(test->null_share)) +
                       (1 - weight) * asin(sqrt(test->true_share));
  const double cut = fmin(sin(angle) * sin(angle), test->max_share);
  const double null_rate = divergence(cut, test->null_share);
  const double true_rate = divergence(cut, test->true_share);
  if (!(null_rate > 0 && true_rate > 0)) {
    return INFINITY;
  }
  return ceil(fmax(null_need / null_rate, true_need / true_rate));
}

status solve_split_events(const split_test *test, const double target,
                          double *first, double *stable) {
  /* Below this, not even a vaccine arm free of cases succeeds. */
  const double fewest =
      fmax(1, ceil(log(test->level) / log1p(-test->null_share) - 1e-6));
  if (fewest > EXACT_SEARCH_LIMIT) {
    return STATUS_TOO_LARGE;
  }
  const double horizon = power_horizon(test, target);
  const bool provable = horizon <= STABLE_SEARCH_LIMIT;
  power_walk walk = {.test = test, .target = target, .events = NAN};
  const status found =
      solve_sawtooth(walk_power, &walk, target, fewest, EXACT_SEARCH_LIMIT,
                     provable ? horizon : 0, first, stable);
  if (!provable) {
    *stable = NA_REAL;
  }
  return found;
}
