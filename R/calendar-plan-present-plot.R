#' Plot cases over time
#'
#' Draws a plan's expected cases in all, and in each arm or in each stratum. The
#' plot of a result of [expected_cases()] or [time_to_cases()] marks its rows;
#' if tables were bound together, it has only those points.
#'
#' @param x A plan from [trial_plan()] or [combine_plans()], or a result of
#'   [expected_cases()] or [time_to_cases()].
#' @param events Numeric vector of case counts to mark, or a design whose looks
#'   to mark. By default, any count that the plan was solved for.
#' @param ... Must be empty.
#' @param until Number. The last time to draw. By default, a little past the
#'   last mark, or else past the plan's last change.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' seasons <- data.frame(duration = 0.5, rate = c(0.02, 0.002, 0.02))
#' plan <- trial_plan(20000, 0.25, rate = seasons, ve = 0.6, lag = 0.1)
#' plot(plan, events = c(53, 106, 151))
#' @concept plots
#' @export
plot.vaxpower_plan <- function(x, events = NULL, ..., until = NULL) {
  check_dots(...)
  x <- check_plottable(x)
  plan <- check_plan(x)
  until <- check_positive(until, to = 1e15, single = TRUE, optional = TRUE)
  events <- events %||% plan[["events"]]
  marks <- if (!is.null(events)) {
    as.data.frame(time_to_cases(plan, events))[c("time", "events")]
  }
  until <- until %||% plot_horizon(plan, marks$time)
  cases_plot(plan, until, marks[marks$time <= until, ])
}

#' @rdname plot.vaxpower_plan
#' @export
plot.vaxpower_cases <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  plan <- attr(x, "plan")
  rows <- as.data.frame(x)
  rows$events <- rows$events_total <- rows[["events_total"]] %||% rows$events
  rows <- rows[is.finite(rows$time), ]
  if (!is.null(plan)) {
    plan <- check_plan(plan)
    return(cases_plot(plan, plot_horizon(plan, rows$time), rows))
  }
  cases_canvas(NULL) + arm_layers(rows, ggplot2::geom_point, size = 2)
}

plot_horizon <- function(plan, times) {
  if (any(times > 0)) {
    return(1.08 * max(times))
  }
  latest <- max(across_strata(plan, function(stratum) {
    entry <- max(stratum$accrual$end)
    stratum$delay + c(
      2 * (entry + stratum$lag), stratum$rate$start, entry + stratum$ve$start,
      if (stratum$follow_up < Inf) entry + stratum$follow_up
    )
  }))
  if (latest > 0) 1.25 * latest else 1
}

#' Each arm's cases, and their total
#' @param cases List of columns from `plan_cases()`, with `time`.
#' @param geom Function, such as `ggplot2::geom_line`.
#' @param ... Passed to `geom`.
#' @noRd
arm_layers <- function(cases, geom, ...) {
  arms <- c("Both arms", "Control", "Vaccine")
  points <- data.frame(
    time = rep(cases$time, 3),
    events = c(cases$events_total, cases$events_control, cases$events_vaccine),
    arm = factor(rep(arms, each = length(cases$time)), arms)
  )
  colours <- unname(plot_colours[c("black", "red", "blue")])
  list(
    geom(ggplot2::aes(colour = .data$arm), data = points, ...),
    ggplot2::scale_colour_manual(NULL, values = colours)
  )
}

cases_canvas <- function(plan) {
  ggplot2::ggplot(mapping = ggplot2::aes(.data$time, .data$events)) +
    ggplot2::scale_x_continuous(
      time_label("Time since enrolment opened", plan),
      labels = format_number
    ) +
    ggplot2::scale_y_continuous("Cases", labels = format_number) +
    ggplot2::labs(title = "Expected cases over time") +
    plot_theme()
}

#' A plan's expected cases, with some counts marked
#' @param plan Checked plan.
#' @param until Number. The last time to draw.
#' @param marks Data frame with `time` and `events`, or NULL.
#' @param under A ggplot layer to draw beneath, or NULL.
#' @noRd
cases_plot <- function(plan, until, marks, under = NULL) {
  curve <- function(plan, stratum = NULL) {
    changes <- across_strata(plan, function(x) x$rate$start + x$delay)
    changes <- utils::head(changes[changes < until], 10000)
    time <- c(seq(0, until, length.out = 201), changes)
    cases <- data.frame(time, plan_cases(plan, time))
    cases$events <- cases$events_total
    cases$stratum <- stratum
    cases
  }
  lines <- if (has_strata(plan)) {
    labels <- names(plan$strata)
    strata <- stack_columns(unname(Map(curve, plan$strata, labels)))
    strata$stratum <- factor(strata$stratum, labels)
    list(
      ggplot2::geom_line(ggplot2::aes(colour = .data$stratum), data = strata),
      ggplot2::geom_line(
        ggplot2::aes(linetype = .data$stratum),
        data = curve(plan, "All strata")
      ),
      scenario_colours(labels), ggplot2::labs(linetype = NULL)
    )
  } else {
    arm_layers(curve(plan), ggplot2::geom_line)
  }
  cases_canvas(plan) + under + lines + case_marks(marks)
}

