#include "cohort/cohort.h"
#include "core/rounding.h"
#include "core/runtime.h"

#include <R_ext/Utils.h>
#include <math.h>

/* The size from a cohort's moments, with its percentile bootstrap interval. */

typedef struct {
  means_trial trial;
  cohort_data data;
  number_vector replicates; /* the matrix from cohort_bootstrap() */
  double conf_level;
  attained_figures unconditional; /* if the responses were normal */
  double lower, upper;            /* NaN if no replicate was fitted */
  double lower_se, upper_se;      /* their Monte Carlo errors */
  double nboot_failed, nboot_infinite, nboot_reversed;
} cohort_row;

/* Linear interpolation between order statistics, some perhaps infinite. */
static double percentile(const double *sorted, const size_t count,
                         const double share) {
  const double position = fmin(fmax(share, 0), 1) * (double)(count - 1);
  const size_t below = (size_t)(position + 1e-9);
  const double part = position - (double)below;
  if (part < 1e-9 || isinf(sorted[below])) {
    return sorted[below];
  }
  return sorted[below] + part * (sorted[below + 1] - sorted[below]);
}

/* Half the distance between the percentiles one binomial error either side. */
static double percentile_error(const double *sorted, const size_t count,
                               const double share) {
  const double error = share_error(share, (double)count);
  const double high = percentile(sorted, count, share + error);
  return isinf(high) ? high
                     : (high - percentile(sorted, count, share - error)) / 2;
}

/* Each replicate's size by the formula is multiplied by `scale`. */
static void find_interval(cohort_row *row, const double scale) {
  const size_t count = row->replicates.length / COHORT_MOMENTS;
  const arm_moments estimate = row->trial.moments;
  const double effect = estimate.mean_vaccine - estimate.mean_control;
  double *sizes = scratch(count + 1, sizeof(double));
  size_t fitted = 0;
  for (size_t i = 0; i < count; i++) {
    const double *at = row->replicates.values + i;
    const arm_moments moments = {*at, at[count], at[2 * count], at[3 * count]};
    if (!isnan(moments.mean_control)) {
      sizes[fitted] = scale * means_size(&row->trial, moments);
      row->nboot_infinite += isinf(sizes[fitted++]) != 0;
      row->nboot_reversed +=
          (moments.mean_vaccine - moments.mean_control) * effect < 0;
    }
  }
  row->nboot_failed = (double)(count - fitted);
  row->lower = row->upper = row->lower_se = row->upper_se = NAN;
  if (fitted > 0) {
    R_qsort(sizes, 1, fitted);
    const double tail = (1 - row->conf_level) / 2;
    row->lower = whole_size(percentile(sizes, fitted, tail));
    row->upper = whole_size(percentile(sizes, fitted, 1 - tail));
    row->lower_se = percentile_error(sizes, fitted, tail);
    row->upper_se = percentile_error(sizes, fitted, 1 - tail);
  }
}

static status size_from_cohort(cohort_row *row) {
  means_trial *trial = &row->trial;
  const cohort_model model = new_cohort_model(&row->data);
  if (model.fitted != STATUS_OK) {
    return model.fitted;
  }
  trial->moments = model.moments;
  trial->responder = arm_values(&model, 1);
  if (trial->responder.length > 0) {
    trial->control = arm_values(&model, 0);
  }
  const status found = design_means(trial, 0);
  trial->control.length = 0;
  row->unconditional = means_as_run(trial, trial->n_vaccine);
  const bool resized =
      trial->sizing == SIZING_AS_RUN && isfinite(trial->n_vaccine);
  find_interval(row, resized ? trial->n_vaccine / trial->n_unrounded : 1);
  poll_interrupt();
  return found;
}

static const field inputs[] = {{GROUP(cohort_row, trial, means_settings)},
                               {GROUP(cohort_row, data, cohort_data_fields)},
                               {FIELD(cohort_row, replicates), OR_ELSE(NAN)},
                               {FIELD(cohort_row, conf_level)},
                               {END_OF_FIELDS}};

static const field outputs[] = {
    {GROUP(cohort_row, trial.moments, arm_moment_fields)},
    {GROUP(cohort_row, trial, means_figures)},
    {FIELD_AS("power_unconditional", cohort_row, unconditional.power)},
    {FIELD_AS("alpha_unconditional", cohort_row, unconditional.alpha)},
    {FIELD(cohort_row, lower)},
    {FIELD(cohort_row, upper)},
    {FIELD(cohort_row, lower_se)},
    {FIELD(cohort_row, upper_se)},
    {FIELD(cohort_row, nboot_failed)},
    {FIELD(cohort_row, nboot_infinite)},
    {FIELD(cohort_row, nboot_reversed)},
    {END_OF_FIELDS}};

ROW_ROUTINE(cohort_sizes, cohort_row, size_from_cohort, inputs, outputs);
