#include "proportions/stratified_score.h"

#include "core/runtime.h"
#include "core/solver.h"

#include <math.h>

/* No limit of a ratio is this far from 1 on the log scale. */
#define LOG_RATIO_REACH 80

#define WEIGHT_TOLERANCE 1e-14

enum { WEIGHT_STEPS = 200, STRATA_WORTH_A_POLL = 1000 };

/* `tilt` is the share of a variance that the vaccine arm would have, were the
 * arms equal. The Cochran-Mantel-Haenszel weights take it to be a half. */
static double stratum_weight(const strata *pooled, const size_t i,
                             const double tilt) {
  const response_table *table = pooled->tables + i;
  switch (pooled->weights) {
  case WEIGHTS_SAMPLE_SIZE:
    return table->n_vaccine + table->n_control;
  case WEIGHTS_EQUAL:
    return 1;
  default:
    return 1 / (tilt / table->n_vaccine + (1 - tilt) / table->n_control);
  }
}

/* Miettinen and Nurminen's weights follow from the weighted mean of the most
 * likely proportions, and that from the weights, so the two are iterated. */
static double fitted_tilt(const strata *pooled, const double null) {
  const bool is_ratio = pooled->scale == CONTRAST_RATIO;
  const void *mark = scratch_mark();
  double *controls = scratch(pooled->count, sizeof(double));
  for (size_t i = 0; i < pooled->count; i++) {
    controls[i] =
        restricted_rates(pooled->tables[i], pooled->scale, null).control;
  }
  double tilt = 0.5;
  double before = INFINITY;
  for (int step = 0;
       step < WEIGHT_STEPS && fabs(tilt - before) > WEIGHT_TOLERANCE; step++) {
    double total = 0;
    double control = 0;
    for (size_t i = 0; i < pooled->count; i++) {
      const double weight = stratum_weight(pooled, i, tilt);
      total += weight;
      control += weight * controls[i];
    }
    control /= total;
    const double vaccine = is_ratio ? null * control : control + null;
    const double vaccine_part =
        fmax((is_ratio ? 1 : vaccine) * (1 - vaccine), 0);
    const double control_part =
        fmax((is_ratio ? null : control) * (1 - control), 0);
    before = tilt;
    if (vaccine_part + control_part > 0) {
      tilt = vaccine_part / (vaccine_part + control_part);
    }
  }
  scratch_release(mark);
  return tilt;
}

double stratified_score(const strata *pooled, const double null) {
  const double tilt = pooled->weights == WEIGHTS_MIETTINEN_NURMINEN
                          ? fitted_tilt(pooled, null)
                          : 0.5;
  if (pooled->count > STRATA_WORTH_A_POLL) {
    poll_interrupt();
  }
  double excess = 0;
  double variance = 0;
  for (size_t i = 0; i < pooled->count; i++) {
    const response_table table = pooled->tables[i];
    const double weight = stratum_weight(pooled, i, tilt);
    const double total = table.n_vaccine + table.n_control;
    excess += weight * excess_over(observed_rates(table), pooled->scale, null);
    variance += weight * weight * total / (total - 1) *
                restricted_variance(table, pooled->scale, null);
  }
  return excess == 0 ? 0 : excess / sqrt(variance);
}

/* Each arm's weighted proportion, before any weights are refitted. */
static arm_rates weighted_rates(const strata *pooled) {
  arm_rates rates = {0, 0};
  double total = 0;
  for (size_t i = 0; i < pooled->count; i++) {
    const response_table *table = pooled->tables + i;
    const double weight = stratum_weight(pooled, i, 0.5);
    total += weight;
    rates.vaccine += weight * (table->x_vaccine / table->n_vaccine);
    rates.control += weight * (table->x_control / table->n_control);
  }
  return (arm_rates){rates.vaccine / total, rates.control / total};
}

/* A ratio is solved for on the log scale. */
static double score_at(const double contrast, void *context) {
  const strata *pooled = context;
  return stratified_score(
      pooled, pooled->scale == CONTRAST_RATIO ? exp(contrast) : contrast);
}

status stratified_lower(strata pooled, const double z, double *lower) {
  const arm_rates rates = weighted_rates(&pooled);
  const bool is_ratio = pooled.scale == CONTRAST_RATIO;
  if (rates.vaccine == 0 && (is_ratio || rates.control == 1)) {
    *lower = is_ratio ? 0 : -1;
    return STATUS_OK;
  }
  const double reach = is_ratio ? LOG_RATIO_REACH : 1;
  const status found = find_root(score_at, &pooled, z, -reach, reach,
                                 is_ratio ? 1e-15 : 0, lower);
  *lower = is_ratio ? exp(*lower) : *lower;
  return found;
}

status stratified_estimate(const strata pooled, double *estimate) {
  const arm_rates rates = weighted_rates(&pooled);
  *estimate = pooled.scale == CONTRAST_RATIO ? rates.vaccine / rates.control
                                             : rates.vaccine - rates.control;
  return pooled.weights == WEIGHTS_MIETTINEN_NURMINEN && isfinite(*estimate)
             ? stratified_lower(pooled, 0, estimate)
             : STATUS_OK;
}

double mantel_fleiss_room(const strata *pooled) {
  double below = 0;
  double above = 0;
  for (size_t i = 0; i < pooled->count; i++) {
    const response_table *table = pooled->tables + i;
    const double responders = table->x_vaccine + table->x_control;
    const double expected =
        responders * table->n_vaccine / (table->n_vaccine + table->n_control);
    below += expected - fmax(responders - table->n_control, 0);
    above += fmin(responders, table->n_vaccine) - expected;
  }
  return fmin(below, above);
}
