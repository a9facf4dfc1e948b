#' Size a trial for safety
#'
#' Answers two questions about a rare adverse event. Vector arguments are
#' crossed.
#'
#' @section Seeing at least one event:
#' With neither relative risk, `risk` is the risk in a vaccinee and `power` is
#' the chance of at least one event, \eqn{1 - (1 - risk)^n}. Leave out one of
#' `risk`, `n_vaccine` and `power`.
#'
#' @section Detecting or ruling out a relative risk:
#' `risk` is now the risk in a control. If `relative_risk` is above
#' `relative_risk0`, the trial is to detect harm: it rejects the null with many
#' events in the vaccine arm. If it is below, the trial is to rule out
#' `relative_risk0`, as rotavirus trials did for intussusception. Whichever of
#' the two is not given is 1. Leave out `power` or the size (`n_vaccine` or
#' `events`).
#'
#' Given `risk`, `n_vaccine` and `power`, the function solves for
#' `relative_risk`: the lowest that can be detected or, if `relative_risk0` is
#' above 1, the highest with which that bound can be ruled out.
#'
#' The test is the exact conditional one of [power_efficacy()], which assumes
#' Poisson events and is conservative for common ones. `power` is for a trial
#' that runs until it has `events`; given `n_vaccine`, those are the whole
#' events expected. A trial that stops at a number of participants has a random
#' number of events, and `power_unconditional` averages over it. The search goes
#' to 5 million events, and a given size to 1e8.
#'
#' @inheritParams shared_arguments
#' @param risk Numeric. Probability of the event during the study.
#' @param relative_risk,relative_risk0 Numeric, from 0.001 to 1000. The true
#'   relative risk, and its value under the null hypothesis.
#' @param events Whole number. Events in both arms together.
#' @param sides Whole number, 1 or 2. Power counts only rejections on the side
#'   of `relative_risk`.
#' @return A data frame with the inputs, `power` and participants. For one arm
#'   its class is `vaxpower_rare_event`. For two it is `vaxpower_safety`, and it
#'   adds `aim` (`"detect"` or `"rule out"`), `events`, `events_stable`,
#'   `events_vaccine`, `events_control`, `alpha_attained`, `power_unconditional`
#'   and `critical`: the fewest vaccine-arm events that show harm, or the most
#'   that rule out the bound.
#' @references Hanley JA, Lippman-Hand A (1983). If nothing goes wrong, is
#'   everything all right? JAMA 249, 1743-1745.
#' @examples
#' # Vaccinees for a 95% chance of seeing a 1 in 1,000 event
#' power_safety(risk = 0.001, power = 0.95)
#'
#' # Rule out a tenfold risk, if there is truly none
#' power_safety(risk = 1e-4, relative_risk0 = 10, power = 0.9)
#'
#' # The relative risk that 30,000 per arm can detect
#' power_safety(risk = 3e-4, n_vaccine = 30000, power = 0.8)
#' @export
power_safety <- function(risk = NULL, relative_risk = NULL,
                         relative_risk0 = NULL, n_vaccine = NULL, power = NULL,
                         ..., events = NULL, alpha = 0.025, sides = 1,
                         ratio = 1, dropout = 0, unevaluable = 0) {
  check_dots(...)
  call <- record_call("power_safety")
  inputs <- c(
    list(
      risk = check_probability(risk, optional = TRUE),
      relative_risk = check_ratio(relative_risk, optional = TRUE),
      relative_risk0 = check_ratio(relative_risk0, optional = TRUE)
    ),
    check_case_design(power, events, n_vaccine, alpha, sides, ratio),
    list(dropout = check_share(dropout), unevaluable = check_share(unevaluable))
  )
  all_given <- !is.null(risk) && !is.null(n_vaccine) && !is.null(power)
  if (all_given || !is.null(relative_risk %||% relative_risk0)) {
    return(relative_risk_design(inputs, call))
  }
  for (arg in c("events", "alpha", "sides", "ratio")) {
    check_unused(
      !is.null(call[[arg]]), arg,
      "without {.arg relative_risk} or {.arg relative_risk0}"
    )
    inputs[[arg]] <- NULL
  }
  rare_event_design(inputs, call)
}

