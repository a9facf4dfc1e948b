# Turns subject-level assay data into a matrix of positive results.

#' @param data,id,serotype,value,lloq Any objects: see `serotype_model()`.
#' @param fraction Number. The share of a limit that replaces a result below it.
#' @return A list: `values`, a matrix with a row for each subject who has a
#'   result and a named column for each serotype; `counts`, a list of columns
#'   with a value for each serotype; and `fraction`.
#' @noRd
read_assay <- function(data, id, serotype, value, lloq, fraction) {
  if (is.matrix(data)) data <- as.data.frame(data)
  data <- check_data(data)
  if (is.null(id) && any(c("id", "ID", "Id") %in% names(data))) id <- "id"
  cells <- if (is.null(serotype)) {
    wide_assay_cells(data, id, value)
  } else {
    long_assay_cells(data, id, serotype, value)
  }
  limit <- assay_limits(lloq, data, cells, long = !is.null(serotype))
  results <- replace_censored(cells, limit, fraction)
  size <- length(cells$labels)
  values <- matrix(NA_real_, max(cells$subject), size)
  values[cbind(cells$subject, cells$serotype)] <- results$number
  values <- values[rowSums(!is.na(values)) > 0, , drop = FALSE]
  count <- function(chosen) as.double(tabulate(cells$serotype[chosen], size))
  counts <- list(
    n_results = colSums(!is.na(values)), n_missing = colSums(is.na(values)),
    n_below = count(results$below), n_above = count(results$above),
    lowest = vapply(
      seq_len(size), function(j) min(values[, j], Inf, na.rm = TRUE), 0
    )
  )
  colnames(values) <- cells$labels
  list(values = values, counts = counts, fraction = fraction)
}

# Both layouts give `labels` and, for each cell, its `row` in the data, the
# numbers of its `subject` and `serotype`, and what parse_results() finds.

long_assay_cells <- function(data, id, serotype, value) {
  subjects <- assay_keys(data, check_column(id, data), "id")
  column <- check_column(serotype, data)
  serotypes <- assay_keys(data, column, "serotype")
  value <- check_column(value, data)
  labels <- unique(c(
    intersect(trimws(levels(data[[column]])), serotypes), serotypes
  ))
  check_serotype_count(length(labels), "serotype")
  cells <- list(
    row = seq_len(nrow(data)), subject = match(subjects, unique(subjects)),
    serotype = match(serotypes, labels), labels = labels
  )
  check_unique_rows(
    cells$subject * as.double(serotype_limit) + cells$serotype,
    "a subject and serotype",
    "Keep one arm and one visit, and combine any repeated assays."
  )
  c(cells, parse_results(data[[value]], value))
}

wide_assay_cells <- function(data, id, value) {
  if (!is.null(id)) id <- check_column(id, data)
  assumed <- is.null(value)
  hint <- if (assumed) wide_columns_hint
  value <- value %||% names(data)[!names(data) %in% id]
  check_serotype_count(length(value), "value")
  labels <- check_column(value, data, single = FALSE)
  check_serotype_names(labels, "value")
  if (!is.null(id)) {
    check_unique_rows(
      assay_keys(data, id, "id"), "a subject",
      "For long data, give {.arg serotype} and {.arg value}."
    )
  }
  parsed <- unname(Map(parse_results, data[labels], labels, list(hint)))
  if (assumed) check_assumed_columns(data[labels])
  rows <- rep(seq_len(nrow(data)), length(labels))
  c(
    list(
      row = rows, subject = rows, labels = labels,
      serotype = rep(seq_along(labels), each = nrow(data))
    ),
    stack_columns(parsed)
  )
}

wide_columns_hint <- "Name the serotypes' columns in {.arg value}; for long
  data, give {.arg serotype} too."

# Words in the names of columns that describe a subject and hold no result.
covariate_words <- c(
  "id", "subject", "subj", "subjid", "usubjid", "participant", "patient", "pid",
  "age", "sex", "gender", "race", "weight", "height", "bmi", "site", "siteid",
  "centre", "center", "country", "cohort", "arm", "treatment", "trt", "lot",
  "batch", "plate", "date", "year", "lloq", "uloq", "serotype"
)

