# A projection goes to blinded readers, so nothing here is by arm.

# A time, or its date if the plan has dates.
format_moment <- function(x, plan) {
  if (is.null(plan[["start_date"]])) {
    return(format_time(x))
  }
  text <- ifelse(x < Inf, moment_phrase(x, plan), "never")
  dash_missing(sub(" ([A-Z]..)[a-z]* ", " \\1 ", text), x)
}

projection_fields <- function(plan) {
  moment <- function(label) {
    field(label, function(x) format_moment(x, plan))
  }
  fields(
    time = moment("counted at"), events = field("cases seen", format_count),
    incidence_ratio = field("seen over planned", function(x) format_fixed(x, 2)),
    target = field("target cases", format_count),
    time_lower = moment("lower"), time_median = moment("median"),
    time_upper = moment("upper"), deadline = moment("deadline"),
    p_reached = field("chance ever", format_power),
    p_deadline = field("chance by deadline", format_power),
    n_total = field("enrolment needed", format_count)
  )
}

seen_phrase <- function(row, plan) {
  sprintf(
    "%s by %s, which is %s times the %s planned",
    format_quantity(row$events, "case"), moment_phrase(row$time, plan),
    format_fixed(row$incidence_ratio, 2), format_fixed(row$events_planned)
  )
}

entered_phrase <- function(row, plan) {
  basis <- if (isTRUE(plan[["actual_entry"]])) "actual" else "planned"
  paste0(
    format_count(row$enrolled), " participants so far (", basis, ")",
    if (round(row$enrolled) < plan$n_total) {
      paste(
        ", and", format_count(plan$n_total), "by",
        moment_phrase(max(plan$accrual$end), plan), "at the planned pace"
      )
    }
  )
}

projection_scope <- paste(
  "The projection uses pooled cases only. It allows for counting error, and",
  "not for a change in the epidemic beyond that in the plan."
)

may_never_come <- function(x) {
  x$p_reached < 0.995
}

# What the column of enrolments means, or NULL.
needed_note <- function(x, plan) {
  rows <- as.data.frame(x)[!is.na(x[["p_deadline"]]), ]
  if (nrow(rows) == 0) {
    return(NULL)
  }
  ends <- rows$entry_end[which(rows$n_total > ceiling(rows$enrolled))]
  paste0(
    "The enrolment needed gives ",
    value_or_word(rows$deadline_chance, function(chance) {
      paste("a chance of", format_percent(chance))
    }, "the chance asked for"),
    " of meeting the deadline",
    value_or_word(ends, function(end) {
      paste(", if the rest enter by", moment_phrase(end, plan))
    }, ""), ".",
    if (anyNA(rows$n_total)) " A dash means that no enrolment would do."
  )
}

#' @export
report.vaxpower_projection <- function(x) {
  plan <- attr(x, "plan")
  single <- length(varying_columns(x, c("time", "events", "enrolled"))) == 0
  row <- scenario_row(x, 1)
  details <- c(
    Seen = if (single) seen_phrase(row, plan),
    Entered = if (single) entered_phrase(row, plan),
    Interval = paste0(
      "Lower to upper is ",
      value_or_word(x$conf_level, function(level) {
        paste("the", format_conf_level(level))
      }, "each row's"), " prediction interval"
    )
  )
  columns <- c(
    if (!single) c("time", "events", "incidence_ratio"),
    varying_columns(x, "conf_level"), "target", "time_lower", "time_median",
    "time_upper", if (any(may_never_come(x))) "p_reached", "deadline",
    "p_deadline", "n_total"
  )
  tables <- list(field_table(x, columns, projection_fields(plan)))
  names(tables) <- if (is.null(plan[["start_date"]])) {
    time_label("Time since enrolment opened", plan)
  }
  new_report(
    "Projected cases, from the pooled cases so far", details, tables,
    c(needed_note(x, plan), projection_scope)
  )
}

target_sentence <- function(row, plan) {
  times <- c(row$time_lower, row$time_median, row$time_upper)
  when <- moment_phrase(times, plan)
  if (is.null(plan[["start_date"]]) && row$time_upper < Inf) {
    when[1] <- format_time(row$time_lower)
  }
  count <- paste("A total of", format_count(row$target), "cases")
  level <- format_conf_level(row$conf_level)
  c(
    if (row$time_upper < Inf) {
      sprintf(
        "%s is projected by %s (%s prediction interval %s to %s).", count,
        when[2], level, when[1], when[3]
      )
    } else if (row$time_median < Inf) {
      sprintf(
        "%s is projected by %s (%s prediction interval from %s, with no end).",
        count, when[2], level, when[1]
      )
    } else {
      paste(count, "will probably not be reached.")
    },
    if (may_never_come(row)) {
      sprintf(
        "The chance that it is ever reached is %s.", format_power(row$p_reached)
      )
    }
  )
}

deadline_sentence <- function(row, plan) {
  if (is.null(row[["deadline"]])) {
    return(NULL)
  }
  chance <- format_percent(row$deadline_chance)
  c(
    sprintf(
      "The chance of reaching it by %s is %s.",
      moment_phrase(row$deadline, plan), format_power(row$p_deadline)
    ),
    if (is.null(row[["n_total"]])) {
      sprintf("No enrolment would raise that to %s.", chance)
    } else if (row$n_total <= ceiling(row$enrolled)) {
      sprintf("Those who have entered are enough for a chance of %s.", chance)
    } else {
      sprintf(
        "A chance of %s needs %s participants in all, entering by %s.", chance,
        format_count(row$n_total), moment_phrase(row$entry_end, plan)
      )
    }
  )
}

