#' @rdname power_cohort
#' @param x Result of `power_cohort()`.
#' @export
plot.vaxpower_cohort <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  layout <- cohort_layout(x)
  x <- layout$x
  panel <- scenario_labels(x, layout$keys, cohort_fields(x))
  check_curve_count(levels(panel))
  endpoints <- factor(x$response, unique(x$response))
  ranked <- levels(stats::reorder(endpoints, log(x$n_unrounded)))
  caption <- c(
    if (any(x$nboot > 0)) paste0("Lines: ", cohort_bootstrap_phrase(x), "."),
    if (any(is.infinite(c(x$n_vaccine, x$upper)))) {
      "The right-hand edge stands for infinity."
    }
  )
  points <- data.frame(
    endpoint = factor(x$response, rev(ranked)),
    size = x$n_vaccine, lower = x$lower, upper = x$upper, panel = panel,
    series = factor(cohort_column_labels(x), cohort_column_order(x))
  )
  # Dodging by hand keeps each series in its place when another is absent.
  slots <- nlevels(points$series)
  points$height <- as.integer(points$endpoint) +
    0.8 * ((slots + 1) / 2 - as.integer(points$series)) / slots
  rules <- 0:nlevels(points$endpoint) + 0.5
  sizes <- unlist(points[c("size", "lower", "upper")])
  span <- range(sizes[is.finite(sizes)], if (!any(is.finite(sizes))) c(1, 1e3))
  ggplot2::ggplot(
    points, ggplot2::aes(.data$size, .data$height, colour = .data$series)
  ) +
    ggplot2::geom_segment(
      ggplot2::aes(.data$lower, xend = .data$upper, yend = .data$height),
      points[!is.na(points$lower), ]
    ) +
    ggplot2::geom_point(size = 1.8) +
    ggplot2::scale_x_log10(
      paste(cohort_size_label(x), "(log scale)"),
      labels = format_number, limits = span
    ) +
    ggplot2::scale_y_continuous(
      NULL,
      breaks = seq_len(nlevels(points$endpoint)),
      minor_breaks = rules, limits = range(rules), expand = c(0, 0),
      labels = levels(points$endpoint)
    ) +
    (if (nlevels(panel) > 1) {
      ggplot2::facet_wrap("panel", labeller = ggplot2::label_wrap_gen(30))
    }) +
    scenario_colours(points$series) +
    ggplot2::labs(
      title = "Endpoints, from the smallest trial to the largest",
      caption = if (length(caption) > 0) paste(caption, collapse = "\n")
    ) +
    plot_theme() +
    ggplot2::theme(
      panel.grid.major.y = ggplot2::element_blank(),
      panel.grid.minor.y = ggplot2::element_line(colour = "grey80"),
      panel.spacing.x = ggplot2::unit(1.5, "lines")
    )
}
