#' Size a trial on a ratio of geometric means
#'
#' Solves for the size, the power or the null bound of a trial that compares
#' geometric mean titres or concentrations: leave out one of `gmr0`, `power` and
#' `n_vaccine`. The trial succeeds if the lower confidence limit for the ratio,
#' vaccine over control, is above `gmr0`, and the estimate is at least any
#' `min_estimate`. Vector arguments are crossed, one row for each combination.
#'
#' @section Method:
#' Log values are taken to be normal, with one standard deviation \eqn{\sigma}
#' in both arms and no censoring at the assay's limits. The analysis is the
#' pooled t interval. Power is exact: the chance that a noncentral t on
#' \eqn{n_v + n_c - 2} degrees of freedom, with noncentrality
#' \deqn{\log(gmr / gmr_0) / (\sigma \sqrt{1 / n_v + 1 / n_c}),}
#' exceeds the central t quantile at 1 - `alpha / sides`. Julious (2004).
#'
#' With `paired = TRUE` there is one group, in which each participant gives both
#' results, such as a titre after a booster and one after the primary series.
#' The analysis is the t interval for the mean difference in logs, with standard
#' error \eqn{\sigma / \sqrt{n_v}} and \eqn{n_v - 1} degrees of freedom.
#'
#' With `min_estimate`, the estimated log ratio must pass the higher of
#' \eqn{\log(gmr_0) + t s} and log(`min_estimate`), where \eqn{s} is its
#' estimated standard error. That normal probability is averaged over the
#' distribution of \eqn{s}, to within 1e-8.
#'
#' `n_vaccine` is the smallest size, from 2 to 1e14, whose whole arms reach the
#' power. `n_unrounded` is the real solution at exactly `ratio`, with at least
#' one degree of freedom. Rounding the control arm up can leave `n_vaccine`
#' below it.
#'
#' @section Cautions:
#' The power and level are exact, so the only caution is for a `gmr` at or below
#' `gmr0`, where the power is a type I error.
#'
#' @inheritParams shared_arguments
#' @param sd_log Numeric, from 1e-6 to 100. Standard deviation of one
#'   participant's log value, in base `log_base`. For a geometric standard
#'   deviation `g`, give `log(g)`. If `paired`, it is of the differences:
#'   \eqn{\sigma \sqrt{2 (1 - \rho)}} for two results with standard deviation
#'   \eqn{\sigma} and correlation \eqn{\rho}.
#' @param gmr Numeric. True ratio of geometric means, vaccine over control.
#'   `NULL` solves for the lowest that has the power.
#' @param gmr0 Numeric. The ratio under the null hypothesis: below 1, such as
#'   2/3 or 0.5, for non-inferiority, and 1 or more for superiority.
#' @param log_base Numeric. Base of the logarithm in `sd_log`, such as 10 or 2.
#' @param min_estimate Numeric, below `gmr`. The least estimated ratio that
#'   counts as success, such as the 0.8 of many booster protocols.
#' @param paired Logical. Does each participant give both results?
#' @return A data frame of class `vaxpower_gmr`, with the inputs and:
#'
#' * `n_vaccine`, `n_control`, `n_total`, `n_unrounded` (for the vaccine arm),
#'   `enrol_vaccine`, `enrol_control`, `enrol_total`: participants. A paired
#'   design counts them once, in `n_vaccine`, and `n_control` is 0.
#' * `power`: the power attained; `power_target` is the power asked for.
#' * `power_interval`: with `min_estimate`, the power of the interval alone.
#' * `solved_for`: `"size"`, `"power"`, `"gmr0"` or `"gmr"`.
#' @references
#' Julious SA (2004). Statistics in Medicine 23, 1921-1986.
#' \doi{10.1002/sim.1783}
#' @seealso [power_seroresponse()], [power_lots()], [plot.vaxpower_gmr()],
#'   `vignette("immunobridging")`.
#' @examples
#' power_gmr(sd_log = 0.45, gmr0 = 2 / 3, power = 0.9, log_base = 10)
#' power_gmr(1.1, gmr = c(0.8, 0.9, 1), gmr0 = 0.5, n_vaccine = 100)
#'
#' # A booster, compared within participants, whose estimate must reach 0.8
#' power_gmr(0.9, 0.9, 2 / 3, 0.9, min_estimate = 0.8, paired = TRUE)
#' @concept immunogenicity
#' @export
power_gmr <- function(sd_log, gmr = 1, gmr0 = NULL, power = NULL,
                      n_vaccine = NULL, log_base = exp(1), ..., alpha = 0.025,
                      sides = 1, ratio = 1, dropout = 0, unevaluable = 0,
                      min_estimate = NULL, paired = FALSE) {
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
    paired = check_flags(paired)
  )
  solved_for <- check_immune_unknown(
    list(gmr = gmr),
    gmr0 = gmr0, power = power, n_vaccine = n_vaccine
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
    scenarios, applicable_columns(design, "power_interval"),
    list(solved_for = solved_for),
    class = "vaxpower_gmr", call = call
  )
}

#' Check the arguments against each other
#' @param rows List of columns: the scenarios.
#' @param sizing Flag. Is the size being solved for?
#' @noRd
check_gmr <- function(rows, sizing) {
  gmr <- rows[["gmr"]]
  check_scenarios(!sizing | gmr > rows[["gmr0"]], rows, c(
    "{.arg gmr} must be above its null bound {.arg gmr0}, or no size has the
     power.",
    x = "{.arg gmr} is {format_code(row[['gmr']])} and {.arg gmr0} is
         {format_code(row$gmr0)}.",
    i = "A bound above 1 tests superiority, and needs a higher true ratio. One
         below 1 tests non-inferiority: a 1.5-fold margin is 2 / 3."
  ), "gmr")
  if (any(rows$paired)) {
    check_scenarios(!rows$paired | rows$ratio == 1, rows, c(
      "{.arg ratio} has no effect when {.arg paired} is TRUE.",
      i = "Each participant gives both results, so there is one group."
    ), "ratio")
  }
  least <- rows[["min_estimate"]]
  if (!is.null(least)) {
    check_scenarios(least < gmr | (least == gmr & !sizing), rows, c(
      "{.arg min_estimate} must be below the true ratio {.arg gmr}, or the power
       cannot pass 50% at any size.",
      x = "{.arg min_estimate} is {format_code(row$min_estimate)} and {.arg gmr}
           is {format_code(row$gmr)}."
    ), "min_estimate")
  }
}
