monitored_case_limit <- 1e5
monitored_look_limit <- 1e4
normal_look_limit <- 5000

#' Check the arguments that every efficacy design has
#' @param given The constructor's environment, which holds them.
#' @param method String.
#' @param solving Flag. May `ve` be left out?
#' @return The checked values, as a named list without those omitted.
#' @noRd
check_monitored_trial <- function(given, method = "exact", solving = FALSE) {
  if (!solving && eval(quote(missing(ve)), given)) abort_absent("ve")
  hypothesis <- check_design_hypothesis(given)
  single <- function(check, arg, ...) {
    check(given[[arg]], ..., single = TRUE, arg = arg)[[1]]
  }
  trial <- c(
    list(
      ve = single(check_efficacy, "ve", optional = solving),
      ve0 = hypothesis$ve0, alpha = single(check_probability, "alpha"),
      sides = single(check_sides, "sides"),
      ratio = single(check_ratio, "ratio"),
      binding = check_flag(given$binding, "binding")
    ),
    hypothesis$stated
  )
  if (is.null(given$ve)) trial$ve <- NULL
  check_level(trial)
  check_effect(trial)
  trial$min_estimate <-
    single(check_efficacy_bound, "min_estimate", optional = TRUE)
  if (!is.null(given$harm)) {
    trial$harm <- check_joined_harm(given$harm, trial$ratio)
  }
  incidence <- check_design_incidence(given)
  if (length(incidence) > 0) {
    trial <- c(trial, lapply(incidence, unname))
    check_method_arguments(method, trial)
    check_arm_risks(trial)
  }
  trial
}

# `ve0`, and what a design keeps of a hypothesis `stated` in an unusual way.
check_design_hypothesis <- function(given) {
  hypothesis <- check_hypothesis(
    given$ve0, given$relative_risk0, given$control,
    !eval(quote(missing(ve0)), given),
    single = TRUE
  )
  list(ve0 = hypothesis$ve0[[1]], stated = c(
    if (hypothesis$control == "active") hypothesis["control"],
    margin_column(hypothesis, given$relative_risk0)
  ))
}

# What turns a trial's cases into participants.
check_design_incidence <- function(given) {
  incidence <- check_incidence(
    given$risk, given$rate, given$follow_up, given$dropout, given$unevaluable,
    single = TRUE
  )
  for (arg in c("accrual", "loss_rate")) {
    incidence[[arg]] <- check_number(
      given[[arg]],
      from = 0, single = TRUE, optional = TRUE, arg = arg
    )
  }
  if (check_flag(given$first_cases, "first_cases")) {
    check_unused(
      is.null(given$follow_up), "first_cases",
      "without {.arg rate} and {.arg follow_up}"
    )
    incidence$first_cases <- TRUE
  }
  incidence
}

#' Check the case counts of the looks
#' @param events Any object.
#' @noRd
check_look_events <- function(events) {
  events <- unname(
    check_count(events, to = monitored_case_limit, unit = "look")
  )
  check_look_count(length(events), "events")
  check_increasing(events, "events")
}

#' Check the first and last counts of a rule that looks at every case
#' @param events,start Any objects.
#' @return Double vector of the counts.
#' @noRd
check_every_case <- function(events, start) {
  events <- check_count(events, to = monitored_case_limit, single = TRUE)[[1]]
  start <- check_count(start, to = events, single = TRUE)[[1]]
  check_look_count(events - start + 1, "events")
  as.double(start:events)
}

check_look_count <- function(looks, arg, limit = monitored_look_limit) {
  if (looks > limit) {
    abort_vaxpower(c(
      "{.arg {arg}} gives {format_count(looks)} looks.",
      x = "The limit is {format_count(limit)}."
    ), arg)
  }
}

#' Refuse the first look that has a fault
#' @param faults Logical vector, one value for each look. NA is no fault.
#' @param message Character vector, which may use `look`.
#' @param arg String. The argument to blame.
#' @param values Vector or NULL. Its value at each look.
#' @noRd
check_looks <- function(faults, message, arg, values = NULL) {
  look <- match(TRUE, faults)
  if (!is.na(look)) {
    env <- rlang::env(parent.frame(), look = look)
    abort_vaxpower(message, arg, values[look], env)
  }
}

check_increasing <- function(x, arg) {
  check_looks(c(FALSE, diff(x) <= 0), c(
    "{.arg {arg}} must increase from look to look.",
    x = "It is {x[look]} at look {look}, after {x[look - 1]} at look
         {look - 1}."
  ), arg, x)
  x
}

#' Check that an argument has a value for each look
#' @param x Vector.
#' @param looks Whole number.
#' @param arg String. The argument's name.
#' @param hint String or NULL. More on how to give it.
#' @noRd
check_per_look <- function(x, looks, arg, hint = NULL) {
  if (length(x) != looks) {
    abort_vaxpower(c(
      "{.arg {arg}} must have one value for each look.",
      x = "It has {length(x)}, and the design has {looks} look{?s}.",
      i = "Use {.code NA} where a look has no such stop.", i = hint
    ), arg, x)
  }
  replace(unname(x), is.nan(x), NA)
}

#' Refuse bounds at which a trial would both succeed and be futile
#' @param efficacy,futility Double vectors of case splits.
#' @param arg String. The argument to blame.
#' @noRd
check_uncrossed <- function(efficacy, futility, arg) {
  check_looks(futility <= efficacy, c(
    "The bounds cross at look {look}.",
    x = "The trial would succeed with {efficacy[look]} or fewer vaccine-arm
         cases, and be futile with {futility[look]} or more.",
    i = "Change {.arg {arg}} at that look."
  ), arg)
}
