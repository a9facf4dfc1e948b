# As ARM_LIMIT in src/endpoints/arms.h.
arm_limit <- 8

#' Size a trial of several vaccines against one control
#'
#' Several vaccines, or doses, share a control arm. Each is tested on its own
#' and the control's cases, by the exact conditional test of [power_efficacy()].
#' Leave out `power` or the size (`events` or `n_vaccine`). `ve` has a value for
#' each vaccine; other vector arguments are crossed.
#'
#' @section Procedures:
#' With \eqn{K} vaccines and a one-sided level \eqn{\alpha}:
#'
#' * `"dunnett"` tests each at one nominal level: the largest, up to
#'   \eqn{\alpha}, that holds the exact family error to \eqn{\alpha}. It gains
#'   from the shared control and from the counts being whole. The level belongs
#'   to the design's size, so find it again if the cases analysed differ.
#' * `"bonferroni"` tests each at \eqn{\alpha / K}.
#' * `"holm"` tests the smallest p-value at \eqn{\alpha / K}, the next at
#'   \eqn{\alpha / (K - 1)}, and so on until one fails.
#' * `"none"` tests each at \eqn{\alpha}. That is enough if all must succeed.
#'
#' The family error is the chance of rejecting any true null hypothesis, and
#' `alpha_attained` is its worst case. Power is saw-toothed: the size is the
#' first that reaches `power`, and `events_stable` (or `n_stable`) is the size
#' after the last dip. `vignette("methods")` says how each is found.
#'
#' The limits are 8 vaccines, 10,000 cases and a level of 1e-6. The vaccine arms
#' are of one size and have one null bound. Holm's procedure takes three times
#' as long with each further vaccine.
#'
#' @section Cautions:
#' The test takes cases as Poisson. `power_as_run` and `alpha_as_run` are for
#' participants who can be a case only once, and [cautions()] says if they
#' depart from the stated figures. There is a caution too if the family error is
#' over 0.005 above the level. Without an adjustment, that is so unless all
#' vaccines are `required`.
#'
#' @inheritParams shared_arguments
#' @param ve Numeric. The true efficacy of each vaccine, as a proportion. Any
#'   names label the arms. A vaccine may be at or below `ve0`.
#' @param power Numeric. The chance that `required` or more vaccines succeed.
#' @param events Whole number. Cases in all arms together.
#' @param procedure Character: `"dunnett"`, `"bonferroni"`, `"holm"` or
#'   `"none"`.
#' @param required Whole number. How many vaccines must succeed.
#' @param n_vaccine Whole number. Evaluable participants in each vaccine arm.
#' @param ratio Numeric. Participants in each vaccine arm per control.
#' @param ends Character. `"events"`: the trial runs until it has its cases.
#'   `"follow_up"`: it ends after a fixed follow-up, with whatever cases have
#'   come, and `events` is the whole number expected.
#' @param sizing Character. `"formula"` takes the size and power from Poisson
#'   cases, and `"as_run"` from participants who can be a case only once.
#' @return A list of class `vaxpower_arms`, with two data frames.
#'   * `overall` has a row for each scenario: the inputs, `events`, `power`,
#'     `events_control`, `alpha_nominal` (for Holm, the first step's),
#'     `alpha_attained`, and `alpha_global`, the error if every vaccine is at
#'     the bound; and `power_as_run` and `alpha_as_run`. With incidence it adds
#'     participants, those two again as `power_depleted` and `alpha_depleted`,
#'     and for a fixed follow-up `power_unconditional` and
#'     `alpha_unconditional`. `n_vaccine` is for each vaccine arm.
#'   * `arms` has a row for each `scenario` and `arm`: `ve`, the expected
#'     `events_vaccine`, and `power`, its chance of success under the procedure.
#' @examples
#' power_arms(c(low = 0.6, high = 0.75), 0.3, power = 0.9, risk = 0.01)
#'
#' power_arms(
#'   c(0.6, 0.6), 0.3,
#'   events = 200, procedure = c("bonferroni", "holm", "dunnett"), required = 2
#' )
#' @concept endpoints
#' @export
power_arms <- function(ve, ve0 = 0, power = NULL, events = NULL, risk = NULL,
                       procedure = "dunnett", required = 1, ...,
                       n_vaccine = NULL, rate = NULL, follow_up = NULL,
                       ends = "events", alpha = 0.025, sides = 1, ratio = 1,
                       dropout = 0, unevaluable = 0, sizing = "formula") {
  check_dots(...)
  call <- record_call("power_arms")
  ve <- check_efficacy(ve)
  labels <- check_arm_labels(ve)
  check_unused(
    !is.null(rate) && is.null(follow_up), "rate", "without {.arg follow_up}"
  )
  inputs <- c(
    list(
      ve0 = check_efficacy_bound(ve0),
      procedure = check_choice(procedure, names(arm_procedures), FALSE),
      required = check_count(required, to = length(ve)),
      ends = check_choice(ends, c("events", "follow_up"), single = FALSE)
    ),
    check_case_design(power, events, n_vaccine, alpha, sides, ratio),
    check_incidence(risk, rate, follow_up, dropout, unevaluable, n_vaccine),
    list(sizing = check_sizing(sizing))
  )
  check_shared_by_arms(inputs, labels)
  solved_for <- check_size_or_omitted(events, n_vaccine, power = power)
  scenarios <- unclass(cross_scenarios(!!!inputs))
  check_arms_scenarios(scenarios, ve, solved_for == "size")

  design <- .Call(C_power_arms, c(scenarios, list(ve = ve)))
  stop_on_status(design$status, scenarios, too_many_cases = c(
    "The trial is beyond the limit of {format_count(limit)} cases.",
    i = if (solved_for == "size") {
      "An efficacy that is required may be too close to {.arg ve0}."
    }
  ))
  rows <- length(design$power)
  arms <- list2DF(list(
    scenario = rep(seq_len(rows), each = length(ve)), arm = rep(labels, rows),
    ve = rep(unname(ve), rows), events_vaccine = unlist(design$arm_events),
    power = unlist(design$arm_power)
  ))
  design[c("status", "arm_events", "arm_power")] <- NULL
  design <- design[filled_columns(design, names(design))]
  scenarios[names(design)] <- design
  scenarios$power_as_run <- design[["power_depleted"]] %||% design$power
  scenarios$alpha_as_run <- design[["alpha_depleted"]] %||%
    design$alpha_attained
  scenarios$solved_for <- rep(solved_for, rows)
  if (!is.null(n_vaccine)) scenarios$size_given <- rep("n_vaccine", rows)
  new_object(
    list(overall = list2DF(c(scenarios), rows), arms = arms),
    "vaxpower_arms", call
  )
}

