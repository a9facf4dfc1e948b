# Columns of dates and times that are written as text.

date_orders <- c("dmy", "mdy", "ymd")

date_pattern <- sprintf(
  paste0(
    "(?i)^(\\d{4}|\\d{1,2}|%1$s)(?:[-/.] ?| |(?=[a-z]))",
    "(\\d{1,2}|%1$s)(?:[-/.,] ?| |(?<=[a-z]))(\\d{4}|\\d{1,2})"
  ),
  paste(c(month.name, "Sept", month.abb), collapse = "|")
)
clock_pattern <- paste0(
  "^[ T:](\\d{1,2}):(\\d{2})(?::(\\d{2}(?:\\.\\d+)?))? ?([AaPp][Mm])?",
  " ?(?:Z|UTC|\\+00:?00)?$"
)

has_dates <- function(values) {
  starts_as_date <- function(x) grepl(date_pattern, x, perl = TRUE)
  any(starts_as_date(utils::head(values, 200))) &&
    mostly_fit(values, function(x) starts_as_date(x) | looks_numeric(x))
}

#' Give a column its readings as dates, if it has any
#'
#' A four-digit year or a month's name fixes the order whichever is asked for.
#' @param column List.
#' @param asked String or NULL. The user's `date_order`.
#' @noRd
with_dates <- function(column, asked) {
  values <- stated_values(column)
  if (!is.null(column$by) || is_identifier(column$name) || !has_dates(values)) {
    return(column)
  }
  # Days and times of day have far fewer distinct values than the two together.
  ends <- attr(regexpr(date_pattern, values, perl = TRUE), "match.length")
  days <- text_column(substr(values, 1, ends))
  clock <- clock_seconds(substring(values, ends + 1))
  parts <- captured_parts(days$values, date_pattern)
  # Excel leaves serial numbers among dates where a cell loses its format.
  serials <- which(!is.null(asked) & ends < 0)
  serials <- serials[grepl("^\\d+([.]\\d+)?$", values[serials])]
  numbers <- number_seconds(as.double(values[serials]), asked %||% "ymd")
  readings <- lapply(stats::setNames(nm = date_orders), function(order) {
    dates <- ordered_dates(order, parts, identical(asked, "ymd"))
    seconds <- 86400 * as.double(dates)[days$code] + clock
    dates_or_times(replace(seconds, serials, numbers))
  })
  strays <- which(!is.na(values) & !fits_some(readings))
  if (length(strays) > 0) {
    if (any(fits_some(readings))) announce_strays(column, strays, "a date")
    return(column)
  }
  if (length(serials) > 0) {
    inform_vaxpower(c(
      "Column {.val {column$name}} has numbers among its dates, which are read
       as dates: {values[serials[1]]} is
       {format(readings[[asked]][serials[1]])}.",
      i = "If such a number means missing, add it to {.arg also_na}."
    ))
  }
  column <- with_readings(column, "date_order", readings, values)
  if (!any(grepl("^\\d{4}", parts))) query_century(column, asked)
  column
}

# Times that are stored need no spelling, if the rest of the column fits too.
with_stored_times <- function(column, asked) {
  shapes <- column$values[column$is_stored]
  if (length(shapes) != 1 || !grepl(":", shapes, fixed = TRUE)) {
    return(column)
  }
  column <- suppressMessages(with_dates(column, asked))
  column$needs_spelling <- is.null(column$by)
  column
}

# 05/03/61 is more likely a birth in 1961 than a visit in 2061.
query_century <- function(column, asked) {
  readings <- fitting_readings(column)
  dates <- if (length(readings) > 0) readings[[asked %||% 1]]
  late <- which(as.POSIXlt(dates %||% NA)$year + 1900 >= 2040)[1]
  if (!is.na(late)) {
    inform_vaxpower(c(
      "In column {.val {column$name}}, {.val {column$values[late]}} is read as
       {format(dates[late])}.",
      i = "If the century is wrong, save the file with four-digit years."
    ))
  }
}

dates_or_times <- function(seconds) {
  days <- seconds / 86400
  if (all(days == floor(days), na.rm = TRUE)) {
    .Date(days)
  } else {
    .POSIXct(seconds, "UTC")
  }
}

# A matrix with a column for each group of the pattern.
captured_parts <- function(text, pattern) {
  found <- regexpr(pattern, text, perl = TRUE)
  start <- attr(found, "capture.start")
  end <- start + attr(found, "capture.length") - 1
  array(substring(text, start, end), dim(start))
}

#' Dates from their three parts
#' @param parts Character matrix with three columns.
#' @param order String. One of `date_orders`.
#' @param year_first Flag. Might 13-Jan-23 be in 2013?
#' @noRd
ordered_dates <- function(order, parts, year_first) {
  named <- function(part) grepl("^[A-Za-z]", part)
  order <- rep(order, nrow(parts))
  order[named(parts[, 2]) & (!year_first | nchar(parts[, 3]) == 4)] <- "dmy"
  order[named(parts[, 1])] <- "mdy"
  order[grepl("^\\d{4}$", parts[, 1])] <- "ymd"
  part <- function(letter) {
    parts[cbind(seq_along(order), regexpr(letter, order, fixed = TRUE))]
  }
  year <- strtoi(part("y"), 10)
  short <- which(nchar(part("y")) == 2)
  year[short] <- year[short] + ifelse(year[short] < 69, 2000, 1900)
  year[!year %in% 1800:2199 | nchar(part("d")) > 2] <- NA
  month <- match(tolower(substr(part("m"), 1, 3)), tolower(month.abb))
  month <- ifelse(is.na(month), strtoi(part("m"), 10), month)
  as.Date(sprintf("%.0f-%d-%s", year, month, part("d")), "%Y-%m-%d")
}

# Seconds since midnight: 0 for no time at all, and NA for what is not a time.
clock_seconds <- function(text) {
  values <- unique(text)
  parts <- captured_parts(values, clock_pattern)
  number <- function(i) as.numeric(sub("^$", "0", parts[, i]))
  half <- tolower(parts[, 4])
  hour <- ifelse(half == "", number(1), number(1) %% 12 + 12 * (half == "pm"))
  valid <- values == "" | grepl(clock_pattern, values, perl = TRUE) &
    number(1) <= 23 & number(2) <= 59 & number(3) < 61
  seconds <- 3600 * hour + 60 * number(2) + number(3)
  ifelse(valid, seconds, NA)[match(text, values)]
}
