#include "bridge/monitoring_design.h"
#include "core/runtime.h"
#include "monitoring/posterior_rule.h"
#include "monitoring/wald_rule.h"

#include <math.h>

/* The requests' limits as columns, with a calibrated threshold repeated. */
static SEXP pack_requests(const look_request *requests, const size_t looks,
                          const status found, const double threshold) {
  const char *names[] = {"status", "threshold", "efficacy_most",
                         "futility_given", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, (R_xlen_t)looks, columns));
  for (size_t k = 0; k < looks; k++) {
    const double row[] = {status_code(found), threshold,
                          requests[k].efficacy_most,
                          requests[k].futility_given};
    set_row(columns, (R_xlen_t)k, row, LENGTH_OF(row));
  }
  UNPROTECT(1);
  return result;
}

static posterior_rule input_posterior_rule(SEXP inputs) {
  const size_t looks = (size_t)input_doubles(inputs, "events").length;
  const input_vector prior = input_doubles(inputs, "prior");
  return (posterior_rule){.looks = looks,
                          .ratio = input_per_look(inputs, "ratio", looks),
                          .success = input_per_look(inputs, "success", looks),
                          .futility = input_per_look(inputs, "futility", looks),
                          .prior = {value_at(prior, 0), value_at(prior, 1)},
                          .ve0 = input_scalar(inputs, "ve0"),
                          .final_events = input_scalar(inputs, "final_events"),
                          .final_success =
                              input_scalar(inputs, "final_success")};
}

/* With a `level`, calibrates the threshold; without, gives the limits. */
SEXP call_posterior_rule(SEXP inputs) {
  const posterior_rule rule = input_posterior_rule(inputs);
  look_request *requests = input_look_requests(inputs);
  const double level = input_scalar(inputs, "level");
  double threshold = NAN;
  status found = STATUS_OK;
  if (ISNAN(level)) {
    request_posterior_bounds(&rule, requests);
  } else {
    found = calibrate_posterior(&rule, requests,
                                input_scalar(inputs, "binding") == 1, level,
                                &threshold);
  }
  return pack_requests(requests, rule.looks, found, threshold);
}

SEXP call_posterior_chances(SEXP inputs) {
  const posterior_rule rule = input_posterior_rule(inputs);
  const input_vector events = input_doubles(inputs, "events");
  const input_vector cases = input_doubles(inputs, "cases");
  const char *names[] = {"posterior", "predictive", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, events.length, columns));
  for (R_xlen_t k = 0; k < events.length; k++) {
    const case_counts counts = {
        cases.values[k], events.values[k] - cases.values[k], rule.ratio[k]};
    const double row[] = {
        posterior_above(counts, rule.ve0, rule.prior),
        ISNAN(rule.final_success) ? NAN : predictive_success(&rule, counts)};
    set_row(columns, k, row, LENGTH_OF(row));
    poll_interrupt();
  }
  UNPROTECT(1);
  return result;
}

/* With a `level`, first raises the upper line to keep within it. */
SEXP call_wald_rule(SEXP inputs) {
  const size_t looks = (size_t)input_doubles(inputs, "events").length;
  wald_rule rule = {.looks = looks,
                    .ratio = input_per_look(inputs, "ratio", looks),
                    .ve = input_scalar(inputs, "ve"),
                    .ve0 = input_scalar(inputs, "ve0"),
                    .upper = input_scalar(inputs, "upper"),
                    .lower = input_scalar(inputs, "lower")};
  look_request *requests = input_look_requests(inputs);
  const double level = input_scalar(inputs, "level");
  if (!ISNAN(level)) {
    for (size_t k = 0; k < looks; k++) {
      requests[k].true_share = NAN;
    }
    calibrate_wald(&rule, requests, input_scalar(inputs, "binding") == 1,
                   level);
  }
  request_wald_bounds(&rule, requests);
  return pack_requests(requests, looks, STATUS_OK, rule.upper);
}
