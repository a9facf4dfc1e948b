#' Plot an immunogenicity design
#'
#' Draws power against size, with a curve for each scenario and a point for each
#' design. Exact Chan-Zhang power is drawn at up to 160 sizes, so it shows its
#' teeth in full only for a small trial.
#'
#' @param x Result of [power_seroresponse()], [power_gmr()] or [power_lots()].
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(power_seroresponse(c(0.7, 0.8, 0.9), margin = 0.1, power = 0.9))
#' plot(power_gmr(1.1, gmr = c(0.9, 1), gmr0 = 2 / 3, power = 0.9))
#' plot(power_lots(c(0.3, 0.4), power = 0.9, log_base = 10))
#' @export
plot.vaxpower_seroresponse <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  inputs <- c("method", "p_control", "p_vaccine", "margin", "gamma", "ratio")
  immune_power_plot(x, inputs, "n_vaccine", function(grid) {
    if (grid$method[1] == "chan_zhang") {
      # Each point is a whole enumeration, which is slow in a large trial.
      arm <- max(grid$n_vaccine) / min(grid$ratio[1], 1)
      effort <- arm * if (isTRUE(grid$gamma[1] > 0)) 20 else 1
      grid <- spaced_rows(grid, max(2e5 %/% effort, 5))
    }
    solve_seroresponse(grid)
  })
}

#' @rdname plot.vaxpower_seroresponse
#' @export
plot.vaxpower_gmr <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  inputs <- c("gmr", "gmr0", "sd_log", "log_base", "ratio")
  immune_power_plot(x, inputs, "n_vaccine", function(grid) {
    .Call(C_power_gmr, grid)
  })
}

#' @rdname plot.vaxpower_seroresponse
#' @export
plot.vaxpower_lots <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  inputs <- c("lots", "lot_gmr", "gmr0", "sd_log", "log_base")
  immune_power_plot(x, inputs, "n_lot", solve_lots, lots_fields())
}

#' Power at sizes around those of each scenario
#' @param x Result table.
#' @param inputs Character vector. The columns that define a curve.
#' @param size String. The column that holds the size.
#' @param solve Function from one curve's scenarios to columns from C.
#' @param vocabulary List from `fields()`.
#' @noRd
immune_power_plot <- function(x, inputs, size, solve,
                              vocabulary = immune_fields()) {
  inputs <- intersect(c(inputs, "alpha", "sides"), names(x))
  settings <- as.data.frame(x)[inputs]
  unnamed <- c(
    if (identical(x[["p_vaccine"]], x[["p_control"]])) "p_vaccine",
    setdiff("gamma", restricting_gamma(x))
  )
  labels <- scenario_labels(x, setdiff(inputs, unnamed), vocabulary)
  grids <- size_grid(settings, x[[size]], labels, least = 2)
  grids[[size]] <- grids$size
  curves <- lapply(split(grids, grids$scenario), function(grid) {
    grid <- spaced_rows(grid, 160)
    design <- solve(grid)
    data.frame(
      scenario = grid$scenario[1], size = design[[size]], power = design$power
    )[which(design$status == 0), ]
  })
  power_curve_plot(
    do.call(rbind, curves),
    data.frame(size = x[[size]], power = x$power, scenario = labels),
    x[["power_target"]],
    paste(
      "Evaluable participants in",
      if (size == "n_lot") "each lot" else "the vaccine arm"
    ),
    if (size == "n_lot") "Joint power against size" else "Power against size"
  )
}

# At most `count` rows of a data frame, evenly spaced.
spaced_rows <- function(grid, count) {
  grid[round(seq(1, nrow(grid), length.out = min(count, nrow(grid)))), ]
}
