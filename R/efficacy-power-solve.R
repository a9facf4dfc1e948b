# The one crossing into C, for fixed efficacy designs.

efficacy_inputs <- c(
  "method", "ve", "ve0", "min_estimate", "risk", "rate", "follow_up", "accrual",
  "loss_rate", "dispersion", "first_cases", "ratio", "dropout", "unevaluable"
)
efficacy_settings <- c(efficacy_inputs, "ends", "sizing", "alpha", "sides")

#' Every column that C gives for some scenarios, with their `status`
#' @param scenarios Data frame or list. Other columns are passed over.
#' @param ... Flags for C: `with_truth` and `keep_going`.
#' @noRd
run_efficacy <- function(scenarios, ...) {
  keys <- c(efficacy_settings, "events", "n_vaccine", "power_target")
  inputs <- unclass(scenarios)[intersect(keys, names(scenarios))]
  .Call(C_power_efficacy, c(inputs, ...))
}

#' Complete each scenario's design
#' @param scenarios Data frame or list of checked inputs, lacking the unknown.
#' @param shown Data frame or list. The scenarios as an error should show them.
#' @return List of the columns that apply to some scenario.
#' @noRd
solve_efficacy <- function(scenarios, shown = scenarios) {
  design <- run_efficacy(scenarios)
  stop_on_efficacy_status(design$status, shown)
  if (!any(design$simulated)) design$simulated <- NULL
  kept <- c(
    "power_as_run", "alpha_as_run", "power_exact",
    if ("exact" %in% scenarios$method) "critical"
  )
  applicable_columns(design, setdiff(names(design), kept))
}

stop_on_efficacy_status <- function(status, scenarios) {
  # Settings that were not chosen would only lengthen the message.
  defaults <- list(
    ends = "events", first_cases = FALSE, control = "placebo",
    sizing = "formula"
  )
  for (name in names(defaults)) {
    if (all(scenarios[[name]] == defaults[[name]])) scenarios[[name]] <- NULL
  }
  scenarios[c("ends_given", "first_cases_given")] <- NULL
  stop_on_status(
    status, scenarios,
    unreachable = c(
      "No efficacy up to 100% reaches {.arg power} with a trial of this size.",
      i = "Increase {.arg events} or {.arg n_vaccine}, or lower {.arg power}."
    ),
    exact_search = c(
      "The exact search stops at its limit of {format_count(limit)} cases, short
       of {.arg power}.",
      i = "{.arg ve} is too close to its bound. For so many cases an approximate
           method is accurate: use {.code method = \"binomial_z\"}."
    ),
    effect_search = c(
      "The exact search for {.arg ve} is limited to {format_count(limit)}
       expected cases.",
      i = "For so many, {.code method = \"binomial_z\"} is accurate."
    ),
    exact_search_too_large = c(
      "The Chan-Zhang search stops at its limit of {format_count(limit)} in an
       arm, short of {.arg power}.",
      i = "For so many, {.code method = \"farrington_manning\"} is close to it."
    ),
    too_many_to_sum = c(
      "The sums for the true power stop at {format_count(limit)} cases, short of
       this trial.",
      i = "For so many, an approximate {.arg method} with
           {.code sizing = \"formula\"} is accurate."
    ),
    no_variance = "The Wald test has no variance at risks of 0 and 1.",
    not_converged = c(
      "No trial of about this size reaches {.arg power} in simulation.",
      i = "Lower {.arg power}, or give {.arg n_vaccine} to see the power."
    )
  )
}
