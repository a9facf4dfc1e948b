#ifndef VAXPOWER_REPORTING_H
#define VAXPOWER_REPORTING_H

#include "endpoints/normal_batch.h"

/* What a laboratory reports for a true result. All values are natural logs.
 * A result below `lower` is reported as `below`, and one from `upper` as
 * `upper`. In between it is rounded down to `origin` plus whole steps. */
typedef struct {
  double lower, below, upper; /* infinite where there is no limit */
  double origin, step;        /* the step is 0 for a continuous assay */
} assay_scale;

/* The same scale, for results measured from `mean`. */
assay_scale centred_scale(assay_scale scale, double mean);

/* Replaces true results by reported ones. For any thread. */
void report_row(const assay_scale *scale, batch_row *row);

/* A reported result this close below a threshold is on it. */
#define STEP_RESIDUE 1e-9

/* The least true result that is reported as `threshold` or more. */
double least_true_result(const assay_scale *scale, double threshold);

typedef struct {
  double mean, variance;
} reported_moments;

/* Of the reports, when true results are normal with mean 0. */
reported_moments moments_of_reports(const assay_scale *scale, double variance);

#endif
