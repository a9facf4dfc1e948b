# A plan as an input to another function.

#' Check a plan, which may have been saved or edited, as if it were new
#' @param plan Any object.
#' @param arg String. The argument's name.
#' @noRd
check_plan <- function(plan, arg = caller_arg(plan)) {
  check_class(plan, "vaxpower_plan", "a plan from `trial_plan()`", arg)
  check_format_version(plan, 1, arg)
  plan$n_total <- check_plan_size(plan[["n_total"]])
  accrual <- plan[["accrual"]]
  at_once <- is.list(accrual) && identical(accrual[["end"]], 0)
  plan$accrual <- check_accrual(if (at_once) 0 else accrual, plan$n_total)
  course <- names(formals(check_plan_course))
  plan[course] <- do.call(
    check_plan_course, lapply(course, function(name) plan[[name]]),
    quote = TRUE
  )[course]
  check_plan_work(plan)
  plan$start_date <- check_plan_clock(
    plan[["start_date"]], plan[["time_unit"]]
  )$start_date
  if (!meets_plan_target(plan)) plan[c("events", "time")] <- NULL
  complete_plan(plan)
}

# After an edit, the enrolment may no longer be the one that was solved for.
meets_plan_target <- function(plan) {
  !is.null(plan[["events"]]) &&
    all(has_numbers(plan, list(events = c(0, 1e9), time = c(0, 1e9)))) &&
    identical(search_enrolment(plan)$n_total, plan$n_total)
}

#' A checked plan as C reads it
#' @param plan List of checked fields.
#' @noRd
plan_inputs <- function(plan) {
  steps <- function(table, column) {
    list(edge = c(0, table$end), value = table[[column]])
  }
  c(
    unclass(plan)[c(
      "n_total", "ratio", "lag", "follow_up", "loss_rate", "unevaluable"
    )],
    list(
      accrual = steps(plan$accrual, "share"),
      rate = steps(plan$rate, "rate"),
      ve = steps(plan$ve, "ve")
    )
  )
}
