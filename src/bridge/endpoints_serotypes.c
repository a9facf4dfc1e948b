#include "bridge/core_simulation.h"
#include "core/runtime.h"
#include "endpoints/serotype_outlook.h"
#include "proportions/chan_zhang_region.h"

#include <Rmath.h>
#include <math.h>

/* `inputs` describes the trial as R/serotype-trial.R does. */
static const char *const arm_names[ARM_COUNT] = {"vaccine", "control"};

static const double *arm_values(SEXP inputs, const int arm, const char *name) {
  return input_doubles(input_element(inputs, arm_names[arm]), name).values;
}

static serotype_truth *read_truths(SEXP inputs, size_t *count) {
  const input_vector log_gmr = input_doubles(inputs, "log_gmr");
  *count = (size_t)log_gmr.length;
  serotype_truth *truths = scratch(*count, sizeof(serotype_truth));
  for (int arm = 0; arm < ARM_COUNT; arm++) {
    const double *cuts = arm_values(inputs, arm, "cuts");
    const double *variance = arm_values(inputs, arm, "variance");
    for (size_t k = 0; k < *count; k++) {
      truths[k].log_gmr = log_gmr.values[k];
      truths[k].variance[arm] = variance[k];
      truths[k].response[arm] = pnorm(cuts[k], 0, sqrt(variance[k]), 0, 0);
    }
  }
  return truths;
}

SEXP call_serotype_response_rates(SEXP inputs) {
  size_t count = 0;
  const serotype_truth *truths = read_truths(inputs, &count);
  const char *names[] = {"p_vaccine", "p_control", ""};
  double *columns[ARM_COUNT];
  SEXP result = PROTECT(new_columns(names, (R_xlen_t)count, columns));
  for (size_t k = 0; k < count; k++) {
    set_row(columns, (R_xlen_t)k, truths[k].response, ARM_COUNT);
  }
  UNPROTECT(1);
  return result;
}

SEXP call_serotype_outlook(SEXP inputs) {
  serotype_outlook outlook = {
      .margin = input_scalar(inputs, "margin"),
      .log_gmr0 = log(input_scalar(inputs, "gmr0")),
      .level = input_scalar(inputs, "level"),
      .ratio = input_scalar(inputs, "ratio"),
      .rule = (serotype_rule)input_scalar(inputs, "rule"),
      .required = (size_t)input_scalar(inputs, "required")};
  outlook.truths = read_truths(inputs, &outlook.serotypes);
  const char *names[] = {"can_pass", "size", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  double *can_pass = set_doubles(result, 0, (R_xlen_t)outlook.serotypes);
  for (size_t k = 0; k < outlook.serotypes; k++) {
    can_pass[k] = serotype_can_pass(&outlook, k);
  }
  double *size = set_doubles(result, 1, 1);
  *size = rough_serotype_size(&outlook, input_scalar(inputs, "power_target"));
  UNPROTECT(1);
  return result;
}

SEXP call_serotype_region(SEXP inputs) {
  const int n_control = (int)input_scalar(inputs, "n_control");
  int *counts = scratch((size_t)n_control + 1, sizeof(int));
  const status found = chan_zhang_region(
      (int)input_scalar(inputs, "n_vaccine"), n_control,
      input_scalar(inputs, "margin"), input_scalar(inputs, "level"),
      input_scalar(inputs, "gamma"), counts);
  const char *names[] = {"status", "fewest", ""};
  SEXP result = PROTECT(Rf_mkNamed(VECSXP, names));
  *set_doubles(result, 0, 1) = status_code(found);
  double *fewest = set_doubles(result, 1, (R_xlen_t)n_control + 1);
  for (int x = 0; x <= n_control; x++) {
    fewest[x] = counts[x];
  }
  UNPROTECT(1);
  return result;
}

static serotype_analysis read_analysis(SEXP row) {
  const double n_vaccine = input_scalar(row, "n_vaccine");
  const double n_control = input_scalar(row, "n_control");
  const double level = input_scalar(row, "level");
  return (serotype_analysis){
      .size = {[ARM_VACCINE] = (int)n_vaccine, [ARM_CONTROL] = (int)n_control},
      .log_gmr0 = log(input_scalar(row, "gmr0")),
      .t_critical = qt(level, n_vaccine + n_control - 2, 0, 0),
      .fewest = input_doubles(row, "fewest").values,
      .rule = (serotype_rule)input_scalar(row, "rule"),
      .required = (size_t)input_scalar(row, "required")};
}

static size_t *order_by_size(const serotype_analysis *analyses,
                             const size_t count, const int arm) {
  size_t *order = scratch(count, sizeof(size_t));
  for (size_t i = 0; i < count; i++) {
    size_t at = i;
    while (at > 0 &&
           analyses[order[at - 1]].size[arm] > analyses[i].size[arm]) {
      order[at] = order[at - 1];
      at--;
    }
    order[at] = i;
  }
  return order;
}

SEXP call_simulate_serotypes(SEXP inputs) {
  SEXP rows = input_element(inputs, "analyses");
  const size_t count = (size_t)XLENGTH(rows);
  serotype_analysis *analyses = scratch(count, sizeof(serotype_analysis));
  for (size_t i = 0; i < count; i++) {
    analyses[i] = read_analysis(VECTOR_ELT(rows, (R_xlen_t)i));
  }
  const input_vector log_gmr = input_doubles(inputs, "log_gmr");
  serotype_trial trial = {
      .serotypes = (size_t)log_gmr.length,
      .log_gmr = log_gmr.values,
      .analysis_count = count,
      .analyses = analyses,
      .kernel = widest_batch_kernel(input_scalar(inputs, "vector_bits"))};
  for (int arm = 0; arm < ARM_COUNT; arm++) {
    trial.arms[arm] = (serotype_arm){arm_values(inputs, arm, "factor"),
                                     arm_values(inputs, arm, "cuts")};
    trial.order[arm] = order_by_size(analyses, count, arm);
  }
  const simulation task = serotype_simulation(&trial);
  return simulate_inputs(inputs, &task);
}
