#' Plot a multi-serotype design or model
#'
#' @param x Result of [power_serotypes()] or [serotype_model()].
#' @param type String. For a design, `"serotypes"` draws each serotype's power,
#'   and `"power"` draws overall power against size. That curve comes from the
#'   design's own simulated studies (the first 10,000 at most), run again at
#'   other sizes. The default is `"serotypes"` for one scenario and `"power"`
#'   for several.
#'
#'   For a model, `"levels"` draws each geometric mean and the range that holds
#'   95% of subjects, and `"correlation"` draws the correlations.
#' @param ... Must be empty.
#' @param threads Whole number. The most threads to use for the curve; by
#'   default, the option `vaxpower.threads`, or 1.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' model <- serotype_model(pneumococcal_igg, "id", "serotype", "igg")
#' plot(model)
#' design <- power_serotypes(model, n_vaccine = 200, gmr = 0.8, nsim = 1000)
#' plot(design)
#' plot(design, type = "power")
#' @concept plots
#' @export
plot.vaxpower_serotypes <- function(x, type = NULL, ..., threads = NULL) {
  check_dots(...)
  x <- check_plottable(x)
  check_curve_count(x$overall)
  type <- check_choice(
    type %||% if (nrow(x$overall) == 1) "serotypes" else "power",
    c("serotypes", "power"),
    arg = "type"
  )
  threads <- threads %||% getOption("vaxpower.threads", 1)
  settings <- check_simulation(min(x$overall$nsim, 1e4), x$seed, threads)
  if (type == "power") overall_power_plot(x, settings) else serotype_plot(x)
}

serotype_plot <- function(x) {
  rules <- unique(x$overall$rule)
  combined <- if (length(rules) > 1) "By the rule" else capitalise(rules)
  columns <- c(Responder = "power_response", Ratio = "power_gmr")
  if (any(rules %in% c("either", "both"))) columns[combined] <- "power"
  panels <- scenario_labels(
    x$overall, c("n_vaccine", serotype_inputs), endpoint_fields(x)
  )
  points <- data.frame(
    label = x$serotypes$serotype, panel = panels[x$serotypes$scenario],
    endpoint = factor(
      rep(names(columns), each = nrow(x$serotypes)), names(columns)
    ),
    power = unlist(x$serotypes[columns], use.names = FALSE),
    error = unlist(x$serotypes[paste0(columns, "_se")], use.names = FALSE)
  )
  power_points_plot(points, "endpoint", "Serotype", x$overall) +
    ggplot2::aes(shape = .data$endpoint) +
    (if (nlevels(panels) > 1) {
      ggplot2::facet_wrap("panel", labeller = ggplot2::label_wrap_gen(30))
    }) +
    ggplot2::scale_colour_manual(NULL, values = unname(plot_colours)) +
    ggplot2::scale_shape_manual(NULL, values = c(17, 15, 16)) +
    ggplot2::labs(caption = error_bar_caption) +
    ggplot2::theme(panel.spacing.x = ggplot2::unit(1.5, "lines"))
}

overall_power_plot <- function(x, settings) {
  inputs <- setdiff(
    serotype_inputs, c("dropout", "unevaluable", "power_target")
  )
  labels <- scenario_labels(x$overall, inputs, endpoint_fields(x))
  designs <- data.frame(
    size = x$overall$n_vaccine, power = x$overall$power, scenario = labels
  )
  curves <- serotype_power_curves(x, labels, settings)
  power_curve_plot(
    curves, designs, x$overall[["power_target"]],
    "Evaluable participants in the vaccine arm", "Overall power against size"
  ) + ggplot2::labs(caption = sprintf(
    "From %s simulated studies; the Monte Carlo error is at most %s.",
    format_count(settings$nsim), format_power_error(0.5 / sqrt(settings$nsim))
  ))
}

serotype_level_plot <- function(view) {
  ranges <- data.frame(view[c("serotype", "gmc", "low", "high")])
  ggplot2::ggplot(ranges, ggplot2::aes(
    .data$gmc, serotype_axis(.data$serotype),
    xmin = .data$low, xmax = .data$high
  )) +
    ggplot2::geom_pointrange(colour = plot_colours[["blue"]]) +
    ggplot2::scale_x_log10("Result (log scale)", labels = format_number) +
    ggplot2::labs(
      title = "Modelled results by serotype", y = "Serotype",
      caption = "Points are geometric means, and lines span 95% of subjects."
    )
}

correlation_plot <- function(view) {
  cells <- expand.grid(
    across = factor(view$serotype, view$serotype),
    down = serotype_axis(view$serotype)
  )
  cells$correlation <- c(view$correlation)
  ggplot2::ggplot(
    cells, ggplot2::aes(.data$across, .data$down, fill = .data$correlation)
  ) +
    ggplot2::geom_tile(colour = "white") +
    ggplot2::scale_fill_gradient2(
      "Correlation",
      low = plot_colours[["red"]], high = plot_colours[["blue"]],
      limits = c(-1, 1), breaks = -1:1
    ) +
    ggplot2::labs(title = "Correlation of log results", x = NULL, y = NULL)
}
