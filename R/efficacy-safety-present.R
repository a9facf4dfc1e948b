safety_inputs <- c(
  "method", "risk", "rate", "follow_up", "relative_risk", "relative_risk0",
  "margin", "ratio", "ends", "dropout", "unevaluable", "sizing"
)

#' Rows to present as an efficacy design's, with what earlier releases lack
#' @param x Result of `power_safety()` for two arms.
#' @noRd
safety_rows <- function(x) {
  x <- as.data.frame(x)
  x$method <- column_or(x, "method", "exact")
  summed <- x$method %in% exact_tests & ends_by_time(x)
  x$sizing <- column_or(x, "sizing", ifelse(summed, "as_run", "formula"))
  # Depletion is part of a risk. With a rate, it is only a possibility.
  by_rate <- is.na(column_or(x, "risk"))
  for (figure in c("power_", "alpha_")) {
    depleted <- column_or(x, paste0(figure, "depleted"))
    x[[paste0(figure, "conditional")]] <- replace(depleted, by_rate, NA)
    x[[paste0(figure, "first_cases")]] <- replace(depleted, !by_rate, NA)
  }
  x <- with_true_figures(x)
  x$alpha_attained <- ifelse(ends_by_time(x), NA, x[["alpha_attained"]] %||% NA)
  # For a rare event, a second error in the fourth decimal would only confuse.
  gap <- abs(x$alpha_as_run - x$alpha_attained)
  x$alpha_as_run[which(gap < 0.001 & x$sizing == "formula")] <- NA
  x
}

safety_fields <- function() {
  efficacy_fields(
    method = field("method", format_text),
    relative_risk = field("relative risk", function(x) format_number(x, 4)),
    relative_risk0 = field("null relative risk"),
    margin = field("margin", format_percent),
    aim = field("aim", format_text),
    ends = field("ends at", function(x) sub("_", "-", format_text(x))),
    events = field("events", format_count)
  )
}

safety_hypotheses <- function(x) {
  on_difference <- !is.na(column_or(x, "margin"))
  if (all(on_difference)) {
    return(paste(
      "H0: risk with vaccine - control >=",
      value_or_word(x$margin, format_points, "the margin"),
      "against H1: it is less"
    ))
  }
  if (length(unique(x$aim)) > 1 || any(on_difference)) {
    return("One-sided, in the direction of each row's true relative risk")
  }
  bound <- value_or_word(x$relative_risk0, format_number, "null value")
  x$direction <- ifelse(x$aim == "detect", "higher", "lower")
  directed_hypotheses(x, "relative risk", bound)
}

#' @export
report.vaxpower_safety <- function(x) {
  x <- safety_rows(x)
  row <- scenario_row(x, 1)
  tests <- format_list(unname(safety_tests()[unique(x$method)]))
  stated_once <- c("relative_risk0", "margin", "aim", "ends")
  found <- format_number(row$relative_risk, 4)
  solved <- if (row$aim == "detect") {
    c(Detectable = paste("Relative risk of", found))
  } else {
    c(Solved = paste("Highest true relative risk with this power:", found))
  }
  content <- case_design_report(
    x, paste(
      "Safety trial:", if (is.null(row[["margin"]])) "relative" else "excess",
      "risk of an adverse event"
    ),
    details = c(
      Hypotheses = safety_hypotheses(x),
      Method = capitalise(sub("^the ", "", tests))
    ),
    inputs = c(
      setdiff(safety_inputs, stated_once), varying_columns(x, stated_once)
    ),
    solved = if (row$solved_for == "relative_risk") solved,
    vocabulary = safety_fields(), outputs = c("events", "critical"),
    closing = if (!all(ends_by_time(x))) "power_unconditional"
  )
  if (nrow(x) == 1) content$tables[[1]][1, 1] <- "Expected events"
  content
}

safety_test_sentence <- function(row) {
  event <- outcome_word("the adverse event")
  given <- products(row)
  test <- safety_tests()[[row$method]]
  if (is.null(row[["margin"]])) {
    row$direction <- if (row$aim == "detect") "higher" else "lower"
    subject <- sprintf(
      "the relative risk of %s (%s over %s)", event, given[1], given[2]
    )
    return(null_sentence(row, subject, format_number(row$relative_risk0), test))
  }
  paste0(
    "The trial will test the null hypothesis that the risk of ", event,
    " with ", given[1], " exceeds that with ", given[2], " by at least ",
    format_points(row$margin), " against the alternative that the excess is ",
    "less, using ", test, ", at ", level_phrase(row), "."
  )
}

#' @export
paragraphs.vaxpower_safety <- function(x) {
  row_paragraphs(safety_rows(x), function(row) {
    assumptions <- assumptions_sentence(row, paste(
      "a true relative risk of", format_number(row$relative_risk, 4)
    ))
    if (row$sizing == "as_run") row$alpha_attained <- row[["alpha_as_run"]]
    c(
      safety_test_sentence(row),
      sub("(a rate of \\S+) case", "\\1 event", assumptions),
      size_sentences(row, alone = FALSE),
      enrolment_sentence(row)
    )
  })
}

#' @rdname plot.vaxpower_cluster
#' @export
plot.vaxpower_safety <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  by_people <- !anyNA(column_or(x, "n_vaccine"))
  size <- if (by_people) "n_vaccine" else "events"
  solve <- function(grid) {
    # A Chan-Zhang region is costly, so its curve has fewer points.
    if ("chan_zhang" %in% grid[["method"]]) grid <- spaced_rows(grid, 20)
    .Call(C_power_safety, c(grid, keep_going = TRUE, with_truth = FALSE))
  }
  size_plot(
    x, c(safety_inputs, "aim"), size, solve, safety_fields(),
    if (by_people) vaccinees_label else "Events in both arms",
    unnamed = "aim"
  )
}
