verdict_counts <- function(x) {
  table(
    factor(x$topic, unique(x$topic)),
    factor(x$verdict, c("pass", "misprint", "fail"))
  )
}

#' @export
report.vaxpower_validation <- function(x) {
  counts <- verdict_counts(x)
  summary <- data.frame(
    Topic = rownames(counts), Pass = format_count(counts[, "pass"]),
    Misprint = format_count(counts[, "misprint"]),
    Fail = format_count(counts[, "fail"])
  )
  # The figures are named at length, so the exceptions are given as sentences.
  exceptions <- x[x$verdict != "pass", ]
  new_report(
    "Validation against reference figures",
    details = c(Result = validation_sentence(x)),
    tables = list(summary),
    notes = c(
      if (nrow(exceptions) > 0) row_paragraphs(exceptions, exception_sentence),
      "as.data.frame() gives every figure, with its tolerance and code."
    )
  )
}

exception_sentence <- function(row) {
  sprintf(
    "%s. %s (%s): published %s, ours %s.%s",
    if (row$verdict == "fail") "FAIL" else "Misprint", row$figure, row$source,
    format_number(row$published, 8), format_number(row[["value"]] %||% NA, 6),
    if (is.null(row[["reason"]])) "" else paste0(" ", row$reason, ".")
  )
}

validation_sentence <- function(x) {
  counts <- colSums(verdict_counts(x))
  sprintf(
    paste(
      "Of %d reference figures recomputed with vaxpower %s, %d agree, %d are",
      "taken to be misprints and agree with a corrected value, and %s."
    ),
    nrow(x), attr(x, "origin")$version, counts[["pass"]], counts[["misprint"]],
    if (counts[["fail"]] == 0) "none fails" else paste(counts[["fail"]], "FAIL")
  )
}

#' @export
paragraphs.vaxpower_validation <- function(x) {
  validation_sentence(x)
}

#' @rdname validate_package
#' @param x Result of `validate_package()`. The plot shows each difference as a
#'   share of its tolerance.
#' @export
plot.vaxpower_validation <- function(x, ...) {
  check_dots(...)
  x <- check_plottable(x)
  points <- as.data.frame(x)[!is.na(x$value), ]
  points$share <- ifelse(
    points$difference == 0, 0, points$difference / points$tolerance
  )
  points$topic <- factor(points$topic, rev(unique(points$topic)))
  ggplot2::ggplot(
    points, ggplot2::aes(.data$share, .data$topic, colour = .data$verdict)
  ) +
    ggplot2::geom_vline(xintercept = c(-1, 1), linetype = 2) +
    ggplot2::geom_point(alpha = 0.6, size = 2) +
    ggplot2::scale_colour_manual(NULL, values = c(
      pass = plot_colours[["blue"]], misprint = plot_colours[["green"]],
      fail = plot_colours[["red"]]
    )) +
    ggplot2::labs(
      title = "Agreement with the reference figures", y = NULL,
      x = "Difference as a share of its tolerance",
      caption = "Misprints are compared with their corrected values."
    ) +
    plot_theme()
}
