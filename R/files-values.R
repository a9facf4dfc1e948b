# From columns of cells to typed columns. A column that could be numbers or
# dates has `readings` of its distinct values, one for each convention, in which
# NA marks a value that does not fit; `by` is the argument that chooses.

#' Find the table among a file's cells, and give each column its type
#' @inheritParams find_table
#' @inheritParams read_file
#' @noRd
typed_frame <- function(cells, options) {
  columns <- find_table(cells, options)
  names <- vapply(columns, `[[`, "", "name")
  options <- check_named_columns(options, names)
  columns <- lapply(columns, function(column) {
    column <- mark_missing(column, options)
    if (column$name %in% options$as_text) {
      return(column)
    }
    with_stored_times(with_numbers(column, options), options$date_order)
  })
  columns <- with_spellings(columns, cells, options)
  untyped <- !names %in% options$as_text &
    vapply(columns, function(column) is.null(column$by), NA)
  columns[untyped] <- lapply(columns[untyped], function(column) {
    with_dates(with_flags(column), options$date_order)
  })
  # The conventions of the columns that fit only one.
  fitting <- lapply(columns, function(column) names(fitting_readings(column)))
  only <- unlist(fitting[lengths(fitting) == 1])
  shown <- list(
    decimal_mark = intersect(only, c(".", ",")),
    date_order = intersect(only, date_orders),
    # A point may separate thousands only where there is a sign of these.
    commas = identical(cells$delimiter, ";") || "," %in% only
  )
  values <- lapply(columns, column_values, options, shown)
  announce_missing(columns)
  data <- plain_frame(stats::setNames(values, names))
  query_summaries(data, columns, options$keep_rows)
  convert_date_numbers(data, columns[[1]]$rows, options)
}

# Is a column named as those that tell people or samples apart are?
is_identifier <- function(name) {
  people <- paste(
    "u?subj(ect)?", "participant", "patient", "p", "pt", "child", "person",
    "infant", "mother", "household", "hh", "sample", "specimen",
    sep = "|"
  )
  pattern <- sprintf(
    "[a-z]I[Dd]$|(?i)^id[^a-z]|(^|[^a-z])(id|(bar)?code)$|%s",
    sprintf("^(?!pt?$)(%s)[^a-z]?(id|no[.]?|nr|num|number)?$", people)
  )
  grepl(pattern, name, perl = TRUE) & !grepl("(?i)date", name, perl = TRUE)
}

first_row <- function(column, codes) {
  column$rows[which(column$code %in% codes)[1]]
}

# The values that a reading must fit, with NA for the rest.
stated_values <- function(column) {
  replace(column$values, which(column$absent | column$doubtful), NA)
}

# Most columns of text show what they are in their first few values.
mostly_fit <- function(values, fits) {
  length(values) <= 200 || mean(fits(values[1:200])) > 0.5
}

with_readings <- function(column, by, readings, values) {
  c(column, list(by = by, readings = readings, present = !is.na(values)))
}

fits_some <- function(readings) {
  Reduce(`|`, lapply(readings, Negate(is.na)))
}

with_flags <- function(column) {
  values <- stated_values(column)
  stated <- if (length(values) < 100) values[!is.na(values)]
  if (length(stated) == 0 || !all(is_spelt(stated, c("true", "false")))) {
    return(column)
  }
  with_readings(column, "flag", list(toupper(values) == "TRUE"), values)
}

# Numbers are read without their spelling, so a column that needs it is split
# again: one that is text after all, or in which two numbers might be merged.
with_spellings <- function(columns, cells, options) {
  again <- which(vapply(columns, function(column) {
    column$needs_spelling %||% !is.null(column$stored)
  }, NA))
  positions <- vapply(columns[again], `[[`, 0L, "position")
  if (length(again) == 0) {
    return(columns)
  }
  spelt <- cells$columns(columns[[1]]$rows, positions, FALSE)
  columns[again] <- Map(function(column, spelt) {
    spelt <- c(spelt, column[c("name", "position", "rows")])
    column$spelt <- spelt
    first <- spelt$position == columns[[1]]$position && length(columns) > 1
    if (is.null(column$by) || holds_identifiers(column, first)) {
      mark_missing(spelt, options)
    } else {
      column
    }
  }, columns[again], spelt)
  columns
}

