# Reads results as laboratories write them, for serotype_model() and
# summarise_visits().

# Words for a result beyond a limit that they do not state. "ND" is not among
# them, since it may mean "not done".
below_words <- paste0(
  "^(BL{1,2}O?[QD]|BQL|BDL|<=? *L?LO[QD]|BELOW L?LO[QD]|NEG(ATIVE)?|",
  "NOT DETECTED|UNDETECT(ED|ABLE)|NON[- ]?REACTIVE)$"
)
above_words <- "^(AU?LO?Q|AQL|>=? *U?LOQ|ABOVE ULOQ)$"

#' Read a column of results
#' @param x Atomic vector.
#' @param column String. Its name.
#' @param hint String or NULL, a cli template for when text cannot be read.
#' @return A list of `number`, and the flags `below` and `above`. `number` is NA
#'   if the result is missing, or is beyond a limit that it does not state.
#' @noRd
parse_results <- function(x, column, hint = NULL) {
  parsed <- result_text(x)
  unread <- which(!parsed$readable)
  if (length(unread) > 0) {
    shown <- unique(utils::head(as.character(x)[unread], 10))
    shown[!validEnc(shown)] <- "(invalid text)"
    abort_vaxpower(c(
      "Column {.val {column}} must hold numbers, or text such as {.val <0.15}
       or {.val 1:40}.",
      x = "It has {.val {shown}} in {format_rows(unread)}.",
      i = hint %||% "Set a result that is missing to NA."
    ), "value", unread)
  }
  parsed[c("number", "below", "above")]
}

#' What each text says
#' @param x Atomic vector.
#' @return As for `parse_results()`, with the flags `readable`, and `marked` for
#'   what only an assay writes.
#' @noRd
result_text <- function(x) {
  if (is.numeric(x)) {
    none <- logical(length(x))
    return(list(
      number = as.double(unclass(x)), below = none, above = none,
      readable = !none, marked = none
    ))
  }
  text <- as.character(x)
  distinct <- unique(text)
  plain <- replace(distinct, !validEnc(distinct), "?")
  plain <- toupper(trimws(enc2utf8(plain), whitespace = "[\\h\\v]"))
  plain <- sub("\u2265", ">", sub("\u2264", "<", plain))
  plain <- gsub("\\h", " ", plain, perl = TRUE)
  below <- grepl(below_words, plain)
  above <- grepl(above_words, plain)
  unsigned <- sub("^[<>]=? *", "", plain)
  digits <- sub("^1 *[:/] *(?=[0-9])", "", unsigned, perl = TRUE)
  is_number <- grepl(
    "^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)(E[-+]?[0-9]+)?$", digits
  )
  found <- list(
    number = as.double(replace(digits, !is_number, NA)),
    below = below | grepl("^<", plain), above = above | grepl("^>", plain),
    readable = is_number | below | above | plain %in% c(NA, "", "NA", "."),
    marked = below | above | (is_number & digits != plain)
  )
  lapply(found, `[`, match(text, distinct))
}

#' Apply an assay's limits to its results
#' @param results List from `parse_results()`.
#' @param lloq,uloq Numeric vectors, with NA where there is no limit.
#' @param fraction Number. The share of a limit that replaces a result below it.
#' @param rows Integer vector. Where the results are in the user's data.
#' @return A list: the `number` to use; the flags `below` and `above`; and the
#'   `lloq` and `uloq` that held for each result.
#' @noRd
apply_limits <- function(results, lloq, uloq, fraction, rows) {
  number <- results$number
  lloq <- rep_len(lloq, length(number))
  uloq <- rep_len(uloq, length(number))
  check_limit_order(lloq, uloq)
  below <- results$below | (!results$above & (number < lloq) %in% TRUE)
  above <- results$above | (!below & (number > uloq) %in% TRUE)
  lloq[below] <- pmax(number, lloq, na.rm = TRUE)[below]
  uloq[above] <- pmin(number, uloq, na.rm = TRUE)[above]
  require_limit <- function(beyond, limit, side, arg) {
    unknown <- unique(rows[beyond & (is.na(limit) | limit <= 0)])
    if (length(unknown) > 0) {
      abort_vaxpower(c(
        "A result {side} limit of quantitation needs that limit.",
        x = "None that can be used is given for {format_rows(unknown)}.",
        i = "Give it in {.arg {arg}}."
      ), arg)
    }
  }
  require_limit(below, lloq, "below the", "lloq")
  require_limit(above, uloq, "above the upper", "uloq")
  number[below] <- fraction * lloq[below]
  number[above] <- uloq[above]
  list(number = number, below = below, above = above, lloq = lloq, uloq = uloq)
}

check_limit_order <- function(lloq, uloq) {
  check_scenarios(lloq < uloq, list(lloq = lloq, uloq = uloq), c(
    "{.arg uloq} must be above {.arg lloq}.",
    x = "They are {row$uloq} and {row$lloq}."
  ), "uloq")
}

check_lloq_fraction <- function(lloq_fraction) {
  unname(check_number(
    lloq_fraction,
    above = 0, to = 1, single = TRUE, share = TRUE
  ))
}

#' What was done with results beyond the assay's limits
#' @param counts List or data frame with `n_results`, `n_below` and `n_above`.
#' @param fraction Number.
#' @param censored Flag. Did they enter a likelihood, and not get replaced?
#' @noRd
replacement_sentences <- function(counts, fraction, censored = FALSE) {
  sentence <- function(column, side, replacement) {
    count <- sum(counts[[column]])
    if (count > 0) {
      sprintf(
        "%s of %s results %s %s limit of quantitation and %s.",
        format_count(count), format_count(sum(counts[["n_results"]])),
        if (count == 1) "was" else "were", side,
        if (censored) "taken as censored" else paste("set to", replacement)
      )
    }
  }
  share <- paste(format_number(fraction), "times")
  if (identical(fraction, 0.5)) share <- "half"
  c(
    sentence("n_below", "below the", paste(share, "the limit")),
    sentence(
      "n_above", paste0(if (censored) "at or ", "above the upper"), "that limit"
    )
  )
}
