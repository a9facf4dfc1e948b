#' Read a study's data file
#'
#' Reads delimited text (CSV, TSV, space-separated), Excel (xlsx, xls), SAS
#' (sas7bdat, xpt), Stata (dta), SPSS (sav, zsav) and R (rds, rda) files into a
#' plain data frame. Any of them may be compressed (zip, gzip, bzip2, xz). A
#' file as people save it gives the same result as a clean one.
#'
#' @section The rule:
#' A guess that drops a row, merges distinct values or makes a value missing is
#' either certain or announced, with the argument that overrules it. Where a
#' value could be read in two ways, the error names the argument that settles
#' it. Rows are numbered as in the file, from its top.
#'
#' These are taken as certain:
#' * Empty rows and columns hold nothing, spaces around a value mean nothing,
#'   and labels that differ only in their kind of space are one.
#' * Among numbers, dates or `TRUE` and `FALSE`, the usual spellings of a
#'   missing value are missing: `NA`, `N/A`, `NaN`, `NULL`, `missing`, `.` and
#'   Excel's errors, in any letter case.
#' * `2` and `2.0` are one number.
#'
#' These are announced, and the argument in brackets overrules each:
#' * The first of several sheets, data sets or members is read, or a data frame
#'   inside a list (`sheet`).
#' * Titles above the header are skipped (`skip`).
#' * The first row is the header, though it looks like data (`header`).
#' * Units, repeated headers, totals, means, notes and `#` comments are skipped,
#'   and so are gaps in a table of one column (`keep_rows`). A subtotal, or a
#'   row that only might be a summary, is kept and named.
#' * `3.463` is 3463 among decimal commas, and `1.280` is 1.28 among whole
#'   numbers. A column of `100.000` and the like is 100 (`decimal_mark`).
#' * Among text, `NA` and the other usual spellings are missing (`na`).
#' * Among numbers or dates, `nil`, `none`, `unknown`, `?` and dashes are
#'   missing (`zero`, `as_text`).
#' * SPSS's user-defined missing values are missing (`na`).
#' * `1.1` and `1.10` are one number (`as_text`), but two identifiers in the
#'   first column or one named like `id` (`as_number`).
#' * Numbers are dates, if `date_order` is given (`as_number`).
#' * Stata's and SPSS's labels replace codes, if each code has a label of its
#'   own (`as_number`).
#' * Text that is not Unicode is Windows-1252 (`encoding`).
#'
#' @section Types:
#' **Numbers** may have decimal points or commas, and thousands separators. They
#' become doubles. `1,234` is refused unless another number shows which mark the
#' file uses; so is `1.234` in a file with semicolons.
#'
#' **Text.** A column stays text if any value is not a number, as with `19F`, or
#' is an identifier with a leading zero or over 15 digits. A column with results
#' such as `<0.15`, `1:40`, `BLQ` or `Negative` stays text too, with decimal
#' points, ready for [serotype_model()]. If a few stray values keep a column
#' from being numbers or dates, a message names the first.
#'
#' **Dates**, from 1800 to 2199, have the year first, or a month's English name,
#' or day and month in either order if some date shows which. Times are taken as
#' UTC. Two-digit years are from 1969 to 2068, with a message after 2039. A
#' column named like an identifier (`id`, `USUBJID`, `child`) is never dates.
#'
#' **Dates as numbers** are converted only if `date_order` is given: compact
#' dates such as `20240131` (1900 to 2099), and Excel's serial numbers such as
#' `45322` (1970 to 2069, in its usual 1900 system). All of a column must fit.
#' If the file has other dates, the column must also be named like a date.
#'
#' SAS, Stata, SPSS and R files keep the types and the text that they store,
#' `"NA"` included. Read an R file only if you trust its source. Column names
#' are trimmed and otherwise kept.
#'
#' @section Limits:
#' A file may hold 200 MB, and may expand to no more if it is compressed, as
#' xlsx, rds and rda files are. A table may have 100 million cells, or 25
#' million from SAS, Stata or SPSS. A sheet may span 10 million cells, from `A1`
#' to its last filled row and column. A text file may have 20 million rows and
#' 50,000 columns, and usually takes about 4 times its size in memory. A
#' workbook takes about 15 times what it expands to.
#'
#' A file that fails its checksum is refused, and so is an xpt file that ends
#' within a row. One cut at the very end of a row cannot be told from a whole
#' one.
#'
#' Excel files need the readxl package, and SAS, Stata and SPSS files haven.
#' Some xls files crash their reader, so they are read in a second R process,
#' which adds about half a second.
#'
#' @param path String. A file on this computer.
#' @param ... Must be empty.
#' @param sheet String or whole number. A workbook's sheet, a data set in an xpt
#'   or R file, or a member of a zip file. The default is the first that holds
#'   a table. For a sheet of a zipped workbook give both, as in
#'   `c("assay.xlsx", "Titres")`.
#' @param skip Whole number. Rows above the header, empty ones included.
#' @param delimiter String. The character between fields.
#' @param encoding String. One of [iconvlist()], such as `"windows-1250"`.
#' @param decimal_mark String: `"."` or `","`.
#' @param date_order String: `"dmy"`, `"mdy"` or `"ymd"`.
#' @param na Character vector. Spellings of a missing value, in place of the
#'   usual ones. Empty cells are always missing, so `na = ""` keeps all else.
#' @param as_text Character vector. Columns to leave as text.
#' @param also_na Character vector. Spellings of a missing value to add to the
#'   usual ones, such as `c("-99", "not done")`. A number matches by its value.
#' @param zero Character vector. Words for 0 among numbers, such as `"nil"`.
#' @param as_number Character vector. Columns that must be numbers.
#' @param keep_rows Whole numbers. Rows below the header that are data, whatever
#'   they look like; or `TRUE` for all that are not empty.
#' @param header Flag. Does the table have a row of column names?
#' @return A data frame.
#' @concept files
#' @examples
#' path <- tempfile(fileext = ".csv")
#' writeLines(c(
#'   "Assay export", "", "id;serotype;igg;age;density",
#'   "001;19F;<0,15;0,5;nil", "002;6B;2,4;-99;1200"
#' ), path)
#' str(read_study(path, also_na = "-99", zero = "nil"))
#' unlink(path)
#' @export
read_study <- function(path, ..., sheet = NULL, skip = NULL, delimiter = NULL,
                       encoding = NULL, decimal_mark = NULL, date_order = NULL,
                       na = NULL, as_text = NULL, also_na = NULL, zero = NULL,
                       as_number = NULL, keep_rows = NULL, header = NULL) {
  check_dots(...)
  file <- check_file(path)
  given <- Filter(Negate(is.null), mget(names(read_option_checks)))
  check <- function(x, arg) read_option_checks[[arg]](x, arg)
  options <- Map(check, given, names(given))
  read_file(file, options)
}

