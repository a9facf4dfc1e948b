#include "calendar/calendar.h"

static const field steps_fields[] = {
    {FIELD(stated_steps, edge)}, {FIELD(stated_steps, value)}, {END_OF_FIELDS}};

const field plan_fields[] = {{LIST(stated_plan, accrual, steps_fields)},
                             {LIST(stated_plan, rate, steps_fields)},
                             {LIST(stated_plan, ve, steps_fields)},
                             {FIELD(stated_plan, plan.n_total)},
                             {FIELD(stated_plan, plan.ratio)},
                             {FIELD(stated_plan, plan.lag)},
                             {FIELD(stated_plan, plan.follow_up)},
                             {FIELD(stated_plan, plan.loss_rate)},
                             {FIELD(stated_plan, plan.unevaluable)},
                             {END_OF_FIELDS}};

static step_function steps_of(const stated_steps steps) {
  return (step_function){(int)steps.value.length, steps.edge.values,
                         steps.value.values};
}

const calendar_plan *plan_of(stated_plan *stated) {
  stated->plan.entry = steps_of(stated->accrual);
  stated->plan.rate = steps_of(stated->rate);
  stated->plan.ve = steps_of(stated->ve);
  return stated->plan.rate.count > 0 ? &stated->plan : NULL;
}
