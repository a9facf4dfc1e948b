#' Check the null bound, given either way, and the kind of control
#' @inheritParams power_efficacy
#' @param ve0_given Flag. `!missing(ve0)` in the caller.
#' @param single Flag. Must the bound be a single value?
#' @return List of `ve0` and `control`.
#' @noRd
check_hypothesis <- function(ve0, relative_risk0, control, ve0_given,
                             single = FALSE) {
  control <- check_choice(control, c("placebo", "active"))
  ve0 <- if (!is.null(relative_risk0)) {
    check_exclusive(ve0 = if (ve0_given) ve0, relative_risk0 = relative_risk0)
    1 - check_number(relative_risk0, from = 1e-6, to = 1000, single = single)
  } else {
    active <- control == "active"
    check_number(
      ve0,
      above = if (!active) -10, from = if (active) -999, below = 1,
      share = TRUE, single = single, hint = ratio_hint
    )
  }
  list(ve0 = ve0, control = control)
}

# A `ve0` out of range may be a margin on the ratio, or one minus that, and not
# a percentage. Few margins are above 15.
ratio_hint <- function(ve0) {
  ratio <- max(ve0, 1 - ve0)
  if (isTRUE(ratio > 1 && ratio < 15)) {
    c(i = sprintf(
      "For a margin on the ratio of incidence, give `relative_risk0 = %s`.",
      format_code(ratio)
    ))
  }
}

#' The column `relative_risk0` in a list, or NULL where it is not wanted
#' @param x Data frame or list with `ve0` and `control`.
#' @param relative_risk0 The caller's argument.
#' @noRd
margin_column <- function(x, relative_risk0) {
  if (!is.null(relative_risk0)) {
    # As typed, which 1 - ve0 is not in its last digit.
    typed <- as.double(relative_risk0)
    list(relative_risk0 = typed[match(x[["ve0"]], 1 - typed)])
  } else if (any(x[["control"]] == "active")) {
    list(relative_risk0 = 1 - x[["ve0"]])
  }
}

#' Check the target, size, level and allocation of a case-driven design
#' @inheritParams power_efficacy
#' @return The checked values, as a named list.
#' @noRd
check_case_design <- function(power, events, n_vaccine, alpha, sides, ratio) {
  list(
    power_target = check_probability(power, optional = TRUE),
    events = check_count(events, optional = TRUE),
    n_vaccine = check_count(n_vaccine, optional = TRUE),
    alpha = check_probability(alpha),
    sides = check_sides(sides),
    ratio = check_ratio(ratio)
  )
}

#' Find the quantity left out, where the size is `events` or `n_vaccine`
#' @inheritParams power_efficacy
#' @param ... The other named arguments that could be left out.
#' @return Its name, or "size".
#' @noRd
check_size_or_omitted <- function(events, n_vaccine, ...) {
  sizes <- list(events = events, n_vaccine = n_vaccine)
  given <- check_exclusive(events = events, n_vaccine = n_vaccine)
  hint <- if (is.null(given)) "{.arg n_vaccine} can stand for {.arg events}."
  omitted <- check_one_omitted(..., !!!sizes[given %||% "events"], .hint = hint)
  if (omitted == "events") "size" else omitted
}

#' Check the arguments that turn cases into participants
#' @inheritParams shared_arguments
#' @param single Flag. Must each be a single value?
#' @param certain Flag. May `risk` be 1?
#' @return The checked values, as a named list without those omitted.
#' @noRd
check_incidence <- function(risk, rate, follow_up, dropout, unevaluable,
                            n_vaccine = NULL, single = FALSE,
                            certain = FALSE) {
  values <- list(
    risk = check_positive(
      risk,
      below = if (!certain) 1, to = if (certain) 1, share = TRUE,
      single = single, optional = TRUE
    ),
    rate = check_positive(rate, single = single, optional = TRUE),
    follow_up = check_number(
      follow_up,
      from = 0, single = single, optional = TRUE
    ),
    dropout = check_share(dropout, single = single),
    unevaluable = check_share(unevaluable, single = single)
  )
  check_exclusive(risk = risk, rate = rate)
  if (!is.null(follow_up)) {
    check_unused(is.null(rate), "follow_up", "without {.arg rate}")
  } else if (is.null(risk)) {
    given <- c(
      n_vaccine = !is.null(n_vaccine), dropout = any(dropout > 0),
      unevaluable = any(unevaluable > 0)
    )
    check_unused(
      any(given), names(given)[given][1],
      "without {.arg risk}, or {.arg rate} and {.arg follow_up}, to turn cases
       into participants"
    )
    values[c("dropout", "unevaluable")] <- NULL
  }
  values[lengths(values) > 0]
}

