#include "immunogenicity/seroresponse_exact.h"

#include "core/rounding.h"
#include "core/runtime.h"
#include "proportions/chan_zhang.h"
#include "proportions/chan_zhang_region.h"

#include <math.h>

/* A rate this little outside 0 to 1 is floating-point residue. */
#define RATE_RESIDUE 1e-12

int exact_control_arm(const seroresponse_trial *trial) {
  return (int)fmin(control_size(trial->n_vaccine, trial->ratio),
                   CHAN_ZHANG_LIMIT + 1);
}

static bool load_region(const seroresponse_trial *trial, region_cache *cache,
                        difference_region *region) {
  const difference_test *test = &trial->test;
  if (test->method != DIFFERENCE_CHAN_ZHANG) {
    return find_difference_region(*test, trial->n_vaccine,
                                  control_size(trial->n_vaccine, trial->ratio),
                                  region) == STATUS_OK;
  }
  const int n_control = exact_control_arm(trial);
  const difference_region *last = &cache->region;
  if (last->n_vaccine != trial->n_vaccine || last->n_control != n_control ||
      last->test.null != test->null || last->test.level != test->level ||
      last->test.gamma != test->gamma) {
    if (cache->capacity <= n_control) {
      cache->capacity = 2 * n_control;
      cache->fewest = scratch((size_t)cache->capacity, sizeof(int));
    }
    cache->alpha = cache->region.n_vaccine = NAN;
    if (chan_zhang_region((int)fmin(trial->n_vaccine, CHAN_ZHANG_LIMIT + 1),
                          n_control, -test->null, test->level, test->gamma,
                          cache->fewest) != STATUS_OK) {
      return false;
    }
  }
  cache->region = (difference_region){*test, trial->n_vaccine, n_control, NAN,
                                      cache->fewest};
  *region = cache->region;
  return true;
}

double summed_power(const seroresponse_trial *trial, region_cache *cache) {
  difference_region region;
  return load_region(trial, cache, &region)
             ? difference_chance(&region, trial->p_vaccine, trial->p_control)
             : NAN;
}

static double nearest_rate(const double rate) {
  return fmin(fmax(rate, 0), 1);
}

double summed_alpha(const seroresponse_trial *trial, region_cache *cache) {
  difference_region region;
  if (!load_region(trial, cache, &region)) {
    return NAN;
  }
  const double bounds[] = {trial->test.null, -trial->test.null};
  double here = NAN;
  double nearby = NAN;
  for (int i = 0; i < (trial->test.equivalence ? 2 : 1); i++) {
    const double wanted = trial->p_control + bounds[i];
    const double vaccine = nearest_rate(wanted);
    if (fabs(vaccine - wanted) <= RATE_RESIDUE) {
      here = fmax(here, difference_chance(&region, vaccine, trial->p_control));
    } else {
      const double control = nearest_rate(vaccine - bounds[i]);
      nearby = fmax(nearby, difference_chance(&region, vaccine, control));
    }
  }
  return isnan(here) ? nearby : here;
}

double largest_alpha(const seroresponse_trial *trial, region_cache *cache) {
  difference_region region;
  if (!load_region(trial, cache, &region)) {
    return NAN;
  }
  if (isnan(cache->alpha)) {
    const void *mark = scratch_mark();
    nuisance_search search = new_nuisance_search(
        (int)region.n_vaccine, (int)region.n_control, CONTRAST_DIFFERENCE);
    set_fixed_edge(&search.tables, region.fewest);
    cache->alpha = nuisance_supremum(&search, trial->test.null);
    scratch_release(mark);
  }
  return cache->alpha;
}
