# Columns of numbers, and of assay results that are partly numbers.

limit_sign <- "^([<>]=?|[\u2264\u2265])\\s*"

# What a laboratory reports in place of a number.
is_assay_word <- function(text) {
  grepl(paste0(
    "(?i)^([<>]=?|\u2264|\u2265|below|above)?\\s*(1\\s*:\\s*\\d+|[lu]?lo[qd]|",
    "(bl?|au?)lo?[qd]|[ba]ql|bdl|neg(ative)?|not detected|undetect(able|ed)|",
    "non[- ]?reactive)$"
  ), text, perl = TRUE)
}

# A number would lose a leading zero, or digits after the fifteenth, or would
# overflow as 12E456 does.
is_label <- function(text) {
  grepl(
    "^(?!0+[.,])0\\d[\\d.,]*$|^[-+]?\\d{16,}$|^\\d+[eE]\\d{3,}$", text,
    perl = TRUE
  )
}

#' Give a column its readings as numbers, if it has any
#' @param column List from `mark_missing()`.
#' @inheritParams read_file
#' @noRd
with_numbers <- function(column, options) {
  zero <- !column$is_stored & column$values %in% options$zero
  values <- replace(stated_values(column), zero, "0")
  forced <- column$name %in% options$as_number
  is_figure <- function(x) !grepl("[A-DF-Za-df-z/:]|\\d-", x, perl = TRUE)
  likely <- mostly_fit(values, is_figure) &&
    !any(is_label(utils::head(values, 200)))
  if (!forced && !likely) {
    return(column)
  }
  sign <- sub(paste0(limit_sign, ".*|^.*"), "\\1", values, perl = TRUE)
  figures <- ascii_digits(sub(limit_sign, "", values, perl = TRUE))
  plain <- lapply(c("." = ".", "," = ","), plain_numbers, text = figures)
  number <- fits_some(plain)
  word <- !number & is_assay_word(values)
  censored <- word | (number & sign != "")
  strays <- !is.na(values) & !number & !word
  if (forced && any(strays, censored)) {
    abort_vaxpower(c(
      "Column {.val {column$name}} is in {.arg as_number}, so must be numbers.",
      x = "Row {first_row(column, which.max(strays | censored))} has
           {.val {column$values[which.max(strays | censored)]}}."
    ), "as_number")
  }
  if (!forced && any(strays, is_label(figures), !any(number))) {
    if (any(number)) query_stray_words(column, which(strays))
    return(column)
  }
  column$doubtful[zero] <- column$absent[zero] <- FALSE
  column$censored <- any(censored)
  merges <- !forced & might_merge(values, column$name)
  column$needs_spelling <- any(censored, merges)
  as_result <- function(plain) {
    ifelse(word, values, ifelse(is.na(plain), NA, paste0(sign, plain)))
  }
  readings <- lapply(plain, if (any(censored)) as_result else as.numeric)
  with_readings(column, "decimal_mark", readings, values)
}

# Serotypes, such as 4 and 6B, and identifiers are meant to be text.
query_stray_words <- function(column, strays) {
  if (length(strays) %in% 1:5 && !is_identifier(column$name) &&
    !any(grepl("^\\d+[A-Za-z]{1,2}(/\\w+)?$", column$values[strays]))) {
    announce_strays(column, strays, "a number")
  }
}

