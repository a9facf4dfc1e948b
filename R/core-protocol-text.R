#' Text and tables for a protocol
#'
#' `protocol_text()` states a result in sentences: the hypotheses, the test, the
#' assumptions, the result and the allowance for dropout. `protocol_tables()`
#' gives the tables that printing shows, for styling with another package.
#'
#' In a knitted document, put a result or its `protocol_text()` on a line of its
#' own, or inline. Labels from your data stay literal text.
#'
#' @param x A result from this package.
#' @param format String. `"text"` is plain; `"markdown"`, `"html"` and `"latex"`
#'   escape that language's special characters. By default the text is plain,
#'   except in a knitr chunk with `results = "asis"`, where it suits the
#'   document.
#' @param ... Must be empty.
#' @return `protocol_text()`: a character vector of paragraphs, one for each
#'   scenario of a fixed design. `protocol_tables()`: a list of data frames of
#'   text.
#' @examples
#' design <- power_efficacy(0.7, 0.2, power = 0.9, risk = 0.017, dropout = 0.2)
#' protocol_text(design)
#' protocol_tables(design)
#' @export
protocol_text <- function(x, format = NULL, ...) {
  check_dots(...)
  check_result(x)
  format <- check_choice(
    format %||% default_text_format(), c("text", "markdown", "html", "latex"),
    arg = "format"
  )
  text <- c(unname(paragraphs(x)), cautions(x))
  if (format == "text") {
    structure(text, class = c("vaxpower_text", "character"))
  } else {
    structure(escape_text(text, format), class = c("knit_asis", "character"))
  }
}

#' @rdname protocol_text
#' @export
protocol_tables <- function(x) {
  report(check_result(x))$tables
}

default_text_format <- function() {
  as_is <- isTRUE(getOption("knitr.in.progress")) &&
    identical(knitr::opts_current$get("results"), "asis")
  if (as_is) knitr_format() else "text"
}

#' @export
print.vaxpower_text <- function(x, ...) {
  wrapped <- lapply(unclass(x), wrap_text, console_width())
  writeLines(utils::head(as.character(unlist(lapply(wrapped, c, ""))), -1))
  invisible(x)
}

#' @export
`[.vaxpower_text` <- function(x, ...) {
  structure(NextMethod(), class = class(x))
}

#' A result in plain sentences
#' @param x Result.
#' @noRd
paragraphs <- function(x) {
  UseMethod("paragraphs")
}

#' One paragraph for each row of a table
#' @param x Result table.
#' @param sentences Function from a `scenario_row()` to a character vector.
#' @noRd
row_paragraphs <- function(x, sentences) {
  vapply(seq_len(nrow(x)), function(i) {
    paste(sentences(scenario_row(x, i)), collapse = " ")
  }, "")
}
