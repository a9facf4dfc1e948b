#ifndef VAXPOWER_SEROTYPES_H
#define VAXPOWER_SEROTYPES_H

#include "endpoints/reporting.h"
#include "endpoints/trial.h"

/* A two-arm trial of several serotypes (Liang and Patterson), as
 * R/endpoints-serotypes-trial.R describes it. For the main thread only. */

/* One serotype in one arm, in natural logs. */
typedef struct {
  double variance, cut; /* the cut is the log threshold, less the mean */
  assay_scale assay;
  /* For a model of reported results, in which this share was replaced by
   * `below`, and whose mean is this before any `gmr` is applied. */
  double share_below, model_mean;
} serotype_result;

typedef struct {
  number_vector factor;
  bool is_latent; /* the model is of true results, which the assay reports */
  row_array results;
} serotype_arm;

/* A bound that is NaN is the analysis's. */
typedef struct {
  double log_gmr, threshold, margin, gmr0;
} serotype_effect;

typedef struct {
  double n_vaccine, ratio, level, margin, gmr0, gamma, power_target;
  proportion_method response_method;
  pairing_rule rule;
  size_t required;
} serotype_analysis;

typedef struct {
  serotype_arm vaccine, control;
  row_array effects, analyses;
  bool overall_only; /* a test that the rule ignores need not be made */
} serotype_design;

extern const field serotype_design_fields[];

/* A serotype's bounds in an analysis. */
proportion_test responder_test(const serotype_effect *effect,
                               const serotype_analysis *analysis);
double log_null_ratio(const serotype_effect *effect,
                      const serotype_analysis *analysis);

status plan_serotypes(const serotype_design *design, endpoint_trial *trial);

#endif
