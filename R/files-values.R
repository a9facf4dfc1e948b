# From cells of text to typed columns. A column that could be numbers or dates
# has a set of readings, one for each convention that fits all its values.

missing_spellings <- c(
  "na", "n/a", "n.a.", "n.a", "<na>", "nan", "null", "missing", ".", "..", "--",
  "---", "\u2013", "\u2014", "#n/a", "#na", "#null!", "#div/0!", "#value!",
  "#ref!", "#name?", "#num!", "\\n"
)

# These could be a category's name, so they are missing only among numbers.
absent_number_spellings <- c("none", "nil", "unknown", "?")

# Changing case is slow, so it is done once for each value that might match.
is_spelt <- function(text, spellings) {
  values <- unique(text[nchar(text, "bytes") <= max(nchar(spellings, "bytes"))])
  text %in% values[tolower(values) %in% spellings]
}

blank_missing <- function(text, na) {
  missing <- if (is.null(na)) {
    # Beside "+", a dash is a test result.
    is_spelt(text, c(missing_spellings, if (!"+" %in% text) "-"))
  } else {
    text %in% na
  }
  replace(text, missing | text == "", NA)
}

#' Give each column of a table its type
#' @param table List from `find_table()`.
#' @param options List from `check_read_options()`.
#' @noRd
typed_columns <- function(table, options) {
  if (length(options$as_text) > 0) {
    header <- plain_frame(rlang::rep_named(table$names, list(character())))
    as_text <- check_column(options$as_text, header, FALSE, arg = "as_text")
  } else {
    as_text <- NULL
  }
  columns <- lapply(seq_along(table$names), function(i) {
    text <- blank_missing(table$text[, i], options$na)
    column <- list(name = table$names[i], text = text, rows = table$rows)
    if (column$name %in% as_text) {
      return(column)
    }
    if (is.null(options$na)) {
      text[is_spelt(text, absent_number_spellings)] <- NA
    }
    c(column, column_readings(text, table$stored[, i]))
  })
  # A point may separate thousands only where there is a sign of decimal commas.
  commas <- identical(table$delimiter, ";") ||
    "," %in% shown_conventions(columns, "decimal_mark")
  settings <- list(
    decimal_mark = options$decimal_mark, date_order = options$date_order,
    point_by_default = !commas
  )
  values <- lapply(columns, settle_column, columns, settings)
  plain_frame(stats::setNames(values, table$names))
}

#' Every way in which a column could be read
#' @param text Character vector.
#' @param stored Double vector of numbers that need no reading, or NULL.
#' @return List of the argument that chooses (`by`), and of `readings`, in which
#'   NA marks a value that does not fit; or NULL for text.
#' @noRd
column_readings <- function(text, stored) {
  values <- unique(text[!is.na(text)])
  if (all(is_spelt(values, c("true", "false")))) {
    if (length(values) == 0) {
      return(NULL)
    }
    return(list(by = "", readings = list(toupper(text) == "TRUE")))
  }
  kinds <- list(
    decimal_mark = function(text) number_readings(text, stored),
    date_order = date_readings
  )
  for (by in names(kinds)) {
    readings <- kinds[[by]](text)
    fitted <- Reduce(`|`, lapply(readings, Negate(is.na)), is.na(text))
    if (length(readings) > 0 && all(fitted)) {
      return(list(by = by, readings = readings, present = !is.na(text)))
    }
  }
}

fitting_readings <- function(column) {
  Filter(function(values) !anyNA(values[column$present]), column$readings)
}

#' Choose a column's reading: by argument, by its own values, or by the file's
#' @param column List: a column with its readings.
#' @param columns List of all of them.
#' @param settings List of `decimal_mark`, `date_order` and `point_by_default`.
#' @noRd
settle_column <- function(column, columns, settings) {
  if (is.null(column$readings)) {
    empty <- all(is.na(column$text))
    return(if (empty) as.logical(column$text) else column$text)
  }
  readings <- fitting_readings(column)
  asked <- settings[[column$by]]
  if (!is.null(asked)) {
    if (is.null(readings[[asked]])) abort_misfit(column, asked)
    return(readings[[asked]])
  }
  if (length(readings) == 0) abort_misfit(column, NULL)
  if (length(unique(readings)) == 1) {
    return(readings[[1]])
  }
  shown <- file_convention(column, columns, settings$point_by_default)
  if (!isTRUE(shown %in% names(readings))) abort_ambiguous(column, readings)
  readings[[shown]]
}

