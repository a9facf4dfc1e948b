#' The size at which one scenario reaches its target, and its interval
#' @param trial List from `serotype_trial()`.
#' @param scenario Data frame with one row.
#' @param simulate Function from `serotype_simulator()`.
#' @param nsim Whole number.
#' @return A data frame of `n_vaccine`, `n_lower` and `n_upper`.
#' @noRd
solve_serotype_size <- function(trial, scenario, simulate, nsim) {
  limit <- serotype_size_limit(scenario)
  truths <- serotype_truths(trial, scenario)
  hopeless <- trial$labels[!truths$serotypes$can_pass]
  if (length(trial$labels) - length(hopeless) < scenario$required) {
    abort_vaxpower(c(
      "No size reaches {.arg power}: too few serotypes are truly non-inferior.",
      x = "Under rule {.val {scenario$rule}}, {.val {hopeless}} {?is/are} at or
           beyond the null bound.",
      i = "Raise {.arg gmr} or {.arg margin}, or lower {.arg gmr0} or
           {.arg required}."
    ), "power", scenario$power_target)
  }
  too_large <- c(
    "The size needed for {.arg power} is beyond the limit of
     {format_count(limit)} in the vaccine arm.",
    i = "A serotype is too close to {.arg gmr0} or {.arg margin}."
  )
  # The guess errs high, but seldom by a factor of two.
  if (!isTRUE(truths$size <= 2 * limit)) abort_vaxpower(too_large, "power")
  question <- list(
    target = scenario$power_target, nsim = nsim, minimum = 2, maximum = limit,
    guess = truths$size
  )
  list2DF(simulated_trial_size(question, too_large, function(sizes) {
    power_at_sizes(scenario, sizes, simulate)$overall
  }))
}

# The largest vaccine arm.
serotype_size_limit <- function(scenario) {
  floor(serotype_arm_limit * min(1, scenario$ratio))
}

#' One scenario's overall power at several sizes, from one pass
#' @inheritParams solve_serotype_size
#' @param sizes Double vector of whole numbers.
#' @noRd
power_at_sizes <- function(scenario, sizes, simulate) {
  rows <- list2DF(lapply(scenario, rep, length(sizes)))
  rows$n_vaccine <- sizes
  simulate(rows, overall_only = TRUE)
}

#' Overall power at sizes around those of a result's designs
#' @param x Result of `power_serotypes()`.
#' @param labels Factor. Scenarios with one label share a curve.
#' @param settings List from `check_simulation()`.
#' @return A data frame of `size`, `power`, `power_se` and `scenario`.
#' @noRd
serotype_power_curves <- function(x, labels, settings) {
  check_serotype_result(x)
  simulate <- serotype_simulator(x$trial, settings)
  largest <- max(10, 1.5 * x$overall$n_vaccine)
  curves <- lapply(split(x$overall, labels), function(designs) {
    own <- max(10, 1.5 * designs$n_vaccine)
    sizes <- round(c(
      own * 1:24 / 24, designs$n_vaccine, seq(own, largest, length.out = 5)
    ))
    limit <- serotype_size_limit(designs[1, ])
    sizes <- sort(unique(pmin(pmax(sizes, 2), limit)))
    found <- power_at_sizes(designs[1, ], sizes, simulate)
    data.frame(size = sizes, power = found$overall, power_se = found$overall_se)
  })
  data.frame(
    do.call(rbind, unname(curves)),
    scenario = rep(sort(unique(labels)), vapply(curves, nrow, 0L))
  )
}
