#include "monitoring/split_bounds.h"

#include "core/case_split.h"
#include "core/runtime.h"

#include <Rmath.h>
#include <math.h>

/* An allowance below this is treated as none. */
#define SMALLEST_ALLOWANCE 1e-280

/* What a walk may drop without moving a bound: far less than any allowance. */
static double droppable(const double so_far, const double allowed) {
  return allowed > SMALLEST_ALLOWANCE ? fmin(so_far, allowed * 1e-20) : so_far;
}

double efficacy_bound(const split_walk *null, const look_request *look,
                      double spent) {
  if (isnan(look->efficacy_most) ||
      !(look->alpha_allowed > SMALLEST_ALLOWANCE)) {
    return NAN;
  }
  /* Binding stops may leave no null trials. Any split then keeps the level. */
  if (null->low > null->high && isinf(look->efficacy_most)) {
    return fmin(floor(look->events * look->null_share), look->estimate_most);
  }
  int cases = null->low;
  for (; cases <= null->high && cases <= look->efficacy_most; cases++) {
    spent += null->mass[cases];
    if (!within_level(spent, look->alpha_allowed)) {
      break;
    }
  }
  const bool all_fit = cases > null->high && isfinite(look->efficacy_most);
  const double bound =
      all_fit ? look->efficacy_most : fmin(cases - 1, look->efficacy_most);
  return bound < 0 ? NAN : fmin(bound, look->estimate_most);
}

static double futility_bound(const split_walk *truth, const look_request *look,
                             const double efficacy, double spent) {
  double bound = look->futility_given;
  if (look->beta_allowed > SMALLEST_ALLOWANCE) {
    int cases = truth->high;
    for (; cases >= truth->low; cases--) {
      spent += truth->mass[cases];
      if (!within_level(spent, look->beta_allowed)) {
        break;
      }
    }
    bound = cases < truth->low ? 0 : cases + 1;
  }
  if (bound <= efficacy) {
    bound = efficacy + 1;
  }
  return bound <= look->events ? bound : NAN;
}

look_row *settle_bounds(const look_request *requests, const size_t looks,
                        const bool binding) {
  look_row *rows = scratch(looks, sizeof(look_row));
  const void *mark = scratch_mark();
  const double events = requests[looks - 1].events;
  split_walk null = new_split_walk(events, NEGLIGIBLE_MASS);
  split_walk truth = new_split_walk(events, NEGLIGIBLE_MASS);
  for (size_t k = 0; k < looks; k++) {
    null.negligible = droppable(null.negligible, requests[k].alpha_allowed);
    truth.negligible = droppable(truth.negligible, requests[k].beta_allowed);
  }
  if (isnan(requests[0].true_share)) {
    stop_at_or_above(&truth, 0);
  }
  double alpha = 0;
  double power = 0;
  double beta = 0;
  for (size_t k = 0; k < looks; k++) {
    const look_request *look = &requests[k];
    advance_walk(&null, look->events, look->null_share);
    advance_walk(&truth, look->events, look->true_share);
    const double efficacy = efficacy_bound(&null, look, alpha);
    alpha = fmin(alpha + stop_at_or_below(&null, efficacy), 1);
    power = fmin(power + stop_at_or_below(&truth, efficacy), 1);
    const double futility = futility_bound(&truth, look, efficacy, beta);
    beta = fmin(beta + stop_at_or_above(&truth, futility), 1);
    stop_at_or_above(&null, binding ? futility : NAN);
    /* An exact tie may overshoot in the last bits. */
    const double spent = within_level(alpha, look->alpha_allowed)
                             ? fmin(alpha, look->alpha_allowed)
                             : alpha;
    rows[k] = (look_row){.events = look->events,
                         .efficacy_cases = efficacy,
                         .futility_cases = futility,
                         .alpha_spent = spent,
                         .power_cumulative = power,
                         .beta_spent = beta,
                         .alpha_exact = spent,
                         .power_exact = power,
                         .bound_lowered =
                             isfinite(look->efficacy_most) &&
                             fmax(efficacy, -1) <
                                 fmin(look->efficacy_most, look->estimate_most),
                         .alpha_allowed = look->alpha_allowed};
  }
  scratch_release(mark);
  return rows;
}

split_rule rule_of_rows(const row_array looks, const number_vector harm) {
  const look_row *rows = looks.rows;
  double *events = scratch(3 * looks.count, sizeof(double));
  double *efficacy = events + looks.count;
  double *futility = efficacy + looks.count;
  for (size_t k = 0; k < looks.count; k++) {
    events[k] = rows[k].events;
    efficacy[k] = rows[k].efficacy_cases;
    futility[k] = rows[k].futility_cases;
  }
  return (split_rule){looks.count, events, efficacy, futility, harm};
}

double split_z(const double cases, const double events, const double share) {
  const int lower = cases < events * share;
  return qnorm(split_tail(cases, events, share, lower), 0, 1, !lower, 0);
}
