#' Size a lot consistency trial
#'
#' Solves for the size or the power of a trial that must show every pair of
#' vaccine lots to be equivalent: leave out one of `n_lot` and `power`. The
#' trial succeeds if the confidence interval for each pairwise ratio of
#' geometric means lies between `gmr0` and `1 / gmr0`. Vector arguments other
#' than `lot_gmr` are crossed, one row for each combination.
#'
#' The intervals come from an analysis of variance of the log values, and have
#' level 1 - 2 `alpha / sides`, so the default gives 95%. The power is exact,
#' and for one antigen; [power_endpoints()] takes several. See
#' `vignette("methods")`.
#'
#' @section Cautions:
#' The power is exact, so the only caution is for two lots whose true ratio is
#' at or beyond the limits, where the power is a type I error.
#'
#' @inheritParams power_gmr
#' @inheritParams shared_arguments
#' @param sd_log Numeric, from 1e-6 to 100. Standard deviation of one
#'   participant's log value, in base `log_base`.
#' @param gmr0 Numeric, below 1. The lower equivalence limit; the upper is
#'   `1 / gmr0`. `NULL` solves for the narrowest limits that have the power.
#' @param lots Whole number, from 2 to 20. By default the length of `lot_gmr`,
#'   if that is given.
#' @param n_lot Whole number, from 2 to 1e9. Evaluable participants in each lot.
#' @param lot_gmr Numeric, one value for each lot. True geometric means, on any
#'   common scale: `c(1, 1, 1.1)` makes one lot 10% stronger. By default they
#'   are equal.
#' @param sides Whole number, 1 or 2. Each end of an interval has level
#'   `alpha / sides`.
#' @return A data frame of class `vaxpower_lots`, with the inputs and:
#'
#' * `gmr_lot1`, `gmr_lot2` and so on: the values of `lot_gmr`, if it was given.
#'   The column `lot_gmr` is their label.
#' * `n_lot`, `n_total`, `enrol_lot`, `enrol_total`: participants.
#' * `power`: the joint power attained; `power_target` is the power asked for.
#' * `power_as_run`, `alpha_as_run`: the same power, and the highest chance of
#'   success when two lots are at the limit.
#' * `gmr_max`, `power_pair`: the true ratio of the two lots furthest apart, and
#'   the power for that pair alone.
#' * `solved_for`: `"size"`, `"power"` or `"gmr0"`.
#' @seealso [power_gmr()], [plot.vaxpower_lots()], `vignette("immunobridging")`.
#' @examples
#' power_lots(sd_log = 0.4, power = 0.9, log_base = 10)
#'
#' # Lots that truly differ need many more
#' power_lots(0.4, power = 0.9, lot_gmr = c(1, 1.05, 1.15), log_base = 10)
#' @concept immunogenicity
#' @export
power_lots <- function(sd_log, gmr0 = 2 / 3, lots = 3, n_lot = NULL,
                       power = NULL, lot_gmr = NULL, log_base = exp(1), ...,
                       alpha = 0.025, sides = 1, dropout = 0, unevaluable = 0) {
  check_dots(...)
  call <- record_call("power_lots")
  lot_gmr <- check_mean_ratio(lot_gmr)
  if (!is.null(lot_gmr)) {
    check_that(
      length(lot_gmr) %in% 2:20, lot_gmr, "one value for each of 2 to 20 lots"
    )
    if (missing(lots)) lots <- length(lot_gmr)
  }
  scenarios <- cross_scenarios(
    sd_log = check_log_sd(sd_log),
    gmr0 = check_mean_ratio(gmr0),
    lots = check_count(lots, from = 2, to = 20),
    n_lot = check_count(n_lot, from = 2, to = 1e9, optional = TRUE),
    power_target = check_probability(power, optional = TRUE),
    log_base = check_log_base(log_base),
    alpha = check_probability(alpha),
    sides = check_sides(sides),
    dropout = check_share(dropout),
    unevaluable = check_share(unevaluable)
  )
  solved_for <- check_immune_unknown(
    list(gmr0 = gmr0), list(power = power, n_lot = n_lot)
  )
  check_level(scenarios)
  check_lots(scenarios, lot_gmr, solved_for == "size")

  design <- .Call(C_power_lots, c(scenarios, list(lot_gmr = lot_gmr)))
  stop_on_status(
    design$status, scenarios,
    unreachable = unreachable_ratio_message,
    too_large = c(
      "The size needed is beyond the limit of 1e9 in a lot.",
      i = "The true ratios are too close to {.arg gmr0}."
    )
  )
  new_table(
    scenarios, lot_columns(lot_gmr), design, list(solved_for = solved_for),
    class = "vaxpower_lots", call = call
  )
}

# The lots' true means as one label, and as a column of numbers each.
lot_columns <- function(lot_gmr) {
  if (!is.null(lot_gmr)) {
    names(lot_gmr) <- paste0("gmr_lot", seq_along(lot_gmr))
    c(list(lot_gmr = toString(sprintf("%.15g", lot_gmr))), lot_gmr)
  }
}

#' Check the limits against the lots
#' @param scenarios Data frame of inputs.
#' @param lot_gmr Numeric vector or NULL.
#' @param sizing Flag. Is the size being solved for?
#' @noRd
check_lots <- function(scenarios, lot_gmr, sizing) {
  check_scenarios(scenarios[["gmr0"]] < 1, scenarios, c(
    "{.arg gmr0} is the lower equivalence limit, and must be below 1.",
    x = "It is {format_code(row$gmr0)}.",
    i = "For limits of 2/3 and 1.5, give {.code gmr0 = 2 / 3}."
  ), "gmr0")
  if (is.null(lot_gmr)) {
    return(invisible())
  }
  check_scenarios(scenarios$lots == length(lot_gmr), scenarios, c(
    "{.arg lot_gmr} must have one value for each lot.",
    x = "It has {length(lot_gmr)}, and {.arg lots} is {row$lots}."
  ), "lot_gmr")
  lowest <- min(lot_gmr) / max(lot_gmr)
  check_scenarios(!sizing | lowest > scenarios[["gmr0"]], scenarios, c(
    "The ratios of {.arg lot_gmr} must lie within the limits, or no size has the
     power.",
    x = "The lowest is {format_code(lowest, 4)}, and {.arg gmr0} is
         {format_code(row$gmr0, 4)}."
  ), "lot_gmr")
}
