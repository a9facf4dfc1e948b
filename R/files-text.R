# From delimited text to cells.

#' Split text into cells
#' @param text List from `file_text()`, and the rows to `skip`.
#' @param delimiter String.
#' @param aligned Flag. Is a run of spaces one delimiter?
#' @param lines Whole number. The most rows to take.
#' @noRd
split_text <- function(text, delimiter, aligned = FALSE, lines = text$lines) {
  input <- list(bytes = text$bytes, delimiter = delimiter, aligned = aligned)
  index <- .Call(C_index_rows, c(input, lines = lines, skip = text$skip))
  c(index, list(
    delimiter = delimiter, aligned = aligned,
    columns = function(rows, positions, numbers) {
      .Call(C_split_columns, c(input, list(
        starts = index$starts[row_positions(index, rows)], columns = positions,
        numbers = numbers
      )))
    }
  ))
}

# The first rows as a matrix, their counts of `fields`, and whether the very
# first is `misquoted`, which is a sign of the wrong delimiter.
leading_rows <- function(text, delimiter, aligned = FALSE) {
  cells <- split_text(text, delimiter, aligned, min(text$lines, 200))
  cells$used <- pmin(cells$used, 500)
  kept <- seq_along(cells$rows) <= 2e4 / max(1, cells$used)
  list(
    text = rows_as_text(cells, cells$rows[kept]), fields = cells$fields[kept],
    misquoted = isTRUE(cells$misquoted == cells$rows[1])
  )
}

usual_width <- function(fields) {
  which.max(tabulate(fields[fields > 1], max(2, fields)))
}

# The delimiter that gives the most rows of one length, and leaves the fewest
# other delimiters inside cells. NULL if the file has one column.
guess_delimiter <- function(text) {
  candidates <- c("\t", ";", "|", ",")
  scores <- vapply(candidates, function(delimiter) {
    sample <- leading_rows(text, delimiter)
    width <- usual_width(sample$fields)
    usual <- sample$text[sample$fields == width, , drop = FALSE]
    if (width == 1 || (delimiter == "," && splits_numbers(sample))) {
      return(0)
    }
    mixed <- grepl("[\t;|]|(?<!\\d),|,(?!\\d)", usual, perl = TRUE)
    score <- nrow(usual) - sum(rowSums(array(mixed, dim(usual))) > 0) / 3
    if (sample$misquoted) score / 1000 else score
  }, 0)
  spaced <- leading_rows(text, " ", TRUE)
  # As in "id" "arm", whose quotation marks fit nothing else.
  quoted <- max(scores) == 0 && !spaced$misquoted &&
    leading_rows(text, "\n")$misquoted
  if (quoted || prefers_spaces(spaced, max(scores))) {
    " "
  } else if (any(scores > 0)) {
    names(which.max(scores))
  }
}

# Are the commas all between digits, as decimal commas are? Not so in a header.
splits_numbers <- function(sample) {
  after <- sample$text[, -1, drop = FALSE]
  before <- sample$text[, -ncol(sample$text), drop = FALSE]
  split <- col(after) < sample$fields
  sample$fields[1] == 1 && any(split) && all(grepl("\\d$", before[split])) &&
    all(grepl("^\\d", after[split]))
}

# Spaces are in most text. So they must give a column of numbers, and either
# split every row alike under a first with no other delimiter, or do twice as
# well as the `rival` score.
prefers_spaces <- function(sample, rival) {
  width <- usual_width(sample$fields)
  usual <- sample$fields == width
  # A header may have no field over row names.
  alike <- sum(usual) + isTRUE(sample$fields[1] == width - 1)
  numbers <- colSums(looks_numeric(sample$text[usual, , drop = FALSE]))
  if (width == 1 || sample$misquoted || alike < max(2, 0.6 * length(usual)) ||
    !any(numbers >= sum(usual) / 2)) {
    return(FALSE)
  }
  rivalled <- any(
    grepl("[,;|]", sample$text[1, ]), grepl("\t|[,;|]$", sample$text)
  )
  alike > 2 * rival || (alike == length(usual) && !rivalled)
}

#' The cells of a delimited file
#' @inheritParams read_file
#' @noRd
text_cells <- function(file, options) {
  text <- file_text(file, options$encoding)
  check_limit(file, text$lines, "rows")
  # Excel's own way to name the delimiter.
  first <- rawToChar(utils::head(text$bytes, 12))
  pattern <- "(?s)^(?:\\xef\\xbb\\xbf)?\"?sep=([\t -~])\"?[\r\n].*"
  declared <- if (grepl(pattern, first, perl = TRUE, useBytes = TRUE)) {
    sub(pattern, "\\1", first, perl = TRUE, useBytes = TRUE)
  }
  text$skip <- max(options$skip, length(declared))
  # A line end is no delimiter at all.
  delimiter <- options$delimiter %||% declared %||%
    guess_delimiter(text) %||% "\n"
  cells <- split_text(text, delimiter, delimiter == " " && is_aligned(text))
  if (cells$misquoted > 0) {
    abort_unreadable(
      file,
      sprintf("Row %d has a quotation mark out of place.", cells$misquoted),
      "Close the quotation, and double any quotation mark inside it."
    )
  }
  guessed_spaces <- delimiter == " " && is.null(options$delimiter)
  if (guessed_spaces && max(0, cells$used) == 2 ||
    delimiter == "\n" && has_spaced_numbers(cells)) {
    inform_vaxpower(c(
      "Reading {if (guessed_spaces) 'two columns' else 'one column'}, though
       spaces may or may not separate values.",
      i = "Set {.arg delimiter} to \" \" if they do, and quote text that has
           spaces; or to \";\" for one column."
    ))
  }
  c(cells, list(
    file = file, spare_lines = text$lines > length(cells$rows),
    bare_spaces = guessed_spaces && !grepl("\"", first, useBytes = TRUE)
  ))
}

# Two spaces enclose an empty value only if that makes the rows more even.
is_aligned <- function(text) {
  even <- vapply(c(FALSE, TRUE), function(aligned) {
    fields <- leading_rows(text, " ", aligned)$fields
    sum(fields == usual_width(fields))
  }, 0)
  even[2] >= even[1]
}

# Has one column several words for a name, and words and numbers in most rows?
has_spaced_numbers <- function(cells) {
  text <- rows_as_text(cells, utils::head(cells$rows, 200))
  spaced <- grepl("[[:alpha:]].* [-<]?[0-9.,]+( |$)", text[-1])
  grepl(" ", text[1]) && isTRUE(mean(spaced) > 0.5)
}