#' Read a file of any format
#' @param file List from `check_file()`.
#' @param options Named list of the options given to `read_study()`.
#' @noRd
read_file <- function(file, options) {
  format <- file_format(file)
  if (format %in% c("zip", "gzip", "bzip2", "xz")) {
    return(read_compressed(file, format, options))
  }
  for (arg in setdiff(names(options), format_options(format))) {
    check_unused(TRUE, arg, "on a file of type {format}")
  }
  check_that(length(options$sheet) <= 1, options$sheet, "one sheet", "sheet")
  options$missing <- as.character(c(options[["na"]], options$also_na))
  options$missing_numbers <- setdiff(spelt_numbers(options$missing), NaN)
  switch(format,
    text = typed_frame(text_cells(file, options), options),
    xls = ,
    xlsx = typed_frame(sheet_cells(file, format, options), options),
    rds = ,
    rda = stored_frame(r_table(file, format, options), options),
    stored_frame(haven_table(file, format, options), options)
  )
}

format_options <- function(format) {
  cells <- c("skip", "header", "keep_rows", "decimal_mark", "zero", "as_text")
  c("na", "also_na", "date_order", "as_number", switch(format,
    text = c(cells, "delimiter", "encoding"),
    xls = ,
    xlsx = c(cells, "sheet"),
    xpt = c("encoding", "sheet"),
    rda = ,
    rds = "sheet",
    "encoding"
  ))
}

check_strings <- function(x, arg) {
  valid <- is.character(x) && !anyNA(x) && all(validEnc(x))
  as.vector(check_that(valid, x, "a character vector", arg))
}

read_option_checks <- list(
  sheet = function(x, arg) {
    check_that(length(x) %in% 1:2, x, "a sheet's name or number", arg)
    if (is.numeric(x)) check_count(x, arg = arg) else check_strings(x, arg)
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
  na = check_strings, also_na = check_strings,
  zero = function(x, arg) {
    x <- check_strings(x, arg)
    words <- all(spelt_numbers(x) %in% c(0, NaN))
    check_that(words, x, "words, and not numbers", arg)
  },
  as_text = check_strings, as_number = check_strings,
  keep_rows = function(x, arg) {
    if (is.logical(x)) check_flag(x, arg) else check_count(x, arg = arg)
  },
  header = function(x, arg) check_flag(x, arg)
)

#' Options that name columns, with the names spelt as the file spells them
#' @inheritParams read_file
#' @param names Character vector. The file's columns.
#' @noRd
check_named_columns <- function(options, names) {
  header <- plain_frame(rlang::rep_named(names, list(character())))
  for (arg in c("as_text", "as_number")) {
    if (length(options[[arg]]) > 0) {
      options[[arg]] <- check_column(options[[arg]], header, FALSE, arg = arg)
    }
  }
  both <- intersect(options$as_text, options$as_number)
  if (length(both) > 0) {
    abort_vaxpower(
      "{.val {both}} cannot be in both {.arg as_text} and {.arg as_number}.",
      "as_number"
    )
  }
  options
}

plain_frame <- function(columns) {
  structure(
    lapply(columns, identity),
    class = "data.frame",
    row.names = .set_row_names(as.integer(max(0, vapply(columns, NROW, 0))))
  )
}
