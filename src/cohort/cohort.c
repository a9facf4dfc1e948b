#include "cohort/cohort.h"

#include "core/runtime.h"

#include <R_ext/Utils.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

static bool in_window(const cohort_model *model, const int arm,
                      const double x) {
  return fabs(x - model->targets[arm]) <= model->window;
}

static bool window_moments(const cohort_model *model, const int arm,
                           const age_point *points, const size_t count,
                           double *mean, double *variance) {
  double rows = 0;
  double sum = 0;
  for (size_t i = 0; i < count; i++) {
    const double weight = in_window(model, arm, points[i].x) * points[i].weight;
    rows += weight;
    sum += weight * points[i].y;
  }
  *mean = sum / rows;
  double squares = 0;
  for (size_t i = 0; i < count; i++) {
    const double weight = in_window(model, arm, points[i].x) * points[i].weight;
    squares += weight * (points[i].y - *mean) * (points[i].y - *mean);
  }
  *variance = squares / (rows - 1);
  return rows >= 2;
}

static bool is_constant(const age_point *points, const size_t count) {
  for (size_t i = 1; i < count; i++) {
    if (points[i].y != points[0].y) {
      return false;
    }
  }
  return true;
}

/* On the scale that the trial compares, which is the log if log-normal. */
static double curve_mean(const cohort_model *model, const age_curve *curve,
                         const double x) {
  const double link = age_curve_link(curve, x);
  return model->approach == AGE_LOGNORMAL ? link
                                          : age_response(model->approach, link);
}

/* `start` is a curve near the answer, or NULL. */
static status estimate_moments(const cohort_model *model,
                               const age_point *points, const size_t count,
                               const age_curve *start, age_curve *curve,
                               arm_moments *moments) {
  double mean[COHORT_ARMS] = {0};
  double variance[COHORT_ARMS] = {0};
  if (model->approach == AGE_COARSE) {
    for (int arm = 0; arm < COHORT_ARMS; arm++) {
      if (!window_moments(model, arm, points, count, &mean[arm],
                          &variance[arm])) {
        return &too_few_ages;
      }
    }
  } else if (!is_constant(points, count)) {
    const status fitted =
        age_curve_fit(model->approach, points, count, start, curve);
    if (fitted != STATUS_OK) {
      return fitted;
    }
    for (int arm = 0; arm < COHORT_ARMS; arm++) {
      const double x = model->targets[arm];
      mean[arm] = curve_mean(model, curve, x);
      variance[arm] = age_curve_variance(model->approach, curve, x);
    }
  }
  /* Means that differ only by their rounding are equal. */
  if (fabs(mean[1] - mean[0]) <= 1e-13 * fabs(mean[0])) {
    mean[1] = mean[0];
  }
  *moments = (arm_moments){mean[0], mean[1], variance[0], variance[1]};
  return isfinite(variance[0] + variance[1]) ? STATUS_OK : STATUS_NOT_CONVERGED;
}

cohort_model new_cohort_model(const cohort_data *data) {
  cohort_model model = {.approach = data->approach,
                        .children = (uint32_t)data->children,
                        .points = scratch(data->age.length, sizeof(age_point)),
                        .child = scratch(data->age.length, sizeof(uint32_t)),
                        .targets = {data->ages.values[0], data->ages.values[1]},
                        .window = data->window};
  const bool coarse = data->approach == AGE_COARSE;
  if (!coarse) {
    const age_scale scale = age_curve_points(
        data->approach, data->age.values, data->response.values,
        data->age.length, data->offset, model.points);
    for (int arm = 0; arm < COHORT_ARMS; arm++) {
      model.targets[arm] = age_position(scale, data->ages.values[arm]);
    }
  }
  /* Children outside both windows are still drawn, but their rows can go. */
  for (size_t i = 0; i < data->age.length; i++) {
    if (coarse) {
      const double years = floor(data->age.values[i]);
      if (!in_window(&model, 0, years) && !in_window(&model, 1, years)) {
        continue;
      }
      model.points[model.rows] =
          (age_point){years, data->response.values[i], 1};
    }
    model.child[model.rows++] = (uint32_t)data->child.values[i] - 1;
  }
  model.fitted = estimate_moments(&model, model.points, model.rows, NULL,
                                  &model.curve, &model.moments);
  return model;
}

