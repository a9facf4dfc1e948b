#include "core/case_split.h"
#include "core/solver.h"
#include "core/two_counts.h"
#include "efficacy/estimate.h"
#include "proportions/chan_zhang.h"
#include "proportions/proportion_score.h"

#include <Rmath.h>
#include <math.h>

/* Efficacy by the method asked for, and the true type I error of the methods
 * that rest on a normal approximation. */

typedef enum {
  EXACT,
  BAYES,
  MODIFIED_POISSON,
  SCORE,
  CHAN_ZHANG
} estimate_method;

static const char *const method_names[] = {[EXACT] = "exact",
                                           [BAYES] = "bayes",
                                           [MODIFIED_POISSON] =
                                               "modified_poisson",
                                           [SCORE] = "score",
                                           [CHAN_ZHANG] = "chan_zhang",
                                           NULL};

/* With this many cases and non-cases expected in each arm, the normal
 * approximation's error is far within the threshold for a caution. */
#define AMPLE_COUNT 1000

/* The Wald statistic can fall as the first few vaccine cases come. */
#define WALD_IRREGULAR_BELOW 5

#define STRATIFIED_CASE_LIMIT 1e6

static const failure too_many_cases = {"too_many_cases", STRATIFIED_CASE_LIMIT};

typedef struct {
  estimate_method method;
  case_counts counts;
  row_array strata; /* of case_counts, whose totals are `counts`; may be none */
  double n_vaccine, n_control; /* INFINITY for a ratio of rates */
  double time_vaccine, conf_level, ve0;
  beta_prior prior;
  efficacy_estimate found;
  double posterior, alpha_unconditional;
  bool fallback;
} estimate_row;

static double tail_level(const estimate_row *row) {
  return (1 - row->conf_level) / 2;
}

/* A method's statistic against a log ratio, which falls as that rises. Wald's
 * has Zou's (2004) variance. The score is Koopman's for risks; for rates, at
 * odds w of a case being a vaccinee's, it is Wilson's
 * (x_v - w x_c) / sqrt(w (x_v + x_c)). NaN where there is none. */
static double statistic(const estimate_row *row, const double x_vaccine,
                        const double x_control, const double log_ratio) {
  const double odds = exp(log_ratio) * row->counts.exposure_ratio;
  if (row->method == MODIFIED_POISSON) {
    const double variance = (1 / x_vaccine - 1 / row->n_vaccine) +
                            (1 / x_control - 1 / row->n_control);
    return variance > 0 ? log(x_vaccine / (x_control * odds)) / sqrt(variance)
                        : NAN;
  }
  if (isinf(row->n_vaccine) || x_vaccine + x_control == 0) {
    return (x_vaccine - odds * x_control) /
           sqrt(odds * (x_vaccine + x_control));
  }
  const response_table table = {x_vaccine, row->n_vaccine, x_control,
                                row->n_control};
  return proportion_score(table, CONTRAST_RATIO, exp(log_ratio));
}

static double observed_statistic(const double log_ratio, void *context) {
  const estimate_row *row = context;
  return statistic(row, row->counts.cases_vaccine, row->counts.cases_control,
                   log_ratio);
}

static double approximate_limit(estimate_row *row, const bool upper) {
  if ((upper ? row->counts.cases_vaccine : row->counts.cases_control) == 0) {
    return upper ? 1 : -INFINITY;
  }
  double log_ratio = NAN;
  find_root(observed_statistic, row, qnorm(tail_level(row), 0, 1, !upper, 0),
            -LOG_LIMIT_RANGE, LOG_LIMIT_RANGE, 1e-13, &log_ratio);
  return -expm1(log_ratio);
}

/* The exact test stands in where there is no statistic. */
static double approximation_rejects(const double x_vaccine,
                                    const double x_control,
                                    const void *context) {
  const estimate_row *row = context;
  const case_counts counts = {x_vaccine, x_control, row->counts.exposure_ratio};
  const double z = statistic(row, x_vaccine, x_control, log1p(-row->ve0));
  return (isnan(z) ? table_p_value((case_table){&counts, 1}, row->ve0)
                   : pnorm(z, 0, 1, 1, 0)) <= tail_level(row);
}

/* At the null bound, with as many cases expected as were seen. */
static double approximation_error(const estimate_row *row) {
  const double total = cases_in(row->counts);
  const double share = vaccine_share(row->ve0, row->counts.exposure_ratio);
  const double possible =
      fmin(total, fmin(row->n_vaccine / share, row->n_control / (1 - share)));
  const double vaccine = fmin(possible * share, row->n_vaccine);
  const double control = fmin(possible * (1 - share), row->n_control);
  const double fewest = fmin(fmin(vaccine, row->n_vaccine - vaccine),
                             fmin(control, row->n_control - control));
  if (fewest > AMPLE_COUNT) {
    return NAN;
  }
  const count_test test = {.rejects = approximation_rejects,
                           .context = row,
                           .irregular_below =
                               row->method == SCORE ? 0 : WALD_IRREGULAR_BELOW};
  return rejection_chance(&test, (count_law){vaccine, -1 / row->n_vaccine},
                          (count_law){control, -1 / row->n_control});
}

