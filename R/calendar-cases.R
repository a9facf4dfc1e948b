#' Expected cases by a date, and the date of a case count
#'
#' `expected_cases()` gives the participants entered and the cases expected by
#' each calendar time, and the chance of having a count of cases by then.
#' `time_to_cases()` is its inverse: the first time at which each count is
#' expected, or by which it has a given chance. A real trial is about as likely
#' to be later as earlier than expected.
#'
#' The plan is integrated in closed form, with no grid and no assumption that
#' disease is rare, and a chance is the exact one for the sum of the arms'
#' binomial counts. It allows for counting error, and takes the plan's incidence
#' as known. See [trial_plan()] for the model and `vignette("methods")` for the
#' formulas.
#'
#' @param plan A plan from [trial_plan()] or [combine_plans()].
#' @param time Numeric vector, of at most a million values from 0 to 1e15.
#'   Calendar times, or dates if the plan has a `start_date`. `Inf` gives the
#'   most cases that the plan can yield.
#' @param events Numeric vector, of at most a million values. Cases in both arms
#'   together. Or a design, from [power_efficacy()] or such as
#'   [design_custom()], whose looks are dated. A count that the plan never
#'   reaches is an error, which gives the most that it can reach. For
#'   `expected_cases()` it is optional, and is crossed with `time`.
#' @param p_reached Numeric vector from 0.0001 to 0.9999, or `NULL`. The chance
#'   of at least `events` cases by the time to be found.
#' @inheritParams shared_arguments
#' @return A data frame with a row for each scenario, and columns `time`,
#'   `enrolled`, `events_vaccine` and `events_control`, which are not rounded.
#'   `expected_cases()` adds their sum, `events_total`, and `time_to_cases()`
#'   has `events`. A plan with dates adds `date`. With a chance, both have
#'   `events`, `events_total` and `p_reached`.
#' @seealso [plot.vaxpower_plan()].
#' @examples
#' plan <- trial_plan(30000, accrual = 0.25, rate = 0.015, ve = 0.6, lag = 0.1)
#' expected_cases(plan, time = c(0.25, 0.5, 1))
#' time_to_cases(plan, events = c(53, 106, 151))
#' time_to_cases(plan, power_efficacy(ve = 0.6, ve0 = 0.3, power = 0.9))
#'
#' # The chance of 151 cases in time, and when that chance is 90%
#' expected_cases(plan, time = c(0.7, 0.8), events = 151)
#' time_to_cases(plan, events = 151, p_reached = 0.9)
#' @concept calendar
#' @export
expected_cases <- function(plan, time, ..., events = NULL) {
  check_dots(...)
  call <- record_call("expected_cases")
  plan <- check_plan(plan)
  time <- check_number(
    plan_time(time, plan),
    from = 0, allow_inf = TRUE, arg = "time"
  )
  check_number(replace(time, time == Inf, 0), to = 1e15, arg = "time")
  rows <- cross_scenarios(
    time = time, events = if (!is.null(events)) check_dated_counts(events)
  )
  chance <- if (!is.null(events)) planned_count(plan, rows)["p_reached"]
  new_calendar_table(
    c(rows, plan_cases(plan, rows$time), chance),
    plan, c("vaxpower_expected_cases", "vaxpower_cases"), call
  )
}

#' @rdname expected_cases
#' @export
time_to_cases <- function(plan, events, ..., p_reached = NULL) {
  check_dots(...)
  call <- record_call("time_to_cases")
  plan <- check_plan(plan)
  rows <- cross_scenarios(
    events = check_dated_counts(events),
    p_reached = check_number(
      p_reached,
      from = 1e-4, to = 0.9999, share = TRUE, optional = TRUE
    )
  )
  rows$time <- if (is.null(p_reached)) {
    plan_times(plan, rows$events)
  } else {
    planned_count(plan, rows)$time
  }
  if (anyNA(rows$time)) abort_unreached(plan, rows$events[is.na(rows$time)][1])
  cases <- plan_cases(plan, rows$time)
  if (is.null(p_reached)) cases$events_total <- NULL
  new_calendar_table(
    c(rows, cases), plan, c("vaxpower_case_times", "vaxpower_cases"), call
  )
}

#' The chance of a count by a time, or the time by which it has a chance
#' @param plan Checked plan.
#' @param rows Data frame of `events`, with `time` or `p_reached`.
#' @noRd
planned_count <- function(plan, rows) {
  found <- .Call(C_planned_count, c(rows, list(plan = plan_inputs(plan))))
  row <- match(TRUE, found$status != "ok")
  if (!is.na(row)) {
    ever <- planned_count(plan, list(events = rows$events[row], time = Inf))
    if (ever$p_reached > rows$p_reached[row]) {
      abort_unreached(plan, rows$events[row], Inf)
    }
    abort_vaxpower(c(
      "The plan never gives {format_number(rows$events[row])} cases a chance of
       {format_percent(rows$p_reached[row])}.",
      x = "However long it runs, their chance is at most
           {format_percent(ever$p_reached, 2)}.",
      i = "Lower {.arg events} or {.arg p_reached}, or enrol more."
    ), "p_reached", ever$p_reached)
  }
  found
}

#' Check case counts, or take them from a design
#' @param events Any object.
#' @noRd
check_dated_counts <- function(events) {
  if (missing(events)) abort_absent("events")
  if (inherits(events, "vaxpower_result")) events <- design_case_counts(events)
  check_number(events, from = 0)
}

#' The case counts at a design's looks, or in a table of fixed designs
#' @param design Result.
#' @param arg String. The argument's name.
#' @noRd
design_case_counts <- function(design, arg = "events") {
  counts <- if (inherits(design, "vaxpower_design")) {
    check_design(design, arg)$looks$events
  } else if (is.data.frame(design)) {
    check_result(design, arg)[["events"]]
  }
  check_that(
    is.numeric(counts) && length(counts) > 0, design,
    "case counts, or a design that has them", arg
  )
  counts
}

# The plan rides along, for its time unit and the curve that plots draw.
new_calendar_table <- function(columns, plan, class, call, context = NULL) {
  new_table(
    columns, date_columns(columns, plan),
    class = class, call = call, cautions = plan_cautions(plan),
    context = c(list(plan = plan), context)
  )
}

#' When each count is expected, or NA if it never is
#' @param plan Checked plan.
#' @param events Double vector, in any order.
#' @noRd
plan_times <- function(plan, events) {
  rising <- sort(unique(events[events > 0]))
  found <- .Call(
    C_time_to_cases, list(plan = plan_inputs(plan), events = rising)
  )
  c(0, found$time[[1]])[match(events, c(0, rising))]
}

abort_unreached <- function(plan, events,
                            most = plan_cases(plan, Inf)$events_total) {
  if (events < most * (1 - 1e-9)) {
    abort_vaxpower(c(
      "The plan takes more than 1e15 units of time to reach
       {format_number(events)} cases.",
      i = "Its {.arg rate} is too low for so many {.arg events}."
    ), "events", events)
  }
  abort_vaxpower(c(
    "The plan never reaches {format_number(events)} cases.",
    x = "However long it runs, the most that it can reach is
         {format_number(most)} expected cases.",
    i = "Lower {.arg events}, or leave {.arg n_total} out of {.fn trial_plan} to
         solve for the enrolment."
  ), "events", events)
}
