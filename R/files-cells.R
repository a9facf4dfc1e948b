# From a file to a grid of cells: a list with `text`, a character matrix whose
# empty cells are "", and for a workbook `stored`, the numbers that it stores as
# such. For delimited text, `fields` counts each row's fields.

trim_cells <- function(text) {
  space <- "[\\s\u00a0\u2009\u200b\u202f\u3000\ufeff]+"
  text[] <- gsub(sprintf("^%s|%s$", space, space), "", text, perl = TRUE)
  text
}

assume_code_page <- function() {
  inform_vaxpower(c(
    "The file is not UTF-8, so it is read as Windows-1252.",
    i = "If accented letters look wrong, set {.arg encoding}."
  ))
  "windows-1252"
}

#' The encoding that a byte-order mark or the pattern of zero bytes shows
#' @param bytes Raw vector.
#' @return A string, or NULL if nothing shows it.
#' @noRd
marked_encoding <- function(bytes) {
  start <- paste(utils::head(bytes, 4), collapse = "")
  marks <- c(
    "UTF-32LE" = "fffe0000", "UTF-32BE" = "0000feff", "UTF-8" = "efbbbf",
    "UTF-16LE" = "fffe", "UTF-16BE" = "feff"
  )
  zero <- utils::head(bytes, 4000) == 0
  patterns <- list(
    "UTF-32LE" = c(0, 1, 1, 1), "UTF-32BE" = c(1, 1, 1, 0),
    "UTF-16LE" = c(0, 1), "UTF-16BE" = c(1, 0)
  )
  fits <- vapply(patterns, function(pattern) {
    mean(zero == rep_len(pattern, length(zero))) > 0.8
  }, NA)
  found <- c(names(marks)[startsWith(start, marks)], names(patterns)[fits])
  if (length(found) > 0) found[1]
}

#' A file's text, in UTF-8 with plain line ends
#' @param path String.
#' @param encoding String or NULL.
#' @noRd
file_text <- function(path, encoding) {
  bytes <- readBin(path, "raw", file.size(path))
  encoding <- encoding %||% marked_encoding(bytes)
  decode <- function(from) {
    text <- tryCatch(iconv(list(bytes), from, "UTF-8"), error = function(e) NA)
    if (!is.na(text) && validUTF8(text)) text
  }
  text <- decode(encoding %||% "UTF-8")
  if (is.null(text) && is.null(encoding) && !any(bytes == 0)) {
    check_not_damaged(bytes, path)
    text <- decode(assume_code_page())
  }
  if (is.null(text)) {
    abort_unreadable(
      path, "It is not text in the encoding tried, nor an Excel or SAS file.",
      "If it is text, set {.arg encoding}."
    )
  }
  text <- gsub("^\ufeff+|\u001a\\s*$", "", text, perl = TRUE)
  text <- gsub("\r\n?", "\n", text, perl = TRUE, useBytes = TRUE)
  `Encoding<-`(text, "UTF-8")
}

# UTF-8 with a few bad bytes would be garbled if read as a code page.
check_not_damaged <- function(bytes, path) {
  text <- iconv(list(bytes), "UTF-8", "UTF-8", sub = "")
  lost <- length(bytes) - nchar(text, "bytes")
  if (validUTF8(text) && sum(utf8ToInt(text) > 127) >= lost) {
    lines <- strsplit(rawToChar(bytes), "\n", useBytes = TRUE)[[1]]
    abort_unreadable(
      path,
      sprintf("It is UTF-8, except for line %d.", which(!validUTF8(lines))[1]),
      "Correct that line, or set {.arg encoding}."
    )
  }
}

#' Split text into a list of rows, with readr's `problems` attribute
#' @param text,delimiter Strings.
#' @noRd
split_fields <- function(text, delimiter) {
  # readr allows no space between a closing quote and the delimiter.
  if (delimiter != " " && grepl("\" ", text, fixed = TRUE)) {
    inside <- paste0("[^\n\\", delimiter, "]")
    quoted <- "(\"(?:[^\"]++|\"\")*+\")"
    padded <- sprintf("(?<!%s) *%s *(?!%s)", inside, quoted, inside)
    text <- gsub(padded, "\\1", text, perl = TRUE, useBytes = TRUE)
  }
  readr::tokenize(charToRaw(paste0(text, "\n")), readr::tokenizer_delim(
    delimiter,
    na = character(), skip_empty_rows = FALSE
  ))
}

# The delimiter that gives the most rows of one length, and leaves the fewest
# other delimiters inside cells.
guess_delimiter <- function(text) {
  sample <- substr(text, 1, 20000)
  lines <- grep("\\S", strsplit(sample, "\n", fixed = TRUE)[[1]], value = TRUE)
  if (length(lines) > 1 && !grepl(",", lines[1], fixed = TRUE) &&
    all(grepl("^[^,;\t|]*(\\d,\\d+\\s*)?$", lines))) {
    return(";") # one column, perhaps with decimal commas
  }
  candidates <- c("\t", ";", "|", ",")
  scores <- vapply(candidates, function(delimiter) {
    rows <- split_fields(sample, delimiter)
    rows <- rows[lengths(rows) > 1]
    usual <- rows[lengths(rows) == which.max(tabulate(lengths(rows)))]
    mixed <- vapply(usual, function(row) {
      any(grepl("[\t;|]|(?<!\\d),|,(?!\\d)", row, perl = TRUE, useBytes = TRUE))
    }, NA)
    length(usual) - sum(mixed) / 3
  }, 0)
  candidates[which.max(scores)]
}

