# Which of a file's rows are its header and its data.

#' Find the table among a file's cells
#' @param cells List from `text_cells()` or `sheet_cells()`.
#' @inheritParams read_file
#' @return List of columns, each with its `name`, `position` and `rows`.
#' @noRd
find_table <- function(cells, options) {
  rows <- cells$rows
  if (length(rows) == 0) abort_unreadable(cells$file, "It holds no table.")
  check_limit(cells$file, max(cells$used), "columns")
  check_cell_count(cells$file, length(rows), max(cells$used))
  rows <- drop_comments(cells, rows, options)
  if (is.null(options$skip)) rows <- drop_titles(cells, rows, options$header)
  first <- rows[1]
  header <- character()
  if (!isFALSE(options$header)) {
    header <- rows_as_text(cells, first)[1, ]
    rows <- rows[-1]
  }
  if (is.null(options$header)) query_header(cells, first, rows)
  rows <- drop_margins(cells, rows, options$keep_rows)
  if (length(header) > 0) header <- fit_header(cells, header, first, rows)
  positions <- seq_len(
    max(0, length(header), cells$used[row_positions(cells, rows)])
  )
  if (length(positions) == 1 && length(rows) > 1) {
    # In a table of one column, an empty row may be a missing value.
    span <- seq(rows[1], max(rows))
    kept <- if (is.numeric(options$keep_rows)) options$keep_rows
    rows <- skip_rows(span, span[!span %in% rows], "the gap", kept)
  }
  columns <- cells$columns(rows, positions, TRUE)

  # Files joined end to end repeat their header.
  repeated <- repeated_headers(cells, columns, header, first, rows)
  data_rows <- skip_rows(rows, repeated, "a repeated header", options$keep_rows)
  if (length(data_rows) < length(rows)) {
    rows <- data_rows
    columns <- cells$columns(rows, positions, TRUE)
  }
  header <- c(header, character(length(positions) - length(header)))
  kept <- which(header != "" | lengths(lapply(columns, `[[`, "values")) > 0)
  columns <- Map(function(position, name) {
    c(columns[[position]], list(name = name, position = position, rows = rows))
  }, kept, column_names(header[kept]))
  if (isTRUE(cells$spare_lines)) query_long_cells(columns, cells$delimiter)
  columns
}

looks_numeric <- function(text) {
  `dim<-`(grepl("^[-+<>=]* ?[0-9.,]*[0-9]$", text, perl = TRUE), dim(text))
}

# Is a cell something that a column of numbers would not hold?
is_word <- function(text) {
  text != "" & !looks_numeric(text) & !is_assay_word(text) &
    !is_spelt(text, c(missing_spellings, doubtful_spellings))
}

# For each column of a matrix, are most of its values numbers?
numeric_columns <- function(text) {
  colSums(looks_numeric(text)) > colSums(is_word(text))
}

# Enough rows to judge by, and fewer if they are very wide.
sample_size <- function(cells) {
  min(200, max(20, 2e4 %/% max(cells$used)))
}

# P1 and ID001 are identifiers, and not the names of any.
names_identifier <- function(text) {
  is_identifier(text) & !grepl("\\d", text)
}

# Has the first row numbers in all the columns of numbers, or a value that
# recurs below it? Not if it names an identifier, or recurs whole.
starts_with_data <- function(text) {
  first <- text[1, ]
  below <- text[-1, , drop = FALSE]
  same <- t(below) == first
  if (any(names_identifier(first), colSums(!same) == 0)) {
    return(FALSE)
  }
  numbers <- numeric_columns(below) & first != ""
  any(rowSums(same) > 0 & first != "" & !numbers) ||
    (any(looks_numeric(first[numbers])) && !any(is_word(first[numbers])))
}

# The header is the first row that spans the table. Its first cell may be empty,
# as over row names.
drop_titles <- function(cells, rows, header) {
  top <- utils::head(rows, sample_size(cells))
  text <- rows_as_text(cells, top)
  filled <- text != ""
  counts <- rowSums(filled)
  several <- counts >= min(2, max(counts))
  usual <- colMeans(filled[several, , drop = FALSE]) >= 0.5
  if (max(counts) > 1) usual[which(colSums(filled) > 0)[1]] <- FALSE
  spans <- rowSums(filled[, usual, drop = FALSE]) == sum(usual)
  wide <- several & counts > max(counts) / 2
  first <- c(which(spans & several), which(wide))[1]
  # A row of data is no header, however full: some columns just lack a name.
  top_row <- if (isFALSE(header)) first else 1
  while (first > top_row && follows_header(text, first, wide) &&
    could_name_columns(cells, text, top, first - 1)) {
    first <- first - 1
  }
  # Text with spaces makes a row of data wider than those above it.
  split <- isTRUE(cells$bare_spaces) & any(looks_numeric(text[first, ]))
  if (first > 1 && !split) {
    inform_vaxpower(c(
      "Skipping {first - 1} title row{?s}: the table starts in row
       {top[first]}.",
      i = "Set {.arg skip} if that is wrong."
    ))
    rows <- rows[-seq_len(first - 1)]
  }
  rows
}

