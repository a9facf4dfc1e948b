#' @rdname plot.vaxpower_cluster
#' @export
plot.vaxpower_precision <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  labels <- scenario_labels(x, precision_inputs, precision_fields())
  curves <- precision_curves(x, labels)
  curves$power <- curves$width
  power_curve_plot(
    curves, data.frame(size = x$n_vaccine, power = x$width, scenario = labels),
    x[["width_target"]], "Evaluable participants in the vaccine arm",
    "Precision against size"
  ) + ggplot2::labs(y = "Width of the interval")
}