# These may also qualify a serotype, as in "6B_visit2", so must stand alone.
covariate_names <- c(
  "visit", "visitnum", "day", "week", "month", "time", "dose", "group", "study",
  "vaccine", "row"
)

#' Query columns that were taken as serotypes only because none were named
#' @param columns Data frame.
#' @noRd
check_assumed_columns <- function(columns) {
  labels <- names(columns)
  spaced <- tolower(gsub("([a-z])([A-Z])", "\\1 \\2", labels))
  words <- strsplit(spaced, "[^a-z]+")
  covariates <- labels[
    vapply(words, function(word) any(word %in% covariate_words), NA) |
      tolower(labels) %in% covariate_names
  ]
  if (length(covariates) > 0) {
    abort_vaxpower(c(
      "Without {.arg value}, every column but {.arg id} is a serotype.",
      x = "{.val {covariates}} {?does/do} not look like one.",
      i = wide_columns_hint
    ), "value", covariates)
  }
  # Such as 6B, W, Ia, III and MenC. A saved row number may be called X.
  usual <- grepl("[0-9]|^([A-Za-z]|[IVX]+[a-c]?|Men[A-Z])$", labels)
  counts_rows <- vapply(columns, function(x) {
    is.integer(x) && identical(as.vector(x), seq_along(x))
  }, NA)
  doubtful <- labels[!usual | counts_rows]
  if (length(doubtful) > 0) {
    inform_vaxpower(c(
      "Column{?s} {.val {doubtful}} {?was/were} taken as
       {?a serotype/serotypes}.",
      i = "To choose the serotypes, name their columns in {.arg value}."
    ))
  }
}

#' A column of identifiers as text, with no blanks
#' @param data Data frame.
#' @param column,arg Strings. The column, and the argument that named it.
#' @noRd
assay_keys <- function(data, column, arg) {
  values <- data[[column]]
  # SAS, SPSS and Stata files hold codes, and their labels apart.
  codes <- attr(values, "labels", exact = TRUE)
  if (!is.factor(values)) values <- as.vector(unclass(values))
  keys <- as.character(values)
  coded <- match(values, codes)
  keys[!is.na(coded)] <- as.character(names(codes))[coded[!is.na(coded)]]
  keys[!validEnc(keys)] <- NA
  keys <- trimws(keys)
  blank <- which(is.na(keys) | keys == "")
  if (length(blank) > 0) {
    abort_vaxpower(c(
      "Column {.val {column}} ({.arg {arg}}) must be filled in every row.",
      x = "It is blank or unreadable in {format_rows(blank)}."
    ), arg, blank)
  }
  keys
}

check_unique_rows <- function(keys, what, hint) {
  repeated <- which(keys %in% keys[duplicated(keys)])
  if (length(repeated) > 0) {
    repeated <- repeated[order(match(keys[repeated], keys))]
    abort_vaxpower(c(
      "{.arg data} must have only one row for {what}.",
      x = "There are duplicates in {format_rows(repeated)}.",
      i = hint
    ), "data", repeated)
  }
}

# "row 3", "rows 3 and 7", "rows 1, 2, ..., 10 and 25 more"
format_rows <- function(rows) {
  shown <- sprintf("%d", utils::head(rows, 10))
  more <- length(rows) - length(shown)
  paste(
    if (length(rows) == 1) "row" else "rows",
    format_list(c(shown, if (more > 0) paste(format_count(more), "more")))
  )
}

