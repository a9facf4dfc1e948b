# Reads and checks the columns that count_cases() is given. A value that is
# missing becomes NA, and one that is wrong is an error.

vaccine_flags <- function(data, column, vaccine) {
  check_that(
    is.atomic(vaccine) && length(vaccine) == 1 && !is.na(vaccine),
    vaccine, "the label of one arm"
  )
  check_grouping_column(data, column, "arm")
  arms <- labelled_values(data[[column]])
  distinct <- unique(arms)
  distinct <- distinct[!is.na(distinct)]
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
  check_case_coding(column, arg)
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
    }, arg,
    if (!is.numeric(values)) {
      "If labels have replaced a file's codes, name the column in
       {.arg as_number} of {.fn read_study}."
    }
  )
  marks == (arg == "event")
}

# CDISC's CNSR is 0 for a case, and columns called cens or censor go both ways.
check_case_coding <- function(column, arg) {
  name <- tolower(column)
  of_censoring <- name %in% c("cnsr", "censored")
  if (of_censoring && arg == "event") {
    abort_vaxpower(c(
      "Column {.val {column}} marks the censored, whom {.arg event} would count
       as cases.",
      i = "Give it as {.arg censor}, in which 0 is a case."
    ), "event", column)
  }
  doubtful <- if (arg == "event") "cens|cnsr" else "^(cens|event|case)"
  if (!of_censoring && grepl(doubtful, name)) {
    inform_vaxpower(c(
      "In column {.val {column}}, {as.integer(arg == 'event')} is read as a case
       and {as.integer(arg == 'censor')} as censored.",
      i = "If it is the other way round, give the column as
           {.arg {setdiff(c('event', 'censor'), arg)}}."
    ))
  }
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

times_at_risk <- function(data, column, dated) {
  times <- data[[column]]
  if (!inherits(times, "difftime")) {
    check_column(column, data, numeric = TRUE, arg = "time")
  } else if (dated) {
    units(times) <- "days"
  }
  times <- as.double(unclass(times))
  check_cohort_values(
    is.na(times) | (times >= 0 & times <= 1e100), times, seq_along(times),
    column_subject(column), "a time at risk: finite, and not negative", "time"
  )
  if (dated) check_days_at_risk(times, data, column)
  times
}

check_days_at_risk <- function(times, data, column) {
  stated <- upper_names(data, paste0(toupper(column), "U"))
  units <- unlist(lapply(data[stated], function(unit) {
    as.character(unique(labelled_values(unit)))
  }))
  other <- units[!tolower(units) %in% c("d", "day", "days", NA)]
  if (length(other) > 0) {
    abort_vaxpower(c(
      "With dates of entry, column {.val {column}} ({.arg time}) must be in
       days.",
      x = "Column {.val {stated}} says {.val {other}}."
    ), "time", column)
  }
  short <- which(times < 1)
  if (length(short) > 0) {
    inform_vaxpower(c(
      "The day of entry is day 1, but column {.val {column}} is below 1 in
       {format_rows(short)}.",
      i = "If it is a difference of dates, add 1. If it is not in days, convert
           it."
    ))
  }
}

#' Check what places the participants on the calendar
#' @inheritParams count_cases
#' @return A list: the `column` of entry and its values, `entry`, as numbers;
#'   whether they are `dated`; the `cutoffs` as numbers; and the `lag`.
#' @noRd
check_count_calendar <- function(data, time, entry, cutoff, lag) {
  lag <- unname(check_number(lag, from = 0, to = 1e100, single = TRUE))
  check_needed(!is.null(cutoff), "cutoff", "entry", entry)
  check_needed(!is.null(entry), "entry", "time", time)
  check_needed(lag > 0, "lag", "time", time)
  if (is.null(entry)) {
    return(list(dated = FALSE, lag = lag))
  }
  column <- check_column(entry, data)
  times <- finite_times(data, column, "entry")
  days <- day_numbers(data[[column]])
  dated <- !is.null(days)
  if (dated) times <- floor(days)
  check_that(!dated || lag == round(lag), lag, "whole days, with dates")
  list(
    column = column, entry = times, dated = dated, lag = lag,
    cutoffs = if (!is.null(cutoff)) check_cutoffs(cutoff, column, dated)
  )
}

check_cutoffs <- function(cutoff, column, dated) {
  days <- day_numbers(cutoff)
  if (dated == is.null(days)) {
    abort_vaxpower(c(
      "{.arg cutoff} must be {if (dated) 'dates' else 'numbers'}, as column
       {.val {column}} ({.arg entry}) is.",
      x = "It is {describe_value(cutoff)}.",
      i = if (dated) "Write a date as {.val 2025-03-31}."
    ), "cutoff", cutoff)
  }
  times <- unname(check_number(
    if (dated) floor(days) else cutoff,
    from = -1e100, to = 1e100, unit = "look", arg = "cutoff"
  ))
  check_that(!dated || all(abs(times) < 1e6), cutoff, "on the calendar")
  check_that(length(times) <= 1000, cutoff, "at most 1,000 looks")
  as.double(check_increasing(if (dated) .Date(times) else times, "cutoff"))
}

# The first cut-off must find someone at risk.
check_first_cutoff <- function(cutoff, first, lag) {
  if (cutoff + time_residue(as.double(cutoff)) < first) {
    abort_vaxpower(c(
      paste0(
        "{.arg cutoff} is before any participant's entry",
        if (lag > 0) " and {.arg lag}", "."
      ),
      x = "It is {format_cutoff(cutoff)}, and time at risk first starts at
           {format_cutoff(cutoff + (first - as.double(cutoff)))}."
    ), "cutoff", cutoff)
  }
}

participant_columns <- c("USUBJID", "SUBJID", "ID", "SUBJECT", "PARTICIPANT")

check_listed_once <- function(data, id) {
  id <- id %||% utils::head(upper_names(data, participant_columns), 1)
  if (isFALSE(id) || length(id) == 0) {
    return(invisible())
  }
  id <- check_column(id, data, single = FALSE)
  keys <- lapply(data[id], labelled_values)
  codes <- if (length(keys) == 1) unclass(keys[[1]]) else combined_codes(keys)
  for (key in Filter(anyNA, keys)) codes[is.na(key)] <- NA
  again <- anyDuplicated(codes, incomparables = NA)
  if (again > 0) {
    who <- vapply(keys, function(key) as.character(key[again]), "")
    abort_vaxpower(c(
      "{.arg data} must list each participant once.",
      x = "{paste(id, who, collapse = ', ')} is duplicated, in
           {format_rows(which(codes == codes[again]))}.",
      i = "Keep one endpoint ({.field PARAMCD}) and each participant's first
           case. If identifiers repeat between sites, name both columns in
           {.arg id}."
    ), "id", unname(who))
  }
}
