format_cutoff <- function(x) {
  if (inherits(x, "Date")) format_date(x) else format_number(x, 7)
}

# What tells the rows of counts and estimates apart.
count_label_fields <- function(...) {
  fields(
    look = field("look", format_count),
    cutoff = field("cut-off", format_cutoff),
    stratum = field("stratum", format_text), ...
  )
}

# One look's rows, and their total. Rows without strata may be data cuts, which
# have no total.
with_strata_total <- function(rows) {
  if (nrow(rows) == 1 || is.null(rows$stratum) || anyDuplicated(rows$stratum)) {
    return(rows)
  }
  counted <- intersect(count_columns, names(rows))
  total <- rows[1, ]
  total[c("stratum", counted)] <- c("All", lapply(rows[counted], sum))
  rbind(rows, total)
}

#' @export
report.vaxpower_counts <- function(x) {
  local_count_unit(x)
  looks <- split(as.data.frame(x), x[["look"]] %||% 1)
  shown <- do.call(rbind, lapply(looks, with_strata_total))
  vocabulary <- count_label_fields(
    n_vaccine = field("vaccinees", format_count),
    cases_vaccine = field("vaccine cases", format_count),
    time_vaccine = field("vaccine time at risk"),
    n_control = field("controls", format_count),
    cases_control = field("control cases", format_count),
    time_control = field("control time at risk")
  )
  columns <- outer(c("n", "cases", "time"), c("_vaccine", "_control"), paste0)
  columns <- c(cutoff_column(x), "stratum", columns)
  lags <- if (!is.null(x[["lag"]])) format_list(time_phrase(unique(x$lag)))
  new_report(
    "Cases by arm",
    details = c(
      `Cut-off` = cutoff_finding(x),
      Lag = sprintf("Time at risk starts %s after entry", lags)
    ),
    tables = list(field_table(shown, columns, vocabulary))
  )
}

# "30 April 2025 (look 1) and 31 July 2025 (look 2)", or NULL
cutoff_finding <- function(x) {
  cut <- !is.na(x[["cutoff"]])
  if (any(cut)) {
    look <- if (identical(cutoff_column(x), "look")) {
      ifelse(is.na(x$look), "", paste0(" (look ", format_count(x$look), ")"))
    }
    format_list(unique(paste0(format_cutoff(x$cutoff), look)[cut]))
  }
}

# Bound tables of single cut-offs have no numbers for their looks.
cutoff_column <- function(x) {
  utils::head(varying_columns(x, c("look", "cutoff")), 1)
}

local_count_unit <- function(x, frame = parent.frame()) {
  if (is_in_days(x)) local_time_unit("days", frame)
}

#' @export
paragraphs.vaxpower_counts <- function(x) {
  local_count_unit(x)
  row_paragraphs(x, observed_cases_sentence)
}

# Of a row of counts, of estimates or of looks.
observed_cases_sentence <- function(row) {
  arm_phrase <- function(arm) {
    time <- row[[paste0("time_", arm)]]
    size <- row[[paste0("n_", arm)]]
    exposures <- c(
      if (!is.null(time)) person_time_phrase(time),
      if (!is.null(size)) format_quantity(size, "participant")
    )
    paste0(
      format_count(row[[paste0("cases_", arm)]]),
      sprintf(" in %s", utils::head(exposures, 1)),
      sprintf(" (%s)", exposures[-1]), " in ", arm_name(arm)
    )
  }
  cutoff <- row[["cutoff"]]
  at <- if (inherits(cutoff, "Date")) "of" else "at time"
  capitalise(paste0(
    if (!is.null(cutoff)) {
      sprintf("by the cut-off %s %s, ", at, format_cutoff(cutoff))
    },
    sprintf("in stratum %s, ", row[["stratum"]]), "cases", of_outcome(),
    " numbered ", arm_phrase("vaccine"), " and ", arm_phrase("control"),
    if (is.null(row[["time_vaccine"]] %||% row[["n_vaccine"]])) {
      paste(", with exposure in", exposure_phrase(row))
    },
    if (!is.null(row[["lag"]])) {
      paste(", counted from", time_phrase(row$lag), "after entry")
    }, "."
  ))
}

# "Look 1, North"
count_row_labels <- function(x, pooled = "") {
  parts <- list(
    if (!is.null(x[["look"]])) paste("Look", x$look),
    if (!is.null(x[["stratum"]])) replace(x$stratum, is.na(x$stratum), pooled)
  )
  do.call(paste, c(Filter(length, parts), sep = ", "))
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
  local_count_unit(x)
  timed <- !is.null(x[["time_vaccine"]]) && !anyNA(x$time_vaccine)
  arms <- c("Vaccine", "Control")
  bars <- data.frame(
    row = factor(seq_len(nrow(x)), rev(seq_len(nrow(x)))),
    arm = factor(rep(arms, each = nrow(x)), rev(arms)),
    cases = c(x$cases_vaccine, x$cases_control)
  )
  exposure <- unclass(x)[if (timed) time_columns else people_columns]
  bars$incidence <- 1000 * bars$cases / unlist(exposure, use.names = FALSE)
  per <- if (timed) person_time_phrase(1000) else "1,000 participants"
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
      paste("Cases per", per),
      labels = format_number, expand = ggplot2::expansion(c(0, 0.12))
    ) +
    ggplot2::scale_y_discrete(
      NULL,
      labels = rev(paste0(character(nrow(x)), count_row_labels(x)))
    ) +
    ggplot2::labs(
      title = "Incidence by arm", caption = "Numbers are the counts of cases."
    ) +
    plot_theme()
}

#' @export
own_cautions.vaxpower_counts <- function(x) {
  small_strata_caution(x)
}
