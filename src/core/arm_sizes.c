#include "core/arm_sizes.h"

#include "core/rounding.h"

status size_arms(arm_sizes *arms) {
  arms->n_vaccine = round_up(arms->n_vaccine);
  arms->n_control = control_size(arms->n_vaccine, arms->ratio);
  arms->n_total = arms->n_vaccine + arms->n_control;
  arms->enrol_vaccine =
      enrolment(arms->n_vaccine, arms->dropout, arms->unevaluable);
  arms->enrol_control =
      enrolment(arms->n_control, arms->dropout, arms->unevaluable);
  arms->enrol_total = arms->enrol_vaccine + arms->enrol_control;
  return STATUS_OK;
}

static const field inputs[] = {{FIELD(arm_sizes, n_vaccine)},
                               {FIELD(arm_sizes, ratio), OR_ELSE(1)},
                               {FIELD(arm_sizes, dropout), OR_ELSE(0)},
                               {FIELD(arm_sizes, unevaluable), OR_ELSE(0)},
                               {END_OF_FIELDS}};

const field arm_size_fields[] = {{FIELD(arm_sizes, n_vaccine)},
                                 {FIELD(arm_sizes, n_control)},
                                 {FIELD(arm_sizes, n_total)},
                                 {FIELD(arm_sizes, enrol_vaccine)},
                                 {FIELD(arm_sizes, enrol_control)},
                                 {FIELD(arm_sizes, enrol_total)},
                                 {END_OF_FIELDS}};

ROW_ROUTINE(arm_sizes, arm_sizes, size_arms, inputs, arm_size_fields);
