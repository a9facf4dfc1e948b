#include "bridge/efficacy_power.h"

#include <Rmath.h>

static double or_zero(const double x) {
  return ISNAN(x) ? 0 : x;
}

/* Found by name once, and not for each of a million rows. */
typedef struct {
  input_vector ve, ve0, ratio, alpha, sides, min_estimate;
  input_vector risk, rate, follow_up, accrual, loss_rate, dispersion;
} trial_columns;

static trial_columns input_trials(SEXP inputs) {
  return (trial_columns){.ve = input_doubles(inputs, "ve"),
                         .ve0 = input_doubles(inputs, "ve0"),
                         .ratio = input_doubles(inputs, "ratio"),
                         .alpha = input_doubles(inputs, "alpha"),
                         .sides = input_doubles(inputs, "sides"),
                         .min_estimate = input_doubles(inputs, "min_estimate"),
                         .risk = input_doubles(inputs, "risk"),
                         .rate = input_doubles(inputs, "rate"),
                         .follow_up = input_doubles(inputs, "follow_up"),
                         .accrual = input_doubles(inputs, "accrual"),
                         .loss_rate = input_doubles(inputs, "loss_rate"),
                         .dispersion = input_doubles(inputs, "dispersion")};
}

static efficacy_trial trial_at(const trial_columns *trials,
                               const R_xlen_t row) {
  const double level =
      value_at(trials->alpha, row) / value_at(trials->sides, row);
  return (efficacy_trial){.ve = value_at(trials->ve, row),
                          .ve0 = value_at(trials->ve0, row),
                          .ratio = value_at(trials->ratio, row),
                          .level = level,
                          .z_alpha = qnorm(level, 0, 1, 0, 0),
                          .min_estimate = value_at(trials->min_estimate, row),
                          .risk = value_at(trials->risk, row),
                          .rate = value_at(trials->rate, row),
                          .follow_up = value_at(trials->follow_up, row),
                          .accrual = or_zero(value_at(trials->accrual, row)),
                          .loss_rate =
                              or_zero(value_at(trials->loss_rate, row)),
                          .dispersion = value_at(trials->dispersion, row)};
}

efficacy_trial input_efficacy_trial(SEXP inputs) {
  const trial_columns trials = input_trials(inputs);
  return trial_at(&trials, 0);
}
