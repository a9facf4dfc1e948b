# Rows under the header that are not data: units, summaries and notes. Each is a
# guess, so each is announced, and `keep_rows` overrules it.

#' Leave rows out, and say so
#' @param rows,skipped Row numbers.
#' @param kind String. What the skipped rows seem to be.
#' @param keep Row numbers, a flag, or NULL.
#' @noRd
skip_rows <- function(rows, skipped, kind, keep) {
  if (!is.logical(keep)) skipped <- setdiff(skipped, keep)
  if (length(skipped) == 0 || isTRUE(keep)) {
    return(rows)
  }
  inform_vaxpower(c(
    "Skipping {kind} in {cli::qty(length(skipped))}row{?s}
     {sprintf('%d', skipped)}.",
    i = "To keep a row as data, give its number in {.arg keep_rows}."
  ))
  rows[!rows %in% skipped]
}

# A comment starts with # and a space, or is a lone cell that starts with #.
drop_comments <- function(cells, rows, options) {
  first <- cells$columns(rows, 1L, TRUE)[[1]]
  marked <- startsWith(first$values, "#")
  marked[marked] <- !is_spelt(first$values[marked], missing_spellings)
  at <- if (any(marked)) which(marked[first$code])
  lone <- cells$used[at] == 1 & max(cells$used) > 1
  at <- at[lone | grepl("^#+(\\s|$)", first$values[first$code[at]])]
  # A header may start with one too.
  top <- sum(at == seq_along(at))
  if (top > 0 && length(at) < length(rows) && !isFALSE(options$header)) {
    below <- rows_as_text(cells, utils::head(rows[-at], 20))
    name <- sub("^#+ *", "", first$values[first$code[top]])
    heads <- cells$used[top] == ncol(below) &&
      (starts_with_data(below) || names_identifier(name))
    if (heads || !is.null(options$skip)) at <- at[-top]
  }
  if (length(at) == length(rows)) at <- NULL
  skip_rows(rows, rows[at], "the comment", options$keep_rows)
}

drop_margins <- function(cells, rows, keep) {
  last <- utils::tail(rows, sample_size(cells))
  kinds <- if (length(rows) > 1) footer_kinds(cells, last)
  top <- setdiff(utils::head(rows, sample_size(cells)), last[!is.na(kinds)])
  if (length(top) > 1 && starts_with_units(rows_as_text(cells, top))) {
    rows <- skip_rows(rows, top[1], "the units", keep)
  }
  for (kind in unique(kinds[!is.na(kinds)])) {
    rows <- skip_rows(rows, last[kinds %in% kind], kind, keep)
  }
  rows
}

# Units are words over columns of numbers. They are all in brackets, or else the
# row has no identifier: nothing in the first column that is otherwise full.
starts_with_units <- function(text) {
  first <- text[1, ]
  below <- text[-1, , drop = FALSE]
  numbers <- numeric_columns(below)
  words <- is_word(first) | first == "-"
  key <- which(colSums(below == "") == 0)[1]
  bracketed <- all(grepl("^[[(].*[])]$", first[words]))
  unnamed <- !isTRUE(words[key]) || (sum(words) > 1 && all(numbers[words]))
  any(words & numbers) && !any(looks_numeric(first)) && (bracketed || unnamed)
}

summary_label <- paste0(
  "(?i)^((grand|overall|geometric|geo) ?)?",
  "(totals?|sum|means?|average|avg|median|gm[tc]|overall)",
  "( ?[(].*[)]| (titres?|titers?|values?|result|of all)|\\W{1,5}sd)?:?$"
)
# These could be names or codes, so they count only beside a label above.
lesser_summary_label <- paste0(
  "(?i)^(n|count|s[.]?d[.]?|sem?|std?[.]? ?dev[.]?|standard (deviation|error)|",
  "min(imum)?|max(imum)?|range|iqr|%? ?cv ?%?|95% ci):?$"
)