#' Read a column of results
#' @param x Atomic vector.
#' @param column String. Its name.
#' @param hint String or NULL, a cli template for when text cannot be read.
#' @return A list of `number`, and the flags `below` and `above`. `number` is NA
#'   if the result is missing, or is below a limit that it does not state.
#' @noRd
parse_results <- function(x, column, hint = NULL) {
  parsed <- if (is.numeric(x)) {
    none <- logical(length(x))
    list(number = as.double(unclass(x)), below = none, above = none)
  } else {
    parse_result_text(as.character(x), column, hint)
  }
  invalid <- which(parsed$number <= 0 | is.infinite(parsed$number))
  if (length(invalid) > 0) {
    abort_vaxpower(c(
      "Results in column {.val {column}} must be positive and finite, since
       their logs are taken.",
      x = "It has {unique(utils::head(parsed$number[invalid], 10))} in
           {format_rows(invalid)}.",
      i = "Give results on their original scale. Write one below the limit of
           quantitation as text such as {.val <0.15}, and a missing one as NA."
    ), "value", invalid)
  }
  parsed
}

parse_result_text <- function(text, column, hint) {
  text[!validEnc(text)] <- "(invalid text)"
  plain <- toupper(trimws(enc2utf8(text), whitespace = "[\\h\\v]"))
  plain <- sub("\u2265", ">", sub("\u2264", "<", plain))
  absent <- is.na(plain) | plain %in% c("", "NA", ".")
  unstated <- grepl("^(BLO?Q|< *L?LOQ)$", plain)
  digits <- sub("^[<>]=? *", "", plain)
  number <- "^[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)(E[-+]?[0-9]+)?$"
  readable <- grepl(number, digits)
  unread <- which(!(absent | unstated | readable))
  if (length(unread) > 0) {
    abort_vaxpower(c(
      "Column {.val {column}} must hold numbers, or text such as {.val <0.15}.",
      x = "It has {.val {unique(utils::head(text[unread], 10))}} in
           {format_rows(unread)}.",
      i = hint %||% "Set a result that is missing to NA."
    ), "value", unread)
  }
  digits[!readable] <- NA
  list(
    number = as.double(digits),
    below = unstated | grepl("^<", plain), above = grepl("^>", plain)
  )
}

# The limit of quantitation of each cell, or NA where there is none.
assay_limits <- function(lloq, data, cells, long) {
  if (is.null(lloq)) {
    rep(NA_real_, length(cells$row))
  } else if (long && is.character(lloq)) {
    column <- data[[check_column(lloq, data, numeric = TRUE)]]
    check_positive(unclass(column), allow_na = TRUE, unit = "row", arg = "lloq")
  } else {
    check_per_serotype(lloq, cells$labels)[cells$serotype]
  }
}

replace_censored <- function(cells, limit, fraction) {
  number <- cells$number
  below <- cells$below | (!cells$above & (number < limit) %in% TRUE)
  number[below] <- fraction * pmax(number, limit, na.rm = TRUE)[below]
  unknown <- unique(cells$row[below & (is.na(number) | number == 0)])
  if (length(unknown) > 0) {
    abort_vaxpower(c(
      "A result below the limit of quantitation needs that limit.",
      x = "None that can be used is given for {format_rows(unknown)}.",
      i = "Give it in {.arg lloq}."
    ), "lloq")
  }
  list(number = number, below = below, above = cells$above)
}

announce_replacements <- function(assay) {
  for (sentence in replacement_sentences(assay$counts, assay$fraction)) {
    inform_vaxpower("{sentence}")
  }
}

#' What was done with results beyond the assay's limits
#' @param counts List or data frame with `n_results`, `n_below` and `n_above`.
#' @param fraction Number.
#' @noRd
replacement_sentences <- function(counts, fraction) {
  sentence <- function(column, side, replacement) {
    count <- sum(counts[[column]])
    if (count > 0) {
      sprintf(
        "%s of %s results %s %s limit of quantitation and set to %s limit.",
        format_count(count), format_count(sum(counts[["n_results"]])),
        if (count == 1) "was" else "were", side, replacement
      )
    }
  }
  share <- if (identical(fraction, 0.5)) {
    "half the"
  } else {
    paste(format_number(fraction), "times the")
  }
  c(
    sentence("n_below", "below the", share),
    sentence("n_above", "above the upper", "that")
  )
}
