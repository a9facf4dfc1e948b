# Dates that a file writes as plain numbers.

# Excel counts days from 30 December 1899. Only 1970 to 2069 is taken for a
# date, which leaves out study days and most counts.
excel_origin <- -25569
excel_serials <- c(25569, 62094)

are_excel_serials <- function(x) {
  all(x >= excel_serials[1] & x < excel_serials[2], na.rm = TRUE)
}

#' Dates written without separators, as 20240131, or NA where they are not
#' @param x Double vector.
#' @param order String. One of `date_orders`.
#' @noRd
compact_dates <- function(x, order) {
  x[which(x < 1e6 | x >= 1e8 | x != floor(x))] <- NA
  digits <- function(place, count) x %/% 10^place %% 10^count
  year <- if (order == "ymd") digits(4, 4) else digits(0, 4)
  calendar_dates(
    replace(year, which(year < 1900 | year > 2099), NA),
    digits(c(ymd = 2, dmy = 4, mdy = 6)[[order]], 2),
    digits(c(ymd = 0, dmy = 6, mdy = 4)[[order]], 2)
  )
}

# NA where there is no such day.
calendar_dates <- function(year, month, day) {
  as.Date(sprintf("%.0f-%.0f-%.0f", year, month, day), "%Y-%m-%d")
}

#' Query a column of times whose numbers look like dates
#' @param x Any vector. The column.
#' @param name String. Its name.
#' @return NULL, or a cli template for `warn_vaxpower()`.
#' @noRd
date_query <- function(x, name) {
  values <- if (is.numeric(x)) unique(as.double(x[is.finite(x)]))
  if (length(values) == 0 || min(values) < excel_serials[1]) {
    return(NULL)
  }
  readings <- if (are_excel_serials(values)) {
    list(ymd = .Date(floor(values) + excel_origin))
  } else {
    Filter(Negate(anyNA), sapply(date_orders, compact_dates,
      x = values, simplify = FALSE
    ))
  }
  if (length(readings) > 0) {
    c(
      sprintf(
        "Column \"%s\" is used as numbers, but looks like dates: %.0f may be
         %s%s.", protect_braces(name), floor(values[1]),
        if (are_excel_serials(values)) "Excel's " else "", readings[[1]][1]
      ),
      i = sprintf(
        "If so, read the file with {.code read_study(date_order = \"%s\")}, or
         convert the column with {.fn as.Date}.", names(readings)[1]
      )
    )
  }
}
