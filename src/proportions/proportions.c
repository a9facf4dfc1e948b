#include "core/fields.h"
#include "core/runtime.h"
#include "proportions/chan_zhang.h"
#include "proportions/proportion_test.h"
#include "proportions/stratified_score.h"

#include <Rmath.h>
#include <math.h>

/* The analysis of one two-by-two table, or of the strata that it totals. */
typedef struct {
  response_table table;
  row_array strata;
  proportion_method method;
  contrast_scale scale;
  stratum_weights weights;
  double conf_level, null, gamma;
  double estimate, lower, upper, p_value, z, miss_chance, mantel_fleiss;
} comparison;

static double one_sided_level(const comparison *compared) {
  return (1 - compared->conf_level) / 2;
}

/* An upper limit is the lower one with the arms swapped. */
static status score_interval(comparison *compared, const strata pooled) {
  const double z = qnorm(one_sided_level(compared), 0, 1, 0, 0);
  compared->z = stratified_score(&pooled, compared->null);
  compared->p_value = pnorm(compared->z, 0, 1, 0, 0);
  const status found = stratified_lower(pooled, z, &compared->lower);
  if (found != STATUS_OK) {
    return found;
  }
  response_table *tables = scratch(pooled.count, sizeof(response_table));
  for (size_t i = 0; i < pooled.count; i++) {
    tables[i] = swap_arms(pooled.tables[i]);
  }
  const strata swapped = {tables, pooled.count, pooled.scale, pooled.weights};
  const status found_upper = stratified_lower(swapped, z, &compared->upper);
  compared->upper = swap_contrast(pooled.scale, compared->upper);
  if (found_upper == STATUS_OK) {
    compared->miss_chance = fmax(
        miss_chance(&pooled, compared->upper),
        miss_chance(&swapped, swap_contrast(pooled.scale, compared->lower)));
  }
  return found_upper;
}

static status exact_interval(comparison *compared) {
  const response_table table = compared->table;
  if (fmax(table.n_vaccine, table.n_control) > CHAN_ZHANG_LIMIT) {
    return &exact_arm_too_large;
  }
  const double level = one_sided_level(compared);
  chan_zhang_test test =
      new_chan_zhang_test(table, compared->scale, compared->gamma);
  compared->p_value = chan_zhang_p_value(&test, compared->null);
  compared->lower = chan_zhang_lower(&test, level);
  test =
      new_chan_zhang_test(swap_arms(table), compared->scale, compared->gamma);
  compared->upper =
      swap_contrast(compared->scale, chan_zhang_lower(&test, level));
  return isnan(compared->lower) || isnan(compared->upper) ? STATUS_NOT_CONVERGED
                                                          : STATUS_OK;
}

static status compare_table(comparison *compared) {
  const response_table table = compared->table;
  compared->estimate = compared->lower = compared->upper = NAN;
  compared->p_value = compared->miss_chance = NAN;
  if (isnan(table.x_vaccine + table.n_vaccine + table.x_control +
            table.n_control)) {
    return STATUS_OK;
  }
  strata pooled = {&table, 1, compared->scale, compared->weights};
  if (compared->strata.count > 0) {
    pooled.tables = compared->strata.rows;
    pooled.count = compared->strata.count;
  }
  compared->mantel_fleiss = mantel_fleiss_room(&pooled);
  const status found = stratified_estimate(pooled, &compared->estimate);
  if (found != STATUS_OK) {
    return found;
  }
  return compared->method == PROPORTION_CHAN_ZHANG
             ? exact_interval(compared)
             : score_interval(compared, pooled);
}

static const char *const scale_names[] = {
    [CONTRAST_DIFFERENCE] = "difference", [CONTRAST_RATIO] = "ratio", NULL};

static const char *const weight_names[] = {
    [WEIGHTS_CMH] = "cmh",
    [WEIGHTS_SAMPLE_SIZE] = "sample_size",
    [WEIGHTS_EQUAL] = "equal",
    [WEIGHTS_MIETTINEN_NURMINEN] = "miettinen_nurminen",
    NULL};

static const field counts[] = {{FIELD(response_table, x_vaccine)},
                               {FIELD(response_table, n_vaccine)},
                               {FIELD(response_table, x_control)},
                               {FIELD(response_table, n_control)},
                               {END_OF_FIELDS}};

static const field inputs[] = {
    {GROUP(comparison, table, counts)},
    {ROWS(comparison, strata, response_table, counts), OR_ELSE(0)},
    {CHOICE(comparison, weights, weight_names), OR_ELSE(WEIGHTS_EQUAL)},
    {CHOICE(comparison, method, proportion_method_names)},
    {CHOICE(comparison, scale, scale_names)},
    {FIELD(comparison, conf_level)},
    {FIELD(comparison, null)},
    {FIELD(comparison, gamma), OR_ELSE(0)},
    {END_OF_FIELDS}};

static const field outputs[] = {
    {FIELD(comparison, estimate)},    {FIELD(comparison, lower)},
    {FIELD(comparison, upper)},       {FIELD(comparison, p_value)},
    {FIELD(comparison, z)},           {FIELD(comparison, mantel_fleiss)},
    {FIELD(comparison, miss_chance)}, {END_OF_FIELDS}};

ROW_ROUTINE(compare_proportions, comparison, compare_table, inputs, outputs);