# The arms' labels: the names of `ve`, or else their numbers.
check_arm_labels <- function(ve) {
  if (length(ve) > arm_limit) {
    abort_vaxpower(c(
      "{.arg ve} has {length(ve)} values, and the limit is {arm_limit}
       vaccines.",
      i = "Give one efficacy for each vaccine arm."
    ), "ve")
  }
  labels <- rlang::names2(ve)
  unnamed <- !nzchar(labels)
  labels[unnamed] <- paste("Vaccine", seq_along(ve))[unnamed]
  if (!all(validEnc(labels)) || anyDuplicated(labels) > 0) {
    abort_vaxpower(
      "The names of {.arg ve} label the arms, so must be distinct, valid text.",
      "ve"
    )
  }
  labels
}

# A value named for an arm must not become a scenario in silence.
check_shared_by_arms <- function(inputs, labels) {
  for (arg in names(inputs)) {
    if (any(names(inputs[[arg]]) %in% labels)) {
      abort_vaxpower(c(
        "{.arg {argument_names(arg)}} cannot differ by arm.",
        i = "Give one value for all the vaccines, or unnamed values to compare
             as scenarios."
      ), argument_names(arg))
    }
  }
}

check_arms_scenarios <- function(scenarios, ve, seeks_size) {
  check_level(scenarios)
  check_scenarios(
    scenarios$alpha / scenarios$sides >= 1e-6, scenarios,
    "{.arg alpha} / {.arg sides} must be at least 1e-6 with several arms.",
    "alpha"
  )
  check_arm_risks(c(scenarios, list(ve = min(ve))))
  has_incidence <- !is.null(scenarios[["risk"]] %||% scenarios[["rate"]])
  check_scenarios(
    has_incidence | scenarios$ends == "events", scenarios,
    "{.arg ends} = {.val follow_up} needs {.arg risk}, or {.arg rate} and
     {.arg follow_up}.", "ends"
  )
  if (seeks_size) {
    weakest <- sort(ve, decreasing = TRUE)[scenarios$required]
    check_scenarios(weakest > scenarios$ve0, scenarios, c(
      "No size reaches {.arg power}: too few of {.arg ve} are above
       {.arg ve0}.",
      x = "{.arg required} is {format_count(row$required)}, and
           {sum(ve > row$ve0)} of them {?is/are} above {format_code(row$ve0)}."
    ), "ve")
  }
}

#' The trial's power and each arm's, at sizes around each scenario's own
#' @param x Result of `power_arms()`.
#' @param size String. The column to vary: "events" or "n_vaccine".
#' @return A list of `sizes`, a column of `powers` for each, and their `rows`.
#' @noRd
arms_power_curves <- function(x, size) {
  rows <- rep(seq_len(nrow(x$overall)), each = 21)
  grid <- as.list(x$overall[rows, intersect(arms_inputs, names(x$overall))])
  steps <- seq(0.5, 1.5, length.out = 21)
  grid[[size]] <- pmax(round(x$overall[[size]][rows] * steps), 1)
  design <- .Call(C_power_arms, c(grid, list(
    ve = x$arms$ve[x$arms$scenario == 1], power_only = TRUE, keep_going = TRUE
  )))
  found <- which(design$status == "ok")
  powers <- mapply(c, design$power[found], design$arm_power[found])
  list(sizes = grid[[size]][found], powers = powers, rows = rows[found])
}
