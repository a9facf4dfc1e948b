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
      "known misprints for which it gives the corrected value, and %s."
    ),
    nrow(x), attr(x, "origin")$version, counts[["pass"]], counts[["misprint"]],
    if (counts[["fail"]] == 0) "none fails" else paste(counts[["fail"]], "FAIL")
  )
}

#' @export
paragraphs.vaxpower_validation <- function(x) {
  validation_sentence(x)
}
