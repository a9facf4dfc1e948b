/* What follows from a serotype design without simulating it: the true values as
 * they are reported, the tests' type I errors, and a rough size. */
#include "core/rounding.h"
#include "core/runtime.h"
#include "endpoints/serotypes.h"
#include "proportions/proportion_trial.h"

#include <Rmath.h>

/* A true value this close to its null bound is on it. */
#define RESIDUE 1e-10

/* One serotype's true values, as the laboratory reports them. */
typedef struct {
  double log_gmr, gmr_reported;
  double variance[ARM_COUNT], response[ARM_COUNT];
  double margin, log_gmr0;
  bool can_pass; /* whether its power tends to 1 as the trial grows */
  double alpha_response, alpha_gmr; /* given a size, at the null bounds */
} serotype_truth;

static const field truth_fields[] = {
    {FIELD_AS("p_vaccine", serotype_truth, response[ARM_VACCINE])},
    {FIELD_AS("p_control", serotype_truth, response[ARM_CONTROL])},
    {FIELD(serotype_truth, gmr_reported)},
    {FIELD(serotype_truth, alpha_response)},
    {FIELD(serotype_truth, alpha_gmr)},
    {FIELD(serotype_truth, can_pass)},
    {END_OF_FIELDS}};

/* What can be said of a design's first analysis. */
typedef struct {
  serotype_design design;
  /* Roughly the vaccinees needed, to start a search: it uses normal
   * approximations and takes serotypes as independent. NaN if none will do. */
  double size;
  row_array serotypes;
  double *powers; /* by serotype, for the search */
} serotype_truths;

static const field inputs[] = {
    {GROUP(serotype_truths, design, serotype_design_fields)}, {END_OF_FIELDS}};

static const field outputs[] = {
    {FIELD(serotype_truths, size)},
    {ROWS(serotype_truths, serotypes, serotype_truth, truth_fields)},
    {END_OF_FIELDS}};

static const assay_scale exact_assay = {-INFINITY, -INFINITY, INFINITY, 0, 0};

/* Normal true results, and the assay that reports them. */
typedef struct {
  double mean, variance;
  assay_scale assay;
} latent_result;

static latent_result as_simulated(const serotype_arm *arm, const size_t k,
                                  const double threshold) {
  const serotype_result *result = (serotype_result *)arm->results.rows + k;
  return (latent_result){log(threshold) - result->cut, result->variance,
                         arm->is_latent ? result->assay : exact_assay};
}

/* A model of reported results hides its limit from the simulation. Behind it is
 * the normal distribution with the same share q below the limit L and the same
 * mean report, which with z the quantile of q is
 *
 *   q below + (1 - q) L + sd (phi(z) - (1 - q) z). */
static latent_result as_measured(const serotype_arm *arm, const size_t k,
                                 const double threshold) {
  const serotype_result *result = (serotype_result *)arm->results.rows + k;
  const assay_scale assay = result->assay;
  const double q = result->share_below;
  const double z = qnorm(q, 0, 1, 1, 0);
  const double sd =
      (result->model_mean - q * assay.below - (1 - q) * assay.lower) /
      (dnorm(z, 0, 1, 0) - (1 - q) * z);
  return q > 0 && q < 1 && sd > 0
             ? (latent_result){assay.lower - z * sd, sd * sd, assay}
             : as_simulated(arm, k, threshold);
}

/* The mean is the reports' less the true results'. */
static reported_moments reports_of(const latent_result result) {
  const assay_scale assay = centred_scale(result.assay, result.mean);
  return moments_of_reports(&assay, result.variance);
}

/* The chance that the pooled t interval clears the bound when the true ratio is
 * on it. The assay biases the estimate, and unequal arms with unequal variances
 * bias its standard error. The pooled variance is taken as chi-squared, on
 * Satterthwaite's degrees of freedom; without an assay's limits or unequal
 * variances, that is exact. */
static double ratio_error(latent_result vaccine, const latent_result control,
                          const double log_gmr0,
                          const serotype_analysis *analysis) {
  vaccine.mean = control.mean + log_gmr0;
  const reported_moments arms[] = {reports_of(vaccine), reports_of(control)};
  const double sizes[] = {analysis->n_vaccine,
                          control_size(analysis->n_vaccine, analysis->ratio)};
  double variance = 0;
  double squares = 0;
  double spread = 0;
  for (int arm = 0; arm < ARM_COUNT; arm++) {
    const double own = fmax(arms[arm].variance, RESIDUE * RESIDUE);
    variance += own / sizes[arm];
    squares += own * (sizes[arm] - 1);
    spread += own * own * (sizes[arm] - 1);
  }
  const double freedom = sizes[0] + sizes[1] - 2;
  const double pooled = squares / freedom * (1 / sizes[0] + 1 / sizes[1]);
  const double shift = (arms[0].mean - arms[1].mean) / sqrt(variance);
  const double critical =
      qt(analysis->level, freedom, 0, 0) * sqrt(pooled / variance);
  return pnt(critical, squares * squares / spread, shift, 0, 0);
}

