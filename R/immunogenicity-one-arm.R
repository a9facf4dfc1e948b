#' Size a single-arm trial on one response rate
#'
#' Solves for the size, the power, the true rate or the bound of a trial that
#' succeeds if the exact lower confidence limit for a response rate is above
#' `p0`: leave out one of `p`, `p0`, `power` and `n_vaccine`. Influenza vaccines
#' are licensed this way, with limits such as 40% for seroconversion and 70% for
#' seroprotection. Vector arguments are crossed, one row for each combination.
#'
#' The interval is Clopper and Pearson's, and the power is exact: see
#' `vignette("methods")`. It is saw-toothed in the size. `n_vaccine` is the
#' first size that reaches the target, and `n_stable` is the size from which
#' every larger one does. The number evaluable is seldom just as planned, so
#' `n_stable` is the safer size.
#'
#' @section Cautions:
#' The only caution is for a `p` that does not clear `p0`, where the power is a
#' type I error.
#'
#' @inheritParams shared_arguments
#' @param p Numeric, from 0 to 1. True response rate. If left out, the one
#'   nearest `p0` that has the power is found.
#' @param p0 Numeric, from 1e-6 and below 1. The rate that the limit must clear.
#'   If left out, the one nearest `p` that has the power is found.
#' @param direction Character. `"higher"`, or `"lower"` if the upper limit must
#'   be below `p0`, as for a rate of fever.
#' @param n_vaccine Whole number, up to 1e9. Evaluable participants.
#' @return A data frame of class `vaxpower_one_arm`, with the inputs and:
#'
#' * `n_vaccine`, `enrol_vaccine`: participants. `n_total` and `enrol_total` are
#'   the same.
#' * `n_stable`: when the size is solved for, the size from which power holds.
#' * `critical`: the fewest responders that succeed (the most, for a lower
#'   rate), or `NA` if no count does.
#' * `power`, `alpha_attained`: the exact power and one-sided type I error. They
#'   are repeated as `power_as_run` and `alpha_as_run`, and as
#'   `power_unconditional` and `alpha_unconditional`.
#' * `solved_for`: `"size"`, `"power"`, `"p"` or `"p0"`.
#' @seealso [precision_one_arm()], [power_seroresponse()],
#'   [plot.vaxpower_one_arm()], `vignette("immunobridging")`.
#' @examples
#' power_one_arm(p = 0.55, p0 = 0.4, power = 0.9, dropout = 0.1)
#'
#' # The true seroprotection rate that 100 or 200 participants need
#' power_one_arm(p0 = 0.7, power = 0.9, n_vaccine = c(100, 200))
#'
#' # Severe fever in under 10%, if it is truly 3%
#' power_one_arm(0.03, 0.1, power = 0.9, direction = "lower")
#' @concept immunogenicity
#' @export
power_one_arm <- function(p = NULL, p0 = NULL, power = NULL, n_vaccine = NULL,
                          ..., alpha = 0.025, sides = 1, dropout = 0,
                          unevaluable = 0, direction = "higher") {
  check_dots(...)
  call <- record_call("power_one_arm")
  scenarios <- unclass(cross_scenarios(
    p = check_response_rate(p, optional = TRUE),
    p0 = check_number(
      p0,
      from = 1e-6, below = 1, share = TRUE, optional = TRUE
    ),
    power_target = check_probability(power, optional = TRUE),
    n_vaccine = check_count(n_vaccine, to = 1e9, optional = TRUE),
    alpha = check_probability(alpha),
    sides = check_sides(sides),
    dropout = check_share(dropout),
    unevaluable = check_share(unevaluable),
    direction = check_direction(direction)
  ))
  solved_for <- check_immune_unknown(
    NULL, list(p = p, p0 = p0, power = power, n_vaccine = n_vaccine)
  )
  check_level(scenarios)
  check_clears_bound(scenarios, "p", "p0", solved_for == "size")
  design <- .Call(C_power_one_arm, scenarios)
  stop_on_status(
    design$status, scenarios,
    unreachable = unreachable_rate_message,
    too_large = c(
      "The search stops at its limit of {format_count(limit)} participants.",
      i = "{.arg p} is too close to {.arg p0}."
    )
  )
  new_table(
    scenarios, applicable_columns(design, "n_stable"),
    list(solved_for = solved_for),
    class = "vaxpower_one_arm", call = call
  )
}
