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
#'   scenario of a fixed design. Any [cautions()] end its last element, after
#'   blank lines. `protocol_tables()`: a list of data frames of text.
#' @examples
#' design <- power_efficacy(0.7, 0.2, power = 0.9, risk = 0.017, dropout = 0.2)
#' protocol_text(design)
#' protocol_tables(design)
#' @concept core
#' @export
protocol_text <- function(x, format = NULL, ...) {
  check_dots(...)
  x <- check_findings(x, "x")
  format <- check_choice(
    format %||% default_text_format(), c("text", "markdown", "html", "latex"),
    arg = "format"
  )
  escaped <- function(text) escape_text(text, format)
  text <- escaped(unname(paragraphs(x)))
  # Cautions join the last element, so that there is still one for each row.
  last <- length(text)
  text[last] <- paste(c(text[last], escaped(cautions(x))), collapse = "\n\n")
  class <- if (format == "text") "vaxpower_text" else "knit_asis"
  structure(text, class = c(class, "character"))
}

# Each caution as a paragraph of its own.
text_paragraphs <- function(text) {
  unlist(strsplit(unclass(text), "\n\n(?=Caution: )", perl = TRUE))
}

#' @rdname protocol_text
#' @export
protocol_tables <- function(x) {
  report(check_findings(x))$tables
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