static double response_gap(const serotype_truth *truth) {
  return truth->response[ARM_VACCINE] - truth->response[ARM_CONTROL] +
         truth->margin;
}

static serotype_truth truth_of(const serotype_design *design, const size_t k) {
  const serotype_analysis *analysis = design->analyses.rows;
  const serotype_effect *effect = (serotype_effect *)design->effects.rows + k;
  const serotype_arm *arms[] = {&design->vaccine, &design->control};
  const proportion_test test = responder_test(effect, analysis);
  serotype_truth truth = {.log_gmr = effect->log_gmr,
                          .margin = -test.null,
                          .log_gmr0 = log_null_ratio(effect, analysis),
                          .alpha_response = NAN,
                          .alpha_gmr = NAN};
  for (int arm = 0; arm < ARM_COUNT; arm++) {
    const latent_result result = as_simulated(arms[arm], k, effect->threshold);
    const reported_moments reports = reports_of(result);
    truth.log_gmr += arm == ARM_VACCINE ? reports.mean : -reports.mean;
    truth.variance[arm] = fmax(reports.variance, RESIDUE * RESIDUE);
    truth.response[arm] =
        pnorm(least_true_result(&result.assay, log(effect->threshold)),
              result.mean, sqrt(result.variance), 0, 0);
  }
  truth.gmr_reported = exp(truth.log_gmr);
  truth.can_pass = rule_passes(analysis->rule, response_gap(&truth) > RESIDUE,
                               truth.log_gmr - truth.log_gmr0 > RESIDUE);
  if (isnan(analysis->n_vaccine)) {
    return truth;
  }
  truth.alpha_gmr = ratio_error(as_measured(arms[0], k, effect->threshold),
                                as_measured(arms[1], k, effect->threshold),
                                truth.log_gmr0, analysis);
  /* Chan and Zhang's test holds its level by construction. */
  if (test.method != PROPORTION_CHAN_ZHANG) {
    const proportion_trial trial = {.p_control = truth.response[ARM_CONTROL],
                                    .n_vaccine = analysis->n_vaccine,
                                    .ratio = analysis->ratio,
                                    .test = test};
    truth.alpha_response = summed_alpha(&trial, NULL);
  }
  return truth;
}

/* The normal power of whichever endpoint decides under the rule. */
static double rough_serotype_power(const serotype_truth *truth,
                                   const serotype_analysis *analysis,
                                   const double n_vaccine) {
  double response_variance = 0;
  double gmr_variance = 0;
  for (int arm = 0; arm < ARM_COUNT; arm++) {
    const double weight =
        (arm == ARM_CONTROL ? analysis->ratio : 1) / n_vaccine;
    const double p = truth->response[arm];
    /* Even if everyone responds, the margin leaves doubt under the null. */
    response_variance +=
        weight * fmax(p * (1 - p), truth->margin / 5 + RESIDUE);
    gmr_variance += weight * truth->variance[arm];
  }
  const double response = response_gap(truth) / sqrt(response_variance);
  const double gmr = (truth->log_gmr - truth->log_gmr0) / sqrt(gmr_variance);
  const double drift[] = {[RULE_EITHER] = fmax(response, gmr),
                          [RULE_BOTH] = fmin(response, gmr),
                          [RULE_RESPONSE] = response,
                          [RULE_GMR] = gmr};
  return pnorm(drift[analysis->rule], qnorm(analysis->level, 0, 1, 0, 0), 1, 1,
               0);
}

static double rough_power(const double n_vaccine, void *context) {
  const serotype_truths *found = context;
  const serotype_analysis *analysis = found->design.analyses.rows;
  const serotype_truth *truths = found->serotypes.rows;
  const procedure plan = {.count = found->serotypes.count,
                          .required = analysis->required};
  for (size_t k = 0; k < plan.count; k++) {
    found->powers[k] = rough_serotype_power(truths + k, analysis, n_vaccine);
  }
  return chance_of_success(&plan, found->powers);
}

static status find_truths(serotype_truths *found) {
  const serotype_analysis *analysis = found->design.analyses.rows;
  const size_t count = found->design.effects.count;
  serotype_truth *truths = scratch(count, sizeof(serotype_truth));
  for (size_t k = 0; k < count; k++) {
    truths[k] = truth_of(&found->design, k);
  }
  found->serotypes = (row_array){truths, count};
  found->powers = scratch(count, sizeof(double));
  if (!isnan(analysis->n_vaccine) ||
      solve_size(rough_power, found, analysis->power_target, 2, 100,
                 &found->size) != STATUS_OK) {
    found->size = NAN;
  }
  return STATUS_OK;
}

ROW_ROUTINE(serotype_truths, serotype_truths, find_truths, inputs, outputs);
