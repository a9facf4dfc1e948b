#' Plot a design's bounds, and a trial's progress against them
#'
#' @param x A [vaxpower_design], or a result of [monitor()]. The latter shows
#'   the observed data and the bounds at the counts reached, over the planned
#'   ones.
#' @param type String. `"split"` draws the cases in the vaccine arm, and
#'   `"efficacy"` the observed efficacy, against the cases in both arms.
#' @param ... Must be empty.
#' @return A ggplot. An efficacy below -100% is off the scale, unless the null
#'   bound is as low.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' design <- design_sequential(
#'   ve = 0.6, ve0 = 0.3, power = 0.9, timing = 1:4 / 4, futility = "hsd"
#' )
#' plot(design)
#' plot(monitor(design, c(14, 24), c(30, 63)), type = "efficacy")
#' @export
plot.vaxpower_design <- function(x, type = "split", ...) {
  check_dots(...)
  check_plottable(x)
  type <- check_choice(type, c("split", "efficacy"))
  bounds <- bound_points(check_design_rule(x, "x")$looks, type)
  bounds_frame(bounds, type, x$ve0, x$events) +
    bound_layers(bounds, nrow(x$looks)) +
    ggplot2::labs(title = "Stopping bounds", caption = bounds_captions[[type]])
}

#' @rdname plot.vaxpower_design
#' @export
plot.vaxpower_monitor <- function(x, type = "split", ...) {
  check_dots(...)
  check_plottable(x)
  type <- check_choice(type, c("split", "efficacy"))
  plan <- attr(x, "origin")$planned %||% as.data.frame(x)[0, ]
  planned <- bound_points(plan, type)
  reached <- bound_points(x, type)
  observed <- data.frame(
    events = x$events, series = "Observed",
    value = if (type == "split") x$cases_vaccine else x$estimate
  )
  everything <- rbind(planned, reached, observed)
  bounds_frame(everything, type, x$ve0, max(x$events_planned)) +
    bound_layers(planned, nrow(plan), alpha = 0.35) +
    bound_layers(reached, nrow(x), joined = nrow(x) > 30) +
    bound_layers(observed, nrow(x)) +
    ggplot2::labs(
      title = "The trial against its bounds",
      subtitle = paste("Decision:", x$decision[nrow(x)]),
      caption = paste0(
        bounds_captions[[type]],
        "\nPale bounds are as planned; solid ones, at the counts reached."
      )
    )
}

bounds_captions <- c(
  split = "Success is at or below the efficacy bound.",
  efficacy = paste(
    "Success is at or above the efficacy bound.",
    "The dashed line is the null bound."
  )
)

#' The bounds that exist, one point to a row
#' @param looks Data frame with the bounds' columns.
#' @param type String.
#' @noRd
bound_points <- function(looks, type) {
  columns <- if (type == "split") {
    c("efficacy_cases", "futility_cases")
  } else {
    c("ve_at_bound", "ve_at_futility")
  }
  points <- data.frame(
    events = rep(looks$events, 2),
    series = rep(c("Efficacy bound", "Futility bound"), each = nrow(looks)),
    value = c(looks[[columns[1]]], looks[[columns[2]]])
  )
  points[!is.na(points$value), ]
}

bound_layers <- function(points, looks, alpha = 1, joined = TRUE) {
  several <- points$series %in% points$series[duplicated(points$series)]
  list(
    if (joined) {
      ggplot2::geom_line(data = points[several, ], alpha = alpha)
    },
    if (looks <= 30) {
      ggplot2::geom_point(data = points, size = 2.5, alpha = alpha)
    }
  )
}

#' The axes and legend of a plot of bounds
#' @param points Data frame of all that will be drawn.
#' @param type String.
#' @param ve0,events Numbers. The null bound and the final count.
#' @noRd
bounds_frame <- function(points, type, ve0, events) {
  colours <- c(
    "Efficacy bound" = plot_colours[["blue"]],
    "Futility bound" = plot_colours[["red"]],
    Observed = plot_colours[["black"]]
  )
  vertical <- if (type == "split") {
    list(
      ggplot2::scale_y_continuous(
        "Cases in the vaccine arm",
        breaks = function(limits) unique(round(pretty(limits))),
        labels = format_count
      ),
      ggplot2::expand_limits(y = 0)
    )
  } else {
    list(
      ggplot2::geom_hline(yintercept = unique(ve0), linetype = 2),
      ggplot2::scale_y_continuous("Observed efficacy", labels = format_percent),
      ggplot2::coord_cartesian(ylim = c(min(pmax(points$value, -1), ve0), 1))
    )
  }
  ggplot2::ggplot(
    points, ggplot2::aes(.data$events, .data$value, colour = .data$series)
  ) +
    vertical +
    ggplot2::scale_x_continuous(
      "Cases in both arms",
      limits = c(0, max(points$events, events)), labels = format_number
    ) +
    (if (nrow(points) > 0) {
      ggplot2::scale_colour_manual(NULL, values = colours)
    }) +
    plot_theme()
}
