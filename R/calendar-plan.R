#' Plan a trial in calendar time
#'
#' Describes who enters when, how incidence moves with the calendar and how
#' efficacy changes after entry. [expected_cases()], [time_to_cases()],
#' [simulate_trial()] and [assurance()] then answer questions about the plan.
#' Leave out `n_total` and give `events` and `time` to solve for the enrolment.
#'
#' Time 0 is the opening of enrolment. Use one unit of time throughout.
#'
#' @section Piecewise tables:
#' `accrual`, `rate` and `ve` may each be a data frame, list or matrix with a
#' row for each piece, in order from time 0, without gaps or overlaps. It needs
#' a column of times, or several that agree, and a column of values:
#'
#' | Column | Other names | Meaning |
#' | --- | --- | --- |
#' | `start` | `from`, `time` | When the piece starts |
#' | `end` | `to`, `until` | When it ends |
#' | `duration` | `length` | How long it lasts |
#' | `rate` | `incidence`, `hazard` | For `rate`: cases per unit person-time |
#' | `ve` | `efficacy` | For `ve`: efficacy, as a proportion |
#' | `share` | `proportion` | For `accrual`: the share who enter in the piece |
#' | `enrolled` | `n`, `count` | For `accrual`: how many enter in it |
#' | `rate` | `intensity` | For `accrual`: how many enter per unit of time |
#'
#' Letter case and other columns are ignored. A vector named by its start times,
#' such as `c("0" = 0.8, "0.5" = 0.6)`, is a table too.
#'
#' **The last piece of `rate` and of `ve` goes on for ever**, whatever its
#' stated end. To end transmission, add a piece with a rate of 0.
#'
#' `accrual` gives the shape of enrolment, and is scaled to sum to exactly
#' `n_total`. If it gives counts or rates, `n_total` may be left out, and is
#' their total. If its last piece has a `rate` and no end, nothing is scaled:
#' enrolment runs at the stated rates until `n_total` is reached.
#'
#' @section Dates and surveillance series:
#' With `start_date`, the times in `accrual` and `rate` may be dates, and so may
#' any calendar time given to this or another function. Results then gain dates.
#' A date is a `Date`, a date-time or text such as `"2025-03-31"`, and means the
#' start of that day. An `end` that is the day before the next `start` is the
#' piece's last day. Lengths of time, and rates, stay in `time_unit`.
#'
#' A column of dates may also be called `date`, `week` or `week_start`, or for
#' ends `week_end` or `week_ending`. The last row of such a series is as long as
#' the one before. A date there may be an ISO week (`"2025-W02"`, meaning its
#' Monday), and a `month` may be `"2025-01"`. Rows may come newest first. Those
#' of `rate` before `start_date` are dropped, and a message names any that are
#' missing from a series of rates.
#'
#' In place of a rate, a regular series may give each row's `cases` and
#' `population`, or its cases `per_100000`. A rate beside cases and population
#' must agree with them, unless it is at least 100 times theirs, as one per
#' 100,000 is; the counts are then used, with a message. There is a warning if a
#' rate makes most controls cases within weeks. Surveillance often misses cases;
#' [project_cases()] uses only the series' shape.
#'
#' @section The model:
#' Participants are independent. Each enters at a time \eqn{e} drawn from
#' `accrual`. At calendar time \eqn{t} a control's hazard of a first case is
#' \eqn{\lambda(t)}, from `rate`, and a vaccinee's is
#' \eqn{\lambda(t) [1 - VE(t - e)]}: the vaccine is leaky, and has no herd
#' effect. A case counts if it comes between `lag` and `follow_up` after entry,
#' before any loss, in an evaluable participant. A case or a loss before the lag
#' removes the participant.
#'
#' Against an active control, `rate` is the comparator's and `ve` is relative to
#' it. The vaccine arm has `floor(n_total * ratio / (1 + ratio))`
#' participants, and the control arm the rest.
#'
#' @section Limits:
#' `n_total` is at most 1e9, a time in the plan at most 1e9 and a rate at most
#' 1e6. `accrual` and `rate` may have 10,000 rows and `ve` 1,000. With \eqn{A},
#' \eqn{J} and \eqn{K} rows in these, the work grows as \eqn{(A + JK)(J + K)},
#' which is limited to about 2e8: ten years of daily rates with a dozen steps of
#' efficacy, say.
#'
#' @param n_total Whole number. Participants randomised, in both arms.
#' @param accrual Number or table. The length of uniform entry (0 if all enter
#'   at once), or enrolment by calendar time.
#' @param rate Number or table. Control cases per unit of person-time, by
#'   calendar time. May be 0.
#' @param ve Number or table. Efficacy against the hazard, by time since entry.
#' @param ratio Number, from 0.001 to 1000. Vaccine participants per control.
#' @param lag Number. Time from entry until cases count.
#' @param loss_rate Number. Hazard of loss to follow-up, in both arms.
#' @param unevaluable Number. The chance that a participant's case would not
#'   count, as for those seropositive at entry or excluded by the protocol.
#' @inheritParams shared_arguments
#' @param follow_up Number. The longest that anyone is followed, from their own
#'   entry. By default, until the trial ends.
#' @param events,time Give both to solve for the smallest `n_total` that is
#'   expected to yield `events` cases by `time`. `events` is a number, or a
#'   design, whose final count is used. About half of such trials will be later:
#'   see [simulate_trial()].
#' @param time_unit String, such as `"years"`. It labels the results.
#'   With dates it must be days (the default), weeks, months or years, where a
#'   year is 365.25 days and a month a twelfth of that.
#' @param start_date Date. When enrolment opens. By default, the first date in
#'   `accrual`, if it has dates.
#' @param delay Number. The time from a case's onset until it is counted, as for
#'   its confirmation. An analysis at a time uses the cases, and the time at
#'   risk, up to `delay` before it.
#' @return A list of class `vaxpower_plan`, which is plain data and can be
#'   saved. It holds the arguments, `enrol_vaccine` and `enrol_control`.
#'   `accrual`, `rate` and `ve` are data frames with `start` and `end`;
#'   `accrual` has each piece's `share`, and its whole number `enrolled`.
#' @seealso [combine_plans()] for sites, [plot.vaxpower_plan()],
#'   `vignette("calendar")`.
#' @examples
#' # Time in years: entry over three months, and cases count from six weeks
#' trial_plan(30000, accrual = 0.25, rate = 0.015, ve = 0.6, lag = 6 / 52)
#'
#' # Time in months: rising enrolment, two seasons and waning.
#' # How many participants give 150 cases by month 18?
#' trial_plan(
#'   accrual = data.frame(end = c(1, 4), share = c(0.1, 0.9)),
#'   rate = data.frame(duration = 6, rate = c(0.004, 0, 0.004, 0)),
#'   ve = data.frame(start = c(0, 1, 7), ve = c(0, 0.8, 0.6)),
#'   lag = 1, events = 150, time = 18, time_unit = "months"
#' )
#'
#' # Dates, and a weekly surveillance series
#' weekly <- data.frame(
#'   week = as.Date("2025-09-01") + 7 * 0:5,
#'   cases = c(80, 120, 210, 340, 300, 190), population = 5e5
#' )
#' trial_plan(
#'   8000, 4, weekly, 0.6,
#'   time_unit = "weeks", start_date = "2025-09-08"
#' )
#' @concept calendar
#' @export
trial_plan <- function(n_total = NULL, accrual, rate, ve, ratio = 1, lag = 0,
                       loss_rate = 0, unevaluable = 0, ..., follow_up = NULL,
                       events = NULL, time = NULL, time_unit = NULL,
                       start_date = NULL, delay = 0) {
  check_dots(...)
  call <- record_call("trial_plan")
  n_total <- unname(
    check_count(n_total, 2, plan_size_limit, single = TRUE, optional = TRUE)
  )
  if (missing(accrual)) abort_absent("accrual")
  if (missing(rate)) abort_absent("rate")
  if (missing(ve)) abort_absent("ve")
  clock <- check_plan_clock(start_date, time_unit, accrual)
  target <- check_plan_target(n_total, events, plan_time(time, clock))
  entry <- check_accrual(undated_table(accrual, clock, "accrual"), n_total)
  plan <- check_plan_course(c(list(
    format_version = 1L, accrual = entry,
    rate = undated_table(rate, clock, "rate"), ve = ve, ratio = ratio,
    lag = lag, loss_rate = loss_rate, unevaluable = unevaluable,
    follow_up = follow_up, time_unit = clock$time_unit, delay = delay
  ), target))
  plan$start_date <- clock$start_date
  plan$n_total <- n_total %||%
    if (is.null(target)) stated_enrolment(entry) else 1
  if (!is.null(target)) plan$n_total <- solve_enrolment(plan)
  new_object(
    complete_plan(plan), "vaxpower_plan", call,
    cautions = passed_cautions(events)
  )
}

