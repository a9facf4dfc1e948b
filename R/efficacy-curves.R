# The designs around a result, which its plots draw.

efficacy_settings <- function(x, without = NULL) {
  columns <- setdiff(c(efficacy_inputs, "alpha", "sides"), without)
  as.data.frame(x)[intersect(columns, names(x))]
}

#' Power at case counts around those of each scenario
#' @param settings Data frame of inputs, one row for each design.
#' @param events Numeric vector. The designs' case counts.
#' @param scenario Factor. Designs with the same level share a curve.
#' @return Data frame with `scenario`, `events`, `power` and any participants.
#' @noRd
efficacy_power_curves <- function(settings, events, scenario) {
  grid <- size_grid(settings, events, scenario)
  grid$events <- grid$size
  design <- .Call(C_power_efficacy, grid)
  curves <- data.frame(grid["scenario"], design)
  curves[which(design$status == 0), ]
}

#' Sizes at efficacies around that of each scenario
#' @param x Result of `power_efficacy()`.
#' @noRd
efficacy_size_curves <- function(x) {
  grid <- efficacy_settings(x)
  grid$power_target <- x$power_target
  grid <- grid[rep(seq_len(nrow(x)), each = 41), , drop = FALSE]
  bound <- pmax(grid$ve0, grid[["min_estimate"]] %||% grid$ve0, na.rm = TRUE)
  lowest <- grid$ve - (grid$ve - bound) / 3
  highest <- grid$ve + pmin(grid$ve - bound, (1 - grid$ve) * 0.6)
  grid$ve <- lowest + (highest - lowest) * seq(0, 1, length.out = 41)
  utils::modifyList(grid, solve_efficacy(grid))
}
