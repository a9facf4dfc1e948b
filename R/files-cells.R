# The cells of a text file or a sheet are a list of:
#   rows     the numbers of the rows that hold something
#   used     the position of the last filled cell in each
#   fields   how many fields each has, for text only
#   columns  function(rows, positions, numbers), which gives a list of columns
#
# A column is a list of its distinct `values`, and each row's `code` among them,
# NA if the cell is empty. So each spelling is judged once, however long the
# file. With `numbers`, plain numbers and times are `stored` ready read, and one
# value stands for all those of a shape: `is_stored` marks such values.

text_column <- function(text) {
  text <- as.character(text)
  values <- setdiff(text, c(NA, ""))
  is_stored <- logical(length(values))
  list(code = match(text, values), values = values, is_stored = is_stored)
}

# A few rows as a character matrix, in which an empty cell is "".
rows_as_text <- function(cells, rows) {
  width <- max(0, cells$used[row_positions(cells, rows)], na.rm = TRUE)
  text <- lapply(cells$columns(rows, seq_len(width), FALSE), function(column) {
    column$values[column$code]
  })
  text <- matrix(as.character(unlist(text)), length(rows), width)
  replace(text, is.na(text), "")
}

# As match(), but quicker, since the rows are in order and seldom have gaps.
row_positions <- function(cells, rows) {
  count <- length(cells$rows)
  at <- if (isTRUE(cells$rows[count] - cells$rows[1] < count)) {
    rows - cells$rows[1] + 1L
  } else {
    findInterval(rows, cells$rows)
  }
  at <- pmin(pmax(at, 1L), max(count, 1L))
  replace(at, cells$rows[at] != rows, NA)
}

trim_cells <- function(text) {
  space <- "[\\s\u00a0\u2009\u200b\u202f\u3000\ufeff]+"
  edge <- grepl("^[^!-~]|[^!-~]$", text, perl = TRUE, useBytes = TRUE)
  text[edge] <- gsub(
    sprintf("^%s|%s$", space, space), "", text[edge],
    perl = TRUE
  )
  text
}