plan_size_limit <- 1e9

#' Check the cases, and the date, for which enrolment is solved
#' @inheritParams trial_plan
#' @return List of `events` and `time`, or NULL if neither was given.
#' @noRd
check_plan_target <- function(n_total, events, time) {
  if (is.null(events) && is.null(time)) {
    return(NULL)
  }
  if (!is.null(n_total) || is.null(events) || is.null(time)) {
    abort_vaxpower(c(
      "Give {.arg n_total}, or else both {.arg events} and {.arg time} to solve
       for it.",
      i = if (!is.null(n_total)) {
        "With {.arg n_total} known, use {.fn time_to_cases} or
         {.fn expected_cases} on the plan."
      }
    ), c("n_total", "events", "time"))
  }
  if (inherits(events, "vaxpower_result")) {
    events <- max(design_case_counts(events))
  }
  list(
    events = unname(check_positive(events, to = 1e9, single = TRUE)),
    time = unname(check_positive(time, to = plan_time_limit, single = TRUE))
  )
}

#' Check what happens to participants once they have entered
#' @param plan List of `trial_plan()`'s arguments, with `accrual` checked.
#' @noRd
check_plan_course <- function(plan) {
  checked <- function(name, check, ...) {
    unname(check(plan[[name]], ..., single = TRUE, arg = name))
  }
  plan$lag <- checked("lag", check_number, from = 0, to = plan_time_limit)
  plan$follow_up <- plan[["follow_up"]] %||% Inf
  follow_up <- checked("follow_up", check_positive, allow_inf = TRUE)
  plan$follow_up <- check_that(
    follow_up > plan$lag && (follow_up <= plan_time_limit || follow_up == Inf),
    follow_up, "longer than `lag`, and at most 1e9"
  )
  plan$rate <- check_steps(plan[["rate"]], "rate")
  plan$ve <- check_steps(plan[["ve"]], "ve")
  plan$ratio <- checked("ratio", check_ratio)
  plan$loss_rate <-
    checked("loss_rate", check_number, from = 0, to = plan_rate_limit)
  plan$unevaluable <- checked("unevaluable", check_share)
  plan$delay <- checked("delay", check_number, from = 0, to = plan_time_limit)
  check_plan_work(plan)
}

