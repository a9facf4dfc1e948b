#' Project when a running trial will have its cases
#'
#' From the cases so far in both arms together, gives the time at which each
#' further count will be reached, with a prediction interval. With a `deadline`,
#' it gives the chance of meeting it, and the enrolment that would. It needs no
#' split by arm and shows none, so a blinded team may run it.
#'
#' The plan gives the shape: entry, seasons, the lag, the reporting delay,
#' losses and depletion. Its incidence is multiplied by one unknown factor, with
#' a flat prior on its log, so only the cases seen set the level. There is no
#' Monte Carlo error; `vignette("methods")` has the formulas.
#'
#' **The interval covers counting error, not a change in the epidemic.** Try
#' plans with other seasons to see how much that matters.
#'
#' @section Strata:
#' Given one count, the strata of a combined plan share the factor.
#' Given a count for each, as in `events = c(north = 40, south = 12)`, each has
#' its own, so that a site where disease is scarcer than planned is projected to
#' stay so. One with under 5 cases, both seen and expected at the pooled
#' incidence, keeps the pooled factor. Any other with no cases is to have none.
#'
#' @section Actual enrolment:
#' `enrolled` replaces the plan's entry up to its own last time. Any of the
#' plan's `n_total` who are left then enter at the plan's pace, whose last rate
#' goes on until the trial is full. With `closed = TRUE` nobody else enters.
#' With strata, give a list named by stratum, in which one that is left out
#' keeps to its plan; or one total, which is shared among them as planned.
#'
#' @section The enrolment that meets a deadline:
#' `n_total` is the fewest participants in all that give the target a chance of
#' `deadline_chance` by the deadline. It is never below the number who have
#' entered. While entry is open, its remaining dates stand and its pace changes.
#' Once it has closed, it reopens at `time` for as long as it first took, or
#' until no case could count by the deadline. `extra_accrual` sets that length.
#' Strata share the change by their participants still to enter, or on reopening
#' by their sizes.
#'
#' @section Cautions and limits:
#' There is a caution if so many participants are cases that any higher
#' incidence fits with over 1% of the best likelihood.
#'
#' The plan's efficacy matters if cases deplete the arms, if it wanes, or if
#' strata differ. So the projection is repeated at efficacies of 0 and 90% (at
#' their peak), and cautioned if either moves the chance of the target by its
#' median time by over 20 points, at which a 90% interval covers about 85%.
#'
#' Counts are at most a million, `n_total` at most 1e9, and there may be 10,000
#' rows.
#'
#' @inheritParams expected_cases
#' @param time Number, or a date if the plan has a `start_date`. When the cases
#'   were counted. Several times, each with its `events`, give a projection from
#'   each.
#' @param events Whole number, at least 1. Cases so far, in both arms together.
#'   Or, at a single `time`, each stratum's own, named by it.
#' @param target Whole numbers above `events`. The counts to date. Or a design,
#'   whose looks still to come are dated.
#' @param deadline Numbers or dates after `time`, or `NULL`.
#' @param conf_level Number from 0.01 to 0.9999. The interval's level.
#' @inheritParams shared_arguments
#' @param enrolled The enrolment that came about: the number entered by the
#'   latest `time`; a vector of each participant's time or date of entry; or a
#'   table of counts or rates, as for `accrual` in [trial_plan()].
#' @param closed Flag. Is `enrolled` everyone who will enter?
#' @param deadline_chance Number from 0.01 to 0.9999. The chance of meeting the
#'   deadline for which `n_total` is solved.
#' @param extra_accrual Number, or `NULL`. The length of time from `time` over
#'   which participants beyond the plan's would enter.
#' @return A data frame of class `vaxpower_projection`, with a row for each
#'   `time`, `target` and `deadline`:
#'
#' * `time_lower`, `time_median`, `time_upper`: when the target is reached.
#'   `Inf` is never. A plan with dates adds `date`, `date_lower` and so on.
#' * `p_reached`: the chance that it is ever reached.
#' * `enrolled`, `events_planned`: participants entered and cases planned by
#'   `time`. `incidence_ratio` is `events` over `events_planned`; it mixes
#'   incidence with efficacy, and says nothing of either alone.
#' * `bounded`: `FALSE` if the cases set no upper limit on incidence.
#' * `time_ve_low`, `time_ve_high`: the median time at those other efficacies,
#'   and `p_shift`, the larger change that they make to that chance.
#' * With a deadline, `p_deadline`, `n_total` (`NA` if no enrolment would do)
#'   and `entry_end`, by when those participants enter.
#' @seealso [plot.vaxpower_projection()], `vignette("calendar")`.
#' @examples
#' plan <- trial_plan(30000, 0.25, rate = 0.015, ve = 0.6, lag = 0.1)
#' project_cases(plan, time = 0.5, events = 60, target = c(106, 151))
#'
#' # With dates, slow enrolment and a deadline
#' plan <- trial_plan(
#'   30000, 3, 0.00125, 0.6,
#'   lag = 1.4, time_unit = "months", start_date = "2025-01-06"
#' )
#' project_cases(
#'   plan, "2025-05-01", 20, 151,
#'   deadline = "2025-11-01", enrolled = 24000
#' )
#' @concept calendar
#' @export
project_cases <- function(plan, time, events, target, deadline = NULL,
                          conf_level = 0.9, ..., enrolled = NULL,
                          closed = FALSE, deadline_chance = 0.5,
                          extra_accrual = NULL) {
  check_dots(...)
  call <- record_call("project_cases")
  plan <- check_plan(plan)
  own <- check_stratum_events(events, plan, time)
  seen <- check_cases_seen(plan, time, if (is.null(own)) events else sum(own))
  plan <- with_enrolment(plan, enrolled, max(seen$time), check_flag(closed))
  rows <- projection_rows(plan, seen, target, deadline)
  rows$conf_level <- check_projection_chance(conf_level)
  check_unused(
    is.null(deadline) && !(missing(deadline_chance) && is.null(extra_accrual)),
    if (is.null(extra_accrual)) "deadline_chance" else "extra_accrual",
    "without {.arg deadline}"
  )
  if (!is.null(deadline)) {
    rows$deadline_chance <- check_projection_chance(deadline_chance)
    rows$extra_accrual <- unname(check_number(
      extra_accrual,
      from = 0, to = plan_time_limit, single = TRUE, optional = TRUE
    ))
  }
  found <- solve_projection(plan, rows, own)
  found <- c(found, at_other_efficacies(plan, rows, own, found))
  if (is.null(deadline)) found[c("p_deadline", "n_total", "entry_end")] <- NULL
  new_calendar_table(
    c(rows, found), plan, "vaxpower_projection", call,
    context = if (!is.null(own)) list(stratum_events = own)
  )
}

