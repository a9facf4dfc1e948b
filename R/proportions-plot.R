#' Plot compared proportions with their intervals
#'
#' @param x Result of [compare_proportions()].
#' @param ... Must be empty.
#' @return A ggplot, with a panel for each scale. An interval with no upper
#'   limit reaches the edge.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(compare_proportions(c(340, 355, 371), 380, 352, 380, null = -0.1))
#' @export
plot.vaxpower_proportions <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  check_curve_count(x)
  labels <- paste(responders_of(x, "vaccine"), "v", responders_of(x, "control"))
  settings <- varying_columns(
    x, c("method", "conf_level", restricting_gamma(x))
  )
  if (length(settings) > 0) {
    labels <- paste0(
      labels, ", ", scenario_labels(x, settings, proportion_fields())
    )
  }
  is_ratio <- x$scale == "ratio"
  rows <- as.data.frame(x)[c("estimate", "lower", "upper", "null")]
  rows <- rows * ifelse(is_ratio, 1, 100)
  rows$row <- factor(seq_len(nrow(x)), rev(seq_len(nrow(x))))
  rows$panel <- ifelse(
    is_ratio, "Vaccine over control",
    "Vaccine minus control, percentage points"
  )
  blue <- plot_colours[["blue"]]
  ggplot2::ggplot(rows, ggplot2::aes(y = .data$row)) +
    ggplot2::geom_blank(ggplot2::aes(x = .data$null)) +
    ggplot2::geom_vline(ggplot2::aes(xintercept = .data$null), linetype = 2) +
    ggplot2::geom_segment(
      ggplot2::aes(x = .data$lower, xend = .data$upper, yend = .data$row),
      rows[!is.na(rows$lower), ],
      colour = blue, linewidth = 0.8
    ) +
    ggplot2::geom_point(
      ggplot2::aes(x = .data$estimate), rows[is.finite(rows$estimate), ],
      colour = blue, size = 2.5
    ) +
    ggplot2::scale_y_discrete(NULL, labels = function(row) {
      labels[as.integer(row)]
    }) +
    ggplot2::facet_wrap(
      "panel",
      ncol = 1, scales = "free", strip.position = "bottom"
    ) +
    ggplot2::labs(
      x = NULL, title = "Vaccine against control, with confidence intervals",
      caption = "The dashed line is the null."
    ) +
    plot_theme() +
    ggplot2::theme(strip.placement = "outside")
}
