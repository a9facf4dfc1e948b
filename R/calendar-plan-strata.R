#' Join plans as the strata of one trial
#'
#' Makes one plan of sites or cohorts that each have their own entry, seasons,
#' efficacy and allocation. Whatever takes a plan takes the result, reports
#' totals, and analyses by stratum.
#'
#' The plans must have the same `time_unit`. If they have dates, time 0 is the
#' earliest `start_date`, and the other strata open later. Without dates, time 0
#' is the same for all: to open a stratum late, start its `accrual` with a piece
#' in which nobody enters.
#'
#' @param ... Named plans from [trial_plan()], at most 200. The strata of a plan
#'   that is itself combined stay apart, as `"north: adults"`.
#' @param events,time Give both to scale all strata together, to the smallest
#'   enrolment that is expected to yield `events` cases by `time`. Each stratum
#'   has its share of the total, rounded up. `events` is a number, or a design,
#'   whose final count is used.
#' @return A list of class `vaxpower_plan`, which is plain data and can be
#'   saved. `strata` holds the plans, with their times from the trial's opening.
#'   `n_total`, `enrol_vaccine`, `enrol_control` and `ratio` are the whole
#'   trial's, and follow any edit to a stratum. One plan alone gives a plan
#'   without strata.
#' @seealso [plot.vaxpower_plan()], `vignette("calendar")`.
#' @examples
#' winters <- data.frame(duration = 6, rate = c(0.003, 0, 0.003, 0))
#' site <- function(n_total, start_date, ...) {
#'   trial_plan(
#'     n_total, 2, winters, 0.6, ...,
#'     time_unit = "months", start_date = start_date
#'   )
#' }
#' north <- site(6000, "2025-10-01")
#' south <- site(3000, "2026-04-01", ratio = 2)
#' combine_plans(north = north, south = south)
#'
#' # How many participants, in the same proportions, give 150 cases in time?
#' combine_plans(
#'   north = north, south = south,
#'   events = 150, time = "2027-04-01"
#' )$n_total
#' @concept calendar
#' @export
combine_plans <- function(..., events = NULL, time = NULL) {
  call <- as.list(record_call("combine_plans"))
  plans <- check_named_plans(list2(...))
  recorded <- lapply(plans, recorded_value, NULL, "plan")
  plan <- with_strata(list(format_version = 3L), align_strata(plans))
  if (is.null(events) != is.null(time)) {
    abort_vaxpower(
      "Give both {.arg events} and {.arg time} to solve for the enrolment.",
      c("events", "time")
    )
  }
  target <- check_plan_target(NULL, events, plan_time(time, plan))
  if (!is.null(target)) {
    plan <- c(plan, target)
    plan <- resize_plan(plan, solve_enrolment(plan))
  }
  if (length(plan$strata) == 1) plan <- c(plan$strata[[1]], target)
  new_object(
    plan, "vaxpower_plan", as.call(c(call[1], recorded, call[-1])),
    cautions = c(
      do.call(c, lapply(unname(plans), plan_cautions)), passed_cautions(events)
    )
  )
}

strata_limit <- 200

has_strata <- function(plan) {
  !is.null(plan[["strata"]])
}

# A plan without strata is its own only one.
plan_strata <- function(plan) {
  plan[["strata"]] %||% list(plan)
}

#' What a function gives for each stratum, end to end and without names
#' @param plan Plan or NULL.
#' @param f Function of a plan without strata.
#' @param ... Passed to `f`.
#' @noRd
across_strata <- function(plan, f, ...) {
  unlist(lapply(plan_strata(plan), f, ...), use.names = FALSE)
}

# One number from each stratum.
stratum_values <- function(plan, name) {
  vapply(plan_strata(plan), `[[`, 0, name, USE.NAMES = FALSE)
}

check_named_plans <- function(plans) {
  labels <- rlang::names2(plans)
  if (length(plans) == 0 || !all(nzchar(labels) & validEnc(labels))) {
    abort_vaxpower(c(
      "Give one or more plans, each with a name.",
      i = "For example, {.code combine_plans(north = plan_1, south = plan_2)}."
    ), "...")
  }
  Map(check_plan, plans, labels)
}

