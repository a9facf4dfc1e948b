#include "monitoring/sequential_exact.h"

#include "core/case_split.h"
#include "core/runtime.h"
#include "core/solver.h"

#include <Rmath.h>
#include <math.h>

enum { TYPE_TWO_STEPS = 1000 };
#define LEAST_TYPE_TWO 1e-15

static double exact_power(const exact_sequential *design) {
  const void *mark = scratch_mark();
  look_request *requests = scratch(design->looks, sizeof(look_request));
  look_bounds *bounds = scratch(design->looks, sizeof(look_bounds));
  for (size_t k = 0; k < design->looks; k++) {
    requests[k] = (look_request){
        .events = nearbyint(design->timing[k] * design->events),
        .null_share = vaccine_share(design->ve0, design->ratio),
        .true_share = vaccine_share(design->ve, design->ratio),
        .efficacy_most = INFINITY,
        .alpha_allowed = allowed_by(&design->efficacy, k, design->level),
        .futility_given = NAN,
        .estimate_most = INFINITY,
        .beta_allowed = allowed_by(&design->futility, k, design->type_two)};
  }
  set_split_bounds(requests, design->looks, design->binding, bounds);
  const double power = bounds[design->looks - 1].power;
  scratch_release(mark);
  return power;
}

static double power_at_events(const double events, void *context) {
  exact_sequential *design = context;
  design->events = events;
  return exact_power(design);
}

static double power_at_efficacy(const double ve, void *context) {
  exact_sequential *design = context;
  design->ve = ve;
  return exact_power(design);
}

/* The power of the randomised test with one look. By Neyman and Pearson's lemma
 * no design on these cases has more, and it never falls as they rise. */
static double best_possible_power(const double events, void *context) {
  const exact_sequential *design = context;
  const double null = vaccine_share(design->ve0, design->ratio);
  const double truth = vaccine_share(design->ve, design->ratio);
  const double critical = critical_cases(events, null, design->level);
  const double part = (design->level - pbinom(critical, events, null, 1, 0)) /
                      dbinom(critical + 1, events, null, 0);
  return pbinom(critical, events, truth, 1, 0) +
         part * dbinom(critical + 1, events, truth, 0);
}

/* Power is saw-toothed, so every count is tried from the first that could do.
 */
static status solve_events(exact_sequential *design) {
  const double target = 1 - design->type_two;
  double fewest = 1;
  status found = solve_whole_size(best_possible_power, design, target - 1e-10,
                                  1, SEQUENTIAL_SEARCH_LIMIT, 100, &fewest);
  if (found == STATUS_OK) {
    found = scan_sizes(power_at_events, design, target, true, fewest,
                       SEQUENTIAL_SEARCH_LIMIT, &design->events);
  }
  return found == STATUS_UNREACHABLE ? STATUS_TOO_LARGE : found;
}

static status solve_ve(exact_sequential *design) {
  const double target = 1 - design->type_two;
  double ve = NAN;
  const status found =
      solve_effect(power_at_efficacy, design, target, design->ve0, 1, &ve);
  /* A futility bound that moves makes the power jump: take the far side. */
  if (found == STATUS_OK && !reaches(power_at_efficacy(ve, design), target)) {
    design->ve = fmin(ve + 1e-12, 1);
  }
  return found;
}

/* Spending more on futility only adds to the error, so start from none. */
static status solve_type_two(exact_sequential *design) {
  design->type_two = LEAST_TYPE_TWO;
  for (int step = 0; step < TYPE_TWO_STEPS; step++) {
    const double miss = fmin(1 - exact_power(design), 1 - LEAST_TYPE_TWO);
    if (miss <= design->type_two) {
      return STATUS_OK;
    }
    design->type_two = miss;
  }
  return STATUS_NOT_CONVERGED;
}

status solve_exact_sequential(exact_sequential *design) {
  if (isnan(design->events)) {
    return solve_events(design);
  }
  if (isnan(design->ve)) {
    return solve_ve(design);
  }
  const bool own = isnan(design->type_two) && design->futility.times;
  return own ? solve_type_two(design) : STATUS_OK;
}
