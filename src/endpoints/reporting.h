#ifndef VAXPOWER_REPORTING_H
#define VAXPOWER_REPORTING_H

#include "endpoints/normal_batch.h"

/* What follows from an assay_scale. */

/* The same scale, for results measured from `mean`. */
assay_scale centred_scale(assay_scale scale, double mean);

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
