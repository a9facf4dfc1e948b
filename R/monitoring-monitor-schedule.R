# The looks that came about, set against those that were planned.

#' Check the cumulative data
#' @inheritParams monitor
#' @return List of columns, with `ratio` and `step_ratio` as in a schedule.
#' @noRd
check_monitored_data <- function(design, cases_vaccine, cases_control,
                                 time_vaccine, time_control) {
  most <- monitored_case_limit
  data <- list(
    cases_vaccine = check_count(cases_vaccine, 0, most, unit = "look"),
    cases_control = check_count(cases_control, 0, most, unit = "look"),
    time_vaccine = check_positive(time_vaccine, optional = TRUE, unit = "look"),
    time_control = check_positive(time_control, optional = TRUE, unit = "look")
  )
  looks <- length(data$cases_vaccine)
  check_look_count(
    looks, "cases_vaccine",
    if (design$method == "exact") monitored_look_limit else 250
  )
  data <- Filter(Negate(is.null), data)
  for (arg in names(data)) {
    data[[arg]] <- check_cumulative(data[[arg]], looks, arg)
  }
  events <- data$cases_vaccine + data$cases_control
  look <- match(TRUE, diff(c(0, events)) == 0 | events > most)
  if (!is.na(look)) {
    abort_vaxpower(c(
      "Each look needs at least one new case, and at most 100,000 in all.",
      x = "At look {look} the total goes from {format_count(c(0, events)[look])}
           to {format_count(events[look])}."
    ), "cases_vaccine")
  }
  c(
    list(look = seq_len(looks), events = events), data,
    exposure_ratios(data, design$ratio)
  )
}

check_cumulative <- function(x, looks, arg) {
  if (length(x) != looks && !(startsWith(arg, "time") && length(x) == 1)) {
    abort_vaxpower(c(
      "{.arg {arg}} must have one value for each look.",
      x = "It has {length(x)}, and {.arg cases_vaccine} has {looks}."
    ), arg, x)
  }
  look <- match(TRUE, diff(x) < 0) + 1
  if (!is.na(look)) {
    abort_vaxpower(c(
      "{.arg {arg}} is cumulative, so it cannot fall.",
      x = "It is {x[look]} at look {look}, after {x[look - 1]} at look
           {look - 1}."
    ), arg, x[look])
  }
  rep_len(x, looks)
}

exposure_ratios <- function(data, allocation) {
  if (!any(c("time_vaccine", "time_control") %in% names(data))) {
    ratio <- rep(allocation, length(data$cases_vaccine))
    return(list(ratio = ratio, step_ratio = ratio))
  }
  ratio <- check_exposure(list2DF(data))
  step <- diff(c(0, data$time_vaccine)) / diff(c(0, data$time_control))
  # Where an arm gained no person-time, the totals are all there is to go on.
  usable <- !is.na(step) & step >= 1e-6 & step <= 1e6
  list(ratio = ratio, step_ratio = ifelse(usable, step, ratio))
}

#' The schedule of the looks so far; see `rule_bounds()`
#' @param design Checked design.
#' @param data List from `check_monitored_data()`.
#' @param final Any object.
#' @return A schedule with `cases`, which is NA at a look without data.
#' @noRd
reached_schedule <- function(design, data, final) {
  planned <- design$looks$events
  ended <- final_looks(planned, data$events, final)
  events <- data$events
  if (design$kind == "sprt") {
    passed <- planned[planned < min(max(events), design$events)]
    events <- sort(union(events, passed))
  }
  given <- match(events, data$events)
  next_given <- findInterval(events, data$events, left.open = TRUE) + 1
  final <- ended[given] %in% TRUE
  list(
    events = events, stage = match_stages(planned, events, final),
    final = final, ratio = data$ratio[next_given],
    step_ratio = data$step_ratio[next_given], cases = data$cases_vaccine[given]
  )
}

#' Which looks are final, refusing data that follow one
#' @param planned,events Double vectors of counts.
#' @param final Any object. A single flag speaks for the latest look alone, so
#'   that it cannot reopen an earlier one.
#' @noRd
final_looks <- function(planned, events, final) {
  last <- length(planned)
  looks <- length(events)
  reached <- events >= planned[last]
  ended <- reached | (seq_len(looks) >= last & events >= 0.9 * planned[last] &
    events > c(0, planned)[last])
  if (!is.null(final)) {
    check_that(
      is.logical(final) && !anyNA(final) && length(final) %in% c(1, looks),
      final, "TRUE or FALSE, for the latest look or for each look"
    )
    ended[seq(to = looks, length.out = length(final))] <- final
  }
  look <- match(TRUE, (ended | reached)[-looks])
  if (!is.na(look)) {
    abort_vaxpower(c(
      "There are data for look {look + 1}, but the trial stopped at look
       {look}, its final look.",
      x = "That look has {events[look]} cases, of {planned[last]} planned.",
      i = if (!reached[look]) {
        "If it was held as an interim look, give {.arg final} for each look,
         with {.code FALSE} for that one."
      }
    ), "cases_vaccine")
  }
  if (reached[looks] && !ended[looks]) {
    abort_vaxpower(c(
      "{.arg final} cannot be {.code FALSE} at look {looks}.",
      x = "It has {events[looks]} cases, of {planned[last]} planned."
    ), "final", final)
  }
  ended
}

#' The planned look whose settings each look takes
#' @param planned,events Double vectors of counts.
#' @param final Logical vector.
#' @return Integer vector: NA at an interim look if none was planned.
#' @noRd
match_stages <- function(planned, events, final) {
  interim <- planned[-length(planned)]
  reached <- findInterval(events, interim)
  halfway <- (interim[-1] + interim[-length(interim)]) / 2
  nearest <- findInterval(events, halfway) + 1L
  stage <- integer(length(events))
  used <- 0L
  for (k in seq_along(events)) {
    used <- stage[k] <- if (reached[k] > used) reached[k] else nearest[k]
  }
  stage[length(interim) == 0] <- NA
  stage[final] <- length(planned)
  stage
}

# The planned look that is due after each look of a schedule.
next_stages <- function(design, schedule) {
  planned <- design$looks$events
  taken <- if (design$kind == "sprt") 0 else schedule$stage
  pmax(findInterval(schedule$events, planned), taken, na.rm = TRUE) + 1
}

# Is each look the one that was due after the look before it?
follows_plan <- function(design, schedule) {
  size <- length(schedule$events)
  due <- c(NA, next_stages(design, schedule)[-size])
  same <- function(x) abs(x / c(NA, schedule$ratio[-size]) - 1) < 1e-12
  follows <- schedule$events == design$looks$events[due] &
    schedule$stage == due & same(schedule$ratio) & same(schedule$step_ratio)
  follows %in% TRUE
}

#' A schedule up to one look, and from there as planned
#' @param look Whole number. An interim look of the schedule.
#' @noRd
onward_schedule <- function(design, schedule, look) {
  planned <- planned_schedule(design$looks$events)
  due <- planned$stage >= next_stages(design, schedule)[look]
  planned$ratio <- planned$step_ratio <- rep(schedule$ratio[look], length(due))
  Map(
    function(past, future) c(past[seq_len(look)], future[due]),
    schedule[names(planned)], planned
  )
}
