# Reading holds several copies of a file in memory.
file_size_limit <- 200e6

#' Read a study's data file
#'
#' Reads CSV, TSV, Excel (xlsx, xls), SAS (sas7bdat, xpt) and rds files into a
#' plain data frame. A file as people save it gives the same result as a clean
#' one. Where it could be read in two ways, the error names the argument that
#' settles it.
#'
#' @section What is detected:
#' * **Encoding**: UTF-8, UTF-16 and UTF-32, with or without a byte-order mark.
#'   Anything else is read as Windows-1252, with a message.
#' * **Layout**: the delimiter; empty rows and columns; repeated headers; stray
#'   spaces. Titles above the header, a row of units below it, and totals and
#'   notes below the table are skipped with a message.
#' * **Missing values**: empty cells, `NA`, `N/A`, `NaN`, `NULL`, `missing`,
#'   `.`, dashes and Excel's errors, in any letter case. Among numbers or dates,
#'   also `none`, `nil`, `unknown` and `?`.
#' * **Numbers**: decimal points or commas, and thousands separators. They
#'   become doubles. `1,234` is refused unless another number shows which mark
#'   the file uses; so is `1.234` in a file with semicolons.
#' * **Dates**: year first, with a month's English name, or with day and month
#'   in either order if some date shows which. Times are taken as UTC.
#'   Two-digit years are from 1969 to 2068.
#'
#' A column stays text if any value is not a number, as with `19F`, or is an
#' identifier with a leading zero or over 15 digits. A column with values such
#' as `<0.15` stays text too, with decimal points, ready for [serotype_model()].
#' Column names are trimmed and otherwise kept. SAS and rds files keep the types
#' that they store; read an rds file only if you trust its source.
#'
#' @section Limits:
#' Files up to 200 MB, which for a workbook is its unzipped size. A text file
#' takes about 15 times its size in memory while it is read. Text files need
#' the readr package, Excel files readxl, and SAS files haven.
#'
#' @param path String. A file on this computer.
#' @param ... Must be empty.
#' @param sheet String or whole number. The workbook's sheet. The default is the
#'   first that holds a table, with a message if there are others.
#' @param skip Whole number. Rows above the header, empty ones included.
#' @param delimiter String. The character between fields.
#' @param encoding String. One of [iconvlist()], such as `"windows-1250"`.
#' @param decimal_mark String: `"."` or `","`.
#' @param date_order String: `"dmy"`, `"mdy"` or `"ymd"`.
#' @param na Character vector. Spellings of a missing value, in place of the
#'   usual ones. Empty cells are always missing.
#' @param as_text Character vector. Columns to leave as text.
#' @return A data frame.
#' @examplesIf requireNamespace("readr", quietly = TRUE)
#' path <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Assay export", "", "id;serotype;igg;age",
#'   "001;19F;<0,15;0,5", "002;6B;2,4;n/a"
#' ), path)
#' str(read_study(path))
#' @export
read_study <- function(path, ..., sheet = NULL, skip = NULL, delimiter = NULL,
                       encoding = NULL, decimal_mark = NULL, date_order = NULL,
                       na = NULL, as_text = NULL) {
  check_dots(...)
  path <- check_file(path)
  options <- check_read_options(
    sheet, skip, delimiter, encoding, decimal_mark, date_order, na, as_text
  )
  format <- file_format(path)
  for (arg in setdiff(names(options), format_options[[format]])) {
    check_unused(TRUE, arg, "on a file of type {format}")
  }
  switch(format,
    text = cells_to_frame(text_cells(path, options), options),
    Excel = cells_to_frame(sheet_cells(path, options), options),
    rds = rds_table(path),
    sas_table(path, format, options)
  )
}

cells_to_frame <- function(cells, options) {
  typed_columns(find_table(cells, options), options)
}

format_options <- local({
  cells <- c("skip", "decimal_mark", "date_order", "na", "as_text")
  list(
    text = c(cells, "delimiter", "encoding"), Excel = c(cells, "sheet"),
    sas7bdat = c("na", "encoding"), xpt = c("na", "encoding"), rds = NULL
  )
})

