#ifndef VAXPOWER_CALL_CALENDAR_H
#define VAXPOWER_CALL_CALENDAR_H

#include "calendar.h"
#include "call_support.h"
#include "case_split.h"

/* Unpacks a list made by plan_inputs() in R/plan.R. */
calendar_plan input_calendar_plan(SEXP inputs);

/* The test in a list made by design_rules() in R/plan-design.R. */
split_test input_closing_test(SEXP inputs);

#endif