case_marks <- function(marks) {
  if (NROW(marks) == 0) {
    return(NULL)
  }
  if (nrow(marks) > 8) {
    return(ggplot2::geom_point(data = marks, size = 0.8))
  }
  marks$label <- paste(
    format_number(marks$events, 4), "at", format_number(marks$time, 3), " "
  )
  list(
    ggplot2::geom_segment(
      ggplot2::aes(xend = .data$time, yend = 0),
      data = marks, linetype = 3, colour = "grey40"
    ),
    ggplot2::geom_point(data = marks, size = 2.5),
    ggplot2::geom_text(
      ggplot2::aes(label = .data$label),
      data = marks, hjust = 1, vjust = -0.5, size = 3.2
    )
  )
}

#' Plot simulated trials, or an assurance
#'
#' @param x Result of [simulate_trial()] or [assurance()]. The plot of an
#'   assurance shows power against efficacy, with the belief's interval shaded.
#' @param type String. `"cases"` draws the expected cases over time, with the
#'   looks marked and a band that holds 90% of the simulated trials at each
#'   count, from at most the first 2,000. `"duration"` and
#'   `"estimate"` draw histograms, by decision.
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' design <- design_custom(0.6, 0.3, c(80, 160), efficacy_cases = c(20, 53))
#' plan <- trial_plan(30000, 0.25, rate = 0.015, ve = 0.6, lag = 0.1)
#' plot(simulate_trial(plan, design, nsim = 2000, seed = 1))
#' @concept plots
#' @export
plot.vaxpower_trial_simulation <- function(x, type = "cases", ...) {
  check_dots(...)
  x <- check_plottable(x)
  type <- check_choice(type, c("cases", "duration", "estimate"))
  if (type == "cases") simulated_cases_plot(x) else trial_histogram(x, type)
}

simulated_cases_plot <- function(x) {
  x$plan <- check_plan(x$plan)
  band <- simulated_band(x)
  times <- c(x$looks$time, band$time_q05, band$time_q95)
  until <- plot_horizon(x$plan, times[is.finite(times)])
  limited <- x$max_duration <= until && !has_dated_looks(x)
  # Trials are not followed past the limit, so the band ends there.
  edge <- min(until, x$max_duration)
  band <- band[band$time_q05 < Inf, ]
  outline <- data.frame(
    time = pmin(c(band$time_q05, rev(band$time_q95)), edge),
    events = c(band$events, rev(band$events))
  )
  under <- list(
    ggplot2::geom_polygon(data = outline, fill = "grey50", alpha = 0.25),
    if (limited) ggplot2::geom_vline(xintercept = edge, linetype = 2)
  )
  marked <- !is.na(x$looks$time) & !ends_by_follow_up(x$rule)
  marks <- x$looks[marked, c("time", "events")]
  cases_plot(x$plan, until, marks, under) +
    ggplot2::labs(title = "Cases over time, and the looks", caption = paste0(
      "Lines are expected cases. The band holds 90% of simulated trials, run ",
      "to the last look.", if (limited) "\nThe dashed line is the time limit."
    ))
}

trial_histogram <- function(x, type) {
  shown <- is.finite(x$trials[[type]])
  trials <- data.frame(
    value = x$trials[[type]][shown],
    decision = factor(x$trials$decision[shown], trial_decisions)
  )
  colours <- plot_colours[c("blue", "orange", "purple", "red", "grey")]
  names(colours) <- trial_decisions
  duration <- type == "duration"
  ggplot2::ggplot(trials, ggplot2::aes(.data$value, fill = .data$decision)) +
    ggplot2::geom_histogram(bins = 30) +
    ggplot2::scale_x_continuous(
      if (duration) time_label("Duration", x$plan) else "Estimated efficacy",
      labels = if (duration) format_number else format_percent
    ) +
    ggplot2::scale_y_continuous("Trials", labels = format_number) +
    (if (any(shown)) {
      ggplot2::scale_fill_manual(NULL, values = colours, labels = capitalise)
    }) +
    ggplot2::labs(
      title = if (duration) "When trials end" else "What trials estimate",
      caption = if (!all(shown)) {
        paste(format_count(sum(!shown)), "trials have no finite value to draw.")
      }
    ) +
    plot_theme()
}

#' @rdname plot.vaxpower_trial_simulation
#' @export
plot.vaxpower_assurance <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  overall <- x$overall
  overall$scenario <- scenario_labels(
    overall, c("events", assurance_inputs), assurance_fields()
  )
  curve <- x$curve[!is.na(x$curve$power), ]
  curve$scenario <- overall$scenario[curve$design]
  ggplot2::ggplot(
    curve, ggplot2::aes(.data$ve, .data$power, colour = .data$scenario)
  ) +
    ggplot2::annotate(
      "rect",
      xmin = max(min(overall$ve_lower), min(curve$ve)),
      xmax = max(overall$ve_upper, min(curve$ve)),
      ymin = -Inf, ymax = Inf, fill = "grey50", alpha = 0.15
    ) +
    ggplot2::geom_hline(
      ggplot2::aes(yintercept = .data$assurance, colour = .data$scenario),
      data = overall, linetype = 2, show.legend = FALSE
    ) +
    ggplot2::geom_line(ggplot2::aes(group = .data$design)) +
    ggplot2::scale_x_continuous("True efficacy", labels = format_percent) +
    ggplot2::scale_y_continuous("Power", labels = format_percent) +
    ggplot2::expand_limits(y = 0:1) +
    scenario_colours(overall$scenario) +
    ggplot2::labs(title = "Power and assurance", caption = paste0(
      "The dashed line is the assurance. The shading holds ",
      format_percent(x$setting$conf_level), " of the belief about efficacy.",
      if (!is.null(x$setting$incidence)) "\nPower is averaged over incidence."
    )) +
    plot_theme()
}