#' Check the options of `read_study()`
#' @inheritParams read_study
#' @return A named list of those given.
#' @noRd
check_read_options <- function(sheet, skip, delimiter, encoding, decimal_mark,
                               date_order, na, as_text) {
  checks <- list(
    sheet = function(x, arg) {
      if (is.numeric(x)) {
        check_count(x, single = TRUE, arg = arg)
      } else {
        check_string(x, arg)
      }
    },
    skip = function(x, arg) check_count(x, from = 0, single = TRUE, arg = arg),
    delimiter = function(x, arg) {
      one <- grepl("^[\t !#-/:-@^-`|~]$", check_string(x, arg), perl = TRUE)
      check_that(one, x, "one punctuation mark, a space or a tab", arg)
    },
    encoding = function(x, arg) {
      known <- nzchar(check_string(x, arg)) &&
        !inherits(try(iconv("", x, "UTF-8"), silent = TRUE), "try-error")
      check_that(known, x, "an encoding in iconvlist()", arg)
    },
    decimal_mark = function(x, arg) check_choice(x, c(".", ","), arg = arg),
    date_order = function(x, arg) check_choice(x, date_orders, arg = arg),
    na = check_strings,
    as_text = check_strings
  )
  given <- Filter(Negate(is.null), mget(names(checks)))
  Map(function(x, arg) checks[[arg]](x, arg), given, names(given))
}

check_strings <- function(x, arg) {
  valid <- is.character(x) && !anyNA(x) && all(validEnc(x))
  as.vector(check_that(valid, x, "a character vector", arg))
}

check_file <- function(path) {
  path <- check_string(path)
  if (nchar(path) > 2000 || !file.exists(path) || dir.exists(path)) {
    abort_vaxpower(c(
      "{.arg path} must name a file that exists.",
      x = "There is none at {.val {path}}."
    ), "path", path)
  }
  # An absolute path is never taken for a URL or a special connection.
  path <- normalizePath(path)
  if (file.size(path) == 0) abort_unreadable(path, "It is empty.")
  check_file_size(file.size(path), path)
  path
}

check_file_size <- function(bytes, path) {
  if (bytes > file_size_limit) {
    abort_vaxpower(c(
      "{.file {basename(path)}} holds {format_count(bytes / 1e6)} MB, and the
       limit is {format_count(file_size_limit / 1e6)} MB.",
      i = "Save only the rows and columns that you need."
    ), "path", path)
  }
}

abort_unreadable <- function(path, reason, hint = NULL) {
  abort_vaxpower(
    c("Cannot read {.file {basename(path)}}.", x = "{reason}", i = hint),
    "path", path
  )
}

#' Run another package's reader, and make its failure one of ours
#' @param path String.
#' @param code Expression, evaluated here.
#' @noRd
guard_reader <- function(path, code) {
  value <- tryCatch(suppressWarnings(code), error = identity)
  if (inherits(value, "error")) abort_unreadable(path, conditionMessage(value))
  value
}

# By the first bytes where they tell, since extensions are often wrong.
file_format <- function(path) {
  start <- guard_reader(path, readBin(path, "raw", 32))
  has <- function(bytes, offset = 0) {
    length(start) >= offset + length(bytes) &&
      all(start[offset + seq_along(bytes)] == bytes)
  }
  extension <- tolower(tools::file_ext(path))
  if (has(c(0x50, 0x4b, 3, 4)) || has(c(0xd0, 0xcf, 0x11, 0xe0))) {
    "Excel"
  } else if (has(charToRaw("HEADER RECORD*******LIB"))) {
    "xpt"
  } else if (has(c(0xc2, 0xea, 0x81, 0x60), 12)) {
    "sas7bdat"
  } else if (extension %in% c("rds", "sas7bdat", "xpt")) {
    extension
  } else if (extension == "xlsx") {
    abort_unreadable(path, "It is no workbook.", "If it is text, name it .csv.")
  } else {
    "text"
  }
}

rds_table <- function(path) {
  data <- guard_reader(path, readRDS(path))
  if (!is.data.frame(data)) {
    abort_unreadable(
      path, paste0("It holds ", describe_value(data), ", not a data frame.")
    )
  }
  plain_frame(data)
}

plain_frame <- function(columns) {
  structure(
    lapply(columns, identity),
    class = "data.frame",
    row.names = .set_row_names(as.integer(max(0, vapply(columns, NROW, 0))))
  )
}

sas_table <- function(path, format, options) {
  require_package("haven", "read SAS files")
  data <- guard_reader(path, if (format == "xpt") {
    haven::read_xpt(path)
  } else {
    haven::read_sas(path, encoding = options$encoding)
  })
  plain_frame(lapply(data, function(column) {
    column <- haven::zap_missing(haven::zap_label(haven::zap_formats(column)))
    if (!is.character(column)) {
      return(column)
    }
    # A transport file does not record its encoding.
    if (format == "xpt" && !all(validUTF8(column))) {
      column <- iconv(column, options$encoding %||% assume_code_page(), "UTF-8")
    }
    blank_missing(trim_cells(column), options$na)
  }))
}
