#' Plot observed efficacies with their intervals
#'
#' @param x Result of [estimate_efficacy()].
#' @param ... Must be empty.
#' @return A ggplot. An interval that runs off the scale reaches its edge.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(estimate_efficacy(c(8, 1), c(162, 9), ve0 = 0.3))
#' @export
plot.vaxpower_estimate <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  check_curve_count(x)
  labels <- paste(
    cases_over_exposure(x, "vaccine"), "v", cases_over_exposure(x, "control")
  )
  settings <- c("method", "conf_level")
  if (length(varying_columns(x, settings)) > 0) {
    labels <- paste0(
      labels, ", ", scenario_labels(x, settings, estimate_fields())
    )
  }
  rows <- as.data.frame(x)
  rows$row <- -seq_len(nrow(x))
  known <- c(x$estimate, x$upper, x$ve0)
  leftmost <- min(pmax(x$lower, -1), known[is.finite(known)])
  ggplot2::ggplot(rows, ggplot2::aes(y = .data$row)) +
    ggplot2::geom_vline(xintercept = unique(x$ve0), linetype = 2) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
      colour = plot_colours[["blue"]], linewidth = 0.8
    ) +
    ggplot2::geom_point(
      ggplot2::aes(x = .data$estimate), rows[is.finite(rows$estimate), ],
      colour = plot_colours[["blue"]], size = 2.5
    ) +
    ggplot2::scale_y_continuous(
      NULL, rows$row,
      labels = labels, expand = ggplot2::expansion(add = 0.6)
    ) +
    ggplot2::scale_x_continuous("Vaccine efficacy", labels = format_percent) +
    ggplot2::coord_cartesian(xlim = c(leftmost, 1)) +
    ggplot2::labs(
      title = "Observed efficacy and its interval",
      caption = "The dashed line is the null bound."
    ) +
    plot_theme()
}
