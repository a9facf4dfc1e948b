#include "bridge/efficacy_power.h"

#include "core/runtime.h"
#include "efficacy/efficacy.h"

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

SEXP call_power_efficacy(SEXP inputs) {
  const trial_columns trials = input_trials(inputs);
  SEXP method = input_element(inputs, "method");
  const input_vector events = input_doubles(inputs, "events");
  const input_vector n_vaccine = input_doubles(inputs, "n_vaccine");
  const input_vector target = input_doubles(inputs, "power_target");

  const char *names[] = {"status",
                         "ve",
                         "ve0",
                         "power",
                         "power_exact",
                         "events",
                         "events_unrounded",
                         "events_stable",
                         "events_vaccine",
                         "events_control",
                         "critical",
                         "alpha_attained",
                         "n_vaccine",
                         "n_unrounded",
                         "person_time_vaccine",
                         "person_time_control",
                         ""};
  double *columns[LENGTH_OF(names)];
  SEXP result = PROTECT(new_columns(names, XLENGTH(method), columns));
  for (R_xlen_t i = 0; i < XLENGTH(method); i++) {
    const efficacy_question question = {
        .method = find_efficacy_method(CHAR(STRING_ELT(method, i))),
        .trial = trial_at(&trials, i),
        .events = value_at(events, i),
        .n_vaccine = value_at(n_vaccine, i),
        .power_target = value_at(target, i)};
    efficacy_design d = {0};
    const status found =
        question.method ? design_efficacy(question, &d) : STATUS_UNDEFINED;
    const double row[] = {status_code(found),
                          d.ve,
                          d.ve0,
                          d.power,
                          d.power_exact,
                          d.events,
                          d.events_unrounded,
                          d.events_stable,
                          d.events_vaccine,
                          d.events_control,
                          d.critical,
                          d.alpha_attained,
                          d.n_vaccine,
                          d.n_unrounded,
                          d.person_time_vaccine,
                          d.person_time_control};
    set_row(columns, i, row, LENGTH_OF(row));
    if (found != STATUS_OK) {
      break;
    }
    if (i % 1024 == 0) {
      poll_interrupt();
    }
  }
  UNPROTECT(1);
  return result;
}
