#include "bridge/support.h"
#include "core/runtime.h"
#include "immunogenicity/gmr.h"
#include "immunogenicity/seroresponse.h"

#include <math.h>
#include <stdbool.h>

static double natural_sd_at(SEXP inputs, const R_xlen_t row) {
  return input_at(inputs, "sd_log", row) *
         log(input_at(inputs, "log_base", row));
}

/* Stores a row, whose first value is its status. False if that is a failure. */
static bool store_design(double *const *columns, const R_xlen_t row,
                         const double *values, const size_t count) {
  set_row(columns, row, values, count);
  if (row % 16 == 0) {
    poll_interrupt();
  }
  return values[0] == 0;
}

/* `method_code` is a seroresponse_method. */
SEXP call_power_seroresponse(SEXP inputs) {
  const input_vector method = input_doubles(inputs, "method_code");
  const input_vector p_vaccine = input_doubles(inputs, "p_vaccine");
  const input_vector p_control = input_doubles(inputs, "p_control");
  const input_vector margin = input_doubles(inputs, "margin");
  const input_vector n_vaccine = input_doubles(inputs, "n_vaccine");
  const input_vector ratio = input_doubles(inputs, "ratio");
  const input_vector gamma = input_doubles(inputs, "gamma");
  const input_vector target = input_doubles(inputs, "power_target");

  const char *names[] = {
      "status",      "p_vaccine", "margin",    "power",          "n_vaccine",
      "n_unrounded", "n_stable",  "n_checked", "alpha_attained", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, method.length, columns));
  region_cache cache = {0};
  for (R_xlen_t i = 0; i < method.length; i++) {
    seroresponse_design d = {
        .method = (seroresponse_method)value_at(method, i),
        .trial = {.p_vaccine = value_at(p_vaccine, i),
                  .p_control = value_at(p_control, i),
                  .margin = value_at(margin, i),
                  .n_vaccine = value_at(n_vaccine, i),
                  .ratio = value_at(ratio, i),
                  .level = input_level(inputs, i),
                  .gamma = gamma.length > 0 ? value_at(gamma, i) : 0},
        .power_target = value_at(target, i),
        .cache = &cache};
    const status found = design_seroresponse(&d);
    const double row[] = {
        status_code(found), d.trial.p_vaccine, d.trial.margin, d.power,
        d.trial.n_vaccine,  d.n_unrounded,     d.n_stable,     d.n_checked,
        d.alpha_attained};
    if (!store_design(columns, i, row, LENGTH_OF(row))) {
      break;
    }
  }
  UNPROTECT(1);
  return result;
}

SEXP call_power_gmr(SEXP inputs) {
  const input_vector gmr = input_doubles(inputs, "gmr");
  const input_vector gmr0 = input_doubles(inputs, "gmr0");
  const input_vector n_vaccine = input_doubles(inputs, "n_vaccine");
  const input_vector ratio = input_doubles(inputs, "ratio");
  const input_vector target = input_doubles(inputs, "power_target");

  const char *names[] = {"status",    "gmr",         "gmr0", "power",
                         "n_vaccine", "n_unrounded", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, ratio.length, columns));
  for (R_xlen_t i = 0; i < ratio.length; i++) {
    gmr_design d = {.sd = natural_sd_at(inputs, i),
                    .gmr = value_at(gmr, i),
                    .gmr0 = value_at(gmr0, i),
                    .n_vaccine = value_at(n_vaccine, i),
                    .ratio = value_at(ratio, i),
                    .level = input_level(inputs, i),
                    .power_target = value_at(target, i)};
    const status found = design_gmr(&d);
    const double row[] = {status_code(found), d.gmr,        d.gmr0, d.power,
                          d.n_vaccine,        d.n_unrounded};
    if (!store_design(columns, i, row, LENGTH_OF(row))) {
      break;
    }
  }
  UNPROTECT(1);
  return result;
}

/* `lot_means` is absent, or holds a value for each lot of every scenario. */
SEXP call_power_lots(SEXP inputs) {
  const input_vector lots = input_doubles(inputs, "lots");
  const input_vector lot_means = input_doubles(inputs, "lot_means");
  const input_vector gmr0 = input_doubles(inputs, "gmr0");
  const input_vector n_lot = input_doubles(inputs, "n_lot");
  const input_vector target = input_doubles(inputs, "power_target");

  const char *names[] = {"status",     "gmr0",  "gmr_max", "power",
                         "power_pair", "n_lot", ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, lots.length, columns));
  for (R_xlen_t i = 0; i < lots.length; i++) {
    const double count = value_at(lots, i);
    const bool is_valid =
        count >= 2 && count <= LOTS_LIMIT &&
        (lot_means.length == 0 || (double)lot_means.length == count);
    lots_design d = {.sd = natural_sd_at(inputs, i),
                     .gmr0 = value_at(gmr0, i),
                     .n_lot = value_at(n_lot, i),
                     .level = input_level(inputs, i),
                     .power_target = value_at(target, i),
                     .lots = is_valid ? (int)count : 0,
                     .lot_gmr = lot_means.values};
    const status found = is_valid ? design_lots(&d) : STATUS_UNDEFINED;
    const double row[] = {status_code(found), d.gmr0, d.gmr_max, d.power,
                          d.power_pair,       d.n_lot};
    if (!store_design(columns, i, row, LENGTH_OF(row))) {
      break;
    }
  }
  UNPROTECT(1);
  return result;
}
