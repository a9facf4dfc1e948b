# Which values are missing.

# Certain among numbers and dates. Among text they might be names, as NA is of
# an antigen, so there they are announced.
missing_spellings <- c(
  "na", "n/a", "n.a.", "n.a", "<na>", "nan", "null", "missing", ".", "..",
  "#n/a", "#na", "#null!", "#div/0!", "#value!", "#ref!", "#name?", "#num!",
  "\\n"
)

# These might mean zero or negative. They are missing only among numbers and
# dates, and are announced.
doubtful_spellings <- c(
  "none", "nil", "unknown", "?", "-", "--", "---", "\u2013", "\u2014"
)

# In any letter case. A pattern is far quicker than changing the case.
is_spelt <- function(text, spellings) {
  quoted <- paste0("\\Q", spellings, "\\E", collapse = "|")
  grepl(sprintf("(?i)^(?:%s)$", quoted), text, perl = TRUE, useBytes = TRUE)
}

# The number that each spelling is, or NaN, which matches no missing value.
spelt_numbers <- function(spellings) {
  text <- ascii_digits(as.character(spellings))
  plain <- grepl("^[-+]?(0|[1-9]\\d*)([.,]\\d*)?([eE][-+]?\\d+)?$", text)
  as.numeric(chartr(",", ".", replace(text, !plain, "NaN")))
}

#' Blank what the user calls missing, and mark what is `absent` or `doubtful`
#' @param column List.
#' @inheritParams read_file
#' @noRd
mark_missing <- function(column, options) {
  if (length(options$missing) > 0) {
    named <- column$values %in% options$missing |
      spelt_numbers(column$values) %in% options$missing_numbers
    column$values[named & !column$is_stored] <- NA
    blank <- which(column$stored %in% options$missing_numbers)
    if (length(blank) > 0) {
      column$stored[blank] <- NA
      column$code[blank] <- NA
      column$values[tabulate(column$code, length(column$values)) == 0] <- NA
    }
  }
  column$absent <- column$doubtful <- logical(length(column$values))
  if (is.null(options[["na"]]) || column$name %in% options$as_number) {
    either <- c(missing_spellings, doubtful_spellings)
    at <- which(is_spelt(column$values, either))
    column$absent[at] <- is_spelt(column$values[at], missing_spellings)
    column$doubtful[at] <- !column$absent[at]
  }
  column
}

# One message for columns of text, and one for the others.
announce_missing <- function(columns) {
  typed <- !vapply(columns, function(column) is.null(column$by), NA)
  announce <- function(among, mark, headline, hint) {
    found <- unlist(lapply(columns[among], describe_guess, mark))
    more <- length(found) - 5
    if (length(found) > 0) {
      inform_vaxpower(c(
        headline, rlang::set_names(utils::head(found, 5), "*"),
        "*" = if (more > 0) "and others in {more} more column{?s}.", i = hint
      ))
    }
  }
  announce(
    !typed, "absent",
    "Some text is read as missing, though it might be a name:",
    "To keep it, set {.code na = \"\"}, or list in {.arg na} the spellings that
     are missing. Listing it in {.arg also_na} confirms the guess."
  )
  announce(
    typed, "doubtful",
    "Some values are read as missing, though they might be results:",
    "To read one as 0, list it in {.arg zero}, as in {.code zero = \"nil\"}. To
     keep it, name the column in {.arg as_text}. Listing it in {.arg also_na}
     confirms the guess."
  )
}

describe_guess <- function(column, mark) {
  at <- which(column[[mark]])
  if (length(at) > 0) {
    protect_braces(sprintf(
      "%s in column \"%s\" (%s, from row %d).",
      format_list(paste0("\"", column$values[at], "\"")), column$name,
      format_quantity(sum(column$code %in% at), "row"), first_row(column, at)
    ))
  }
}
