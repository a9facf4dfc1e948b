vaccinees_label <- "Evaluable participants in the vaccine arm"

#' Plot an efficacy design
#'
#' @param x Result of [power_efficacy()] or [power_active_control()].
#' @param type String. `"power"` draws power against cases, or against
#'   participants where they were given or the follow-up is fixed; an exact
#'   test's saw-tooth shows.
#'   `"size"` draws size against efficacy. The default is `"size"` for several
#'   efficacies with a target power, and `"power"` otherwise.
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plot(power_efficacy(ve = 0.7, ve0 = 0.2, power = 0.9))
#' plot(power_efficacy(5:9 / 10, ve0 = c(0, 0.3), power = 0.9, risk = 0.01))
#' @concept plots
#' @export
plot.vaxpower_efficacy <- function(x, type = NULL, ...) {
  check_dots(...)
  x <- with_true_figures(as.data.frame(check_plottable(x)))
  vocabulary <- hypothesis_fields(x, efficacy_fields())
  targeted <- !anyNA(column_or(x, "power_target"))
  varied <- targeted && length(unique(x$ve)) > 1
  type <- type %||% if (varied) "size" else "power"
  if (check_choice(type, c("power", "size")) == "power") {
    return(efficacy_power_plot(x, efficacy_inputs, vocabulary))
  }
  check_scenarios(
    targeted, list(type = type),
    "{.arg type} {.val size} needs a result with a target {.arg power}.", "type"
  )
  efficacy_size_plot(x, vocabulary)
}

#' @rdname plot.vaxpower_efficacy
#' @export
plot.vaxpower_active_control <- function(x, ...) {
  check_dots(...)
  efficacy_power_plot(
    with_true_figures(check_plottable(x)), active_control_inputs,
    active_control_fields(), relative_scenarios
  )
}

#' Power against participants if they are fixed, or else against cases
#' @inheritParams size_plot
#' @param scenarios Function from rows of `inputs` to an efficacy design's.
#' @noRd
efficacy_power_plot <- function(x, inputs, vocabulary, scenarios = identity) {
  by_people <- !anyNA(column_or(x, "n_vaccine")) &&
    (any(ends_by_time(x)) || all(column_or(x, "size_given") %in% "n_vaccine"))
  solve <- function(grid) {
    # Each Chan-Zhang point needs a rejection region of its own.
    if ("chan_zhang" %in% grid[["method"]]) grid <- spaced_rows(grid, 40)
    run_efficacy(scenarios(grid), with_truth = FALSE, keep_going = TRUE)
  }
  size_plot(
    x, setdiff(c(inputs, "ends", "sizing"), c("dropout", "unevaluable")),
    if (by_people) "n_vaccine" else "events", solve, vocabulary,
    if (by_people) vaccinees_label else "Cases"
  )
}

# Each design's size at efficacies around its own.
efficacy_size_curves <- function(x) {
  check_curve_count(x)
  points <- if ("chan_zhang" %in% x$method) 9 else 41
  inputs <- names(x) %in% c(efficacy_settings, "power_target")
  grid <- x[rep(seq_len(nrow(x)), each = points), inputs]
  bound <- pmax(grid$ve0, column_or(grid, "min_estimate", -Inf))
  lowest <- grid$ve - (grid$ve - bound) / 3
  highest <- grid$ve + pmin(grid$ve - bound, (1 - grid$ve) * 0.6)
  grid$ve <- lowest + (highest - lowest) * seq(0, 1, length.out = points)
  found <- run_efficacy(grid, with_truth = FALSE, keep_going = TRUE)
  data.frame(grid, found[c("events", "enrol_total")])[found$status == "ok", ]
}

efficacy_size_plot <- function(designs, vocabulary) {
  by_people <- !anyNA(column_or(designs, "n_total"))
  inputs <- c(setdiff(efficacy_settings, "ve"), "power_target")
  points <- function(x) {
    data.frame(
      ve = x$ve, size = x[[if (by_people) "enrol_total" else "events"]],
      scenario = scenario_labels(x, inputs, vocabulary)
    )
  }
  varied <- length(unique(designs$ve)) > 1
  curves <- points(if (varied) designs else efficacy_size_curves(designs))
  wide <- max(curves$size) > 20 * min(curves$size)
  joined <- curves[table(curves$scenario)[curves$scenario] > 1, ]
  ggplot2::ggplot(
    curves, ggplot2::aes(.data$ve, .data$size, colour = .data$scenario)
  ) +
    ggplot2::geom_line(data = joined) +
    ggplot2::geom_point(data = points(designs), size = 2) +
    ggplot2::scale_x_continuous(
      paste("True", vocabulary$ve$label),
      labels = format_percent
    ) +
    (if (wide) ggplot2::scale_y_log10 else ggplot2::scale_y_continuous)(
      paste0(
        if (by_people) "Participants to enrol" else "Cases",
        if (wide) " (log scale)"
      ),
      labels = format_number
    ) +
    scenario_colours(curves$scenario) +
    ggplot2::labs(title = "Size against efficacy") +
    plot_theme()
}
