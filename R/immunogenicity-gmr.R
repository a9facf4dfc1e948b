#' Size a trial on a ratio of geometric means
#'
#' Solves for the size, the power or the null bound of a trial that compares
#' geometric mean titres or concentrations: leave out one of `gmr0`, `power` and
#' `n_vaccine`. The trial succeeds if the lower confidence limit for the ratio,
#' vaccine over control, is above `gmr0`, and the estimate is at least any
#' `min_estimate`; or, with `direction = "lower"`, if the upper limit is below
#' `gmr0`. Vector arguments are crossed, one row for each combination.
#'
#' Log values are taken to be normal, with no censoring at the assay's limits.
#' The analysis is the pooled t interval, the paired one, or Welch's. The power
#' of each is exact: see `vignette("methods")`.
#'
#' @section Cautions:
#' There is a caution if `gmr` does not clear `gmr0`, so that the power is a
#' type I error, and if an arm is too small for Welch's test to hold its level.
#'
#' @inheritParams shared_arguments
#' @param sd_log Numeric, from 1e-6 to 100. Standard deviation of one
#'   participant's log value, in base `log_base`. For a geometric standard
#'   deviation `g`, give `log(g)`. If `paired`, it is of the differences:
#'   \eqn{\sigma \sqrt{2 (1 - \rho)}} for two results with standard deviation
#'   \eqn{\sigma} and correlation \eqn{\rho}.
#' @param gmr Numeric. True ratio of geometric means, vaccine over control.
#'   `NULL` solves for the one nearest `gmr0` that has the power.
#' @param gmr0 Numeric. The ratio under the null hypothesis: below 1, such as
#'   2/3 or 0.5, for non-inferiority, and 1 or more for superiority. For
#'   `direction = "lower"` it is the other way round.
#' @param log_base Numeric. Base of the logarithm in `sd_log`, such as 10 or 2.
#' @param min_estimate Numeric, below `gmr`. The least estimated ratio that
#'   counts as success, such as the 0.8 of many booster protocols.
#' @param paired Logical. Does each participant give both results, such as a
#'   titre after a booster and one after the primary series?
#' @param direction Character. `"higher"`, or `"lower"` to show that the value
#'   is lower, or no more than so much higher, as for shedding.
#' @param sd_log_control Numeric. The control arm's own standard deviation, for
#'   Welch's test. `sd_log` is then the vaccine arm's.
#' @return A data frame of class `vaxpower_gmr`, with the inputs and:
#'
#' * `n_vaccine`, `n_control`, `n_total`, `n_unrounded` (for the vaccine arm),
#'   `enrol_vaccine`, `enrol_control`, `enrol_total`: participants. A paired
#'   design counts them once, in `n_vaccine`, and `n_control` is 0.
#' * `power`: the power attained; `power_target` is the power asked for.
#' * `power_as_run`, `alpha_as_run`: the same power, and the true one-sided type
#'   I error.
#' * `power_interval`: with `min_estimate`, the power of the interval alone.
#' * `solved_for`: `"size"`, `"power"`, `"gmr0"` or `"gmr"`.
#' @seealso [power_seroresponse()], [power_lots()], [plot.vaxpower_gmr()],
#'   `vignette("immunobridging")`.
#' @examples
#' power_gmr(sd_log = 0.45, gmr0 = 2 / 3, power = 0.9, log_base = 10)
#' power_gmr(1.1, gmr = c(0.8, 0.9, 1), gmr0 = 0.5, n_vaccine = 100)
#'
#' # A booster, compared within participants, whose estimate must reach 0.8
#' power_gmr(0.9, 0.9, 2 / 3, 0.9, min_estimate = 0.8, paired = TRUE)
#'
#' # Less shedding, which varies more among vaccinees
#' power_gmr(0.8, 0.6, 1, 0.9, direction = "lower", sd_log_control = 0.55)
#' @concept immunogenicity
#' @export
power_gmr <- function(sd_log, gmr = 1, gmr0 = NULL, power = NULL,
                      n_vaccine = NULL, log_base = exp(1), ..., alpha = 0.025,
                      sides = 1, ratio = 1, dropout = 0, unevaluable = 0,
                      min_estimate = NULL, paired = FALSE, direction = "higher",
                      sd_log_control = NULL) {
  check_dots(...)
  call <- record_call("power_gmr")
  scenarios <- cross_scenarios(
    sd_log = check_log_sd(sd_log),
    gmr = check_mean_ratio(gmr),
    gmr0 = check_mean_ratio(gmr0),
    power_target = check_probability(power, optional = TRUE),
    n_vaccine = check_count(n_vaccine, from = 2, optional = TRUE),
    log_base = check_log_base(log_base),
    ratio = check_ratio(ratio),
    alpha = check_probability(alpha),
    sides = check_sides(sides),
    dropout = check_share(dropout),
    unevaluable = check_share(unevaluable),
    min_estimate = check_mean_ratio(min_estimate),
    paired = check_flags(paired),
    direction = check_direction(direction),
    sd_log_control = if (!is.null(sd_log_control)) check_log_sd(sd_log_control)
  )
  solved_for <- check_immune_unknown(
    list(gmr = gmr), list(gmr0 = gmr0, power = power, n_vaccine = n_vaccine)
  )
  check_level(scenarios)
  check_gmr(unclass(scenarios), solved_for == "size")
  design <- .Call(C_power_gmr, scenarios)
  stop_on_status(
    design$status, scenarios,
    unreachable = c(
      unreachable_ratio_message,
      i = if (!is.null(min_estimate)) {
        "The power cannot pass the chance of meeting {.arg min_estimate}."
      }
    ),
    too_large = immune_size_message
  )
  new_table(
    scenarios, applicable_columns(design), list(solved_for = solved_for),
    class = "vaxpower_gmr", call = call
  )
}

#' Check the arguments against each other
#' @param rows List of columns: the scenarios.
#' @param sizing Flag. Is the size being solved for?
#' @noRd
check_gmr <- function(rows, sizing) {
  gmr <- rows[["gmr"]]
  check_clears_bound(rows, "gmr", "gmr0", sizing)
  paired <- rows[["paired"]] %||% FALSE
  check_scenarios(!paired | rows$ratio == 1, rows, c(
    "{.arg ratio} has no effect when {.arg paired} is TRUE.",
    i = "Each participant gives both results, so there is one group."
  ), "ratio")
  welch <- rows[["sd_log_control"]] > 0
  check_scenarios(!(paired & welch), rows, c(
    "{.arg sd_log_control} has no effect when {.arg paired} is TRUE.",
    i = "{.arg sd_log} is then the standard deviation of the differences."
  ), "sd_log_control")
  check_scenarios(!(welch & rows[["n_vaccine"]] <= rows$ratio), rows, c(
    "Welch's test needs at least 2 controls.",
    x = "{.arg n_vaccine} and {.arg ratio} give 1."
  ), "n_vaccine")
  least <- rows[["min_estimate"]]
  check_unused(
    any(is_lower(rows) & least > 0, na.rm = TRUE), "min_estimate",
    "when {.arg direction} is {.val lower}"
  )
  check_scenarios(least < gmr | (least == gmr & !sizing), rows, c(
    "{.arg min_estimate} must be below the true ratio {.arg gmr}, or the power
     cannot pass 50% at any size.",
    x = "{.arg min_estimate} is {format_code(row$min_estimate)} and {.arg gmr}
         is {format_code(row$gmr)}."
  ), "min_estimate")
}
