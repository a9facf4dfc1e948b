#' Size a trial for safety
#'
#' Answers three questions about an adverse event: the chance of seeing it, its
#' relative risk, and its excess risk. Give its incidence as `risk`, or as
#' `rate` and `follow_up`. Vector arguments are crossed.
#'
#' @section Seeing at least one event:
#' With no relative risk or margin, the incidence is that of a vaccinee, and
#' `power` is the chance of at least one event. Leave out one of the incidence,
#' `n_vaccine` and `power`.
#'
#' @section Detecting or ruling out a relative risk:
#' The incidence is now that of a control. If `relative_risk` is above
#' `relative_risk0`, the trial is to detect harm: it rejects the null with many
#' events in the vaccine arm. If it is below, the trial is to rule out
#' `relative_risk0`, as rotavirus trials did for intussusception. Whichever of
#' the two is not given is 1. Leave out `power` or the size (`n_vaccine` or
#' `events`). Given both, the function solves for `relative_risk`: the lowest
#' that can be detected or, if `relative_risk0` is above 1, the highest with
#' which that bound can be ruled out.
#'
#' @section Ruling out an excess risk:
#' With `margin`, the null hypothesis is that the vaccine arm's risk exceeds the
#' control arm's by `margin` or more. The true risk is still `relative_risk`
#' times the control's.
#'
#' @section Methods:
#' | `method` | Tests | Power |
#' | --- | --- | --- |
#' | `"exact"` | Any ratio, for which it is the default | Exact |
#' | `"fisher"` | A ratio of 1 | Exact |
#' | `"farrington_manning"` | Any ratio; the default for a margin | Formula |
#' | `"miettinen_nurminen"` | Any ratio or margin | Formula |
#' | `"wald"`, `"fleiss"` | A ratio of 1, or a margin | Formula |
#' | `"chan_zhang"` | Any ratio or margin | Exact |
#'
#' `"exact"` is the conditional test of [power_efficacy()]. It takes events as
#' Poisson, and is conservative for common ones. `power` is for a trial that
#' runs until it has `events`, and needs no incidence; given `n_vaccine`, those
#' are the whole events expected. With `ends = "follow_up"`, `power` is summed
#' over both arms' counts.
#'
#' The others are the tests of [power_seroresponse()], and compare two risks
#' after a fixed follow-up. `vignette("methods")` has all formulas and sources.
#'
#' A given size may have 1e8 events. The search for `events` goes to 5 million,
#' and a search by a summed power to 50 million. The Chan-Zhang method gives
#' power for up to 100,000 in an arm, and searches up to 10,000.
#'
#' @section Cautions:
#' Besides the usual departures (see [cautions()]), a true excess risk that is
#' not below `margin` is cautioned, and so is the exact method
#'
#' * if a fifth or more of all participants have the event, so that a test of
#'   two risks would need fewer;
#' * with `rate`, if its level or power would fail for an event that a
#'   participant can have only once; and
#' * given `n_vaccine`, if a fixed follow-up would have less power than waiting
#'   for the events.
#'
#' @inheritParams shared_arguments
#' @param risk Numeric. Probability of the event during the study.
#' @param relative_risk,relative_risk0 Numeric, from 0.001 to 1000. The true
#'   relative risk, and its value under the null hypothesis.
#' @param events Whole number. Events in both arms together.
#' @param sides Whole number, 1 or 2. Power counts only rejections on the side
#'   of `relative_risk`.
#' @param rate Numeric. Events per unit of person-time, in place of `risk`.
#' @param follow_up Numeric. Time per person, in the unit of `rate`. Without it,
#'   the exact method gives person-time and no participants.
#' @param margin Numeric, above 0. The excess risk to rule out, as a proportion,
#'   in place of `relative_risk0`.
#' @param method Character. See Methods.
#' @param ends Character, for the exact method. `"events"`: the trial runs until
#'   it has its events. `"follow_up"`: it ends after a fixed follow-up.
#' @param sizing Character. `"formula"` takes the unknown and `power` from the
#'   method's formula, and `"as_run"` from its test's true power. For a trial
#'   that runs to its events the formula is the Poisson one. Any other exact
#'   power is always as run.
#' @return A data frame with the inputs, `power` and participants. For one arm
#'   its class is `vaxpower_rare_event`. For two it is `vaxpower_safety`, and it
#'   adds, where they apply:
#'   * `aim`, which is `"detect"` or `"rule out"`;
#'   * `events`, `events_vaccine`, `events_control` and person-time;
#'   * `events_stable` or `n_stable`, the size after the last dip in power;
#'   * `critical`: the fewest vaccine-arm events that show harm, or the most
#'     that rule out the bound, with its `alpha_attained`;
#'   * `power_as_run` and `alpha_as_run`, the true figures of the trial;
#'   * `power_unconditional` and `alpha_unconditional`, after a fixed follow-up;
#'   * for the exact method, `power_depleted` and `alpha_depleted`, if a
#'     participant can have the event only once, and at a risk of 5% or more
#'     `power_fisher`, the power that Fisher's test would have.
#' @examples
#' # Vaccinees for a 95% chance of seeing a 1 in 1,000 event
#' power_safety(risk = 0.001, power = 0.95)
#'
#' # Rule out a tenfold risk, if there is truly none
#' power_safety(risk = 1e-4, relative_risk0 = 10, power = 0.9)
#'
#' # The relative risk that 30,000 per arm can detect in half a year
#' power_safety(
#'   rate = 6e-4, follow_up = 0.5, n_vaccine = 30000, power = 0.8,
#'   ends = "follow_up"
#' )
#'
#' # Fever: detect a risk half as high again, or rule out 10 points more
#' power_safety(0.2, 1.5, power = 0.8, method = "fisher")
#' power_safety(0.2, margin = 0.1, power = 0.9)
#' @concept efficacy
#' @export
power_safety <- function(risk = NULL, relative_risk = NULL,
                         relative_risk0 = NULL, n_vaccine = NULL, power = NULL,
                         ..., events = NULL, alpha = 0.025, sides = 1,
                         ratio = 1, dropout = 0, unevaluable = 0, rate = NULL,
                         follow_up = NULL, margin = NULL, method = NULL,
                         ends = "events", sizing = "formula") {
  check_dots(...)
  call <- record_call("power_safety")
  check_exclusive(risk = risk, rate = rate)
  check_unused(
    !is.null(follow_up) && !is.null(risk), "follow_up", "with {.arg risk}"
  )
  inputs <- c(
    list(
      risk = check_probability(risk, optional = TRUE),
      rate = check_positive(rate, optional = TRUE),
      follow_up = check_positive(follow_up, optional = TRUE),
      relative_risk = check_ratio(relative_risk, optional = TRUE),
      relative_risk0 = check_ratio(relative_risk0, optional = TRUE),
      margin = check_probability(margin, optional = TRUE)
    ),
    check_case_design(power, events, n_vaccine, alpha, sides, ratio),
    list(
      dropout = check_share(dropout), unevaluable = check_share(unevaluable),
      method = if (!is.null(method)) {
        check_choice(method, names(safety_tests()), single = FALSE)
      },
      ends = check_choice(ends, c("events", "follow_up"), single = FALSE),
      sizing = check_sizing(sizing)
    )
  )
  seeks_ratio <- !is.null(power) &&
    (!is.null(events) || !is.null(n_vaccine) && !is.null(risk %||% rate))
  if (seeks_ratio || !is.null(relative_risk %||% relative_risk0 %||% margin)) {
    return(two_arm_safety_design(inputs, call))
  }
  unused <- c("events", "alpha", "sides", "ratio", "method", "ends", "sizing")
  given <- intersect(unused, names(Filter(length, as.list(call))))
  check_unused(
    length(given) > 0, given[1],
    "without {.arg relative_risk}, {.arg relative_risk0} or {.arg margin}"
  )
  inputs[unused] <- NULL
  rare_event_design(inputs, call)
}