# What the rest of the file suggests for a column that fits several conventions.
file_convention <- function(column, columns, point_by_default) {
  pointed <- column$by == "decimal_mark" && point_by_default &&
    !any(grepl(",", column$text, fixed = TRUE))
  if (pointed) "." else shown_conventions(columns, column$by)
}

# The conventions of the columns that fit only one.
shown_conventions <- function(columns, by) {
  shown <- lapply(columns, function(column) {
    fitting <- if (identical(column$by, by)) names(fitting_readings(column))
    if (length(fitting) == 1) fitting
  })
  unique(unlist(shown))
}

abort_ambiguous <- function(column, readings) {
  readings <- readings[!duplicated(readings)]
  at <- which(readings[[1]] != readings[[2]])[1]
  meanings <- vapply(readings, function(x) format(x[at], digits = 15), "")
  cause <- c(
    decimal_mark = "a decimal mark or a thousands separator",
    date_order = "day, month or year first"
  )[[column$by]]
  abort_vaxpower(c(
    paste0("Column {.val {column$name}} is ambiguous: ", cause, "?"),
    x = paste0(
      "In row {column$rows[at]}, {.val {column$text[at]}} could be ",
      paste(meanings, collapse = " or "), "."
    ),
    i = "Set {.arg {column$by}} to
         {paste0('\"', names(readings), '\"', collapse = ' or ')}, or name the
         column in {.arg as_text}."
  ), column$by)
}

abort_misfit <- function(column, asked) {
  fits <- vapply(column$readings, function(values) sum(!is.na(values)), 0)
  convention <- asked %||% names(which.max(fits))
  at <- which(column$present & is.na(column$readings[[convention]]))[1]
  abort_vaxpower(c(
    "Column {.val {column$name}} does not keep to {.arg {column$by}} =
     {.val {convention}}.",
    x = paste("Row", column$rows[at], "has {.val {column$text[at]}}."),
    i = "Correct the file or {.arg {column$by}}, or name the column in
         {.arg as_text}."
  ), column$by)
}

#' A column's readings with a decimal point and with a decimal comma
#' @inheritParams column_readings
#' @noRd
number_readings <- function(text, stored) {
  exact <- which(!is.na(stored) & !is.na(text))
  values <- unique(replace(text, exact, NA))
  limit <- "^([<>]=?|[\u2264\u2265])\\s*"
  figures <- ascii_digits(sub(limit, "", values, perl = TRUE))
  if (any(grepl("^0\\d|^\\d{16,}$", figures) & !grepl("^0+[.,]", figures))) {
    return(NULL)
  }
  censored <- grepl(limit, values, perl = TRUE)
  at <- match(text, values)
  lapply(c("." = ".", "," = ","), function(mark) {
    plain <- plain_numbers(figures, mark)
    if (!any(censored)) {
      return(replace(as.numeric(plain)[at], exact, stored[exact]))
    }
    signs <- sub(paste0(limit, ".*|^.*"), "\\1", values, perl = TRUE)
    plain[!is.na(plain)] <- paste0(signs, plain)[!is.na(plain)]
    replace(plain[at], exact, text[exact])
  })
}

# The typographic minus, and the full-width digits of East Asian keyboards.
ascii_digits <- function(text) {
  chartr(
    intToUtf8(c(0x2212, 0xff0e, 0xff10:0xff19)), "-.0123456789", enc2utf8(text)
  )
}

#' Numbers rewritten as R writes them, or NA where they do not fit the mark
#' @param text Character vector.
#' @param mark String. The decimal mark.
#' @noRd
plain_numbers <- function(text, mark) {
  other <- setdiff(c(".", ","), mark)
  group <- paste0("[", other, " '\u00a0\u2009\u2019\u202f]")
  pattern <- sprintf(
    paste0(
      "^[-+]?([Ii]nf|(([1-9]\\d{0,2}(%1$s\\d{3})+|\\d+)([%2$s]\\d*)?|",
      "[%2$s]\\d+)([eE][-+]?\\d+)?)$"
    ),
    group, mark
  )
  text[!grepl(pattern, text, perl = TRUE)] <- NA
  chartr(mark, ".", gsub(group, "", text, perl = TRUE))
}
