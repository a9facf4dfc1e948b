#' Evaluate a protocol's table of case splits
#'
#' Takes the stopping rule as a protocol prints it, and gives its exact type I
#' error and power. The table is used as it stands, even if its error is above
#' `alpha`; the printed design then says so.
#'
#' @inheritParams shared_arguments
#' @param events Whole numbers, increasing. Cases in both arms at each look.
#' @param efficacy_cases Whole numbers, one for each look. The trial succeeds
#'   with at most this many cases in the vaccine arm. `NA` for no such stop.
#' @param futility_cases Whole numbers, one for each look or each interim look.
#'   The trial stops with at least this many cases in the vaccine arm. `NA` for
#'   no such stop.
#' @param binding Flag. Must a futility stop be obeyed? If not, the type I error
#'   is computed as if there were none.
#' @param first_cases Flag. With `rate` and `follow_up`: does a case leave the
#'   risk set? If so, the rule is stated as nominal levels for the exact test
#'   given person-time. See "A common disease" in [vaxpower_design].
#' @param min_estimate Number. At every look, success also needs an observed
#'   efficacy of at least this. An efficacy bound is lowered to meet it.
#' @param harm A result of [design_harm()], with the same `ratio`, to be applied
#'   to the same cases. Power and stopping chances allow for it. It moves no
#'   bound, and the type I error is computed as if there were none.
#' @inheritParams power_efficacy
#' @return A [vaxpower_design], whose page gives the assumptions and limits.
#' @family monitored designs
#' @concept monitoring
#' @examples
#' # The Pfizer-BioNTech protocol
#' design_custom(
#'   ve = 0.6, ve0 = 0.3, events = c(32, 62, 92, 120, 164),
#'   efficacy_cases = c(6, 15, 25, 35, 53),
#'   futility_cases = c(15, 26, 35, NA, NA)
#' )
#' @export
design_custom <- function(ve, ve0 = 0, events, efficacy_cases,
                          futility_cases = NULL, ..., binding = FALSE,
                          alpha = 0.025, sides = 1, ratio = 1, risk = NULL,
                          rate = NULL, follow_up = NULL, dropout = 0,
                          unevaluable = 0,
                          first_cases = FALSE, min_estimate = NULL,
                          harm = NULL, relative_risk0 = NULL,
                          control = "placebo") {
  check_dots(...)
  call <- record_call("design_custom")
  trial <- check_monitored_trial(environment())
  events <- check_look_events(events)
  efficacy <- check_splits(efficacy_cases, events)
  futility <- check_splits(
    futility_cases %||% rep(NA, length(events)), events,
    interim = TRUE, arg = "futility_cases"
  )
  check_uncrossed(efficacy, futility, "futility_cases")
  table <- list(
    events = events, efficacy_cases = efficacy, futility_cases = futility
  )
  found <- solve_design("custom", trial, list(), table)
  new_design("custom", trial, list(), found, call)
}

#' Check one row of a table of case splits
#' @param x Any object.
#' @param events Double vector of checked counts.
#' @param interim Flag. May the last look be left out?
#' @param arg String. The argument's name.
#' @noRd
check_splits <- function(x, events, interim = FALSE, arg = caller_arg(x)) {
  splits <- check_count(x, from = 0, allow_na = TRUE, unit = "look", arg = arg)
  if (interim && length(splits) == length(events) - 1) splits <- c(splits, NA)
  splits <- check_per_look(splits, length(events), arg)
  check_looks(splits > events, c(
    "{.arg {arg}} cannot be more than the cases in both arms.",
    x = "It is {splits[look]} at look {look}, which has {events[look]}."
  ), arg, splits)
  splits
}
