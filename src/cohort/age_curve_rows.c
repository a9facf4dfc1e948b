#include "cohort/age_curve.h"
#include "core/fields.h"
#include "core/runtime.h"

#include <math.h>

/* A curve for its own sake: its fit, and its value at an age. */

typedef struct {
  age_approach approach;
  number_vector age, response;
  double offset;
  age_curve curve; /* with x = log(age), once it is fitted */
  double peak_height, peak_age, width; /* NaN if it has no maximum */
} curve_fit;

/* The quadratic's vertex, and its curvature as a normal density's width. */
static void find_peak(curve_fit *fit, const age_scale scale) {
  const double *beta = fit->curve.beta;
  const double top = -beta[1] / (2 * beta[2]);
  fit->peak_height =
      age_response(fit->approach, age_curve_link(&fit->curve, top)) -
      fit->offset;
  fit->peak_age = exp(scale.centre + scale.spread * top);
  fit->width = scale.spread / sqrt(-2 * beta[2]);
  /* Curvature at the level of rounding error is a straight line. */
  if (!(beta[2] < -1e-10 && isfinite(fit->peak_height) &&
        isfinite(fit->peak_age) && fit->peak_age > 0)) {
    fit->peak_height = fit->peak_age = fit->width = NAN;
  }
}

static status fit_curve(curve_fit *fit) {
  const size_t count = fit->age.length;
  age_point *points = scratch(count, sizeof(age_point));
  const age_scale scale =
      age_curve_points(fit->approach, fit->age.values, fit->response.values,
                       count, fit->offset, points);
  const status found =
      age_curve_fit(fit->approach, points, count, NULL, &fit->curve);
  find_peak(fit, scale);
  double *beta = fit->curve.beta;
  const double origin = age_position(scale, 1);
  beta[0] = age_curve_link(&fit->curve, origin);
  beta[1] = (beta[1] + 2 * beta[2] * origin) / scale.spread;
  beta[2] /= scale.spread * scale.spread;
  return found;
}

static const field curve_fields[] = {
    {FIELD_AS("intercept", age_curve, beta[0])},
    {FIELD_AS("log_age", age_curve, beta[1])},
    {FIELD_AS("log_age_squared", age_curve, beta[2])},
    {FIELD(age_curve, dispersion)},
    {END_OF_FIELDS}};

static const field fit_inputs[] = {
    {CHOICE(curve_fit, approach, age_approach_names)},
    {FIELD(curve_fit, age)},
    {FIELD(curve_fit, response)},
    {FIELD(curve_fit, offset)},
    {END_OF_FIELDS}};

static const field fit_outputs[] = {{GROUP(curve_fit, curve, curve_fields)},
                                    {FIELD(curve_fit, curve.residual)},
                                    {FIELD(curve_fit, peak_height)},
                                    {FIELD(curve_fit, peak_age)},
                                    {FIELD(curve_fit, width)},
                                    {END_OF_FIELDS}};

ROW_ROUTINE(fit_age_curve, curve_fit, fit_curve, fit_inputs, fit_outputs);

typedef struct {
  age_approach approach;
  age_curve curve; /* with x = log(age) */
  double offset, age;
  double response, link, variance;
} curve_value;

static status predict_curve(curve_value *at) {
  const double x = log(at->age);
  at->link = age_curve_link(&at->curve, x);
  at->response = age_response(at->approach, at->link) - at->offset;
  at->variance = isnan(x) ? x : age_curve_variance(at->approach, &at->curve, x);
  return STATUS_OK;
}

static const field value_inputs[] = {
    {CHOICE(curve_value, approach, age_approach_names)},
    {GROUP(curve_value, curve, curve_fields)},
    {FIELD(curve_value, offset)},
    {FIELD(curve_value, age)},
    {END_OF_FIELDS}};

static const field value_outputs[] = {{FIELD(curve_value, response)},
                                      {FIELD(curve_value, link)},
                                      {FIELD(curve_value, variance)},
                                      {END_OF_FIELDS}};

ROW_ROUTINE(predict_age_curve, curve_value, predict_curve, value_inputs,
            value_outputs);
