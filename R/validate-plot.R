#' @rdname validate_package
#' @param x Result of `validate_package()`. The plot shows each difference as a
#'   share of its tolerance.
#' @export
plot.vaxpower_validation <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  points <- as.data.frame(x)[!is.na(x$value), ]
  points$share <- ifelse(
    points$difference == 0, 0, points$difference / points$tolerance
  )
  points$topic <- factor(points$topic, rev(unique(points$topic)))
  ggplot2::ggplot(
    points, ggplot2::aes(.data$share, .data$topic, colour = .data$verdict)
  ) +
    ggplot2::geom_vline(xintercept = c(-1, 1), linetype = 2) +
    ggplot2::geom_point(alpha = 0.6, size = 2) +
    ggplot2::scale_colour_manual(NULL, values = c(
      pass = plot_colours[["blue"]], misprint = plot_colours[["green"]],
      fail = plot_colours[["red"]]
    )) +
    ggplot2::labs(
      title = "Agreement with the reference figures", y = NULL,
      x = "Difference as a share of its tolerance",
      caption = "Misprints are compared with their corrected values."
    ) +
    plot_theme()
}
