#include "bridge/monitoring_design.h"
#include "core/runtime.h"
#include "monitoring/repeated.h"

/* The normal-theory test with its futility bounds held, or NULL if exact. */
static normal_test *input_held_test(SEXP inputs) {
  if (Rf_isNull(input_element(inputs, "information"))) {
    return NULL;
  }
  normal_test *test = scratch(1, sizeof(normal_test));
  *test = input_normal_test(inputs);
  const input_vector z_futility = input_doubles(inputs, "z_futility");
  for (size_t k = 0; k < test->count; k++) {
    const double z = value_at(z_futility, (R_xlen_t)k);
    test->looks[k].z_futility = ISNAN(z) ? R_NegInf : z;
  }
  return test;
}

SEXP call_repeated_inference(SEXP inputs) {
  const split_rule rule = input_split_rule(inputs);
  const double *cases = input_per_look(inputs, "cases", rule.looks);
  const double *ratio = input_per_look(inputs, "ratio", rule.looks);
  const double *nominal = input_per_look(inputs, "nominal_level", rule.looks);
  const double ve0 = input_scalar(inputs, "ve0");
  bool *success = scratch(rule.looks, sizeof(bool));

  enum { P_NOMINAL = 3, P_VALUE = 4 };
  const char *names[] = {"estimate",  "lower",   "upper",
                         "p_nominal", "p_value", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, (R_xlen_t)rule.looks, columns));
  for (size_t k = 0; k < rule.looks; k++) {
    if (!ISNAN(cases[k])) {
      success[k] = cases[k] <= rule.efficacy[k];
      const case_counts counts = {cases[k], rule.events[k] - cases[k],
                                  ratio[k]};
      const efficacy_estimate found =
          repeated_interval(counts, nominal[k], ve0, success[k]);
      const double row[] = {found.estimate, found.lower, found.upper,
                            found.p_value};
      set_row(columns, (R_xlen_t)k, row, LENGTH_OF(row));
    }
  }
  const monitored_trial trial = {.looks = rule.looks,
                                 .cases = cases,
                                 .p_nominal = columns[P_NOMINAL],
                                 .success = success,
                                 .level = input_scalar(inputs, "level"),
                                 .efficacy = input_spending(inputs, "efficacy"),
                                 .requests = input_look_requests(inputs),
                                 .binding =
                                     input_scalar(inputs, "binding") == 1,
                                 .normal = input_held_test(inputs)};
  repeated_p_values(&trial, columns[P_VALUE]);
  UNPROTECT(1);
  return result;
}

SEXP call_onward_chances(SEXP inputs) {
  const split_rule rule = input_split_rule(inputs);
  const double share =
      vaccine_share(input_scalar(inputs, "ve"), input_scalar(inputs, "ratio"));
  const char *names[] = {"success", ""};
  double *success = NULL;
  SEXP result = PROTECT(new_columns(names, (R_xlen_t)rule.looks, &success));
  onward_chances(&rule, share, input_per_look(inputs, "cases", rule.looks),
                 success);
  UNPROTECT(1);
  return result;
}