projection_case_limit <- 1e6

check_projection_chance <- function(x, arg = caller_arg(x)) {
  unname(check_number(
    x,
    from = 0.01, to = 0.9999, single = TRUE, share = TRUE, arg = arg
  ))
}

check_calendar_time <- function(x, plan, ..., arg = caller_arg(x)) {
  unname(check_positive(
    plan_time(x, plan, arg),
    to = plan_time_limit, ..., arg = arg
  ))
}

check_cases_seen <- function(plan, time, events) {
  time <- check_calendar_time(time, plan)
  events <- unname(check_count(events, 0, projection_case_limit))
  if (any(events == 0)) {
    abort_vaxpower(c(
      "There are no cases yet, so {.arg events} says nothing of the incidence.",
      i = "Until the first case, {.fn time_to_cases} and {.fn simulate_trial}
           give the plan's own dates."
    ), "events", 0)
  }
  recycle_inputs(time = time, events = events)
}

#' Each stratum's own count, in the plan's order, or NULL for a pooled count
#' @param plan Checked plan.
#' @inheritParams project_cases
#' @noRd
check_stratum_events <- function(events, plan, time) {
  if (missing(events) || missing(time) || !has_strata(plan)) {
    return(NULL)
  }
  if (is.null(names(events)) && length(events) <= length(time)) {
    return(NULL)
  }
  strata <- names(plan$strata)
  check_stratum_names(events, plan, "events", every = TRUE)
  check_that(length(time) == 1, time, "a single time, for counts by stratum")
  counts <- check_count(
    unlist(events[strata], use.names = FALSE), 0, projection_case_limit,
    arg = "events"
  )
  check_that(length(counts) == length(strata), events, "one count a stratum")
  stats::setNames(counts, strata)
}

check_stratum_names <- function(x, plan, arg, every) {
  strata <- names(plan$strata)
  given <- rlang::names2(x)
  if (anyDuplicated(given) || !all(given %in% strata) ||
    every && length(given) < length(strata)) {
    abort_vaxpower(c(
      "{.arg {arg}} must be one total, or be named by
       {if (every) 'each of ' else ''}the plan's strata.",
      i = "They are {.val {strata}}."
    ), arg)
  }
}

