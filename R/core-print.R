#' Print a result
#'
#' Prints within 80 columns. Under knitr the same content appears as Markdown
#' text and tables. A result that has lost columns, or was edited, prints as
#' plain data; use [as.data.frame()] to see every column, unrounded.
#'
#' @param x A result from this package.
#' @param ... Ignored.
#' @param rows Whole number. The most rows of each table to show.
#' @return `x`, invisibly.
#' @examples
#' print(power_efficacy(ve = 5:9 / 10, ve0 = 0.3, power = 0.9), rows = 3)
#' @concept core
#' @export
print.vaxpower_result <- function(x, ..., rows = 60) {
  rows <- check_number(rows, from = 1, whole = TRUE, single = TRUE,
    allow_inf = TRUE)
  if (!is_whole(x)) {
    print(as.data.frame(x))
  } else if (is_edited(x)) {
    print(if (is.data.frame(x)) as.data.frame(x) else unclass(x)[names(x)])
    writeLines(c("", wrap_text(edit_note(x), console_width())))
  } else {
    writeLines(console_lines(full_report(x), rows, console_width()))
  }
  invisible(x)
}

console_width <- function() {
  min(max(getOption("width", 80), 40), 80)
}

console_lines <- function(content, rows, width) {
  tables <- lapply(seq_along(content$tables), function(i) {
    caption <- rlang::names2(content$tables)[i]
    c(
      if (nzchar(caption)) wrap_text(caption, width),
      console_table(content$tables[[i]], rows, width)
    )
  })
  blocks <- c(
    list(wrap_text(content$title, width)),
    list(console_details(content$details, width)),
    tables,
    lapply(content$notes, wrap_text, width)
  )
  lines <- unlist(lapply(Filter(length, blocks), c, ""))
  lines[-length(lines)]
}

# strwrap() would keep two spaces where a sentence ends a line of source code.
wrap_text <- function(text, width) {
  strwrap(gsub("\n +", " ", text), width + 1)
}

text_width <- function(text) {
  nchar(text, "width")
}

pad_text <- function(text, width, left) {
  spaces <- strrep(" ", pmax(width - text_width(text), 0))
  if (left) paste0(text, spaces) else paste0(spaces, text)
}

console_details <- function(details, width) {
  if (length(details) == 0) {
    return(NULL)
  }
  indent <- max(text_width(names(details))) + 2
  unlist(Map(function(label, text) {
    lines <- wrap_text(text, width - indent)
    paste0(pad_text(c(label, rep("", length(lines) - 1)), indent, TRUE), lines)
  }, names(details), details), use.names = FALSE)
}

# Words go to the left and figures to the right.
is_wordy <- function(cells) {
  any(grepl("^[[:alpha:]]", cells) & !grepl("^Inf", cells))
}

console_table <- function(table, rows, width) {
  hidden <- nrow(table) - rows
  table <- utils::head(table, min(rows, nrow(table)))
  widths <- unlist(Map(function(header, cells) {
    max(text_width(c(strsplit(header, " ")[[1]], cells)), 1)
  }, names(table), table))
  gap <- if (sum(widths + 2) - 2 <= width) 2 else 1
  panels <- lapply(column_panels(widths, width, gap), function(columns) {
    c(console_panel(table[columns], widths[columns], gap), "")
  })
  c(
    utils::head(unlist(panels), -1),
    if (hidden > 0) {
      paste0("... and ", format_count(hidden), " more: print(x, rows = Inf)")
    }
  )
}

# Splits a table that is too wide; each panel repeats the first column.
column_panels <- function(widths, width, gap) {
  panels <- list(1)
  for (column in seq_along(widths)[-1]) {
    last <- panels[[length(panels)]]
    if (length(last) > 1 && sum(widths[c(last, column)] + gap) - gap > width) {
      panels <- c(panels, list(c(1, column)))
    } else {
      panels[[length(panels)]] <- c(last, column)
    }
  }
  panels
}

console_panel <- function(table, widths, gap) {
  headers <- Map(wrap_text, names(table), widths)
  depth <- max(lengths(headers))
  columns <- Map(function(header, cells, width) {
    text <- c(rep("", depth - length(header)), header, cells)
    pad_text(text, width, is_wordy(cells))
  }, headers, table, widths)
  trimws(do.call(paste, c(unname(columns), sep = strrep(" ", gap))), "right")
}