/* Fewer residuals than this say little about a shape. */
#define FEWEST_RESIDUALS 30

static size_t nearest_residuals(const cohort_model *model, const int arm,
                                double *values) {
  for (size_t i = 0; i < model->rows; i++) {
    values[i] = fabs(model->points[i].x - model->targets[arm]);
  }
  R_qsort(values, 1, model->rows);
  const double rows = (double)model->rows;
  const double reach =
      values[(size_t)fmin(fmax(rows / 3, FEWEST_RESIDUALS), rows) - 1];
  size_t count = 0;
  for (size_t i = 0; i < model->rows; i++) {
    const age_point point = model->points[i];
    if (fabs(point.x - model->targets[arm]) <= reach) {
      values[count++] =
          (point.y - curve_mean(model, &model->curve, point.x)) /
          sqrt(age_curve_variance(model->approach, &model->curve, point.x));
    }
  }
  return count;
}

number_vector arm_values(const cohort_model *model, const int arm) {
  double *values = scratch(model->rows, sizeof(double));
  size_t count = 0;
  if (model->approach == AGE_COARSE) {
    for (size_t i = 0; i < model->rows; i++) {
      values[count] = model->points[i].y;
      count += in_window(model, arm, model->points[i].x);
    }
    return (number_vector){values, count};
  }
  count = nearest_residuals(model, arm, values);
  double centre = 0;
  double spread = 0;
  for (size_t i = 0; i < count; i++) {
    centre += values[i] / (double)count;
  }
  for (size_t i = 0; i < count; i++) {
    spread += (values[i] - centre) * (values[i] - centre) / (double)count;
  }
  const double x = model->targets[arm];
  const double scale =
      sqrt(age_curve_variance(model->approach, &model->curve, x) / spread);
  for (size_t i = 0; i < count; i++) {
    values[i] =
        curve_mean(model, &model->curve, x) + scale * (values[i] - centre);
  }
  return (number_vector){values, spread > 1e-12 ? count : 0};
}

const field cohort_data_fields[] = {
    {CHOICE(cohort_data, approach, age_approach_names)},
    {FIELD(cohort_data, children)},
    {FIELD(cohort_data, age)},
    {FIELD(cohort_data, response)},
    {FIELD(cohort_data, child)},
    {FIELD(cohort_data, ages)},
    {FIELD(cohort_data, window)},
    {FIELD(cohort_data, offset)},
    {END_OF_FIELDS}};

typedef struct {
  uint32_t *draws; /* of each child */
  age_point *points;
} resample;

static void *new_resample(const void *model) {
  const cohort_model *cohort = model;
  resample *sample = scratch(1, sizeof(resample));
  sample->draws = scratch(cohort->children, sizeof(uint32_t));
  sample->points = scratch(cohort->rows, sizeof(age_point));
  return sample;
}

/* A child drawn several times is a weight, so each row is visited once at most.
 */
static void resample_children(const void *model, const replicate_state *state) {
  const cohort_model *cohort = model;
  const resample *sample = state->workspace;
  if (cohort->fitted != STATUS_OK) {
    return;
  }
  memset(sample->draws, 0, cohort->children * sizeof(uint32_t));
  for (uint32_t i = 0; i < cohort->children; i++) {
    sample->draws[random_below(state->stream, cohort->children)]++;
  }
  size_t count = 0;
  for (size_t i = 0; i < cohort->rows; i++) {
    const uint32_t draws = sample->draws[cohort->child[i]];
    sample->points[count] =
        (age_point){cohort->points[i].x, cohort->points[i].y, draws};
    count += draws > 0;
  }
  age_curve curve = {0};
  arm_moments moments = {0};
  if (estimate_moments(cohort, sample->points, count, &cohort->curve, &curve,
                       &moments) == STATUS_OK) {
    state->outputs[0] = moments.mean_control;
    state->outputs[1] = moments.mean_vaccine;
    state->outputs[2] = moments.var_control;
    state->outputs[3] = moments.var_vaccine;
  }
}

simulation cohort_bootstrap(const cohort_model *model) {
  return (simulation){.model = model,
                      .new_workspace = new_resample,
                      .replicate = resample_children,
                      .output_count = COHORT_MOMENTS};
}
