#' Find the table among a file's cells
#' @param cells List from `text_cells()` or `sheet_cells()`.
#' @param options List from `check_read_options()`.
#' @return `cells`, cut to the data, with column `names` and the file's `rows`.
#' @noRd
find_table <- function(cells, options) {
  filled <- cells$text != ""
  rows <- which(rowSums(filled) > 0)
  rows <- rows[rows > (options$skip %||% 0)]
  if (length(rows) == 0) abort_unreadable(cells$path, "It holds no table.")
  if (is.null(options$skip)) rows <- drop_titles(cells$text, rows)
  header <- rows[1]
  rows <- drop_notes(cells, rows[-1], header)
  rows <- drop_units_and_totals(cells$text, rows)
  check_row_widths(cells, rows, header)

  # Files joined end to end repeat their header.
  repeated <- rows[cells$text[rows, 1] == cells$text[header, 1]]
  differs <- t(cells$text[repeated, , drop = FALSE]) != cells$text[header, ]
  rows <- setdiff(rows, repeated[colSums(differs) == 0])

  columns <- which(colSums(filled[c(header, rows), , drop = FALSE]) > 0)
  list(
    text = cells$text[rows, columns, drop = FALSE],
    stored = cells$stored[rows, columns, drop = FALSE],
    names = column_names(cells$text[header, columns]),
    rows = rows, delimiter = cells$delimiter
  )
}

looks_numeric <- function(text) {
  array(grepl("^[-+<>]?[0-9.,]*[0-9]$", text), dim(text))
}

# The header is the first row that spans the table. Its first cell may be empty,
# as over row names.
drop_titles <- function(text, rows) {
  top <- utils::head(rows, 200)
  filled <- text[top, , drop = FALSE] != ""
  counts <- rowSums(filled)
  several <- counts >= min(2, max(counts))
  wide <- several & counts > max(counts) / 2
  usual <- colMeans(filled[several, , drop = FALSE]) >= 0.5
  if (max(counts) > 1) usual[which(colSums(filled) > 0)[1]] <- FALSE
  spans <- rowSums(filled[, usual, drop = FALSE]) == sum(usual)
  numbers <- rowSums(looks_numeric(text[top, , drop = FALSE]))
  first_full <- c(which(spans & (wide | counts > 1)), which(wide))[1]
  first_wide <- c(which(wide), first_full)[1]
  # A row of data is no header, however full: some columns just lack a name.
  header <- if (numbers[first_full] > numbers[first_wide] &&
    counts[first_wide] > 2) {
    min(first_wide, first_full)
  } else {
    first_full
  }
  if (max(counts) == 2 && identical(which(filled[1, ]), 2L)) header <- 1
  if (header > 1) {
    inform_vaxpower(c(
      "Skipping {header - 1} title row{?s}: the header is row {top[header]}.",
      i = "Set {.arg skip} if that is wrong."
    ))
  }
  rows[rows >= top[header]]
}

# A note is a phrase alone in a last row, after a gap or short of delimiters.
drop_notes <- function(cells, rows, header) {
  if (sum(cells$text[header, ] != "") < 2) {
    return(rows)
  }
  last <- utils::tail(rows, 50)
  text <- cells$text[last, , drop = FALSE]
  phrase <- rowSums(text != "") == 1 & grepl("^#|[[:alpha:]]\\S* ", text[, 1])
  notes <- last[rev(cumprod(rev(phrase))) == 1]
  apart <- !(notes - 1) %in% c(header, rows) | (cells$fields[notes] %||% 0) == 1
  notes <- notes[cumsum(apart) > 0]
  if (length(notes) > 0) {
    inform_vaxpower("Skipping the notes that start in row {notes[1]}.")
  }
  setdiff(rows, notes)
}

drop_units_and_totals <- function(text, rows) {
  if (length(rows) < 3) {
    return(rows)
  }
  first <- text[rows[1], ]
  below <- text[utils::head(rows[-1], 200), , drop = FALSE]
  numbers <- colSums(looks_numeric(below)) > colSums(below != "") / 2
  stated <- !is.na(blank_missing(first, NULL)) | first == "-"
  # Units are words over columns of numbers, in a row with no identifier.
  units <- !any(grepl("^[-+<>=]* ?[0-9.]", first)) && any(stated & numbers) &&
    (first[1] == "" || all(grepl("^[[(].*[])]$", first[stated])))
  last <- text[rows[length(rows)], 1]
  totals <- grepl("^((grand )?totals?|sum):?$", tolower(last)) &&
    sum(text[rows, 1] == last) == 1
  skipped <- c(units = rows[1], totals = rows[length(rows)])[c(units, totals)]
  for (kind in names(skipped)) {
    inform_vaxpower("Skipping the {kind} in row {skipped[[kind]]}.")
  }
  setdiff(rows, skipped)
}

check_row_widths <- function(cells, rows, header) {
  if (is.null(cells$fields)) {
    return(invisible())
  }
  width <- cells$fields[header]
  beyond <- cells$text[rows, -seq_len(width), drop = FALSE] != ""
  long <- rows[rowSums(beyond) > 0]
  if (length(long) > 0) {
    abort_unreadable(
      cells$path,
      sprintf(
        "Row %d has %d fields, and the header in row %d has %d.",
        long[1], cells$fields[long[1]], header, width
      ),
      "Quote values that hold the delimiter, or set {.arg delimiter} or
       {.arg skip}."
    )
  }
  named <- max(which(cells$text[header, ] != ""))
  short <- rows[cells$fields[rows] < named]
  if (length(short) > 0) {
    inform_vaxpower(
      "{length(short)} row{?s} end{?s/} early (the first is row {short[1]}). The
       absent values are read as missing."
    )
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
