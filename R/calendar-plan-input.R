# A plan as an input to another function.

#' Check a plan, which may have been saved or edited, as if it were new
#' @param plan Any object.
#' @param arg String. The argument's name.
#' @noRd
check_plan <- function(plan, arg = caller_arg(plan)) {
  check_class(plan, "vaxpower_plan", "a plan from `trial_plan()`", arg)
  check_format_version(plan, 3, arg)
  plan <- if (has_strata(plan)) {
    strata <- check_class(plan$strata, "list", "a list", paste0(arg, "$strata"))
    with_strata(plan, align_strata(check_named_plans(strata)))
  } else {
    check_single_plan(plan)
  }
  if (!meets_plan_target(plan)) plan[c("events", "time")] <- NULL
  plan
}

check_single_plan <- function(plan) {
  n_total <- plan[["n_total"]]
  plan$n_total <- check_count(n_total, 2, plan_size_limit, single = TRUE)[[1]]
  accrual <- plan[["accrual"]]
  # All may enter at once, in a last piece of no length, which no table allows.
  ends <- if (is.list(accrual)) accrual[["end"]]
  plan$accrual <- if (identical(ends, 0)) {
    check_accrual(0)
  } else if (length(ends) == 2 && identical(ends[1], ends[2])) {
    later_entry_pieces(check_accrual(0), check_accrual(ends[1])$end)
  } else {
    check_accrual(accrual, plan$n_total)
  }
  plan$delay <- plan[["delay"]] %||% 0
  clock <- check_plan_clock(plan[["start_date"]], plan[["time_unit"]])
  plan$start_date <- clock$start_date
  complete_plan(check_plan_course(plan))
}

# After an edit, the enrolment may no longer be the one that was solved for.
meets_plan_target <- function(plan) {
  if (is.null(plan[["events"]]) ||
    !all(has_numbers(plan, list(events = c(0, 1e9), time = c(0, 1e9))))) {
    return(FALSE)
  }
  found <- search_enrolment(plan)
  # Rounding each stratum up leaves some with a participant to spare.
  found$status == "ok" &&
    min(stratum_values(plan, "n_total") - found$sizes[[1]]) == 0
}

# A checked plan, for `plan_fields` in C. An older one has no delay.
plan_inputs <- function(plan) {
  if (!has_strata(plan)) plan$delay <- plan[["delay"]] %||% 0
  steps <- function(table, value) c(length(table$end), 0, table$end, value)
  numbers <- c(
    "n_total", "ratio", "lag", "follow_up", "loss_rate", "unevaluable", "delay"
  )
  list(
    strata = lapply(rlang::set_names(numbers), stratum_values, plan = plan),
    steps = across_strata(plan, function(x) {
      c(
        steps(x$accrual, x$accrual$share), steps(x$rate, x$rate$rate),
        steps(x$ve, x$ve$ve)
      )
    })
  )
}

#' Enrolment and expected cases, as a list of columns
#' @param plan Checked plan.
#' @param time Double vector, in any order.
#' @noRd
plan_cases <- function(plan, time) {
  rising <- sort(unique(time))
  found <- .Call(
    C_expected_cases, list(plan = plan_inputs(plan), time = rising)
  )
  lapply(found$cases[[1]], `[`, match(time, rising))
}

# Those of the design for which it was solved. An edit to a plan is no fault.
plan_cautions <- function(plan) {
  attr(plan, "origin")$cautions
}
