#' Plot a cluster, safety or precision design
#'
#' Draws power, or the width of the interval, against size, with each design
#' marked.
#'
#' @param x Result of [power_cluster()], [power_safety()] or
#'   [precision_efficacy()].
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(power_cluster(0.3, rate = 0.015, cluster_size = 400, cv = 1:3 / 10,
#'   power = 0.8))
#' plot(power_safety(risk = 1e-4, relative_risk = 4, power = 0.8))
#' plot(precision_efficacy(ve = 0.8, risk = 0.005, width = 0.24))
#' @export
plot.vaxpower_cluster <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  labels <- scenario_labels(
    x, c(cluster_inputs, "alpha", "sides"), cluster_fields()
  )
  power_curve_plot(
    cluster_power_curves(x, labels),
    data.frame(size = x$clusters, power = x$power, scenario = labels),
    x[["power_target"]], "Clusters per arm", "Power against size"
  )
}
