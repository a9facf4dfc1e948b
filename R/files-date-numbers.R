# Dates that a file writes as plain numbers.

# Excel counts days from 30 December 1899. Only 1970 to 2069 is taken for a
# date, which leaves out study days and most counts.
excel_origin <- -25569
excel_serials <- c(25569, 62094)

#' Numbers such as 20240131, or Excel's 45322, as dates, or else NA
#' @param x Double vector.
#' @param order String. One of `date_orders`.
#' @return Seconds since 1970.
#' @noRd
number_seconds <- function(x, order) {
  serial <- x >= excel_serials[1] & x < excel_serials[2]
  days <- ifelse(serial, x + excel_origin, NA_real_)
  # A year in front shows itself, whichever order was asked for.
  for (order in union(order, "ymd")) {
    at <- which(is.na(days) & x >= 1e6 & x < 1e8 & x == floor(x))
    format <- c(dmy = "%d%m%Y", mdy = "%m%d%Y", ymd = "%Y%m%d")[[order]]
    dates <- as.Date(sprintf("%08.0f", x[at]), format)
    days[at] <- ifelse(dates >= "1900-01-01" & dates < "2100-01-01", dates, NA)
  }
  round(days * 86400)
}

date_name <- paste0(
  "(?i)enrol|week|month|dat[eu]|dtc?$|^dt|dob|birth|born|day|visit|time|onset|",
  "start|end$"
)

#' Convert the columns of numbers that are dates, if `date_order` is given
#' @param data Data frame.
#' @param rows Its row numbers in the file.
#' @inheritParams read_file
#' @noRd
convert_date_numbers <- function(data, rows, options) {
  if (is.null(options$date_order)) {
    return(data)
  }
  open <- which(
    !names(data) %in% c(options$as_text, options$as_number) &
      !is_identifier(names(data))
  )
  named <- grepl(date_name, names(data), perl = TRUE)
  for (candidates in list(open[named[open]], open[!named[open]])) {
    for (i in candidates) {
      data[[i]] <- number_dates(
        data[[i]], names(data)[i], rows, options$date_order
      )
    }
    # Dates already found explain why `date_order` was given.
    if (any(vapply(data, inherits, NA, c("Date", "POSIXct")))) break
  }
  data
}

# The distinct numbers of a column that might be dates, or NULL.
date_candidates <- function(x, named) {
  # 01022024 is text, for its leading zero.
  digits <- is.character(x) && all(grepl("^\\d{8}$", x) | is.na(x))
  if (is.null(dim(x)) && (is.numeric(x) || digits)) {
    values <- unique(as.double(x[!is.na(x)]))
    if (named || mostly_fit(values, function(x) x >= excel_serials[1])) values
  }
}

number_dates <- function(x, name, rows, order) {
  named <- grepl("(?i)(^|[^a-z])(date|dob)([^a-z]|$)", name, perl = TRUE)
  values <- date_candidates(x, named)
  if (length(values) == 0) {
    return(x)
  }
  seconds <- number_seconds(values, order)
  at <- match(as.double(x), values)
  if (anyNA(seconds)) {
    likely <- grepl(date_name, name, perl = TRUE) && mean(is.na(seconds)) <= 0.5
    if (named || likely) {
      inform_vaxpower(c(
        "Column {.val {name}} is not read as dates: row
         {rows[match(which(is.na(seconds))[1], at)]} has
         {sprintf('%.15g', values[is.na(seconds)][1])}, which is neither a
         date such as 20240131 nor Excel's number for one from 1970 to 2069.",
        i = "Correct the file, or save its dates as text such as 2024-01-31."
      ))
    }
    return(x)
  }
  dates <- dates_or_times(seconds)
  inform_vaxpower(c(
    "Column {.val {name}} is read as dates: {sprintf('%.15g', values[1])} is
     {format(dates[1])}.",
    i = "If they are numbers, name the column in {.arg as_number}."
  ))
  dates[at]
}

#' Query a column of times whose numbers look like dates
#' @param x Any vector. The column.
#' @param name String. Its name.
#' @param signal Function that gives the warning or the error.
#' @noRd
query_date_numbers <- function(x, name, signal = warn_vaxpower) {
  values <- if (is.numeric(x)) unique(as.double(unclass(x)[is.finite(x)]))
  if (length(values) == 0 || min(values) < excel_serials[1]) {
    return(invisible())
  }
  for (order in c("ymd", "dmy", "mdy")) {
    dates <- .Date(number_seconds(values, order) %/% 86400)
    at <- which(!is.na(dates))
    # One impossible date, or a code for a missing one, must not hide the rest.
    if (length(at) >= length(values) / 2) {
      return(signal(c(
        "Column {.val {name}} holds numbers, but looks like dates:
         {sprintf('%.0f', floor(values[at[1]]))} may be {dates[at[1]]}.",
        i = "If so, read the file with
             {.code read_study(date_order = \"{order}\")}.",
        i = if (values[at[1]] < excel_serials[2]) {
          "Or convert Excel's numbers with
           {.code as.Date(x, origin = \"1899-12-30\")}."
        }
      )))
    }
  }
}
