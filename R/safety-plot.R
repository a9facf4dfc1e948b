#' @rdname plot.vaxpower_cluster
#' @export
plot.vaxpower_safety <- function(x, ...) {
  check_dots(...)
  safety_plot(check_plottable(x), safety_fields(), "Power against size")
}

#' @rdname plot.vaxpower_cluster
#' @export
plot.vaxpower_rare_event <- function(x, ...) {
  check_dots(...)
  safety_plot(
    check_plottable(x), rare_event_fields(), "Chance of at least one event"
  ) + ggplot2::labs(y = "Chance")
}

safety_plot <- function(x, vocabulary, title) {
  labels <- scenario_labels(x, c(safety_inputs, "alpha", "sides"), vocabulary)
  power_curve_plot(
    safety_power_curves(x, labels),
    data.frame(size = x$n_vaccine, power = x$power, scenario = labels),
    x[["power_target"]], "Evaluable participants in the vaccine arm", title
  )
}
