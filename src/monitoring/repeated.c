#include "monitoring/repeated.h"

#include "core/runtime.h"

#include <Rmath.h>
#include <math.h>

#define SMALLEST_P_VALUE 1e-30
#define SMALLEST_LEVEL 1e-40

/* Each look's search halves its range a fixed number of times, so a p-value
 * never depends on later looks. A long run of looks is searched less finely. */
enum { FINE_HALVINGS = 44, FINE_LOOKS = 20 };
enum { FAIR_HALVINGS = 18, FAIR_LOOKS = 200, COARSE_HALVINGS = 7 };

static int halvings_for(const monitored_trial *trial, const size_t look) {
  if (trial->success[look] || look < FINE_LOOKS) {
    return FINE_HALVINGS;
  }
  return look < FAIR_LOOKS && !trial->normal ? FAIR_HALVINGS : COARSE_HALVINGS;
}

/* Which of the first `looks` would succeed in the test at another level. */
static void succeed_at(const monitored_trial *trial, const double level,
                       const size_t looks, bool *succeeds) {
  if (trial->normal) {
    normal_test test = *trial->normal;
    test.count = looks;
    test.level = level;
    set_normal_efficacy(&test);
    for (size_t k = 0; k < looks; k++) {
      const double nominal = pnorm(test.looks[k].z_efficacy, 0, 1, 0, 0);
      succeeds[k] = nominal > 0 && trial->p_nominal[k] <= nominal;
    }
    return;
  }
  const void *mark = scratch_mark();
  look_bounds *bounds = scratch(looks, sizeof(look_bounds));
  for (size_t k = 0; k < looks; k++) {
    trial->requests[k].alpha_allowed = allowed_by(&trial->efficacy, k, level);
  }
  set_split_bounds(trial->requests, looks, trial->binding, bounds);
  for (size_t k = 0; k < looks; k++) {
    succeeds[k] = trial->cases[k] <= bounds[k].efficacy;
  }
  scratch_release(mark);
}

typedef struct {
  const monitored_trial *trial;
  double *p_values;
  bool *succeeds;
} level_search;

/* Narrows the p-values of some looks, all known to lie in (fails, works]. Looks
 * share a trial level for as long as they share a range. Reorders `looks`. */
static void narrow_levels(const level_search *search, size_t *looks,
                          size_t count, const double fails, const double works,
                          const int halvings) {
  size_t open = 0;
  size_t needed = 0;
  for (size_t i = 0; i < count; i++) {
    search->p_values[looks[i]] = works;
    if (halvings < halvings_for(search->trial, looks[i])) {
      needed = looks[i] >= needed ? looks[i] + 1 : needed;
      looks[open++] = looks[i];
    }
  }
  if (open == 0) {
    return;
  }
  const double middle = sqrt(fails * works);
  poll_interrupt();
  succeed_at(search->trial, middle, needed, search->succeeds);
  count = 0;
  for (size_t i = 0; i < open; i++) {
    const size_t look = looks[i];
    if (search->succeeds[look]) {
      looks[i] = looks[count];
      looks[count++] = look;
    }
  }
  narrow_levels(search, looks, count, fails, middle, halvings + 1);
  narrow_levels(search, looks + count, open - count, middle, works,
                halvings + 1);
}

void repeated_p_values(const monitored_trial *trial, double *p_values) {
  level_search search = {.trial = trial};
  search.p_values = p_values;
  search.succeeds = scratch(trial->looks, sizeof(bool));
  size_t *looks = scratch(trial->looks, sizeof(size_t));
  for (int success = 0; success < 2; success++) {
    size_t count = 0;
    for (size_t k = 0; k < trial->looks; k++) {
      if (!isnan(trial->cases[k]) && trial->success[k] == success) {
        looks[count++] = k;
      }
    }
    narrow_levels(&search, looks, count,
                  success ? fmin(SMALLEST_P_VALUE, trial->level) : trial->level,
                  success ? trial->level : 1, 0);
  }
}

efficacy_estimate repeated_interval(const case_counts counts,
                                    const double nominal_level,
                                    const double ve0, const bool success) {
  efficacy_estimate found = exact_estimate(
      counts, fmin(fmax(nominal_level, SMALLEST_LEVEL), 0.5), ve0);
  if (!(nominal_level >= SMALLEST_LEVEL)) {
    found.lower = -INFINITY;
    found.upper = 1;
  }
  /* A split on the bound puts the limit at ve0 itself, to within rounding. */
  found.lower =
      success ? fmax(found.lower, ve0 + 1e-12) : fmin(found.lower, ve0);
  found.upper = fmax(found.upper, found.lower);
  return found;
}
