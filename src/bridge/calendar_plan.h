#ifndef VAXPOWER_CALENDAR_PLAN_H
#define VAXPOWER_CALENDAR_PLAN_H

#include "bridge/support.h"
#include "calendar/calendar.h"
#include "core/case_split.h"

/* Unpacks a list made by plan_inputs() in R/plan.R. */
calendar_plan input_calendar_plan(SEXP inputs);

/* The test in a list made by design_rules() in R/plan-design.R. */
split_test input_closing_test(SEXP inputs);

#endif
