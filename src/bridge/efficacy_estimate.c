#include "bridge/support.h"
#include "core/runtime.h"
#include "core/status.h"
#include "efficacy/estimate.h"

#include <math.h>
#include <stdbool.h>
#include <string.h>

SEXP call_estimate_efficacy(SEXP inputs) {
  SEXP methods = input_element(inputs, "method");
  const input_vector cases_vaccine = input_doubles(inputs, "cases_vaccine");
  const input_vector cases_control = input_doubles(inputs, "cases_control");
  const input_vector exposure_ratio = input_doubles(inputs, "exposure_ratio");
  const input_vector n_vaccine = input_doubles(inputs, "n_vaccine");
  const input_vector n_control = input_doubles(inputs, "n_control");
  const input_vector conf_level = input_doubles(inputs, "conf_level");
  const input_vector null_bound = input_doubles(inputs, "ve0");
  const beta_prior prior = {input_scalar(inputs, "prior_vaccine"),
                            input_scalar(inputs, "prior_control")};
  const bool counted = n_vaccine.length > 0;
  const bool timed = input_doubles(inputs, "time_vaccine").length > 0;

  const char *names[] = {"status",  "estimate",  "lower",    "upper",
                         "p_value", "posterior", "fallback", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, XLENGTH(methods), columns));
  for (R_xlen_t i = 0; i < XLENGTH(methods); i++) {
    const char *method = CHAR(STRING_ELT(methods, i));
    const case_counts counts = {value_at(cases_vaccine, i),
                                value_at(cases_control, i),
                                value_at(exposure_ratio, i)};
    const double vaccinees = counted ? value_at(n_vaccine, i) : INFINITY;
    const double controls = counted ? value_at(n_control, i) : INFINITY;
    const double level = (1 - value_at(conf_level, i)) / 2;
    const double ve0 = value_at(null_bound, i);
    double posterior = NAN;
    bool fallback = false;
    efficacy_estimate found;
    if (strcmp(method, "bayes") == 0) {
      found = bayes_estimate(counts, level, ve0, prior);
      posterior = posterior_above(counts, ve0, prior);
    } else if (strcmp(method, "score") == 0) {
      found = counted && !timed
                  ? risk_score_estimate(counts, level, ve0, vaccinees, controls)
                  : rate_score_estimate(counts, level, ve0);
    } else if (strcmp(method, "modified_poisson") == 0) {
      found = wald_estimate(counts, level, ve0, vaccinees, controls);
      fallback = isnan(found.lower);
      found = fallback ? exact_estimate(counts, level, ve0) : found;
    } else {
      found = exact_estimate(counts, level, ve0);
    }
    const bool failed = isnan(found.lower + found.upper + found.p_value);
    const double row[] = {status_code(failed ? STATUS_UNDEFINED : STATUS_OK),
                          found.estimate,
                          found.lower,
                          found.upper,
                          found.p_value,
                          posterior,
                          fallback};
    set_row(columns, i, row, LENGTH_OF(row));
    if (i % 1024 == 0) {
      poll_interrupt();
    }
  }
  UNPROTECT(1);
  return result;
}
