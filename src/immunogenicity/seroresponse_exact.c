#include "immunogenicity/seroresponse_exact.h"

#include "core/rounding.h"
#include "core/runtime.h"
#include "proportions/chan_zhang.h"
#include "proportions/chan_zhang_region.h"

#include <math.h>

int exact_control_arm(const seroresponse_trial *trial) {
  return (int)fmin(control_size(trial->n_vaccine, trial->ratio),
                   CHAN_ZHANG_LIMIT + 1);
}

static bool load_region(const seroresponse_trial *trial, region_cache *cache) {
  const seroresponse_trial *last = &cache->trial;
  if (last->n_vaccine == trial->n_vaccine && last->ratio == trial->ratio &&
      last->margin == trial->margin && last->level == trial->level &&
      last->gamma == trial->gamma) {
    return true;
  }
  const int n_control = exact_control_arm(trial);
  if (cache->capacity <= n_control) {
    cache->capacity = 2 * n_control;
    cache->fewest = scratch((size_t)cache->capacity, sizeof(int));
  }
  if (chan_zhang_region((int)fmin(trial->n_vaccine, CHAN_ZHANG_LIMIT + 1),
                        n_control, trial->margin, trial->level, trial->gamma,
                        cache->fewest) != STATUS_OK) {
    return false;
  }
  cache->trial = *trial;
  cache->alpha = NAN;
  return true;
}

double exact_response_power(const seroresponse_trial *trial,
                            region_cache *cache) {
  if (!load_region(trial, cache)) {
    return NAN;
  }
  const void *mark = scratch_mark();
  staircase region = new_staircase(
      (int)trial->n_vaccine, exact_control_arm(trial), CONTRAST_DIFFERENCE);
  set_fixed_edge(&region, cache->fewest);
  const staircase_mass mass =
      staircase_probability(&region, trial->p_vaccine, trial->p_control);
  scratch_release(mark);
  return mass.probability;
}

double exact_response_alpha(const seroresponse_trial *trial,
                            region_cache *cache) {
  if (!load_region(trial, cache)) {
    return NAN;
  }
  if (isnan(cache->alpha)) {
    const void *mark = scratch_mark();
    nuisance_search search = new_nuisance_search(
        (int)trial->n_vaccine, exact_control_arm(trial), CONTRAST_DIFFERENCE);
    set_fixed_edge(&search.tables, cache->fewest);
    cache->alpha = nuisance_supremum(&search, -trial->margin);
    scratch_release(mark);
  }
  return cache->alpha;
}