#' Check that participants are followed, and that their risks are probabilities
#' @param scenarios Data frame or list of inputs.
#' @noRd
check_arm_risks <- function(scenarios) {
  check_scenarios(
    scenarios[["follow_up"]] > 0 | column_or(scenarios, "accrual", 0) > 0,
    scenarios,
    c("{.arg follow_up} must be above 0.", x = "It is 0."), "follow_up"
  )
  risk <- scenarios[["risk"]]
  if (is.null(risk) && !is.null(scenarios[["follow_up"]])) {
    binary <- efficacy_property(scenarios[["method"]], "model") %in% "binary"
    count <- scenarios[["rate"]] * scenarios[["follow_up"]]
    risk <- ifelse(binary, -expm1(-count), NA)
  }
  # A search for efficacy starts at the null bound.
  arg <- if (is.null(scenarios[["ve"]])) "ve0" else "ve"
  vaccine_risk <- risk * (1 - scenarios[[arg]])
  check_scenarios(vaccine_risk < 1 | scenarios[[arg]] >= 0, scenarios, c(
    "The {.arg risk} in the vaccine arm must be below 1.",
    x = "A control risk of {signif(risk[position], 4)} and {.arg {arg}} =
         {row[[arg]]} make it {signif(vaccine_risk[position], 4)}."
  ), "risk")
}

#' Check that the methods have what they need, and use all that they are given
#' @param method Character vector of method names.
#' @param given Named list of arguments, without those omitted.
#' @noRd
check_method_arguments <- function(method, given) {
  model <- efficacy_property(method, "model")
  followed <- !is.null(given[["follow_up"]])
  known <- names(efficacy_methods)
  for (arg in intersect(names(model_arguments), names(Filter(length, given)))) {
    takers <- known[efficacy_property(known, "model") == model_arguments[[arg]]]
    check_unused(
      !any(method %in% takers), arg,
      "unless {.arg method} is {.or {.val {takers}}}"
    )
    check_unused(
      arg != "dispersion" && !followed, arg,
      "without {.arg rate} and {.arg follow_up}"
    )
  }
  rows <- list(method = method)
  check_scenarios(
    model != "binary" | followed | !is.null(given[["risk"]]), rows,
    "Method {.val {row$method}} needs {.arg risk}, or {.arg rate} and
     {.arg follow_up}.", "risk"
  )
  check_scenarios(
    model != "recurrent" | (followed & !is.null(given[["dispersion"]])), rows,
    "Method {.val {row$method}} needs {.arg rate}, {.arg follow_up} and
     {.arg dispersion}.", if (followed) "dispersion" else "rate"
  )
}

#' Check how the trial ends, which cases count and how it is sized
#' @inheritParams power_efficacy
#' @param call Call from `record_call()`, which shows what was given.
#' @return The checked values, as a named list.
#' @noRd
check_trial_run <- function(ends, first_cases, sizing, follow_up, call) {
  ends <- ends %||% "events"
  first_cases <- check_flags(first_cases)
  followed <- !is.null(follow_up)
  check_unused(
    any(first_cases) && !followed, "first_cases",
    "without {.arg rate} and {.arg follow_up}"
  )
  list(
    ends = check_choice(ends, c("events", "follow_up"), single = FALSE),
    first_cases = if (followed) first_cases,
    sizing = if (!is.null(sizing)) check_sizing(sizing),
    ends_given = !is.null(call[["ends"]]),
    first_cases_given = if (followed) "first_cases" %in% names(call)
  )
}

has_participants <- function(scenarios) {
  any(c("risk", "follow_up") %in% names(scenarios))
}

