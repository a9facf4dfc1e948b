# The data that monitor() is given, and which look is which.

#' The cumulative counts, from vectors or from tables of cases
#' @inheritParams monitor
#' @return List of the four arguments, still to be checked. From tables, it has
#'   their `cautions` and the latest one's `arms` ratio as attributes.
#' @noRd
monitored_counts <- function(cases_vaccine, cases_control, time_vaccine,
                             time_control) {
  if (missing(cases_vaccine)) abort_absent("cases_vaccine")
  if (!is.list(cases_vaccine)) {
    if (missing(cases_control)) abort_absent("cases_control")
    return(list(
      cases_vaccine = cases_vaccine, cases_control = cases_control,
      time_vaccine = time_vaccine, time_control = time_control
    ))
  }
  given <- c(
    if (!missing(cases_control)) "cases_control",
    if (!is.null(time_vaccine)) "time_vaccine",
    if (!is.null(time_control)) "time_control"
  )
  tables <- cases_vaccine
  if (is.data.frame(tables) || length(tables) == 0) tables <- list(tables)
  looks <- lapply(tables, function(table) {
    wanted <- "numbers, a result of count_cases(), or a list of those"
    check_class(table, "data.frame", wanted, "cases_vaccine")
    counts_as_arguments(table, given)
  })
  columns <- c("cases_vaccine", "cases_control", "time_vaccine", "time_control")
  column <- function(name) unlist(lapply(looks, `[[`, name), use.names = FALSE)
  latest <- function(name) {
    if (is.numeric(column(name))) utils::tail(column(name), 1)
  }
  results <- Filter(function(x) inherits(x, "vaxpower_result"), tables)
  structure(
    lapply(rlang::set_names(columns), column),
    cautions = unique(unlist(lapply(results, cautions))),
    arms = latest("n_vaccine") / latest("n_control")
  )
}

#' Check the cumulative data
#' @param design Checked design.
#' @param counts List from `monitored_counts()`.
#' @return List of columns, with the ratio of exposure so far (`ratio`) and
#'   since the last look (`step_ratio`).
#' @noRd
check_monitored_data <- function(design, counts) {
  most <- monitored_case_limit
  data <- Map(function(x, arg) {
    if (startsWith(arg, "time")) {
      check_positive(x, optional = TRUE, unit = "look", arg = arg)
    } else {
      check_count(x, 0, most, unit = "look", arg = arg)
    }
  }, counts, names(counts))
  looks <- length(data$cases_vaccine)
  check_look_count(
    looks, "cases_vaccine",
    if (is_normal_theory(design)) 250 else monitored_look_limit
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

#' Which looks test for harm alone
#' @param design Checked design.
#' @param events Double vector of counts.
#' @param harm_only,final Any objects.
#' @noRd
harm_only_looks <- function(design, events, harm_only, final) {
  joined <- !is.null(design[["harm"]]) && !is_harm_rule(design)
  check_unused(
    !joined && !is.null(harm_only), "harm_only",
    "unless the design has both an efficacy rule and a harm rule"
  )
  if (!joined) {
    return(logical(length(events)))
  }
  reached <- findInterval(events, design$looks$events)
  usual <- events <= design$harm$events & diff(c(0, reached)) == 0
  chosen <- choose_looks(usual, harm_only, "harm_only")
  ended <- choose_looks(events >= design$events, final, "final")
  chosen & !ended
}

#' Lay a user's flags over the usual ones
#' @param usual Logical vector, one for each look.
#' @param chosen Any object. A single flag speaks for the latest look alone.
#' @param arg String. The argument's name.
#' @noRd
choose_looks <- function(usual, chosen, arg) {
  looks <- length(usual)
  if (!is.null(chosen)) {
    check_that(
      is.logical(chosen) && !anyNA(chosen) && length(chosen) %in% c(1, looks),
      chosen, "TRUE or FALSE, for the latest look or for each look", arg
    )
    usual[seq(to = looks, length.out = length(chosen))] <- chosen
  }
  usual
}

#' Which looks are final, refusing data that follow one
#' @param planned,events Double vectors of counts.
#' @param final Any object. A single flag speaks for the latest look alone, so
#'   that it cannot reopen an earlier one.
#' @param counted Logical vector. The looks that count towards the planned
#'   number.
#' @noRd
final_looks <- function(planned, events, final, counted) {
  last <- length(planned)
  looks <- length(events)
  reached <- events >= planned[last]
  nearly <- counted & cumsum(counted) >= last & events >= 0.9 * planned[last] &
    events > c(0, planned)[last]
  ended <- choose_looks(reached | nearly, final, "final")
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