safety_tests <- function() {
  c(
    exact = "the exact conditional binomial test of the event split",
    proportion_tests[setdiff(names(proportion_tests), paired_tests)]
  )
}

# One arm, and the chance of at least one event, from checked `inputs`.
rare_event_design <- function(inputs, call) {
  timed <- !is.null(inputs$follow_up)
  check_unused(
    !timed && !is.null(inputs$rate), "rate", "without {.arg follow_up}"
  )
  solved_for <- check_one_omitted(
    !!!inputs[if (timed) "rate" else "risk"],
    n_vaccine = inputs$n_vaccine, power = inputs$power_target
  )
  scenarios <- cross_scenarios(!!!inputs)
  design <- .Call(C_rare_event, scenarios)
  stop_on_status(design$status, scenarios)
  design[[if (timed) "risk" else "rate"]] <- NULL
  truth <- list(power_as_run = design$power, alpha_as_run = NA_real_)
  new_table(
    scenarios, design, truth, list(solved_for = solved_for),
    class = "vaxpower_rare_event", call = call
  )
}

# Two arms, and a test of their ratio or difference.
two_arm_safety_design <- function(inputs, call) {
  by_ratio <- is.null(inputs$margin)
  check_exclusive(
    relative_risk0 = inputs$relative_risk0, margin = inputs$margin
  )
  size_given <- check_exclusive(
    events = inputs$events, n_vaccine = inputs$n_vaccine
  )
  if (is.null(size_given) || is.null(inputs$power_target)) {
    inputs$relative_risk <- inputs[["relative_risk"]] %||% 1
  }
  if (by_ratio) inputs$relative_risk0 <- inputs$relative_risk0 %||% 1
  inputs$method <- inputs$method %||%
    if (by_ratio) "exact" else "farrington_manning"
  if (!"exact" %in% inputs$method) inputs$ends <- "follow_up"
  solved_for <- check_size_or_omitted(
    inputs$events, inputs$n_vaccine,
    relative_risk = inputs[["relative_risk"]], power = inputs$power_target
  )
  incidence <- c("risk", "rate", "follow_up", "dropout", "unevaluable")
  checked <- do.call(check_incidence, inputs[c(incidence, "n_vaccine")])
  inputs[setdiff(incidence, names(checked))] <- NULL
  scenarios <- unclass(cross_scenarios(!!!inputs))
  scenarios$ends[scenarios$method != "exact"] <- "follow_up"
  summed <- scenarios$method %in% exact_tests & scenarios$ends == "follow_up"
  scenarios$sizing[summed] <- "as_run"
  check_level(scenarios)
  check_safety_methods(scenarios)
  check_fixed_follow_up(scenarios)
  check_safety_effect(scenarios, solved_for)
  bound <- column_or(scenarios, "relative_risk0", Inf)
  truth <- scenarios[["relative_risk"]]
  harm <- if (is.null(truth)) bound <= 1 else truth > bound
  scenarios$aim <- ifelse(harm, "detect", "rule out")
  new_table(
    scenarios, solve_safety(scenarios),
    list(solved_for = solved_for, size_given = size_given),
    class = "vaxpower_safety", call = call
  )
}

solve_safety <- function(scenarios) {
  design <- .Call(C_power_safety, scenarios)
  stop_on_proportion_status(
    design$status, scenarios,
    unreachable = c(
      "No {.arg relative_risk} reaches {.arg power} with a trial of this size.",
      i = "Increase {.arg n_vaccine} or {.arg events}, or lower {.arg power}."
    ),
    too_large = c(
      "The trial is beyond the limits: 5,000,000 events in a search, 1e8 events
       given, or 1e14 participants.",
      i = "{.arg relative_risk} may be too close to its null value."
    )
  )
  waits <- any(scenarios$ends == "events")
  kept <- c("power_as_run", "alpha_as_run", if (waits) "critical")
  applicable_columns(design, setdiff(names(design), kept))
}