#' What each of a table's last rows is
#' @param cells List.
#' @param rows Their numbers.
#' @return "the summary", "the notes", or NA for data. Only an unbroken run at
#'   the foot is other than data.
#' @noRd
footer_kinds <- function(cells, rows) {
  text <- rows_as_text(cells, rows)
  filled <- text != ""
  start <- cbind(seq_along(rows), max.col(filled, "first"))
  label <- text[start]
  once <- !label %in% label[duplicated(label)]
  summary <- once & grepl(summary_label, label, perl = TRUE)
  lesser <- any(summary) & once &
    grepl(lesser_summary_label, label, perl = TRUE)
  lone <- rowSums(filled) == 1
  body <- text[!lone & !summary & !lesser, , drop = FALSE]
  kinds <- rep(NA_character_, length(rows))
  if (ncol(text) > 1 && nrow(body) > 0) {
    # Notes are set apart by a gap that no full row follows.
    gap <- c(FALSE, diff(rows) > 1) & rev(cumsum(rev(!lone & !summary))) == 0
    apart <- cumsum(gap) > 0
    short <- (cells$fields[row_positions(cells, rows)] %||% 0) == 1
    notes <- lone & are_notes(label, start[, 2], body, apart | short) |
      once & grepl("(?i)^((foot)?notes?|source):?$", label, perl = TRUE)
    kinds[notes] <- "the notes"
  }
  kinds[summary | lesser] <- "the summary"
  kinds[1] <- NA
  replace(kinds, seq_len(max(which(is.na(kinds)))), NA)
}

#' Are cells that stand alone in their rows notes?
#'
#' They are if they are words among numbers, or phrases that are set apart or
#' are unlike the rest of their column.
#' @param label,column Each cell's text and position.
#' @param body Character matrix of rows that are data.
#' @param apart Logical vector. Is it after an empty row, or short of fields?
#' @noRd
are_notes <- function(label, column, body, apart) {
  is_phrase <- function(text) {
    grepl("^#|^[[:punct:]]{3,}$|[[:alpha:]]\\S* ", text)
  }
  phrases <- colSums(array(is_phrase(body), dim(body))) > 0
  grepl("\\D{2}", label) & is_word(label) & (
    numeric_columns(body)[column] |
      is_phrase(label) & (apart | !phrases[column])
  )
}

#' Name a row that was kept, though it might be a summary
#'
#' It is a subtotal; or has a summary's label among identifiers, as a group's
#' mean has; or it is last, stands apart, and holds the mean or the sum of every
#' column above.
#' @param data Data frame.
#' @param columns List. The same columns as cells.
#' @inheritParams skip_rows
#' @noRd
query_summaries <- function(data, columns, keep) {
  rows <- columns[[1]]$rows
  if (length(rows) < 3 || isTRUE(keep)) {
    return(invisible())
  }
  labelled <- function(column, pattern) {
    codes <- grep(pattern, column$values, perl = TRUE)
    if (length(codes) > 0) which(column$code %in% codes)
  }
  total <- "(?i)\\b(sub-?)?totals?\\b"
  totals <- lapply(utils::head(columns, 3), labelled, total)
  found <- sort(c(
    unlist(Filter(function(at) are_subtotals(data, at), totals)),
    if (is_identifier(names(data)[1])) labelled(columns[[1]], summary_label),
    if (has_summary_foot(data, rows)) length(rows)
  ))
  found <- setdiff(rows[found], if (is.numeric(keep)) keep)
  if (length(found) > 0) {
    inform_vaxpower(c(
      "{cli::qty(length(found))}Row{?s} {sprintf('%d', found)} might be a
       summary, and {cli::qty(length(found))}{?is/are} read as data.",
      i = "Delete a row that is one. To confirm that a row is data, give its
           number in {.arg keep_rows}."
    ))
  }
}

# "Total IgG" is a result. Subtotals leave blank a column of text that all other
# rows fill, or add up the rows above them.
are_subtotals <- function(data, at) {
  length(at) > 0 && any(vapply(data, function(x) {
    if (!is.numeric(x)) {
      return(all(is.na(x[at])) && !anyNA(x[-at]))
    }
    sums <- diff(c(0, cumsum(replace(x, c(at, which(is.na(x))), 0))[at]))
    adds <- abs(sums / x[at] - 1) < 1e-6 & diff(c(0, at)) > 2
    mean(adds %in% TRUE) >= 0.5
  }, NA))
}

has_summary_foot <- function(data, rows) {
  last <- length(rows)
  apart <- is.na(data[[1]][last]) || (rows[last] - rows[last - 1] > 1 &&
    rows[last - 1] - rows[1] == last - 2)
  numbers <- if (apart) {
    Filter(function(x) is.numeric(x) && !is.na(x[last]), data[-1])
  }
  length(numbers) > 0 && all(vapply(numbers, ends_in_summary, NA))
}

# To within the rounding of a printed figure.
ends_in_summary <- function(x) {
  above <- x[-length(x)]
  above <- above[!is.na(above)]
  summaries <- c(mean(above), sum(above), exp(mean(log(abs(above)))))
  length(unique(above)) > 1 &&
    any(abs(x[length(x)] / summaries - 1) < 0.02, na.rm = TRUE)
}