#' The strata of some plans, on the clock of the first to open
#' @param plans Named list of checked plans.
#' @noRd
align_strata <- function(plans) {
  strata <- do.call(c, unname(Map(function(plan, label) {
    inner <- if (has_strata(plan)) paste(":", names(plan$strata))
    stats::setNames(plan_strata(plan), paste0(label, inner))
  }, plans, names(plans))))
  if (length(strata) > strata_limit) {
    abort_vaxpower(c(
      "There are {length(strata)} strata, and the limit is {strata_limit}.",
      i = "Merge sites that share their seasons and allocation."
    ), "...")
  }
  twice <- names(strata)[anyDuplicated(names(strata))]
  if (length(twice) > 0) {
    abort_vaxpower("Two plans have the name {.val {twice}}.", "...")
  }
  check_shared_clock(strata)
  days <- unlist(lapply(strata, `[[`, "start_date"), use.names = FALSE)
  lapply(strata, function(plan) {
    plan[c("events", "time")] <- NULL
    if (is.null(days)) plan else opened_earlier(plan, .Date(min(days)))
  })
}

check_shared_clock <- function(strata) {
  units <- vapply(strata, function(plan) plan[["time_unit"]] %||% "", "")
  kinds <- sub("s$", "", tolower(units))
  differ <- c(1, match(TRUE, kinds != kinds[1]))
  if (!anyNA(differ)) {
    abort_vaxpower(c(
      "The plans must have the same {.arg time_unit}.",
      x = "{.val {names(strata)[differ]}} have
           {ifelse(nzchar(units), units, 'none')[differ]}."
    ), "time_unit")
  }
  dated <- !are_null(lapply(strata, `[[`, "start_date"))
  if (any(dated) && !all(dated)) {
    abort_vaxpower(c(
      "Either every plan must have a {.arg start_date}, or none.",
      x = "{.val {names(strata)[!dated][1]}} has none."
    ), "start_date")
  }
}

#' The same plan, with its calendar times counted from an earlier date
#' @param plan Checked plan without strata.
#' @param date Date.
#' @noRd
opened_earlier <- function(plan, date) {
  wait <- as.double(plan$start_date - date) / days_per_unit(plan)
  if (wait == 0) {
    return(plan)
  }
  plan$start_date <- date
  plan$accrual <- later_entry_pieces(plan$accrual, wait)
  plan$rate$end <- plan$rate$end + wait
  plan$rate$start[-1] <- plan$rate$start[-1] + wait
  complete_plan(plan)
}

later_entry_pieces <- function(accrual, wait) {
  paused <- accrual$share[1] == 0
  end <- wait + c(if (!paused) 0, accrual$end)
  list(
    start = c(0, end[-length(end)]), end = end,
    share = c(if (!paused) 0, accrual$share)
  )
}

#' A plan with its strata replaced, and the whole trial's figures to match
#' @param plan Checked plan, or a list that is to be a combined one.
#' @param strata List of checked plans on one clock, as from `plan_strata()`.
#' @noRd
with_strata <- function(plan, strata) {
  if (is.null(names(strata))) {
    return(strata[[1]])
  }
  plan$strata <- strata
  for (name in c("n_total", "enrol_vaccine", "enrol_control")) {
    plan[[name]] <- sum(stratum_values(plan, name))
  }
  check_count(plan$n_total, to = plan_size_limit, arg = "n_total, in all,")
  ratios <- unique(stratum_values(plan, "ratio"))
  plan$ratio <- if (length(ratios) == 1) {
    ratios
  } else {
    plan$enrol_vaccine / plan$enrol_control
  }
  plan$time_unit <- strata[[1]][["time_unit"]]
  plan$start_date <- strata[[1]][["start_date"]]
  check_plan_work(plan)
}

resize_plan <- function(plan, sizes) {
  with_strata(plan, Map(function(stratum, size) {
    stratum$n_total <- size
    complete_plan(stratum)
  }, plan_strata(plan), sizes))
}
