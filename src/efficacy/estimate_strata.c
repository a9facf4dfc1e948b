#include "core/fields.h"
#include "core/runtime.h"
#include "core/solver.h"
#include "efficacy/estimate.h"
#include "proportions/binomial_window.h"

#include <math.h>

/* Exact inference on one rate ratio that several strata share.
 *
 * Given a stratum's n cases, those in its vaccine arm are binomial with odds
 * e exp(t), where e is its exposure ratio and t the log rate ratio. Their sum X
 * over the strata is sufficient for t. The estimate makes E(X) the observed x,
 * and the limits put the level in each tail of X.
 *
 * X is an exponential family: P_t(j) = P_s(j) exp((t - s) j - K(t) + K(s)),
 * with K(t) the sum of n log(1 + e exp(t)). So the binomials are convolved
 * once, at an s that centres X on x, and every other t reweights those terms.
 * The tail on the far side of x only shrinks, so small p-values keep their
 * digits. */

#define STRATIFIED_CASE_LIMIT 1e6

/* Every limit lies within this distance of 0 on the log scale. */
#define LOG_RATIO_RANGE 60.0

/* Chances below this are trimmed from the ends of a convolution. */
#define NEGLIGIBLE_CHANCE 1e-20

static const failure too_many_cases = {"too_many_cases", STRATIFIED_CASE_LIMIT};

typedef struct {
  double first;
  size_t size;
  const double *chance; /* of `first` + i */
} count_chances;

typedef struct {
  row_array strata; /* of case_counts */
  double conf_level, ve0;
  efficacy_estimate found;
  double observed, centre; /* x and s */
  count_chances centred;
} stratified_row;

static double stratum_cases(const case_counts *stratum) {
  return stratum->cases_vaccine + stratum->cases_control;
}

static double share_at(const case_counts *stratum, const double log_ratio) {
  return 1 / (1 + exp(-log_ratio) / stratum->exposure_ratio);
}

static double expected_count(const double log_ratio, void *context) {
  const stratified_row *row = context;
  const case_counts *strata = row->strata.rows;
  double sum = 0;
  for (size_t k = 0; k < row->strata.count; k++) {
    sum += stratum_cases(strata + k) * share_at(strata + k, log_ratio);
  }
  return sum;
}

/* By halves, so that the time hardly depends on the number of strata. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static count_chances convolve(const case_counts *strata, const size_t count,
                              const double log_ratio) {
  if (count == 1) {
    const binomial_window window =
        new_binomial_window(stratum_cases(strata), share_at(strata, log_ratio));
    return (count_chances){
        window.first, (size_t)(window.last - window.first) + 1, window.chance};
  }
  const size_t half = count / 2;
  const count_chances left = convolve(strata, half, log_ratio);
  const count_chances right = convolve(strata + half, count - half, log_ratio);
  size_t end = left.size + right.size - 1;
  double *chance = scratch(end, sizeof(double));
  for (size_t i = 0; i < left.size; i++) {
    for (size_t j = 0; j < right.size; j++) {
      chance[i + j] += left.chance[i] * right.chance[j];
    }
  }
  size_t start = 0;
  while (chance[start] < NEGLIGIBLE_CHANCE) {
    start++;
  }
  while (chance[end - 1] < NEGLIGIBLE_CHANCE) {
    end--;
  }
  poll_interrupt();
  return (count_chances){left.first + right.first + (double)start, end - start,
                         chance + start};
}

/* The chance that X is at most `edge`, or else above it. */
static double tail_chance(const stratified_row *row, const double log_ratio,
                          const double edge, const bool at_most) {
  const case_counts *strata = row->strata.rows;
  const double shift = log_ratio - row->centre;
  double log_scale = 0; /* K(t) - K(s) */
  for (size_t k = 0; k < row->strata.count; k++) {
    const double odds = strata[k].exposure_ratio * exp(row->centre);
    log_scale +=
        stratum_cases(strata + k) * (log1p(odds * exp(shift)) - log1p(odds));
  }
  const bool far_side_is_low = shift > 0;
  double far_side = 0;
  for (size_t i = 0; i < row->centred.size; i++) {
    const double count = row->centred.first + (double)i;
    if ((count <= edge) == far_side_is_low) {
      far_side += row->centred.chance[i] * exp(shift * count - log_scale);
    }
  }
  far_side = fmin(far_side, 1);
  return at_most == far_side_is_low ? far_side : 1 - far_side;
}

static double as_few(const double log_ratio, void *context) {
  const stratified_row *row = context;
  return tail_chance(row, log_ratio, row->observed, true);
}

static double as_many(const double log_ratio, void *context) {
  const stratified_row *row = context;
  return tail_chance(row, log_ratio, row->observed - 1, false);
}

static double log_ratio_at(const scalar_function f, stratified_row *row,
                           const double target) {
  double root = NAN;
  const status found = find_root(f, row, target, -LOG_RATIO_RANGE,
                                 LOG_RATIO_RANGE, 1e-13, &root);
  return found == STATUS_OK ? root : NAN;
}

static status estimate_strata(stratified_row *row) {
  const case_counts *strata = row->strata.rows;
  double total = 0;
  row->observed = 0;
  for (size_t k = 0; k < row->strata.count; k++) {
    total += stratum_cases(strata + k);
    row->observed += strata[k].cases_vaccine;
  }
  row->found = (efficacy_estimate){NAN, -INFINITY, 1, 1};
  if (total == 0 || total > STRATIFIED_CASE_LIMIT) {
    return total == 0 ? STATUS_OK : &too_many_cases;
  }
  /* If one arm has all the cases, half a case keeps the centre finite. */
  row->centre = log_ratio_at(expected_count, row,
                             fmin(fmax(row->observed, 0.5), total - 0.5));
  if (isnan(row->centre)) {
    return STATUS_NOT_CONVERGED;
  }
  row->centred = convolve(strata, row->strata.count, row->centre);
  const double level = (1 - row->conf_level) / 2;
  row->found.estimate = row->observed == 0 ? 1 : -INFINITY;
  if (row->observed > 0 && row->observed < total) {
    row->found.estimate = -expm1(row->centre);
  }
  if (row->observed > 0) {
    row->found.upper = -expm1(log_ratio_at(as_many, row, level));
  }
  if (row->observed < total) {
    row->found.lower = -expm1(log_ratio_at(as_few, row, level));
    row->found.p_value = as_few(log1p(-row->ve0), row);
  }
  return isnan(row->found.lower + row->found.upper) ? STATUS_NOT_CONVERGED
                                                    : STATUS_OK;
}

static const field inputs[] = {
    {ROWS(stratified_row, strata, case_counts, case_count_fields)},
    {FIELD(stratified_row, conf_level)},
    {FIELD(stratified_row, ve0)},
    {IGNORED("method")},
    {END_OF_FIELDS}};

static const field outputs[] = {
    {GROUP(stratified_row, found, efficacy_estimate_fields)}, {END_OF_FIELDS}};

ROW_ROUTINE(estimate_strata, stratified_row, estimate_strata, inputs, outputs);
