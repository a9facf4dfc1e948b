#include "call_support.h"
#include "efficacy.h"
#include "runtime.h"

#include <Rmath.h>

static double or_zero(const double x) {
  return ISNAN(x) ? 0 : x;
}

SEXP call_power_efficacy(SEXP inputs) {
  SEXP method = input_element(inputs, "method");
  const input_vector ve = input_doubles(inputs, "ve");
  const input_vector ve0 = input_doubles(inputs, "ve0");
  const input_vector ratio = input_doubles(inputs, "ratio");
  const input_vector alpha = input_doubles(inputs, "alpha");
  const input_vector sides = input_doubles(inputs, "sides");
  const input_vector min_estimate = input_doubles(inputs, "min_estimate");
  const input_vector risk = input_doubles(inputs, "risk");
  const input_vector rate = input_doubles(inputs, "rate");
  const input_vector follow_up = input_doubles(inputs, "follow_up");
  const input_vector accrual = input_doubles(inputs, "accrual");
  const input_vector loss_rate = input_doubles(inputs, "loss_rate");
  const input_vector dispersion = input_doubles(inputs, "dispersion");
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
    const double level = value_at(alpha, i) / value_at(sides, i);
    const efficacy_question question = {
        .method = find_efficacy_method(CHAR(STRING_ELT(method, i))),
        .trial = {.ve = value_at(ve, i),
                  .ve0 = value_at(ve0, i),
                  .ratio = value_at(ratio, i),
                  .level = level,
                  .z_alpha = qnorm(level, 0, 1, 0, 0),
                  .min_estimate = value_at(min_estimate, i),
                  .risk = value_at(risk, i),
                  .rate = value_at(rate, i),
                  .follow_up = value_at(follow_up, i),
                  .accrual = or_zero(value_at(accrual, i)),
                  .loss_rate = or_zero(value_at(loss_rate, i)),
                  .dispersion = value_at(dispersion, i)},
        .events = value_at(events, i),
        .n_vaccine = value_at(n_vaccine, i),
        .power_target = value_at(target, i)};
    efficacy_design d = {0};
    const status found =
        question.method ? design_efficacy(question, &d) : STATUS_UNDEFINED;
    const double row[] = {found,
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
