date_orders <- c("dmy", "mdy", "ymd")

#' A column's readings as dates, one for each order of day, month and year
#'
#' A four-digit year or a month's name fixes the order whichever is asked for.
#' @param text Character vector.
#' @return Named list of dates, or of times if any is not midnight; or NULL.
#' @noRd
date_readings <- function(text) {
  values <- unique(text)
  pattern <- paste0(
    "^(\\d{1,2}|\\d{4}|[A-Za-z]{3,9})(?:[-/.] ?| |(?=[A-Za-z]))",
    "(\\d{1,2}|[A-Za-z]{3,9})(?:[-/.,] ?| |(?<=[A-Za-z]))(\\d{1,2}|\\d{4})",
    "(?:[ T:](\\d{1,2}):(\\d{2})(?::(\\d{2}(?:\\.\\d+)?))? ?([AaPp][Mm])?",
    "(?:Z|UTC|\\+00:?00)?)?$"
  )
  if (!all(grepl(pattern, values, perl = TRUE) | is.na(values))) {
    return(NULL)
  }
  parts <- lapply(1:7, function(i) {
    sub(pattern, paste0("\\", i), values, perl = TRUE)
  })
  seconds <- clock_seconds(parts[[4]], parts[[5]], parts[[6]], parts[[7]])
  lapply(stats::setNames(nm = date_orders), function(order) {
    dates <- ordered_dates(parts[[1]], parts[[2]], parts[[3]], order)
    if (!all(seconds %in% 0 | is.na(values))) {
      dates <- .POSIXct(as.double(dates) * 86400 + seconds, "UTC")
    }
    dates[match(text, values)]
  })
}

month_number <- function(text) {
  named <- match(tolower(text), tolower(c(month.abb, month.name)))
  ifelse(is.na(named), strtoi(text, 10), (named - 1) %% 12 + 1)
}

ordered_dates <- function(first, second, third, order) {
  named <- function(part) grepl("^[A-Za-z]", part)
  order <- rep(order, length(first))
  order[named(second) & (order == "mdy" | nchar(third) == 4)] <- "dmy"
  order[named(first)] <- "mdy"
  order[grepl("^\\d{4}$", first)] <- "ymd"
  year <- ifelse(order == "ymd", first, third)
  month <- month_number(ifelse(order == "mdy", first, second))
  day <- ifelse(order == "dmy", first, ifelse(order == "mdy", second, third))
  year[!nchar(year) %in% c(2, 4) | nchar(day) > 2] <- NA
  as.Date(
    paste(year, month, day), ifelse(nchar(year) %in% 2, "%y %m %d", "%Y %m %d")
  )
}

clock_seconds <- function(hour, minute, second, half) {
  number <- function(part) as.numeric(replace(part, part %in% "", "0"))
  hour <- number(hour)
  hour <- ifelse(half %in% "", hour, hour %% 12 + 12 * (tolower(half) == "pm"))
  seconds <- 3600 * hour + 60 * number(minute) + number(second)
  replace(seconds, which(hour > 23 | number(minute) > 59), NA)
}