#' One row for each count seen, target and deadline
#' @param plan Checked plan.
#' @param seen Data frame of `time` and `events`.
#' @inheritParams project_cases
#' @return List of columns.
#' @noRd
projection_rows <- function(plan, seen, target, deadline) {
  if (missing(target)) abort_absent("target")
  if (inherits(target, "vaxpower_result")) {
    looks <- unique(design_case_counts(target, "target"))
    target <- looks[looks > max(seen$events) | looks == max(looks)]
  }
  rows <- as.list(cross_scenarios(
    target = check_count(target, 1, projection_case_limit),
    deadline = check_calendar_time(deadline, plan, optional = TRUE),
    seen = seq_len(nrow(seen))
  ))
  check_that(
    length(rows$seen) <= 1e4, target,
    "short enough to give at most 10,000 rows, with `time` and `deadline`"
  )
  rows <- c(lapply(seen, `[`, rows$seen), rows[names(rows) != "seen"])
  for (arg in c("events", "target")) {
    check_scenarios(rows[[arg]] <= plan$n_total, rows, c(
      "{.arg {arg}} is more cases than the plan has people.",
      x = "It is {format_count(row[[arg]])}, and the plan has
           {format_count(plan$n_total)}."
    ), arg)
  }
  check_scenarios(rows$target > rows$events, rows, c(
    "{.arg target} has already been reached.",
    x = "It is {format_count(row$target)}, and there are
         {format_count(row$events)} cases."
  ), "target")
  check_scenarios(rows[["deadline"]] > rows$time, rows, c(
    "{.arg deadline} must be after {.arg time}.",
    x = "They are {moment_phrase(c(row$deadline, row$time), plan)}."
  ), "deadline")
  rows
}

project_rows <- function(plan, rows, own) {
  .Call(C_project_cases, c(rows, list(
    plan = plan_inputs(plan), stratum_events = own,
    most_enrolled = plan_size_limit
  )))
}

solve_projection <- function(plan, rows, own) {
  found <- project_rows(plan, rows, own)
  stop_on_status(
    found$status, if (length(rows$time) > 1) rows[c("time", "events")],
    none_expected = c(
      "The plan allows no case by {.arg time}, but {.arg events} has some.",
      i = "Count only cases after the plan's {.arg lag} and {.arg delay}, and
           check that its {.arg rate} is above 0 by then, in any stratum with
           cases."
    ),
    too_many_seen = c(
      "{.arg events} is more cases than the plan's people could give by
       {.arg time}, at any incidence.",
      i = "Check the unit of {.arg time}, and give the actual enrolment as
           {.arg enrolled}."
    )
  )
  found
}

other_efficacies <- c(low = 0, high = 0.9)

#' How far a projection leans on the efficacy that its plan assumes
#' @param plan Checked plan.
#' @param rows,found Lists of columns: the projection's inputs and outputs.
#' @param own Result of `check_stratum_events()`.
#' @noRd
at_other_efficacies <- function(plan, rows, own, found) {
  rows <- c(rows[c("time", "events", "target")], keep_going = TRUE)
  rows$deadline <- found$time_median
  peak <- max(across_strata(plan, function(stratum) stratum$ve$ve))
  others <- lapply(other_efficacies, function(ve) {
    project_rows(with_strata(plan, lapply(plan_strata(plan), function(stratum) {
      shape <- if (peak > 0) pmax(stratum$ve$ve / peak, -1) else 1
      stratum$ve$ve[] <- ve * shape
      stratum
    })), rows, own)
  })
  shift <- function(other) abs(other$p_deadline - pmin(found$p_reached, 0.5))
  list(
    time_ve_low = others$low$time_median,
    time_ve_high = others$high$time_median,
    p_shift = pmax(shift(others$low), shift(others$high), 0, na.rm = TRUE)
  )
}

#' The counts at some times, from the lowest edge of a fan to the highest
#' @param plan The projection's plan.
#' @param seen List from `scenario_row()`.
#' @param most Number. Higher counts are cut to this.
#' @param times Double vector, rising from the time of the cases seen.
#' @param own Result of `check_stratum_events()`.
#' @noRd
projection_fan <- function(plan, seen, most, times, own = NULL) {
  tail <- (1 - seen$conf_level) / 2
  .Call(C_projection_fan, c(seen[c("time", "events")], list(
    plan = plan_inputs(plan), chance = c(1 - tail, 0.75, 0.5, 0.25, tail),
    target = most, times = times, stratum_events = own
  )))$counts
}
