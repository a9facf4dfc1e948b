# Numbers as people read them. Each gives "-" for NA.

dash_missing <- function(text, x) {
  text[is.na(x)] <- "-"
  trimws(unname(text))
}

format_fixed <- function(x, digits = 1) {
  # Adding zero turns a rounded -0 into 0.
  rounded <- round(as.double(x), digits) + 0
  dash_missing(formatC(
    rounded,
    format = "f", digits = digits, big.mark = ",", decimal.mark = "."
  ), x)
}

format_count <- function(x) {
  format_fixed(x, 0)
}

# To `digits` significant figures, keeping every digit before the point.
format_number <- function(x, digits = 5) {
  x <- as.double(x)
  text <- formatC(
    x,
    format = "fg", digits = digits, big.mark = ",", decimal.mark = "."
  )
  extreme <- which(x != 0 & (abs(x) < 1e-6 | abs(x) >= 1e13))
  text[extreme] <- sprintf("%.*g", as.integer(digits), x[extreme])
  dash_missing(text, x)
}

# An input as it was given, or an estimate to `decimals` places. Rounding never
# turns a value below 1 into 100%.
format_percent <- function(x, decimals = NULL) {
  if (is.null(decimals)) {
    text <- format_number(100 * x, 4)
    short <- which(x < 1 & text == "100")
    text[short] <- format_number(100 * x[short], 10)
  } else {
    text <- format_fixed(100 * x, decimals)
    short <- which(x < 1 - 1e-12 & text == format_fixed(100, decimals))
    text[short] <- paste0(">", format_fixed(100 - 10^-decimals, decimals))
  }
  dash_missing(paste0(text, ifelse(is.finite(x), "%", "")), x)
}

# Never shown as certain, or as impossible, unless it is exactly 0.
format_power <- function(x) {
  text <- format_percent(x, 1)
  text[which(x >= 0.9995)] <- ">99.9%"
  text[which(x > 0 & x < 0.0005)] <- "<0.1%"
  text
}

# P-values and type I errors.
format_level <- function(x, decimals = 4) {
  text <- format_fixed(x, decimals)
  smallest <- 10^-decimals
  text[which(x < smallest)] <- paste0("<", format_fixed(smallest, decimals))
  text
}

format_text <- function(x) {
  dash_missing(as.character(x), x)
}

format_interval <- function(lower, upper, format = format_number) {
  dash_missing(paste(format(lower), "to", format(upper)), lower)
}

# "one-sided 0.025"
format_alpha <- function(alpha, sides) {
  paste(c("one-sided", "two-sided")[sides], format_number(alpha, 4))
}

# "1:1", "2:1", "1:3", "3:2"
format_ratio <- function(ratio) {
  text <- paste0(format_number(ratio, 4), ":1")
  for (controls in 9:1) {
    vaccinees <- ratio * controls
    whole <- which(abs(vaccinees - round(vaccinees)) < 1e-9)
    text[whole] <- paste0(format_count(vaccinees[whole]), ":", controls)
  }
  dash_missing(text, ratio)
}

# "a", "a and b", "a, b and c"
format_list <- function(words) {
  last <- length(words)
  if (last <= 1) {
    return(paste(words, collapse = ""))
  }
  paste(paste(words[-last], collapse = ", "), "and", words[last])
}

# "1 case", "2 cases", "0.5 time units"
format_quantity <- function(x, noun, format = format_count) {
  text <- format(x)
  paste0(text, " ", noun, ifelse(text == "1", "", "s"))
}

format_points <- function(margin) {
  format_quantity(100 * margin, "percentage point", function(x) {
    format_number(x, 4)
  })
}

# To four figures of what it misses, so that 99.999% is not shown as 100%.
format_conf_level <- function(level) {
  paste0(format_number(100 - signif(100 * (1 - level), 4), 15), "%")
}

format_efficacy <- function(x) {
  format_percent(x, 1)
}

#' The one value of a column as text, or a word for it if it varies
#' @param values Vector.
#' @param format Function from a value to text.
#' @param word String.
#' @noRd
value_or_word <- function(values, format, word) {
  if (length(unique(values)) == 1) format(values[1]) else word
}

capitalise <- function(text) {
  paste0(toupper(substring(text, 1, 1)), substring(text, 2))
}

# A value as it would be typed, whatever the user's options.
format_code <- function(x, digits = 12) {
  format(x, digits = digits, decimal.mark = ".", scientific = 0L)
}