# Is a row data, or under a `wide` one that starts as a header would?
follows_header <- function(text, at, wide) {
  starts_with_data(text[at:nrow(text), , drop = FALSE]) ||
    (wide[at - 1] && names_identifier(text[at - 1, 1]) &&
      !names_identifier(text[at, 1]))
}

# A title is a lone first cell, has a label such as "Printed:", or lacks fields.
could_name_columns <- function(cells, text, top, at) {
  fields <- cells$fields[row_positions(cells, top[at + 0:1])] %||% c(1, 1)
  any(text[at, -1] != "") && !any(endsWith(text[at, ], ":")) &&
    fields[1] >= fields[2] - (cells$delimiter %||% "") %in% c(" ", "\t")
}

query_header <- function(cells, row, rows) {
  text <- rows_as_text(cells, c(row, utils::head(rows, sample_size(cells))))
  if (starts_with_data(text)) {
    inform_vaxpower(c(
      "Row {row} looks like data, but is read as the header.",
      i = "Set {.arg header} to say whether the table has one."
    ))
  }
}

#' Check that rows fit under the header
#' @param cells List.
#' @param header Character vector. The header's cells.
#' @param first,rows Row numbers of the header and the data.
#' @return The header, moved along if it has no cell over row names.
#' @noRd
fit_header <- function(cells, header, first, rows) {
  if (is.null(cells$fields) || length(rows) == 0) {
    return(header)
  }
  at <- row_positions(cells, rows)
  width <- cells$fields[row_positions(cells, first)]
  if (all(cells$fields[at] == width + 1) && has_row_names(cells, rows, width)) {
    inform_vaxpower(
      "The header is one field short, so the first column is read as row names."
    )
    return(c("", header))
  }
  short <- which(cells$fields[at] < length(header))
  # Among runs of spaces, nothing shows which value is absent.
  wrong <- c(which(cells$used[at] > width), if (cells$aligned) short)
  if (length(wrong) > 0) {
    abort_unreadable(
      cells$file,
      sprintf(
        "Row %d has %s, and the header in row %d has %d.", rows[wrong[1]],
        format_quantity(cells$fields[at[wrong[1]]], "field"), first, width
      ),
      "Quote values that are empty or hold the delimiter, or set
       {.arg delimiter} or {.arg skip}."
    )
  }
  if (length(short) > 0) {
    inform_vaxpower(
      "{length(short)} row{?s} end{?s/} early (the first is row
       {rows[short[1]]}). The absent values are read as missing."
    )
  }
  header
}

# Is a field too many a row's name, as write.table() writes it? Between unquoted
# spaces it may be half of "High dose", unless the rows are numbered and have
# one column of words at most.
has_row_names <- function(cells, rows, width) {
  text <- rows_as_text(cells, utils::head(rows, sample_size(cells)))
  numbered <- all(text[, 1] == sprintf("%d", seq_len(nrow(text))))
  cells$delimiter %in% c(" ", "\t") &&
    any(cells$used[row_positions(cells, rows)] > width) &&
    !(cells$bare_spaces && sum(!numeric_columns(text)[-1]) > numbered)
}

repeated_headers <- function(cells, columns, header, first, rows) {
  # A number would be hidden behind another of its shape.
  word <- which(grepl("[[:alpha:]]", header))[1]
  code <- if (!is.na(word)) which(columns[[word]]$values == header[word])
  if (length(code) == 0) {
    return(NULL)
  }
  found <- rows[columns[[word]]$code %in% code]
  text <- t(rows_as_text(cells, c(first, found)))
  found[colSums(text != text[, 1])[-1] == 0]
}

# Two stray quotation marks, such as ditto marks, swallow the rows between them.
query_long_cells <- function(columns, delimiter) {
  for (column in columns) {
    long <- which(grepl("\n", column$values, fixed = TRUE, useBytes = TRUE))
    pieces <- strsplit(paste0(column$values[long], " "), delimiter, TRUE)
    long <- long[lengths(pieces)[seq_along(long)] >= length(columns)]
    if (length(long) > 0) {
      inform_vaxpower(c(
        "In row {first_row(column, long)}, a quoted value of column
         {.val {column$name}} runs over lines that look like rows.",
        i = "If they are rows, remove the quotation marks."
      ))
    }
  }
}

column_names <- function(header) {
  names <- gsub("[\\s\u00a0]+", " ", header, perl = TRUE)
  names[names == ""] <- paste0("column_", which(names == ""))
  distinct <- make.unique(names, "_")
  if (!identical(distinct, names)) {
    inform_vaxpower(
      "Repeated column names become {.val {distinct[distinct != names]}}."
    )
  }
  distinct
}
