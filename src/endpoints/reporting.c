#include "endpoints/reporting.h"

#include "core/unfused.h"
#include "immunogenicity/sample_sd.h"

#include <Rmath.h>
#include <math.h>

assay_scale centred_scale(const assay_scale scale, const double mean) {
  return (assay_scale){scale.lower - mean, scale.below - mean,
                       scale.upper - mean, scale.origin - mean, scale.step};
}

static double step_below(const assay_scale *scale, const double result) {
  return scale->origin +
         floor((result - scale->origin) / scale->step) * scale->step;
}

double least_true_result(const assay_scale *scale, const double threshold) {
  const double least = threshold - STEP_RESIDUE;
  if (least > scale->upper) {
    return INFINITY;
  }
  if (least <= scale->below) {
    return -INFINITY;
  }
  const double read =
      scale->step > 0 ? step_below(scale, least) + scale->step : threshold;
  return fmin(fmax(read, scale->lower), scale->upper);
}

/* Adds to the expected report, and to its expected square. */
static void add_report(double sums[2], const double report,
                       const double chance) {
  if (chance > 0) {
    sums[0] += chance * report;
    sums[1] += chance * report * report;
  }
}

reported_moments moments_of_reports(const assay_scale *scale,
                                    const double variance) {
  const double sd = sqrt(variance);
  double sums[2] = {0, 0};
  add_report(sums, scale->below, pnorm(scale->lower, 0, sd, 1, 0));
  add_report(sums, scale->upper, pnorm(scale->upper, 0, sd, 0, 0));
  const double from = fmax(scale->lower, -NORMAL_REACH * sd);
  const double to = fmin(scale->upper, NORMAL_REACH * sd);
  if (from < to && scale->step > 0) {
    const double first = step_below(scale, from);
    const size_t steps = (size_t)ceil((to - first) / scale->step);
    for (size_t i = 0; i < steps; i++) {
      const double report = first + (double)i * scale->step;
      add_report(sums, report,
                 pnorm(fmin(report + scale->step, to), 0, sd, 1, 0) -
                     pnorm(fmax(report, from), 0, sd, 1, 0));
    }
  } else if (from < to) {
    /* The partial moments of a normal distribution. */
    const double at_from = dnorm(from, 0, sd, 0);
    const double at_to = dnorm(to, 0, sd, 0);
    const double between = pnorm(to, 0, sd, 1, 0) - pnorm(from, 0, sd, 1, 0);
    sums[0] += variance * (at_from - at_to);
    sums[1] += variance * (between + from * at_from - to * at_to);
  }
  return (reported_moments){sums[0], fmax(sums[1] - sums[0] * sums[0], 0)};
}
