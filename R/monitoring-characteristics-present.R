characteristic_fields <- function() {
  look_fields(
    design = field("design", format_text),
    futility = field("futility obeyed", function(x) ifelse(x, "yes", "no")),
    events_expected = field("expected cases", format_fixed),
    p_early_efficacy = field("early success", format_chance),
    p_early_futility = field("early futility", format_chance),
    p_efficacy = field("success", format_chance),
    p_futility = field("futility", format_chance),
    power = field("success", format_chance)
  )
}

# The columns that tell apart the rows of one efficacy.
compared_columns <- function(x) {
  varying_columns(x, c("design", "futility"))
}

#' @export
report.vaxpower_characteristics_summary <- function(x) {
  new_report(
    "Exact operating characteristics",
    details = c(Futility = if (!any(x$futility)) "Stops are ignored"),
    tables = list("Chances over the whole trial" = field_table(x, c(
      compared_columns(x), "ve", "power", "p_early_efficacy",
      if (any(x$p_early_futility > 0)) "p_early_futility", "events_expected"
    ), characteristic_fields()))
  )
}

#' @export
report.vaxpower_characteristics <- function(x) {
  content <- report(summary(x))
  if (nrow(x) > 200) {
    content$notes <- paste(
      "The chances at each look fill", format_count(nrow(x)),
      "rows. Use as.data.frame() to see them, or print a subset."
    )
    return(content)
  }
  content$tables[["Chances of stopping at each look"]] <- field_table(x, c(
    compared_columns(x), "ve", "look", "events", "p_efficacy",
    if (any(x$p_futility > 0)) "p_futility"
  ), characteristic_fields())
  content
}

#' @export
paragraphs.vaxpower_characteristics <- function(x) {
  paragraphs(summary(x))
}

#' @export
paragraphs.vaxpower_characteristics_summary <- function(x) {
  subject <- if ("design" %in% compared_columns(x)) {
    paste0("the design \"", x$design, "\"")
  } else {
    "the trial"
  }
  sentences <- paste0(
    "If the true efficacy is ", format_percent(x$ve),
    ifelse(x$futility, "", " and futility stops are ignored"), ", ", subject,
    " succeeds with probability ", format_power(x$power),
    " and ends after ", format_fixed(x$events_expected),
    " cases on average. It stops early for efficacy with probability ",
    format_power(x$p_early_efficacy),
    ifelse(x$p_early_futility > 0, paste(
      " and for futility with probability", format_power(x$p_early_futility)
    ), ""), "."
  )
  by_design <- split(sentences, factor(x$design, unique(x$design)))
  vapply(by_design, paste, "", collapse = " ")
}

#' @rdname operating_characteristics
#' @param x Result of `operating_characteristics()`, or its summary.
#' @export
plot.vaxpower_characteristics <- function(x, ...) {
  check_dots(...)
  plot(summary(check_plottable(x)))
}

#' @export
plot.vaxpower_characteristics_summary <- function(x, ...) {
  check_dots(...)
  check_plottable(x)
  labels <- x$design
  if ("futility" %in% compared_columns(x)) {
    labels <- paste0(labels, ifelse(x$futility, "", ", futility ignored"))
  }
  check_curve_count(unique(labels))
  panels <- c("Chance of success (%)", "Expected cases")
  curves <- data.frame(
    ve = x$ve, design = factor(labels, unique(labels)),
    value = c(100 * x$power, x$events_expected),
    panel = rep(panels, each = nrow(x))
  )
  joined <- table(curves$design)[curves$design] > 2
  ggplot2::ggplot(
    curves, ggplot2::aes(.data$ve, .data$value, colour = .data$design)
  ) +
    (if (any(joined)) ggplot2::geom_line(data = curves[joined, ])) +
    (if (length(unique(x$ve)) <= 12) ggplot2::geom_point()) +
    ggplot2::facet_wrap("panel", scales = "free_y") +
    ggplot2::scale_x_continuous("True efficacy", labels = format_percent) +
    ggplot2::scale_y_continuous(NULL, limits = c(0, NA)) +
    scenario_colours(curves$design) +
    ggplot2::labs(title = "Exact operating characteristics") +
    plot_theme()
}
