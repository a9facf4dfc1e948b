count_fields <- function() {
  fields(
    stratum = field("stratum", format_text),
    n_vaccine = field("vaccine participants", format_count),
    cases_vaccine = field("vaccine cases", format_count),
    time_vaccine = field("vaccine person-time"),
    n_control = field("control participants", format_count),
    cases_control = field("control cases", format_count),
    time_control = field("control person-time")
  )
}

# Rows without strata may be data cuts, which have no total.
count_totals <- function(x) {
  if (nrow(x) > 1 && !is.null(x[["stratum"]]) && !anyDuplicated(x$stratum)) {
    lapply(as.list(x)[intersect(count_columns, names(x))], sum)
  }
}

#' @export
report.vaxpower_counts <- function(x) {
  shown <- as.list(x)
  totals <- count_totals(x)
  if (!is.null(totals)) {
    totals$stratum <- "All"
    shown <- Map(c, shown[names(totals)], totals)
  }
  columns <- outer(c("n", "cases", "time"), c("_vaccine", "_control"), paste0)
  new_report(
    "Cases by arm",
    tables = list(field_table(shown, c("stratum", columns), count_fields()))
  )
}

#' @export
paragraphs.vaxpower_counts <- function(x) {
  row_paragraphs(x, function(row) {
    arm_phrase <- function(arm) {
      value <- function(measure) row[[paste0(measure, "_", arm)]]
      paste0(
        format_quantity(value("cases"), "case"), " among ",
        format_quantity(value("n"), "participant"),
        if (!is.null(value("time"))) {
          paste0(" (", format_number(value("time")), " units of person-time)")
        }
      )
    }
    paste0(
      stratum_opening(row, "the"), " vaccine arm had ", arm_phrase("vaccine"),
      ", and the control arm had ", arm_phrase("control"), "."
    )
  })
}

# "In stratum North, the", or "The"
stratum_opening <- function(row, word) {
  if (is.null(row[["stratum"]])) {
    return(capitalise(word))
  }
  paste0("In stratum ", row$stratum, ", ", word)
}

#' Plot the incidence in each arm
#'
#' @param x Result of [count_cases()].
#' @param ... Must be empty.
#' @return A ggplot of cases over person-time, or else over participants, with
#'   the number of cases on each bar.
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' trial <- data.frame(arm = c("A", "B"), ill = 1:100 %in% c(1, 2, 4, 6, 8))
#' plot(count_cases(trial, "arm", "A", event = "ill"))
#' @concept plots
#' @export
plot.vaxpower_counts <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  check_curve_count(x)
  timed <- !is.null(x[["time_vaccine"]]) && !anyNA(x$time_vaccine)
  exposure <- if (timed) {
    c(x$time_vaccine, x$time_control)
  } else {
    c(x$n_vaccine, x$n_control)
  }
  arms <- c("Vaccine", "Control")
  bars <- data.frame(
    row = factor(seq_len(nrow(x)), rev(seq_len(nrow(x)))),
    arm = factor(rep(arms, each = nrow(x)), rev(arms)),
    cases = c(x$cases_vaccine, x$cases_control)
  )
  bars$incidence <- 1000 * bars$cases / exposure
  beside <- ggplot2::position_dodge(0.8)
  ggplot2::ggplot(
    bars, ggplot2::aes(.data$incidence, .data$row, group = .data$arm)
  ) +
    ggplot2::geom_col(
      ggplot2::aes(fill = .data$arm),
      position = beside, width = 0.75, orientation = "y"
    ) +
    ggplot2::geom_text(
      ggplot2::aes(label = format_count(.data$cases)),
      position = beside, hjust = -0.3, size = 3.3
    ) +
    ggplot2::scale_fill_manual(
      NULL,
      values = unname(plot_colours[c("blue", "grey")]), limits = arms
    ) +
    ggplot2::scale_x_continuous(
      paste(
        "Cases per 1,000", if (timed) "units of person-time" else "participants"
      ),
      labels = format_number, expand = ggplot2::expansion(c(0, 0.12))
    ) +
    ggplot2::scale_y_discrete(
      NULL,
      labels = rev(x[["stratum"]] %||% character(nrow(x)))
    ) +
    ggplot2::labs(
      title = "Incidence by arm", caption = "Numbers are the counts of cases."
    ) +
    plot_theme()
}