#' One arm, and the chance of at least one event
#' @param inputs Named list of checked arguments.
#' @param call Call from `record_call()`.
#' @noRd
rare_event_design <- function(inputs, call) {
  solved_for <- check_one_omitted(
    risk = inputs$risk, n_vaccine = inputs$n_vaccine,
    power = inputs$power_target
  )
  scenarios <- cross_scenarios(!!!inputs)
  design <- .Call(C_rare_event, scenarios)
  stop_on_status(design$status, scenarios)
  sizes <- arm_sizes(design$n_vaccine, scenarios)
  new_table(
    scenarios, design, sizes[c("n_vaccine", "enrol_vaccine")],
    list(solved_for = solved_for),
    class = "vaxpower_rare_event", call = call
  )
}

#' Two arms, and the exact test of their relative risk
#' @inheritParams rare_event_design
#' @noRd
relative_risk_design <- function(inputs, call) {
  if (is.null(inputs$risk)) abort_absent("risk")
  if (is.null(inputs$n_vaccine) || is.null(inputs$power_target)) {
    inputs$relative_risk <- inputs[["relative_risk"]] %||% 1
  }
  inputs$relative_risk0 <- inputs$relative_risk0 %||% 1
  solved_for <- check_size_or_omitted(
    inputs$events, inputs$n_vaccine,
    relative_risk = inputs[["relative_risk"]], power = inputs$power_target
  )
  scenarios <- cross_scenarios(!!!inputs)
  check_level(scenarios)
  truth <- scenarios[["relative_risk"]]
  check_scenarios(truth != scenarios$relative_risk0, scenarios, c(
    "{.arg relative_risk} must differ from {.arg relative_risk0}.",
    x = "Both are {row$relative_risk0}."
  ), "relative_risk")
  check_scenarios(truth * scenarios$risk < 1, scenarios, c(
    "The {.arg risk} in the vaccine arm must be below 1.",
    x = "It is {row$risk} times a {.arg relative_risk} of {row$relative_risk}."
  ), "risk")
  harm <- if (is.null(truth)) {
    scenarios$relative_risk0 <= 1
  } else {
    truth > scenarios$relative_risk0
  }
  scenarios$aim <- ifelse(harm, "detect", "rule out")
  design <- solve_safety(scenarios)
  if (solved_for != "size") design$events_stable <- NULL
  new_table(
    scenarios, design, arm_sizes(design$n_vaccine, scenarios),
    list(solved_for = solved_for),
    class = "vaxpower_safety", call = call
  )
}

solve_safety <- function(scenarios) {
  harm <- as.double(scenarios$aim == "detect")
  design <- .Call(C_power_safety, c(scenarios, list(harm = harm)))
  stop_on_status(
    design$status, scenarios,
    unreachable = c(
      "No {.arg relative_risk} reaches {.arg power} with a trial of this size.",
      i = "Increase {.arg n_vaccine}, or lower {.arg power}."
    ),
    too_large = c(
      "The trial is beyond the limits: 5,000,000 events in a search, 1e8 events
       given, or 1e14 participants.",
      i = "{.arg relative_risk} may be too close to {.arg relative_risk0}."
    )
  )
  design
}

#' Power at sizes around those of each row
#' @param x Result of `power_safety()`.
#' @param labels Factor. Rows with the same level share a curve.
#' @noRd
safety_power_curves <- function(x, labels) {
  columns <- intersect(c(safety_inputs, "aim", "alpha", "sides"), names(x))
  grid <- size_grid(as.data.frame(x)[columns], x$n_vaccine, labels)
  grid$n_vaccine <- grid$size
  grid$power <- if (is.null(x[["aim"]])) {
    .Call(C_rare_event, grid)$power
  } else {
    solve_safety(cbind(grid, conditional_only = 1))$power
  }
  grid
}