#' The cells of a delimited file
#' @param path String.
#' @param options List from `check_read_options()`.
#' @noRd
text_cells <- function(path, options) {
  require_package("readr", "read text files")
  text <- file_text(path, options$encoding)
  delimiter <- options$delimiter
  # Excel's own way to name the delimiter. The line stays, to keep row numbers.
  declared <- "^\"?sep=(.)\"?(?=\n)"
  if (grepl(declared, text, perl = TRUE)) {
    delimiter <- delimiter %||% sub("^\"?sep=(.).*", "\\1", substr(text, 1, 7))
    text <- sub(declared, "", text, perl = TRUE)
  }
  delimiter <- delimiter %||% guess_delimiter(text)
  rows <- guard_reader(path, split_fields(text, delimiter))
  problems <- attr(rows, "problems")
  if (NROW(problems) > 0) {
    abort_unreadable(
      path,
      sprintf("Row %d has a quotation mark out of place.", problems$row[1]),
      "Close the quotation, and double any quotation mark inside it."
    )
  }
  fields <- lengths(rows)
  check_file_size(as.double(length(rows)) * max(fields), path)
  values <- unlist(rows)
  Encoding(values) <- "UTF-8"
  values[values == "[EMPTY]"] <- ""
  cells <- matrix("", length(rows), max(fields))
  cells[cbind(rep(seq_along(rows), fields), sequence(fields))] <- values
  list(
    text = trim_cells(cells), fields = fields, delimiter = delimiter,
    path = path
  )
}

#' The cells of a workbook's sheet
#' @inheritParams text_cells
#' @noRd
sheet_cells <- function(path, options) {
  require_package("readxl", "read Excel files")
  zipped <- identical(readBin(path, "raw", 2), charToRaw("PK"))
  if (zipped) {
    parts <- guard_reader(path, utils::unzip(path, list = TRUE))
    check_file_size(sum(parts$Length), path)
  }
  # readxl goes by the extension, which may be wrong.
  copy <- tempfile(fileext = if (zipped) ".xlsx" else ".xls")
  on.exit(unlink(copy))
  file.copy(path, copy)
  sheets <- guard_reader(path, readxl::excel_sheets(copy))
  read <- function(sheet) {
    guard_reader(path, readxl::read_excel(
      copy, sheet,
      range = readxl::cell_limits(c(1, 1), c(NA, NA)), col_names = FALSE,
      col_types = "list", .name_repair = "minimal"
    ))
  }
  # A cover sheet, with one row or column, is passed over.
  choices <- choose_sheets(options$sheet, sheets)
  for (sheet in choices) {
    columns <- read(sheet)
    if (min(dim(columns)) > 1) break
  }
  if (min(dim(columns)) <= 1 && length(choices) > 1) {
    sheet <- choices[1]
    columns <- read(sheet)
  }
  if (is.null(options$sheet) && length(sheets) > 1) {
    inform_vaxpower(c(
      "Reading sheet {.val {sheet}}, one of {length(sheets)}.",
      i = "Set {.arg sheet} for {.val {setdiff(sheets, sheet)}}."
    ))
  }
  cells <- workbook_values(unlist(columns, FALSE, FALSE))
  c(lapply(cells, matrix, nrow(columns)), list(path = path))
}

choose_sheets <- function(sheet, sheets) {
  if (is.null(sheet)) {
    sheets
  } else if (is.numeric(sheet)) {
    sheets[check_count(sheet, to = length(sheets))]
  } else {
    # Excel itself ignores letter case in sheet names.
    found <- sheets[tolower(sheets) == tolower(sheet)]
    check_choice(c(found, sheet)[1], sheets, arg = "sheet")
  }
}

workbook_values <- function(cells) {
  dated <- vapply(cells, inherits, NA, "POSIXct")
  numeric <- vapply(cells, is.numeric, NA)
  stored <- rep(NA_real_, length(cells))
  stored[numeric] <- as.double(unlist(cells[numeric]))
  text <- character(length(cells))
  text[numeric] <- sprintf("%.15g", stored[numeric])
  times <- .POSIXct(round(as.double(unlist(cells[dated]))), "UTC")
  text[dated] <- sub(" 00:00:00", "", format(times, "%Y-%m-%d %H:%M:%S"))
  other <- !dated & !numeric
  text[other] <- vapply(cells[other], as.character, "")
  text[is.na(text)] <- ""
  list(text = trim_cells(text), stored = stored)
}