# The typographic minus, and the full-width digits of East Asian keyboards.
ascii_digits <- function(text) {
  wide <- grepl("[^ -~]", text, perl = TRUE, useBytes = TRUE)
  text[wide] <- chartr(
    intToUtf8(c(0x2212, 0xff0e, 0xff10:0xff19)), "-.0123456789", text[wide]
  )
  text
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

# As 101.10, which is not 101.1 if it is a child's number; or 1E3, for a well.
padded_number <- "^\\d+[.,]\\d*[1-9]0+$"
lettered_number <- "^\\d+[eE]\\d+$"

might_merge <- function(values, name) {
  padded <- any(grepl(padded_number, values, perl = TRUE))
  if (is_identifier(name)) {
    return(padded || any(grepl(lettered_number, values, perl = TRUE)))
  }
  decimals <- if (padded) nchar(sub("^[^.,]*", "", values[!is.na(values)]))
  length(unique(decimals)) > 1
}

#' Should a column of numbers stay text, since their spelling matters?
#' @param column List with its readings, and `spelt`, the column as text.
#' @param first Flag. Is it the first of several?
#' @noRd
holds_identifiers <- function(column, first) {
  if (column$censored) {
    return(FALSE)
  }
  values <- column$spelt$values
  padded <- values[grepl(padded_number, values, perl = TRUE)]
  spellings <- c(padded, intersect(sub("0+$", "", padded), values))
  bare <- sub("0+$", "", spellings)
  twins <- spellings[bare %in% bare[anyDuplicated(bare)]]
  identifiers <- is_identifier(column$name) || (first && length(twins) > 0)
  if (identifiers) {
    inform_vaxpower(c(
      "Column {.val {column$name}} stays text, since it seems to hold
       identifiers, and a number would not keep
       {.val {c(twins, padded, values[grep(lettered_number, values)])[1]}}.",
      i = "If they are numbers, name the column in {.arg as_number}."
    ))
  } else if (length(twins) > 0) {
    inform_vaxpower(c(
      "In column {.val {column$name}}, {.val {twins}} are read as one number.",
      i = "If they are identifiers, name the column in {.arg as_text}."
    ))
  }
  identifiers
}

#' A column's numbers in every row, or its results as text if some are censored
#' @param column List.
#' @param reading Vector. The chosen reading of its distinct values.
#' @noRd
number_values <- function(column, reading) {
  if (is.null(column$stored)) {
    return(reading[column$code])
  }
  # A number is stored as if its mark were a decimal mark.
  forms <- which(column$is_stored & !is.na(reading))
  as_stored <- as.numeric(chartr(",", ".", column$values[forms]))
  thousands <- forms[as.numeric(reading[forms]) != as_stored]
  if (column$censored) {
    values <- column$spelt$values
    if (any(grepl(",", column$values[forms], fixed = TRUE))) {
      values <- chartr(",", ".", values)
    }
    values <- values[column$spelt$code]
    values[is.na(column$code)] <- NA
  } else {
    values <- column$stored
  }
  if (length(thousands) > 0) {
    at <- which(column$code %in% thousands)
    values[at] <- if (column$censored) {
      sub(".", "", values[at], fixed = TRUE)
    } else {
      round(1000 * values[at])
    }
  }
  if (any(!column$is_stored & (column$censored | !is.na(reading)))) {
    at <- which(!column$is_stored[column$code])
    values[at] <- reading[column$code[at]]
  }
  values
}

#' Say how a value such as 1.280 was read, if the file leaves it in doubt
#'
#' Thousands are in doubt unless a value has two marks. Decimals are in doubt if
#' all have three places and no column shows its mark, when they are among whole
#' numbers or are all zeros.
#' @inheritParams number_values
#' @param values Vector. The column as it was read.
#' @inheritParams settle_column
#' @noRd
query_thousands <- function(column, reading, values, shown) {
  text <- sub(limit_sign, "", column$values, perl = TRUE)
  at <- which(grepl("^[-+]?[1-9]\\d{0,2}[.,]\\d{3}$", text) & !is.na(reading))
  if (length(at) == 0) {
    return(invisible())
  }
  read <- result_text(reading[at])$number
  thousands <- abs(read) >= 1000
  doubtful <- if (any(thousands)) {
    !any(grepl("[.,]\\d{3}[.,]", text))
  } else {
    length(shown$decimal_mark) == 0 && length(fitting_readings(column)) == 2 &&
      (all(endsWith(text[at], "000")) || any(grepl("^\\d+$", text)) &&
        any(endsWith(text[at], "0"), result_text(values)$number %in% 100:999))
  }
  read <- read[which.max(thousands)]
  at <- at[which.max(thousands)]
  if (doubtful) {
    inform_vaxpower(c(
      "In column {.val {column$name}}, row {first_row(column, at)},
       {.val {text[at]}} is read as {read}.",
      i = "Set {.arg decimal_mark} to confirm or change that."
    ))
  }
}
