# Reads and checks the columns that count_cases() is given. A value that is
# missing becomes NA, and one that is wrong is an error.

#' A column with its text trimmed, its blanks missing and its codes as labels
#' @param column Atomic vector.
#' @noRd
labelled_values <- function(column) {
  # SAS, SPSS and Stata files hold codes, and their labels apart.
  codes <- attr(column, "labels", exact = TRUE)
  if (is.factor(column)) {
    levels(column) <- labelled_values(levels(column))
  }
  if (is.null(codes) && !is.character(column)) {
    return(column)
  }
  column <- as.vector(unclass(column))
  distinct <- unique(column)
  text <- as.character(distinct)
  coded <- match(distinct, codes)
  text[!is.na(coded)] <- as.character(names(codes))[coded[!is.na(coded)]]
  text[!validEnc(text)] <- NA
  padded <- which(startsWith(text, " ") | endsWith(text, " ") |
    grepl("[\t\r\n]", text, perl = TRUE))
  text[padded] <- trimws(text[padded])
  text[text %in% ""] <- NA
  if (length(text) == length(column)) text else text[match(column, distinct)]
}

vaccine_flags <- function(data, column, vaccine) {
  check_that(
    is.atomic(vaccine) && length(vaccine) == 1 && !is.na(vaccine),
    vaccine, "the label of one arm"
  )
  check_grouping_column(data, column, "arm")
  arms <- labelled_values(data[[column]])
  distinct <- unique(arms[!is.na(arms)])
  labels <- as.character(distinct)
  wanted <- as.character(labelled_values(vaccine))
  codes <- attr(data[[column]], "labels", exact = TRUE)
  if (!wanted %in% labels && wanted %in% codes) {
    wanted <- names(codes)[match(wanted, codes)]
  }
  if (!wanted %in% labels) {
    abort_vaxpower(c(
      "{.arg vaccine} is {.val {wanted}}, which is not an arm in column
       {.val {column}}.",
      x = "Its labels are {.val {labels}}.", spelling_hint(wanted, labels)
    ), "vaccine", vaccine)
  }
  if (length(labels) != 2) {
    abort_vaxpower(c(
      "Column {.val {column}} ({.arg arm}) must hold two arms.",
      x = "It has {length(labels)}: {.val {labels}}.",
      i = if (length(labels) > 2) {
        "Keep the rows of one vaccine and its control, or mend the labels."
      }
    ), "arm", labels)
  }
  match(arms, distinct) == match(wanted, labels)
}

#' Who is a case
#' @param data Data frame.
#' @param column String.
#' @param arg String. `"event"` or `"censor"`.
#' @noRd
case_flags <- function(data, column, arg) {
  values <- data[[column]]
  marks <- if (is.numeric(values)) {
    as.double(unclass(values))
  } else {
    yes_no_values(values)
  }
  most <- if (arg == "event") 1 else 1e9
  valid <- marks >= 0 & marks <= most & marks == round(marks)
  check_cohort_values(
    valid %in% TRUE | (is.na(marks) & !is.nan(marks)), as.vector(values),
    seq_along(marks), column_subject(column),
    if (arg == "event") {
      "TRUE or FALSE, 1 or 0, or Y or N"
    } else {
      "0 for a case, or a positive whole number"
    }, arg
  )
  marks == (arg == "event")
}

#' Flags or their words as 1 and 0, with NaN for any other word
#' @param values Atomic vector.
#' @noRd
yes_no_values <- function(values) {
  if (is.logical(values)) {
    return(as.double(values))
  }
  text <- as.character(labelled_values(values))
  distinct <- unique(text)
  words <- c("0", "N", "NO", "F", "FALSE", "1", "Y", "YES", "T", "TRUE")
  marks <- rep(c(0, 1), each = 5)[match(toupper(distinct), words)]
  marks[is.na(marks) & !is.na(distinct)] <- NaN
  marks[match(text, distinct)]
}

column_subject <- function(column) {
  paste("column", encodeString(column, quote = '"'))
}

times_at_risk <- function(data, column) {
  if (!inherits(data[[column]], "difftime")) {
    check_column(column, data, numeric = TRUE, arg = "time")
  }
  times <- as.double(unclass(data[[column]]))
  check_cohort_values(
    is.na(times) | (times >= 0 & times <= 1e100), times, seq_along(times),
    column_subject(column), "a time at risk: finite, and not negative", "time"
  )
  times
}

participant_columns <- c("USUBJID", "SUBJID", "ID", "SUBJECT", "PARTICIPANT")

check_listed_once <- function(data, id) {
  if (isFALSE(id)) {
    return(invisible())
  }
  id <- id %||% utils::head(upper_names(data, participant_columns), 1)
  if (length(id) == 0) {
    return(invisible())
  }
  id <- check_column(id, data, single = FALSE)
  keys <- lapply(data[id], labelled_values)
  codes <- combined_codes(keys)
  again <- which(codes != seq_along(codes) & !Reduce(`|`, lapply(keys, is.na)))
  if (length(again) > 0) {
    who <- vapply(keys, function(key) as.character(key[again[1]]), "")
    abort_vaxpower(c(
      "{.arg data} must list each participant once.",
      x = "{paste(id, who, collapse = ', ')} is duplicated, in
           {format_rows(which(codes == codes[again[1]]))}.",
      i = "Keep one endpoint ({.field PARAMCD}) and each participant's first
           case. If identifiers repeat between sites, name both columns in
           {.arg id}."
    ), "id", unname(who))
  }
}
