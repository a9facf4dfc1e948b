#include "cohort/cohort.h"
#include "cohort/means.h"
#include "core/fields.h"
#include "core/rounding.h"
#include "core/runtime.h"

#include <math.h>

/* A comparison of means as a row of a result, from stated moments or from a
 * cohort's. */

typedef enum { LOWER, HIGHER } effect_direction;

static const char *const direction_names[] = {
    [LOWER] = "lower", [HIGHER] = "higher", NULL};

typedef struct {
  arm_moments moments;
  double nonresponse, ratio, alpha, sides, power_target;
  double n_vaccine, n_unrounded, power;
  attained_figures attained;
  effect_direction direction; /* of a difference that is solved for */
  bool formula_only;
  /* For a cohort. */
  bool binary;
  number_vector replicates;
  double conf_level;
  cohort_interval interval;
} means_row;

static means_trial trial_of(const means_row *row) {
  return new_means_trial(row->nonresponse, row->ratio, row->alpha / row->sides,
                         row->power_target);
}

static void find_powers(means_row *row, const means_trial trial) {
  row->n_vaccine = whole_size(row->n_unrounded);
  row->power = isfinite(row->n_vaccine)
                   ? means_power(row->moments, trial, row->n_vaccine)
                   : NAN;
  row->attained =
      row->formula_only
          ? (attained_figures){NAN, NAN}
          : means_attained(row->moments, trial, row->n_vaccine, row->binary);
}

static status find_vaccine_mean(means_row *row, const means_trial trial) {
  arm_moments *moments = &row->moments;
  double difference = 0;
  const status found =
      means_detectable(*moments, trial, row->n_vaccine, &difference);
  moments->mean_vaccine = moments->mean_control +
                          (row->direction == LOWER ? -difference : difference);
  const double kept = fabs(moments->mean_vaccine - moments->mean_control);
  return fabs(kept - difference) > 1e-6 * difference ? STATUS_UNDEFINED : found;
}

/* Fills in whichever of the vaccine mean and the size is NaN. */
static status design_means(means_row *row) {
  const means_trial trial = trial_of(row);
  status found = STATUS_OK;
  row->n_unrounded = row->n_vaccine;
  if (isnan(row->n_vaccine)) {
    row->n_unrounded = means_size(row->moments, trial);
    found = isinf(row->n_unrounded) ? STATUS_TOO_LARGE : STATUS_OK;
  } else if (isnan(row->moments.mean_vaccine)) {
    found = find_vaccine_mean(row, trial);
  }
  if (found == STATUS_OK) {
    find_powers(row, trial);
  }
  return found;
}

static status size_from_cohort(means_row *row) {
  const means_trial trial = trial_of(row);
  const size_t count = row->replicates.length / COHORT_MOMENTS;
  row->n_unrounded = means_size(row->moments, trial);
  find_powers(row, trial);
  row->interval =
      cohort_percentiles(row->replicates.values, count, row->moments, trial,
                         row->conf_level, scratch(count + 1, sizeof(double)));
  poll_interrupt();
  return STATUS_OK;
}

static const field inputs[] = {
    {GROUP(means_row, moments, arm_moment_fields)},
    {FIELD(means_row, nonresponse)},
    {FIELD(means_row, ratio)},
    {FIELD(means_row, alpha)},
    {FIELD(means_row, sides)},
    {FIELD(means_row, power_target), OR_ELSE(NAN)},
    {FIELD(means_row, n_vaccine), OR_ELSE(NAN)},
    {CHOICE(means_row, direction, direction_names), OR_ELSE(LOWER)},
    {FIELD(means_row, formula_only), OR_ELSE(0)},
    {FIELD(means_row, binary), OR_ELSE(0)},
    {FIELD(means_row, replicates), OR_ELSE(NAN)},
    {FIELD(means_row, conf_level), OR_ELSE(NAN)},
    {IGNORED("dropout")},
    {IGNORED("unevaluable")},
    {END_OF_FIELDS}};

static const field attained_fields[] = {
    {FIELD_AS("power_unconditional", attained_figures, power)},
    {FIELD_AS("alpha_unconditional", attained_figures, alpha)},
    {END_OF_FIELDS}};

static const field design_outputs[] = {
    {FIELD(means_row, moments.mean_vaccine)},
    {FIELD(means_row, power)},
    {FIELD(means_row, n_unrounded)},
    {FIELD(means_row, n_vaccine)},
    {GROUP(means_row, attained, attained_fields)},
    {END_OF_FIELDS}};

static const field cohort_outputs[] = {
    {FIELD(means_row, n_vaccine)},
    {FIELD(means_row, n_unrounded)},
    {FIELD(means_row, power)},
    {FIELD(means_row, interval.lower)},
    {FIELD(means_row, interval.upper)},
    {FIELD(means_row, interval.lower_se)},
    {FIELD(means_row, interval.upper_se)},
    {FIELD_AS("nboot_failed", means_row, interval.failed)},
    {FIELD_AS("nboot_infinite", means_row, interval.infinite)},
    {FIELD_AS("nboot_reversed", means_row, interval.reversed)},
    {GROUP(means_row, attained, attained_fields)},
    {END_OF_FIELDS}};

ROW_ROUTINE(power_means, means_row, design_means, inputs, design_outputs);

ROW_ROUTINE(cohort_sizes, means_row, size_from_cohort, inputs, cohort_outputs);
