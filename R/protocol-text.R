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
  text <- unname(paragraphs(x))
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

#' "100 evaluable participants per arm (200 in all)", or arm by arm
#' @param row List from `scenario_row()`.
#' @param prefix String: "n" or "enrol".
#' @param noun String.
#' @noRd
participants_phrase <- function(row, prefix = "n",
                                noun = "evaluable participants") {
  sizes <- unlist(row[paste0(prefix, c("_vaccine", "_control", "_total"))])
  counts <- format_count(sizes)
  if (sizes[1] == sizes[2]) {
    sprintf("%s %s per arm (%s in all)", counts[1], noun, counts[3])
  } else {
    sprintf(
      "%s %s in the vaccine arm and %s in the control arm (%s in all)",
      counts[1], noun, counts[2], counts[3]
    )
  }
}

#' "91.5% power (target 90%)"
#' @param row List from `scenario_row()`.
#' @noRd
power_phrase <- function(row) {
  paste0(
    format_power(row$power), " power",
    if (!is.null(row[["power_target"]])) {
      paste0(" (target ", format_percent(row$power_target), ")")
    }
  )
}

#' The allowance for dropout, or NULL if there are no participants
#' @param row List from `scenario_row()`.
#' @param enrolled String. Who is enrolled, if not a vaccine and a control arm.
#' @noRd
enrolment_sentence <- function(row, enrolled = NULL) {
  if (is.null(enrolled) && is.null(row[["enrol_total"]])) {
    return(NULL)
  }
  losses <- c(
    if (isTRUE(row[["dropout"]] > 0)) {
      paste(format_percent(row[["dropout"]]), "dropout")
    },
    if (isTRUE(row[["unevaluable"]] > 0)) {
      paste(format_percent(row[["unevaluable"]]), "unevaluable")
    }
  )
  if (length(losses) == 0) {
    return("No allowance is made for dropout.")
  }
  sprintf(
    "Allowing for %s, the trial will enrol %s.",
    format_list(losses),
    enrolled %||% participants_phrase(row, "enrol", "participants")
  )
}
