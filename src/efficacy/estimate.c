#include "efficacy/estimate.h"

#include "core/case_split.h"
#include "core/runtime.h"
#include "core/solver.h"

#include <Rmath.h>
#include <math.h>

const field case_count_fields[] = {{FIELD(case_counts, cases_vaccine)},
                                   {FIELD(case_counts, cases_control)},
                                   {FIELD(case_counts, exposure_ratio)},
                                   {END_OF_FIELDS}};

/* The control share has its own quantile, since one minus a share near 1 would
 * lose its digits. */
double credible_limit(const case_counts counts, const double level,
                      const bool upper, const beta_prior prior) {
  const double vaccine = counts.cases_vaccine + prior.vaccine;
  const double control = counts.cases_control + prior.control;
  const double odds = qbeta(level, vaccine, control, upper, 0) /
                      qbeta(level, control, vaccine, !upper, 0);
  return 1 - odds / counts.exposure_ratio;
}

double posterior_above(const case_counts counts, const double ve0,
                       const beta_prior prior) {
  return beta_tail(vaccine_share(ve0, counts.exposure_ratio),
                   prior.vaccine + counts.cases_vaccine,
                   prior.control + counts.cases_control, true);
}

typedef struct {
  split_chances split;
  double cases;
  bool upper;
} table_tail;

/* The chance of as many cases as were seen, or else of as few. */
static double tail_at(const double log_ratio, void *context) {
  const table_tail *tail = context;
  return split_chance(&tail->split, log_ratio, tail->cases - tail->upper,
                      !tail->upper);
}

static double exact_limit(const case_table table, const double level,
                          const bool upper) {
  const case_counts totals = table_totals(table);
  if ((upper ? totals.cases_vaccine : totals.cases_control) == 0) {
    return upper ? 1 : -INFINITY;
  }
  if (has_one_ratio(table)) {
    return credible_limit(totals, level, upper, (beta_prior){!upper, upper});
  }
  const void *mark = scratch_mark();
  table_tail tail = {centred_split_chances(table), totals.cases_vaccine, upper};
  double root = NAN;
  find_root(tail_at, &tail, level, -LOG_LIMIT_RANGE, LOG_LIMIT_RANGE, 1e-13,
            &root);
  scratch_release(mark);
  return -expm1(root);
}

efficacy_estimate table_estimate(const case_table table, const double level,
                                 const double ve0) {
  return (efficacy_estimate){
      table_efficacy(table), exact_limit(table, level, false),
      exact_limit(table, level, true), table_p_value(table, ve0)};
}
