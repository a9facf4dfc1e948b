#include "bridge/core_simulation.h"
#include "cohort/cohort.h"
#include "core/rounding.h"
#include "core/runtime.h"

static cohort_model unpack_cohort(SEXP inputs) {
  const input_vector age = input_doubles(inputs, "age");
  const input_vector ages = input_doubles(inputs, "ages");
  const cohort_data data = {
      .approach = (age_approach)input_scalar(inputs, "approach"),
      .rows = (size_t)age.length,
      .children = (uint32_t)input_scalar(inputs, "children"),
      .age = age.values,
      .response = input_doubles(inputs, "response").values,
      .child = input_doubles(inputs, "child").values,
      .ages = {value_at(ages, 0), value_at(ages, 1)},
      .window = input_scalar(inputs, "window"),
      .offset = input_scalar(inputs, "offset")};
  return new_cohort_model(&data);
}

SEXP call_cohort_moments(SEXP inputs) {
  const cohort_model model = unpack_cohort(inputs);
  const char *names[] = {"status",      "mean_control", "mean_vaccine",
                         "var_control", "var_vaccine",  ""};
  const arm_moments m = model.moments;
  const double row[] = {model.fitted, m.mean_control, m.mean_vaccine,
                        m.var_control, m.var_vaccine};
  return new_row(names, row);
}

SEXP call_cohort_bootstrap(SEXP inputs) {
  const cohort_model model = unpack_cohort(inputs);
  const simulation task = cohort_bootstrap(&model);
  return simulate_inputs(inputs, &task);
}

SEXP call_cohort_sizes(SEXP inputs) {
  const arm_moments moments = {input_scalar(inputs, "mean_control"),
                               input_scalar(inputs, "mean_vaccine"),
                               input_scalar(inputs, "var_control"),
                               input_scalar(inputs, "var_vaccine")};
  const input_vector replicates = input_doubles(inputs, "replicates");
  const input_vector nonresponse = input_doubles(inputs, "nonresponse");
  const input_vector ratio = input_doubles(inputs, "ratio");
  const input_vector target = input_doubles(inputs, "power_target");
  const input_vector conf_level = input_doubles(inputs, "conf_level");
  const size_t count = (size_t)replicates.length / COHORT_MOMENTS;
  double *work = scratch(count + 1, sizeof(double));

  const char *names[] = {
      "n_vaccine",      "n_unrounded",    "power",    "lower",
      "upper",          "lower_se",       "upper_se", "nboot_failed",
      "nboot_infinite", "nboot_reversed", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, nonresponse.length, columns));
  for (R_xlen_t i = 0; i < nonresponse.length; i++) {
    const means_trial trial =
        new_means_trial(value_at(nonresponse, i), value_at(ratio, i),
                        input_level(inputs, i), value_at(target, i));
    const double size = means_size(moments, trial);
    const double whole = whole_size(size);
    const cohort_interval interval =
        cohort_percentiles(replicates.values, count, moments, trial,
                           value_at(conf_level, i), work);
    const double power =
        R_FINITE(size) ? means_power(moments, trial, whole) : NA_REAL;
    const double row[] = {whole,
                          size,
                          power,
                          interval.lower,
                          interval.upper,
                          interval.lower_se,
                          interval.upper_se,
                          interval.failed,
                          interval.infinite,
                          interval.reversed};
    set_row(columns, i, row, LENGTH_OF(row));
    poll_interrupt();
  }
  UNPROTECT(1);
  return result;
}
