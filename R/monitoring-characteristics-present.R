# The rows of a harm rule alone. Results of release 0.1.0 have none.
harm_rows <- function(x) {
  x[["tests_harm"]] %||% logical(nrow(x))
}

# The columns, without the chances of success of a rule that cannot succeed.
shown_chances <- function(x) {
  shown <- as.list(x)
  for (name in c("power", "p_early_efficacy", "p_efficacy")) {
    if (name %in% names(x)) shown[[name]][harm_rows(x)] <- NA
  }
  shown
}

# A table of some columns, without the stops that never happen.
chances_table <- function(x, ...) {
  stops <- c("p_early_futility", "p_futility", "p_harm")
  unused <- Filter(function(name) !any(x[[name]] > 0), stops)
  if (is.null(x[["look"]]) && any(harm_rows(x))) {
    unused <- setdiff(unused, "p_harm")
  }
  compared <- varying_columns(x, c("design", "futility"))
  columns <- setdiff(c(compared, "ve", ...), unused)
  field_table(shown_chances(x), columns, hypothesis_fields(x, look_fields(
    p_harm = field("harm", format_chance),
    design = field("design", format_text),
    futility = field("futility obeyed", function(x) ifelse(x, "yes", "no")),
    events_expected = field("expected cases", format_fixed),
    p_early_efficacy = field("early success", format_chance),
    p_early_futility = field("early futility", format_chance),
    p_efficacy = field("success", format_chance),
    p_futility = field("futility", format_chance),
    power = field("success", format_chance)
  )))
}

#' @export
report.vaxpower_characteristics_summary <- function(x) {
  new_report(
    "Exact operating characteristics",
    details = c(Futility = if (!any(x$futility)) "Stops are ignored"),
    tables = list("Chances over the whole trial" = chances_table(
      x, "power", "p_early_efficacy", "p_early_futility", "p_harm",
      "events_expected"
    ))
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
  } else {
    content$tables[["Chances of stopping at each look"]] <-
      chances_table(x, "look", "events", "p_efficacy", "p_futility", "p_harm")
  }
  content
}

#' @export
paragraphs.vaxpower_characteristics <- function(x) {
  paragraphs(summary(x))
}

#' @export
paragraphs.vaxpower_characteristics_summary <- function(x) {
  subject <- if (length(unique(x$design)) > 1) {
    paste0("the design \"", x$design, "\"")
  } else {
    "the trial"
  }
  harm <- x[["p_harm"]] %||% numeric(nrow(x))
  alone <- harm_rows(x)
  sentences <- paste0(
    "If the true ", efficacy_or_ratio(x, x$ve, "is"),
    ifelse(x$futility, "", " and futility stops are ignored"), ", ", subject,
    ifelse(alone, " stops for harm", " succeeds"), " with probability ",
    format_power(x$power), " and ends after ", format_fixed(x$events_expected),
    " cases on average.",
    ifelse(alone, "", paste0(
      " It stops early for efficacy with probability ",
      format_power(x$p_early_efficacy),
      ifelse(x$p_early_futility > 0, paste(
        " and for futility with probability", format_power(x$p_early_futility)
      ), ""), ".",
      ifelse(harm > 0, paste0(
        " It stops for harm with probability ", format_power(harm), "."
      ), "")
    ))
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
  x <- check_plottable(x)
  labels <- x$design
  if (length(unique(x$futility)) > 1) {
    labels <- paste0(labels, ifelse(x$futility, "", ", futility ignored"))
  }
  check_curve_count(unique(labels))
  shown <- Filter(Negate(is.null), list(
    "Chance of success (%)" = 100 * shown_chances(x)$power,
    "Chance of a stop for harm (%)" =
      if (any(x[["p_harm"]] > 0)) 100 * x$p_harm,
    "Expected cases" = x$events_expected
  ))
  curves <- data.frame(
    ve = x$ve, design = factor(labels, unique(labels)),
    value = unlist(shown, use.names = FALSE),
    panel = factor(rep(names(shown), each = nrow(x)), names(shown))
  )
  curves <- curves[!is.na(curves$value), ]
  joined <- curves$design %in% labels[duplicated(labels)]
  ggplot2::ggplot(
    curves, ggplot2::aes(.data$ve, .data$value, colour = .data$design)
  ) +
    (if (any(joined)) ggplot2::geom_line(data = curves[joined, ])) +
    (if (length(unique(x$ve)) <= 12) ggplot2::geom_point()) +
    ggplot2::facet_wrap("panel", scales = "free_y") +
    ggplot2::scale_x_continuous(
      paste("True", efficacy_word(x)),
      labels = format_percent
    ) +
    ggplot2::scale_y_continuous(NULL, limits = c(0, NA)) +
    scenario_colours(curves$design) +
    ggplot2::labs(title = "Exact operating characteristics") +
    plot_theme()
}