check_plan_work <- function(plan) {
  rows <- function(name) {
    vapply(plan_strata(plan), function(x) length(x[[name]]$start), 0)
  }
  entries <- rows("accrual")
  rates <- rows("rate")
  steps <- rows("ve")
  if (sum((entries + rates * steps) * (rates + steps)) > 2.1e8) {
    abort_vaxpower(c(
      "The plan has too many pieces to integrate.",
      x = "{.arg accrual} has {sum(entries)}, {.arg rate} {sum(rates)} and
           {.arg ve} {sum(steps)}.",
      i = "Merge some of them. {.code ?trial_plan} gives the limit."
    ), "rate")
  }
  plan
}

stated_enrolment <- function(entry) {
  if (is.null(entry[["total"]])) {
    abort_vaxpower(c(
      "{.arg n_total} is missing.",
      i = "Give it, or give {.arg events} and {.arg time} to solve for it."
    ), "n_total")
  }
  check_count(
    round(entry$total), 2, plan_size_limit,
    arg = "n_total, the total of accrual,"
  )
}

search_enrolment <- function(plan) {
  .Call(C_plan_enrolment, c(
    list(plan = plan_inputs(plan), most = plan_size_limit),
    plan[c("events", "time")]
  ))
}

# Each stratum's size, in proportion to the present ones.
solve_enrolment <- function(plan) {
  found <- search_enrolment(plan)
  sizes <- found$sizes[[1]]
  stop_on_status(
    found$status,
    unreachable = c(
      "No enrolment gives {.arg events} by {.arg time}, because no case can
       count by then.",
      i = "{.arg time} is {plan$time}. It must be after {.arg lag} and any
           {.arg delay}, with some {.arg rate} above 0 in between."
    ),
    # Strata that were each rounded up may sum to more than the limit.
    too_large = c(
      "The enrolment needed is beyond the limit of 1e9.",
      i = "That many yield {format_number(plan_cases(
           resize_plan(plan, sizes - 1), plan$time)$events_total)} cases.
           Lower {.arg events}, or allow more {.arg time}."
    )
  )
  sizes
}

#' Add the whole numbers of each arm and of each piece of enrolment
#' @param plan List of checked fields.
#' @noRd
complete_plan <- function(plan) {
  entry <- as.list(plan$accrual)[c("start", "end", "share")]
  sizes <- .Call(C_plan_sizes, c(plan[c("n_total", "ratio")], entry["share"]))
  arms <- sizes[c("enrol_vaccine", "enrol_control")]
  if (min(unlist(arms)) < 1) {
    abort_vaxpower(c(
      "{.arg n_total} is too small to put a participant in each arm.",
      x = "It is {plan$n_total}, and {.arg ratio} is {plan$ratio}."
    ), "n_total", plan$n_total)
  }
  plan[names(arms)] <- arms
  plan$accrual <- list2DF(c(entry, enrolled = sizes$enrolled))
  # An earlier release would overlook the delay.
  if (plan$delay > 0) plan$format_version <- 3L
  plan
}
