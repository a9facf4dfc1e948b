# One pass over the simulated studies gives the power at many sizes for little
# more than the cost of the largest. So the curve is first mapped in a few
# passes, and the shared solver then settles the size from what is known.

#' The size at which one scenario reaches its target, and its interval
#' @param trial List from `serotype_trial()`.
#' @param scenario Data frame with one row.
#' @param simulate Function from `serotype_simulator()`.
#' @param nsim Whole number.
#' @return A data frame of `n_vaccine`, `n_lower` and `n_upper`.
#' @noRd
solve_serotype_size <- function(trial, scenario, simulate, nsim) {
  target <- scenario$power_target
  band <- target_band(target, nsim)
  limits <- serotype_size_limits(scenario)
  guess <- rough_serotype_size(trial, scenario, limits[2])
  curve <- serotype_curve(scenario, simulate)
  span_band(curve, guess, band, limits)
  if (!any(curve()$power >= target)) abort_serotype_size(limits[2])
  ends <- band_crossings(curve(), band)
  spare <- max(2, diff(ends) / 4)
  curve(seq(ends[1] - spare, ends[2] + spare, length.out = 14))
  size <- settle_size(curve, target, limits[1])
  ends <- band_crossings(curve(), band)
  data.frame(
    n_vaccine = size, n_lower = min(floor(ends[1]), size),
    n_upper = max(ceiling(ends[2]), size)
  )
}

# The simulated powers that are consistent with a true power at the target.
target_band <- function(target, nsim) {
  z <- stats::qnorm(0.975)
  band <- target + c(-z, z) * monte_carlo_error(target, nsim)
  if (band[2] > 1) {
    abort_vaxpower(c(
      "{.arg nsim} is too small to tell a {.arg power} of {target} from 1.",
      x = "It is {format_count(nsim)}, and must be at least
           {format_count(ceiling(z^2 * target / (1 - target)))}."
    ), "nsim", nsim)
  }
  band
}

# Where to start looking. Stops if no size within the limit can succeed.
rough_serotype_size <- function(trial, scenario, limit) {
  outlook <- .Call(C_serotype_outlook, c(trial, serotype_row(scenario, 1)))
  hopeless <- trial$labels[outlook$can_pass == 0]
  if (length(trial$labels) - length(hopeless) < scenario$required) {
    abort_vaxpower(c(
      "No size reaches {.arg power}: too few serotypes are truly non-inferior.",
      x = "Under rule {.val {scenario$rule}}, {.val {hopeless}} {?is/are} at or
           beyond the null bound.",
      i = "Raise {.arg gmr} or {.arg margin}, or lower {.arg gmr0} or
           {.arg required}."
    ), "power", scenario$power_target)
  }
  # The guess errs high, but seldom by a factor of two.
  if (outlook$size > 2 * limit) abort_serotype_size(limit)
  outlook$size
}

abort_serotype_size <- function(limit) {
  abort_vaxpower(c(
    "The size needed for {.arg power} is beyond the limit of
     {format_count(limit)} in the vaccine arm.",
    i = "A serotype is too close to {.arg gmr0} or {.arg margin}."
  ), "power")
}

# The least and greatest size of the vaccine arm.
serotype_size_limits <- function(scenario) {
  c(2, floor(serotype_arm_limit * min(1, scenario$ratio)))
}

#' One scenario's power curve, which remembers its points
#' @inheritParams solve_serotype_size
#' @return A function that adds any sizes given to it, and returns a list of all
#'   the known `size`, in order, and their `power`.
#' @noRd
serotype_curve <- function(scenario, simulate) {
  limits <- serotype_size_limits(scenario)
  known <- list(size = numeric(), power = numeric())
  function(sizes = numeric()) {
    sizes <- setdiff(pmin(pmax(round(sizes), limits[1]), limits[2]), known$size)
    if (length(sizes) > 0) {
      rows <- scenario[rep(1, length(sizes)), ]
      rows$n_vaccine <- sizes
      powers <- simulate(rows, overall_only = TRUE)$overall
      joined <- Map(c, known, list(sizes, powers))
      known <<- lapply(joined, `[`, order(joined$size))
    }
    known
  }
}

# Extends the curve until it starts below the band and ends above it.
span_band <- function(curve, guess, band, limits) {
  steps <- 1.15^(1:7)
  known <- curve(1.25 * guess / steps)
  repeat {
    last <- length(known$size)
    if (known$power[last] < band[2] && known$size[last] < limits[2]) {
      known <- curve(known$size[last] * steps + 1)
    } else if (known$power[1] >= band[1] && known$size[1] > limits[1]) {
      known <- curve(known$size[1] / steps - 1)
    } else {
      return(invisible())
    }
  }
}

#' The size at which the curve passes a power, between two of its points
#' @param known List from a `serotype_curve()`.
#' @param power Number.
#' @param before Whole number. The point before the crossing, or 0.
#' @noRd
curve_crossing <- function(known, power, before) {
  if (before == 0 || before == length(known$size)) {
    return(known$size[max(before, 1)])
  }
  pair <- before + 0:1
  stats::approx(known$power[pair], known$size[pair], power)$y
}

first_crossing <- function(known, power) {
  curve_crossing(known, power, sum(cummax(known$power) < power))
}

# Where the curve first enters the band, and where it last leaves.
band_crossings <- function(known, band) {
  c(
    first_crossing(known, band[1]),
    curve_crossing(known, band[2], max(0, which(known$power < band[2])))
  )
}

# A size that reaches the target when neither one fewer nor any smaller known
# size does. A size that the solver asks for brings its neighbours with it.
settle_size <- function(curve, target, minimum) {
  power_at <- function(size) {
    known <- if (size %in% curve()$size) curve() else curve(size + -4:3)
    known$power[known$size == size]
  }
  size <- Inf
  repeat {
    known <- curve()
    first <- min(known$size[known$power >= target])
    if (first >= size) {
      return(size)
    }
    found <- .Call(C_solve_simulated_size, list(
      power = power_at, target = target, minimum = minimum, maximum = first,
      guess = first_crossing(known, target)
    ))
    stop_on_status(found$status)
    size <- found$size
  }
}

#' Overall power at sizes around those of a result's designs
#' @param x Result of `power_serotypes()`.
#' @param labels Factor. Scenarios with one label share a curve.
#' @param settings List from `check_simulation()`.
#' @return A data frame of `size`, `power` and `scenario`.
#' @noRd
serotype_power_curves <- function(x, labels, settings) {
  check_serotype_result(x)
  simulate <- serotype_simulator(x$trial, settings)
  largest <- max(10, 1.5 * x$overall$n_vaccine)
  curves <- lapply(split(x$overall, labels), function(designs) {
    curve <- serotype_curve(designs[1, ], simulate)
    own <- max(10, 1.5 * designs$n_vaccine)
    list2DF(curve(c(
      own * 1:24 / 24, designs$n_vaccine, seq(own, largest, length.out = 5)
    )))
  })
  data.frame(
    do.call(rbind, unname(curves)),
    scenario = rep(sort(unique(labels)), vapply(curves, nrow, 0L))
  )
}