#' Check what a fixed follow-up needs, for efficacy or safety
#' @param scenarios Data frame or list of inputs.
#' @noRd
check_fixed_follow_up <- function(scenarios) {
  waits <- scenarios$ends == "events"
  check_scenarios(waits | is.null(scenarios[["events"]]), scenarios, c(
    "{.arg events} cannot be fixed in a trial that {.arg ends} after a fixed
     follow-up.",
    i = "Give {.arg n_vaccine} for its size."
  ), "events")
  check_scenarios(
    waits | has_participants(scenarios), scenarios,
    "A trial that {.arg ends} after a fixed follow-up needs {.arg risk}, or
     {.arg rate} and {.arg follow_up}.", "ends"
  )
  other <- scenarios[["method"]] != "chan_zhang"
  check_scenarios(
    other | scenarios$alpha / scenarios$sides >= 1e-8, scenarios,
    "{.arg alpha} / {.arg sides} must be at least 1e-8 for method
     {.val chan_zhang}.", "alpha"
  )
  larger_arm <- scenarios[["n_vaccine"]] / pmin(scenarios$ratio, 1)
  check_scenarios(other | larger_arm <= 1e5, scenarios, c(
    "{.arg n_vaccine} must leave at most 100,000 in an arm for method
     {.val chan_zhang}.",
    i = "For so many, method {.val farrington_manning} is close to it."
  ), "n_vaccine")
}

#' Fit each row's settings to its method
#' @param scenarios List of columns.
#' @return `scenarios`, with its defaults, and without what a row cannot use.
#' @noRd
apply_methods <- function(scenarios) {
  model <- efficacy_property(scenarios$method, "model")
  sizes <- efficacy_property(scenarios$method, "sizes")
  for (arg in intersect(names(model_arguments), names(scenarios))) {
    scenarios[[arg]][model != model_arguments[[arg]]] <- NA
  }
  first <- scenarios[["first_cases"]]
  if (!is.null(first)) {
    check_unused(
      any(first) && all(model == "recurrent"), "first_cases",
      "with method {.val negative_binomial}, which counts every case"
    )
    scenarios$first_cases <- model != "recurrent" & (first | model != "counted")
  }
  fixed <- sizes == "none"
  check_scenarios(scenarios[["risk"]] < 1 | fixed, scenarios, c(
    "{.arg risk} must be below 1 for method {.val {row$method}}.",
    i = "Methods {.val fisher} and {.val chan_zhang} allow a risk of 1."
  ), "risk")
  check_scenarios(
    scenarios$ve0 == 0 | !efficacy_property(scenarios$method, "equal_risks"),
    scenarios, c(
      "Method {.val {row$method}} tests equal risks, so {.arg ve0} must be 0.",
      x = "It is {format_code(row$ve0)}.",
      i = "Methods {.val farrington_manning} and {.val chan_zhang} test any
           bound."
    ), "ve0"
  )
  refused <- all(scenarios$ends_given, fixed, scenarios$ends == "events")
  check_scenarios(
    !refused, scenarios,
    "{.arg ends} must be {.val follow_up} for method {.val {row$method}}, which
     compares the risks after a fixed follow-up.", "ends"
  )
  assumed <- sizes == "participants" & !scenarios$ends_given &
    has_participants(scenarios) & is.null(scenarios[["events"]])
  scenarios$ends[fixed | assumed] <- "follow_up"
  scenarios$sizing <- column_or(scenarios, "sizing", default_sizing(scenarios))
  scenarios$sizing[fixed] <- "as_run"
  scenarios
}

# By the true power where that is a sum and the call has asked for a fixed
# follow-up, or for an exact test that has no formula.
default_sizing <- function(x) {
  by_time <- ends_by_time(x)
  on_counts <- case_models(x) %in% c("counted", "binary")
  summed <- (by_time & column_or(x, "ends_given", TRUE) & on_counts) |
    (!by_time & is_split_test(x) & is_on_person_time(x))
  c("formula", "as_run")[1 + summed]
}

#' Check the efficacy against what each row's method and criterion allow
#' @param scenarios Data frame of inputs.
#' @param sizing Flag. Is the size being solved for?
#' @noRd
check_method_efficacy <- function(scenarios, sizing) {
  ve <- scenarios[["ve"]]
  log_scale <- efficacy_property(scenarios$method, "log_scale")
  check_scenarios(ve < 1 | !log_scale, scenarios, c(
    "{.arg ve} must be below 1 for method {.val {row$method}}, which works on
     the log scale.",
    i = "Method {.val exact} allows an efficacy of 1."
  ), "ve")
  check_scenarios(!sizing | ve > scenarios[["min_estimate"]], scenarios, c(
    "{.arg min_estimate} must be below {.arg ve} when solving for the size.",
    x = "{.arg min_estimate} is {row$min_estimate} and {.arg ve} is {row$ve}.",
    i = "However large the trial, the estimate would fall short about half the
         time or more."
  ), "min_estimate")
}
