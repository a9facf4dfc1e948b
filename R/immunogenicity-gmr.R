#' Size a trial on a ratio of geometric means
#'
#' Solves for the size, the power or the null bound of a trial that compares
#' geometric mean titres or concentrations: leave out one of `gmr0`, `power` and
#' `n_vaccine`. The trial succeeds if the lower confidence limit for the ratio,
#' vaccine over control, is above `gmr0`. Vector arguments are crossed, one row
#' for each combination.
#'
#' @section Method:
#' Log values are taken to be normal, with one standard deviation \eqn{\sigma}
#' in both arms and no censoring at the assay's limits. The analysis is the
#' pooled t interval. Power is exact: the chance that a noncentral t on
#' \eqn{n_v + n_c - 2} degrees of freedom, with noncentrality
#' \deqn{\log(gmr / gmr_0) / (\sigma \sqrt{1 / n_v + 1 / n_c}),}
#' exceeds the central t quantile at 1 - `alpha / sides`. Julious (2004).
#'
#' `n_vaccine` is the smallest size, from 2 to 1e14, whose whole arms reach the
#' power. `n_unrounded` is the real solution at exactly `ratio`, with at least
#' one degree of freedom. Rounding the control arm up can leave `n_vaccine`
#' below it.
#'
#' @inheritParams shared_arguments
#' @param sd_log Numeric, from 1e-6 to 100. Standard deviation of one
#'   participant's log value, in base `log_base`. For a geometric standard
#'   deviation `g`, give `log(g)`.
#' @param gmr Numeric. True ratio of geometric means, vaccine over control.
#'   `NULL` solves for the lowest that has the power.
#' @param gmr0 Numeric. The ratio under the null hypothesis: below 1, such as
#'   2/3 or 0.5, for non-inferiority, and 1 or more for superiority.
#' @param log_base Numeric. Base of the logarithm in `sd_log`, such as 10 or 2.
#' @return A data frame of class `vaxpower_gmr`, with the inputs and:
#'
#' * `n_vaccine`, `n_control`, `n_total`, `n_unrounded` (for the vaccine arm),
#'   `enrol_vaccine`, `enrol_control`, `enrol_total`: participants.
#' * `power`: the power attained; `power_target` is the power asked for.
#' * `solved_for`: `"size"`, `"power"`, `"gmr0"` or `"gmr"`.
#' @references
#' Julious SA (2004). Statistics in Medicine 23, 1921-1986.
#' @seealso [power_seroresponse()], [power_lots()], [plot.vaxpower_gmr()],
#'   `vignette("immunobridging")`.
#' @examples
#' power_gmr(sd_log = 0.45, gmr0 = 2 / 3, power = 0.9, log_base = 10)
#' power_gmr(1.1, gmr = c(0.8, 0.9, 1), gmr0 = 0.5, n_vaccine = 100)
#' @export
power_gmr <- function(sd_log, gmr = 1, gmr0 = NULL, power = NULL,
                      n_vaccine = NULL, log_base = exp(1), ..., alpha = 0.025,
                      sides = 1, ratio = 1, dropout = 0, unevaluable = 0) {
  check_dots(...)
  call <- record_call("power_gmr")
  inputs <- c(
    list(
      sd_log = check_log_sd(sd_log),
      gmr = check_mean_ratio(gmr),
      gmr0 = check_mean_ratio(gmr0),
      power_target = check_probability(power, optional = TRUE),
      n_vaccine = check_count(n_vaccine, from = 2, optional = TRUE),
      log_base = check_log_base(log_base),
      ratio = check_ratio(ratio)
    ),
    check_immune_design(alpha, sides, dropout, unevaluable)
  )
  solved_for <- check_immune_unknown(
    list(gmr = gmr),
    gmr0 = gmr0, power = power, n_vaccine = n_vaccine
  )
  scenarios <- do.call(cross_scenarios, inputs)
  check_level(scenarios)
  if (solved_for == "size") {
    check_scenarios(scenarios$gmr > scenarios$gmr0, scenarios, c(
      "{.arg gmr} must be above its null bound {.arg gmr0}, or no size has the
       power.",
      x = "{.arg gmr} is {row$gmr} and {.arg gmr0} is {row$gmr0}.",
      i = "For non-inferiority by a 1.5-fold margin, {.arg gmr0} is 2 / 3."
    ), "gmr")
  }
  design <- .Call(C_power_gmr, scenarios)
  stop_on_status(
    design$status, scenarios,
    unreachable = unreachable_ratio_message, too_large = immune_size_message
  )
  new_immune_table(scenarios, design, solved_for, "vaxpower_gmr", call)
}
