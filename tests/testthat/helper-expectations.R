# A package error whose message mentions each of the strings in `...`.
expect_refusal <- function(code, ...) {
  error <- testthat::expect_error(code, class = "vaxpower_error")
  message <- gsub("\\s+", " ", cli::ansi_strip(conditionMessage(error)))
  for (text in c(...)) testthat::expect_match(message, text, fixed = TRUE)
  invisible(error)
}

# Every value is within an absolute distance of its expected value.
expect_near <- function(actual, expected, distance) {
  if (length(expected) != 1) testthat::expect_length(actual, length(expected))
  testthat::expect_gt(length(actual), 0)
  testthat::expect_lte(max(abs(actual - expected)), distance)
}

printed <- function(x) {
  gsub("\\s+", " ", paste(utils::capture.output(print(x)), collapse = " "))
}

# A result prints within 80 columns, and gives text, a knitr table and a plot.
expect_presentable <- function(x) {
  testthat::expect_lte(max(nchar(utils::capture.output(print(x)))), 80)
  text <- protocol_text(x)
  testthat::expect_gt(length(text), 0)
  testthat::expect_false(any(grepl("\\b(NA|NaN|NULL)\\b", text)))
  testthat::skip_if_not_installed("knitr")
  testthat::expect_s3_class(knitr::knit_print(x), "knit_asis")
  testthat::skip_if_not_installed("ggplot2")
  testthat::expect_silent(ggplot2::ggplot_build(plot(x)))
}

# A file of real data, which is not part of the package.
shared_file <- function(...) {
  path <- file.path(Sys.getenv("VAXPOWER_SHARED"), "data", ...)
  testthat::skip_if_not(file.exists(path), "VAXPOWER_SHARED is not set")
  path
}