#' @export
paragraphs.vaxpower_projection <- function(x) {
  plan <- attr(x, "plan")
  seen <- row_paragraphs(x, function(row) {
    sprintf(
      "The trial has %s, from %s.", seen_phrase(row, plan),
      entered_phrase(row, plan)
    )
  })
  targets <- row_paragraphs(x, function(row) {
    c(target_sentence(row, plan), deadline_sentence(row, plan))
  })
  c(vapply(unique(seen), function(opening) {
    paste(c(opening, targets[seen == opening]), collapse = " ")
  }, ""), projection_scope)
}

#' Plot a projection
#'
#' Draws a fan from the latest cases seen: the median time of each further
#' count, in its 50% prediction interval and the projection's own. The dashed
#' curve is the plan's pooled cases.
#'
#' @param x Result of [project_cases()].
#' @param ... Must be empty.
#' @return A ggplot.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' plan <- trial_plan(30000, 0.25, rate = 0.015, ve = 0.6, lag = 0.1)
#' plot(project_cases(plan, 0.5, 60, c(106, 151), deadline = 1))
#' @concept calendar
#' @export
plot.vaxpower_projection <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  plan <- attr(x, "plan")
  rows <- as.data.frame(x)
  latest <- scenario_row(rows, which.max(rows$time))
  shown <- rows[rows$time == latest$time, ]
  times <- unlist(rows[intersect(
    c("time", "time_lower", "time_median", "time_upper", "deadline"), names(rows)
  )])
  finite <- times[is.finite(times)]
  # An interval with no end runs off the edge.
  until <- max(finite) * if (any(times == Inf, na.rm = TRUE)) 1.4 else 1.05
  dated <- !is.null(plan[["start_date"]]) && !is.na(plan_date(until, plan))
  axis <- function(time) {
    time <- pmin(time, until)
    if (dated) plan$start_date + time * days_per_unit(plan) else time
  }
  ggplot2::ggplot(mapping = ggplot2::aes(.data$time, .data$events)) +
    fan_layers(plan, latest, max(shown$target), axis, until) +
    projection_marks(rows, shown, axis) +
    ggplot2::expand_limits(y = 0) +
    ggplot2::scale_y_continuous("Pooled cases", labels = format_number) +
    ggplot2::labs(
      title = "Projected cases",
      x = if (!dated) time_label("Time since enrolment opened", plan),
      caption = paste0(
        "The fan holds the median and the 50% and ",
        format_conf_level(latest$conf_level), " prediction intervals.\n",
        "The dashed curve is the plan.",
        if (!is.null(latest[["deadline"]])) " The red line is the deadline."
      )
    ) +
    plot_theme()
}

#' The plan's curve, and the fan
#' @param plan The projection's plan.
#' @param seen List from `scenario_row()`.
#' @param most Whole number. The last count to draw.
#' @param axis Function from times to their places on the axis.
#' @param until Number. The last time to draw.
#' @noRd
fan_layers <- function(plan, seen, most, axis, until) {
  counts <- unique(round(seq(seen$events + 1, most, length.out = 25)))
  fans <- lapply(c(seen$conf_level, 0.5), function(level) {
    rows <- c(seen[c("time", "events")], list(target = counts))
    solve_projection(plan, c(rows, conf_level = level))
  })
  path <- function(times, counts) {
    data.frame(
      time = axis(c(seen$time, times)), events = c(seen$events, counts)
    )
  }
  bands <- lapply(fans, function(fan) {
    open <- fan$time_lower < until
    outline <- path(
      c(fan$time_lower[open], rev(fan$time_upper[open])),
      c(counts[open], rev(counts[open]))
    )
    ggplot2::geom_polygon(data = outline, fill = plot_colours[1], alpha = 0.2)
  })
  median <- fans[[1]]$time_median
  time <- seq(0, until, length.out = 201)
  planned <- data.frame(
    time = axis(time), events = plan_cases(plan, time)$events_total
  )
  c(bands, list(
    ggplot2::geom_path(
      data = planned[planned$events <= 1.15 * most | seq_along(time) <= 2, ],
      linetype = 2, colour = "grey40"
    ),
    if (median[1] <= until) {
      ggplot2::geom_path(
        data = path(median[median <= until], counts[median <= until]),
        colour = plot_colours[1]
      )
    }
  ))
}

# The cases seen, each target's interval, and any deadlines.
projection_marks <- function(rows, shown, axis) {
  targets <- data.frame(
    time = axis(shown$time_lower), end = axis(shown$time_upper),
    median = axis(shown$time_median), events = shown$target
  )
  deadlines <- unique(stats::na.omit(shown[["deadline"]]))
  list(
    if (length(deadlines) > 0) {
      ggplot2::geom_vline(xintercept = axis(deadlines), colour = plot_colours[2])
    },
    ggplot2::geom_segment(
      ggplot2::aes(xend = .data$end, yend = .data$events),
      data = targets[shown$time_lower < Inf, ], colour = plot_colours[1]
    ),
    ggplot2::geom_point(
      ggplot2::aes(x = .data$median),
      data = targets[shown$time_median < Inf, ], colour = plot_colours[1]
    ),
    ggplot2::geom_point(
      data = data.frame(time = axis(rows$time), events = rows$events), size = 2.5
    )
  )
}
