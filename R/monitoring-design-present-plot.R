#' Plot a design's bounds, and a trial's progress against them
#'
#' @param x A [vaxpower_design], or a result of [monitor()]. The latter shows
#'   the observed data and the bounds at the counts reached, over the planned
#'   ones.
#' @param type String. `"split"` draws the cases in the vaccine arm, and
#'   `"efficacy"` the observed efficacy, against the cases in both arms.
#' @param ... Must be empty.
#' @return A ggplot. An efficacy below -100% (-500% with a harm rule) is off the
#'   scale, unless the null bound is as low.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' design <- design_sequential(
#'   ve = 0.6, ve0 = 0.3, power = 0.9, timing = 1:4 / 4, futility = "hsd"
#' )
#' plot(design)
#' plot(monitor(design, c(14, 24), c(30, 63)), type = "efficacy")
#' @concept plots
#' @export
plot.vaxpower_design <- function(x, type = "split", ...) {
  check_dots(...)
  x <- check_plottable(x)
  type <- check_choice(type, c("split", "efficacy"))
  x <- check_design(x, "x")
  bounds <- bound_points(x$looks, harm_table(x), type)
  bounds_frame(bounds, type, x, x$events) + series_layers(bounds) +
    ggplot2::labs(
      title = "Stopping bounds",
      caption = paste0(
        bounds_caption(bounds, type, states_person_time(x)),
        if (type == "efficacy" && !is.null(x[["ve0_interim"]])) {
          "\nThe dotted line is the bound that an interim success must beat."
        }
      )
    )
}

#' @rdname plot.vaxpower_design
#' @export
plot.vaxpower_monitor <- function(x, type = "split", ...) {
  check_dots(...)
  x <- check_plottable(x)
  type <- check_choice(type, c("split", "efficacy"))
  origin <- attr(x, "origin")
  planned <- bound_points(origin[["planned"]], origin$planned_harm, type)
  reached <- bound_points(x, x, type)
  observed <- series_points(x, "Observed", type, x$cases_vaccine, x$estimate)
  everything <- rbind(planned, reached, observed)
  bounds_frame(everything, type, x, max(x$events_planned)) +
    series_layers(planned, alpha = 0.35) +
    series_layers(reached, joined = FALSE) + series_layers(observed) +
    ggplot2::labs(
      title = "The trial against its bounds",
      subtitle = paste("Decision:", decision_word(scenario_row(x, nrow(x)))),
      caption = paste0(
        bounds_caption(everything, type),
        "\nPale bounds are as planned; solid ones, at the counts reached."
      )
    )
}

bounds_caption <- function(points, type, on_person_time = FALSE) {
  sides <- if (type == "split") c("below", "above") else c("above", "below")
  paste(c(
    if ("Efficacy bound" %in% points$series) {
      sprintf("Success is at or %s the efficacy bound.", sides[1])
    },
    if ("Harm bound" %in% points$series) {
      sprintf("Harm is at or %s its bound.", sides[2])
    },
    if (type == "efficacy") "The dashed line is the null bound.",
    if (on_person_time) "\nThese hold if person-time follows the allocation."
  ), collapse = " ")
}

#' The points of the efficacy, futility and harm bounds
#' @param x,harm Data frames or NULL. The looks, and any harm bounds.
#' @param type String.
#' @noRd
bound_points <- function(x, harm, type) {
  cases <- harm[["harm_cases"]]
  ve <- 1 - cases / (harm$events - cases) / harm[["ratio"]]
  rbind(
    series_points(x, "Efficacy bound", type, x$efficacy_cases, x$ve_at_bound),
    series_points(
      x, "Futility bound", type, x$futility_cases, x$ve_at_futility
    ),
    series_points(harm, "Harm bound", type, cases, replace(ve, ve == -Inf, NA))
  )
}

series_points <- function(looks, series, type, cases, efficacy) {
  value <- as.double(if (type == "split") cases else efficacy)
  used <- which(!is.na(value))
  data.frame(
    events = as.double(looks$events[used]), series = rep(series, length(used)),
    value = value[used]
  )
}

# A series of too many points to mark is a line, even if it is not `joined`.
series_layers <- function(points, alpha = 1, joined = TRUE) {
  count <- stats::ave(points$events, points$series, FUN = length)
  many <- count > 30
  lined <- many | joined & count > 1
  list(
    ggplot2::geom_line(data = points[lined, ], alpha = alpha),
    ggplot2::geom_point(data = points[!many, ], size = 2.5, alpha = alpha)
  )
}

#' The axes and legend of a plot of bounds
#' @param points Data frame of all that will be drawn.
#' @param type String.
#' @param x Design, or result of `monitor()`.
#' @param events Number. The final count.
#' @noRd
bounds_frame <- function(points, type, x, events) {
  colours <- c(
    "Efficacy bound" = plot_colours[["blue"]],
    "Futility bound" = plot_colours[["red"]],
    "Harm bound" = plot_colours[["purple"]],
    Observed = plot_colours[["black"]]
  )
  lowest <- if ("Harm bound" %in% points$series) -5 else -1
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
      ggplot2::geom_hline(yintercept = unique(x$ve0), linetype = 2),
      ggplot2::geom_hline(
        yintercept = as.double(unique(x[["ve0_interim"]])), linetype = 3
      ),
      ggplot2::scale_y_continuous(
        paste("Observed", efficacy_word(x)),
        labels = format_percent
      ),
      ggplot2::coord_cartesian(
        ylim = c(min(pmax(points$value, lowest), x$ve0), 1)
      )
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