#' A column's values in every row
#' @param column List.
#' @inheritParams settle_column
#' @noRd
column_values <- function(column, options, shown) {
  if (is.null(column$by)) {
    text <- replace(column$values, column$absent, NA)
    plain <- plain_spaces(text)
    twins <- which(plain != text & plain %in% plain[duplicated(plain)])
    text[twins] <- plain[twins]
    if (all(is.na(text))) text <- as.logical(text)
    return(text[column$code])
  }
  reading <- settle_column(column, options, shown)
  if (column$by == "decimal_mark") {
    values <- number_values(column, reading)
    if (is.null(options$decimal_mark)) {
      query_thousands(column, reading, values, shown)
    }
    # Only now is 9,999 known to be 9999.
    absent <- options$missing_numbers
    if (length(absent) > 0) values[values %in% absent] <- NA
    values
  } else if (is.null(column$stored)) {
    reading[column$code]
  } else {
    at <- which(!column$is_stored[column$code])
    .POSIXct(replace(column$stored, at, reading[column$code[at]]), "UTC")
  }
}

fitting_readings <- function(column) {
  Filter(function(values) !anyNA(values[column$present]), column$readings)
}

#' Choose a column's reading: by argument, by its own values, or by the file's
#' @param column List: a column with its readings.
#' @inheritParams read_file
#' @param shown List of the conventions that the file's columns show, and
#'   whether there is any sign of decimal `commas`.
#' @noRd
settle_column <- function(column, options, shown) {
  readings <- fitting_readings(column)
  asked <- options[[column$by]]
  if (!is.null(asked)) readings <- readings[names(readings) == asked]
  if (length(readings) == 0) abort_misfit(column, asked)
  if (all(vapply(readings, identical, NA, readings[[1]]))) {
    return(readings[[1]])
  }
  pointed <- column$by == "decimal_mark" && !shown$commas &&
    !any(grepl(",", column$values, fixed = TRUE))
  convention <- if (pointed) "." else shown[[column$by]]
  if (!isTRUE(convention %in% names(readings))) {
    abort_ambiguous(column, readings)
  }
  readings[[convention]]
}

abort_ambiguous <- function(column, readings) {
  readings <- readings[!duplicated(readings)]
  at <- which(readings[[1]] != readings[[2]])[1]
  meanings <- vapply(readings, function(x) format(x[at], scientific = 9), "")
  cause <- c(
    decimal_mark = "a decimal mark or a thousands separator",
    date_order = "day, month or year first"
  )[[column$by]]
  abort_vaxpower(c(
    paste0("Column {.val {column$name}} is ambiguous: ", cause, "?"),
    x = paste0(
      "In row {first_row(column, at)}, {.val {column$values[at]}} could be ",
      paste(meanings, collapse = " or "), "."
    ),
    i = "Set {.arg {column$by}} to
         {paste0('\"', names(readings), '\"', collapse = ' or ')}, or name the
         column in {.arg as_text}."
  ), column$by)
}

abort_misfit <- function(column, asked) {
  fits <- vapply(column$readings, function(x) sum(!is.na(x[column$code])), 0)
  convention <- asked %||% names(which.max(fits))
  at <- which(column$present & is.na(column$readings[[convention]]))[1]
  abort_vaxpower(c(
    "Column {.val {column$name}} does not keep to {.arg {column$by}} =
     {.val {convention}}.",
    x = paste("Row", first_row(column, at), "has {.val {column$values[at]}}."),
    i = "Correct the file or {.arg {column$by}}, or name the column in
         {.arg as_text}."
  ), column$by)
}

#' Say why a column that is mostly numbers or dates stays text
#' @param column List.
#' @param strays Positions of the values that do not fit.
#' @param kind String. What the others are.
#' @noRd
announce_strays <- function(column, strays, kind) {
  if (sum(column$code %in% strays) <= sum(!is.na(column$code)) / 2) {
    inform_vaxpower(c(
      "Column {.val {column$name}} stays text: row {first_row(column, strays)}
       has {.val {column$values[strays[1]]}}, which is not {kind}.",
      i = "Correct the file, or add it to {.arg also_na} if it means missing."
    ))
  }
}
