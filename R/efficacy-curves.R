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
  curves <- lapply(split(seq_along(events), scenario), function(rows) {
    span <- c(0.5 * min(events[rows]), 1.5 * max(events[rows]) + 5)
    span <- pmin(pmax(round(span), 1), 1e14)
    counts <- round(seq(span[1], span[2], length.out = 600))
    grid <- settings[rep(rows[1], 600), , drop = FALSE]
    grid$events <- counts
    grid <- grid[!duplicated(counts), , drop = FALSE]
    design <- .Call(C_power_efficacy, grid)
    data.frame(
      scenario = scenario[rows[1]], design[c("events", "n_vaccine", "power")]
    )[which(design$status == 0), ]
  })
  do.call(rbind, curves)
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