/* The exact unconditional limits for the ratio of risks. Efficacy is above its
 * bound if the controls' risk over the vaccinees' is above 1 / (1 - ve0). */
static void set_chan_zhang_limits(estimate_row *row) {
  const response_table table = {row->counts.cases_vaccine, row->n_vaccine,
                                row->counts.cases_control, row->n_control};
  chan_zhang_test harm = new_chan_zhang_test(table, CONTRAST_RATIO, 0);
  chan_zhang_test benefit =
      new_chan_zhang_test(swap_arms(table), CONTRAST_RATIO, 0);
  row->found.p_value = chan_zhang_p_value(&benefit, 1 / (1 - row->ve0));
  row->found.lower = 1 - 1 / chan_zhang_lower(&benefit, tail_level(row));
  row->found.upper = 1 - chan_zhang_lower(&harm, tail_level(row));
}

/* Each method changes what it must of the exact conditional result. */
static status estimate_one_row(estimate_row *row) {
  const case_counts counts = row->counts;
  case_table table = {&counts, 1};
  if (row->strata.count > 0) {
    table = (case_table){row->strata.rows, row->strata.count};
    if (cases_in(counts) > STRATIFIED_CASE_LIMIT) {
      return &too_many_cases;
    }
  }
  /* The terms in 1 / n belong to a risk. Given person-time the cases are
   * Poisson, however many people gave that time. */
  if (!isnan(row->time_vaccine)) {
    row->n_vaccine = row->n_control = INFINITY;
  }
  efficacy_estimate *found = &row->found;
  const double level = tail_level(row);
  row->posterior = row->alpha_unconditional = NAN;
  if (row->method == BAYES) {
    *found = (efficacy_estimate){
        table_efficacy(table), credible_limit(counts, level, false, row->prior),
        credible_limit(counts, level, true, row->prior),
        table_p_value(table, row->ve0)};
    row->posterior = posterior_above(counts, row->ve0, row->prior);
  } else {
    *found = table_estimate(table, level, row->ve0);
  }
  if (row->method == CHAN_ZHANG) {
    set_chan_zhang_limits(row);
  } else if (row->method == MODIFIED_POISSON || row->method == SCORE) {
    const double z = observed_statistic(log1p(-row->ve0), row);
    row->fallback = isnan(z) && row->method == MODIFIED_POISSON;
    if (!isnan(z)) {
      found->lower = approximate_limit(row, false);
      found->upper = approximate_limit(row, true);
      found->p_value = pnorm(z, 0, 1, 1, 0);
      row->alpha_unconditional = approximation_error(row);
    }
  }
  return isnan(found->lower + found->upper + found->p_value) ? STATUS_UNDEFINED
                                                             : STATUS_OK;
}

static const field inputs[] = {
    {CHOICE(estimate_row, method, method_names)},
    {GROUP(estimate_row, counts, case_count_fields)},
    {ROWS(estimate_row, strata, case_counts, case_count_fields), OR_ELSE(NAN)},
    {FIELD(estimate_row, n_vaccine), OR_ELSE(INFINITY)},
    {FIELD(estimate_row, n_control), OR_ELSE(INFINITY)},
    {FIELD(estimate_row, time_vaccine), OR_ELSE(NAN)},
    {FIELD(estimate_row, conf_level)},
    {FIELD(estimate_row, ve0)},
    {FIELD_AS("prior_vaccine", estimate_row, prior.vaccine), OR_ELSE(NAN)},
    {FIELD_AS("prior_control", estimate_row, prior.control), OR_ELSE(NAN)},
    {IGNORED("time_control")},
    {IGNORED("ratio")},
    {END_OF_FIELDS}};

static const field outputs[] = {{FIELD(estimate_row, found.estimate)},
                                {FIELD(estimate_row, found.lower)},
                                {FIELD(estimate_row, found.upper)},
                                {FIELD(estimate_row, found.p_value)},
                                {FIELD(estimate_row, posterior)},
                                {FIELD(estimate_row, fallback)},
                                {FIELD(estimate_row, alpha_unconditional)},
                                {END_OF_FIELDS}};

ROW_ROUTINE(estimate_efficacy, estimate_row, estimate_one_row, inputs, outputs);
