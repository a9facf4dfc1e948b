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
  bounds <- bound_points(x$looks, type)
  harm <- harm_points(harm_table(x), type)
  bounds_frame(rbind(bounds, harm), type, x, x$events) +
    bound_layers(bounds, nrow(x$looks)) + bound_layers(harm, NROW(harm)) +
    ggplot2::labs(
      title = "Stopping bounds",
      caption = paste0(
        bounds_caption(rbind(bounds, harm), type, states_person_time(x)),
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
  plan <- attr(x, "origin")$planned %||% as.data.frame(x)[0, ]
  planned <- bound_points(plan, type)
  reached <- rbind(
    bound_points(x, type),
    harm_points(as.data.frame(x)[!is.na(x[["harm_cases"]]), ], type)
  )
  observed <- series_points(x, "Observed", type, x$cases_vaccine, x$estimate)
  harm <- harm_points(attr(x, "origin")$planned_harm, type)
  everything <- rbind(planned, reached, harm, observed)
  bounds_frame(everything, type, x, max(x$events_planned)) +
    bound_layers(planned, nrow(plan), alpha = 0.35) +
    bound_layers(harm, NROW(harm), alpha = 0.35) +
    bound_layers(reached, nrow(x), joined = nrow(x) > 30) +
    bound_layers(observed, nrow(x)) +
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

# The points of a harm rule's bounds, from `harm_table()`; or NULL.
harm_points <- function(table, type) {
  if (NROW(table) > 0) {
    cases <- table$harm_cases
    efficacy <- 1 - cases / (table$events - cases) / table$ratio
    points <- series_points(table, "Harm bound", type, cases, efficacy)
    points[is.finite(points$value), ]
  }
}

# The points of the efficacy and futility bounds that some looks have.
bound_points <- function(x, type) {
  points <- rbind(
    series_points(x, "Efficacy bound", type, x$efficacy_cases, x$ve_at_bound),
    series_points(x, "Futility bound", type, x$futility_cases, x$ve_at_futility)
  )
  points[!is.na(points$value), ]
}

series_points <- function(looks, series, type, cases, efficacy) {
  data.frame(
    events = looks$events, series = rep(series, nrow(looks)),
    value = if (type == "split") cases else efficacy
  )
}

bound_layers <- function(points, looks, alpha = 1, joined = TRUE) {
  several <- points$series %in% points$series[duplicated(points$series)]
  line <- ggplot2::geom_line(data = points[several, ], alpha = alpha)
  dots <- ggplot2::geom_point(data = points, size = 2.5, alpha = alpha)
  if (!is.null(points)) list(line, dots)[c(joined, looks <= 30)]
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
