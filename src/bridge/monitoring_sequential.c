#include "bridge/efficacy_power.h"
#include "bridge/monitoring_design.h"
#include "core/runtime.h"
#include "monitoring/sequential_exact.h"

#include <Rmath.h>

spending_plan input_spending(SEXP inputs, const char *name) {
  SEXP plan = input_element(inputs, name);
  if (Rf_isNull(plan)) {
    return (spending_plan){{.family = SPEND_NOTHING}, NULL};
  }
  return (spending_plan){
      {.family = (spending_family)input_scalar(plan, "family"),
       .parameter = input_scalar(plan, "parameter")},
      input_doubles(plan, "times").values};
}

normal_test input_normal_test(SEXP inputs) {
  const input_vector information = input_doubles(inputs, "information");
  return (normal_test){.count = (size_t)information.length,
                       .information = information.values,
                       .efficacy = input_spending(inputs, "efficacy"),
                       .futility = input_spending(inputs, "futility"),
                       .binding = input_scalar(inputs, "binding") == 1,
                       .two_sided = input_scalar(inputs, "sides_tested") == 2,
                       .level = input_scalar(inputs, "level"),
                       .type_two = input_scalar(inputs, "beta"),
                       .drift = input_scalar(inputs, "drift"),
                       .looks =
                           scratch(information.length, sizeof(normal_look))};
}

SEXP call_spend(SEXP inputs) {
  const spending_plan plan = input_spending(inputs, "plan");
  const R_xlen_t looks =
      input_doubles(input_element(inputs, "plan"), "times").length;
  const double total = input_scalar(inputs, "total");
  const char *names[] = {"allowed", ""};
  double *allowed = NULL;
  SEXP result = PROTECT(new_columns(names, looks, &allowed));
  for (R_xlen_t k = 0; k < looks; k++) {
    const double value = allowed_by(&plan, k, total);
    set_row(&allowed, k, &value, 1);
  }
  UNPROTECT(1);
  return result;
}

SEXP call_exact_sequential(SEXP inputs) {
  const input_vector timing = input_doubles(inputs, "information");
  exact_sequential design = {.looks = (size_t)timing.length,
                             .timing = timing.values,
                             .efficacy = input_spending(inputs, "efficacy"),
                             .futility = input_spending(inputs, "futility"),
                             .binding = input_scalar(inputs, "binding") == 1,
                             .ve = input_scalar(inputs, "ve"),
                             .ve0 = input_scalar(inputs, "ve0"),
                             .ratio = input_scalar(inputs, "ratio"),
                             .events = input_scalar(inputs, "events"),
                             .level = input_scalar(inputs, "level"),
                             .type_two = input_scalar(inputs, "beta")};
  const status found = solve_exact_sequential(&design);
  const char *names[] = {"status", "events", "ve", "beta", ""};
  const double row[] = {status_code(found), design.events, design.ve,
                        design.type_two};
  return new_row(names, row);
}

static double finite_or_none(const double z) {
  return R_FINITE(z) ? z : NAN;
}

/* The test as columns. What holds for the whole of it is repeated. */
static SEXP pack_normal_test(const normal_test *test, const status found,
                             const double events, const double unrounded) {
  const char *names[] = {"status",
                         "events",
                         "events_unrounded",
                         "drift",
                         "beta",
                         "inflation",
                         "z_efficacy",
                         "z_futility",
                         "alpha_nominal",
                         "alpha_spent",
                         "power_cumulative",
                         "beta_spent",
                         ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, (R_xlen_t)test->count, columns));
  for (size_t k = 0; k < test->count; k++) {
    const normal_look look = test->looks[k];
    const double row[] = {status_code(found),
                          events,
                          unrounded,
                          test->drift,
                          test->type_two,
                          normal_inflation(test),
                          finite_or_none(look.z_efficacy),
                          finite_or_none(look.z_futility),
                          pnorm(finite_or_none(look.z_efficacy), 0, 1, 0, 0),
                          look.alpha,
                          look.power,
                          look.futile};
    set_row(columns, (R_xlen_t)k, row, LENGTH_OF(row));
  }
  UNPROTECT(1);
  return result;
}

/* The bounds at a given drift or, without one, at the drift that gives the
 * power. */
SEXP call_normal_bounds(SEXP inputs) {
  normal_test test = input_normal_test(inputs);
  status found = STATUS_OK;
  if (ISNAN(test.drift)) {
    found = solve_normal_drift(&test);
  } else {
    set_normal_bounds(&test);
  }
  return pack_normal_test(&test, found, NAN, NAN);
}

SEXP call_classical_bounds(SEXP inputs) {
  normal_test test = input_normal_test(inputs);
  const status found =
      set_classical_bounds(&test, input_scalar(inputs, "exponent"));
  return pack_normal_test(&test, found, NAN, NAN);
}

SEXP call_normal_sequential(SEXP inputs) {
  normal_test test = input_normal_test(inputs);
  const efficacy_method *method = find_efficacy_method(
      CHAR(STRING_ELT(input_element(inputs, "method"), 0)));
  const efficacy_trial trial = input_efficacy_trial(inputs);
  double events = input_scalar(inputs, "events");
  double unrounded = NAN;
  const status found =
      size_normal_test(&test, method, &trial, &events, &unrounded);
  return pack_normal_test(&test, found, events, unrounded);
}

/* The splits whose exact p-values are within those of the z bounds. */
SEXP call_nominal_splits(SEXP inputs) {
  const input_vector events = input_doubles(inputs, "events");
  const input_vector ratio = input_doubles(inputs, "ratio");
  const input_vector bounds[] = {input_doubles(inputs, "z_efficacy"),
                                 input_doubles(inputs, "z_futility")};
  const double ve0 = input_scalar(inputs, "ve0");
  const char *names[] = {"efficacy_most", "futility_given", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, events.length, columns));
  for (R_xlen_t k = 0; k < events.length; k++) {
    for (int side = 0; side < 2; side++) {
      const double z = value_at(bounds[side], k);
      if (!ISNAN(z)) {
        const double level = fmin(pnorm(z, 0, 1, 0, 0), 1 - 1e-9);
        columns[side][k] =
            side + critical_cases(events.values[k],
                                  vaccine_share(ve0, value_at(ratio, k)),
                                  fmax(level, 1e-300));
      }
    }
  }
  UNPROTECT(1);
  return result;
}
