#' Count cases and person-time from participants' rows
#'
#' Goes from a row for each participant, as in a CDISC ADTTE data set, to the
#' cases, person-time and size of each arm. [estimate_efficacy()] and
#' [monitor()] take the result in place of their counts.
#'
#' @section Cut-offs and the lag:
#' With `entry`, each row is placed on the calendar, and what came after a
#' `cutoff` is left out: later entries, later person-time and later cases. A
#' case at the cut-off itself counts. The table also keeps the order of the
#' cases, so that [monitor()] can check a harm rule at each. Among cases at one
#' time, those of controls are taken to be first.
#'
#' Time at risk starts `lag` after entry. A case or a loss before then removes
#' the participant, and a case just then counts. An arm's size is the number who
#' have started their time at risk.
#'
#' With dates, `time` is in days and counts both the first day and the last, as
#' ADTTE's `AVAL` does: `AVAL = ADT - STARTDT + 1`. So with `lag = 14`, a case
#' 14 days after entry has an `AVAL` of 15, and counts with one day at risk.
#'
#' @section Missing values and empty strata:
#' A row with a missing or blank value in a column that is used is left out. A
#' message counts such rows, and a caution follows the counts into any result
#' made from them. A stratum in which an arm has no participants or no
#' person-time cannot compare the arms. It is dropped with a message, and with a
#' caution if it had cases.
#'
#' @param data Data frame, with a row for each participant. Keep one endpoint
#'   (`PARAMCD`), one analysis set and two arms.
#' @param arm String. The column of arms.
#' @param vaccine The vaccine arm's label in that column. The other label is the
#'   control.
#' @param time String. The column of each participant's time at risk, in any
#'   unit. Without it, the arms are compared by risk.
#' @param event String. The column that marks cases: `TRUE` and `FALSE`, 1 and
#'   0, or `"Y"` and `"N"`. Give this or `censor`. A column called `CNSR` or
#'   `censored` is refused. One called `cens` or `censor` may be coded either
#'   way, so a message says how it was read.
#' @param censor String. A column like CDISC's `CNSR`, in which 0 is a case and
#'   a positive whole number is a reason for censoring.
#' @param strata Character vector. Columns whose combinations are the strata.
#' @param ... Must be empty.
#' @param id Character vector. The columns that identify a participant, to check
#'   that none is listed twice. By default, the first of `USUBJID`, `SUBJID`,
#'   `id`, `subject` and `participant` that `data` has, in any letter case.
#'   `FALSE` skips the check.
#' @param entry String. The column of dates or times of entry, from which `time`
#'   runs, such as `STARTDT`.
#' @param cutoff Dates or numbers, like `entry`, in increasing order. Several
#'   give a look each.
#' @param lag Number. The time from entry until cases count.
#' @return A data frame of class `vaxpower_counts`, with a row for each stratum
#'   at each cut-off: `cases_vaccine`, `cases_control`, `n_vaccine`, `n_control`
#'   and, given `time`, `time_vaccine` and `time_control`, all cumulative. Given
#'   `strata`, these follow those columns and a label, `stratum`, which replaces
#'   any of that name. Any `cutoff` and `lag` are columns, and several cut-offs
#'   are numbered in `look`.
#' @examples
#' adtte <- data.frame(
#'   USUBJID = 1:600, TRTP = c("Vaccine", "Placebo"),
#'   REGION = rep(c("North", "South"), c(400, 200)),
#'   AVAL = 180, CNSR = 1
#' )
#' ill <- c(seq(2, 600, by = 18), 7, 205, 451)
#' adtte[ill, c("AVAL", "CNSR")] <- list(ill %% 150 + 15, 0)
#'
#' counts <- count_cases(
#'   adtte, "TRTP", "Vaccine", "AVAL",
#'   censor = "CNSR", strata = "REGION"
#' )
#' counts
#' estimate_efficacy(counts, stratified = TRUE)
#'
#' # Two meetings, counting cases from 14 days after entry
#' adtte$STARTDT <- as.Date("2025-01-06") + 0:599 %/% 10
#' count_cases(
#'   adtte, "TRTP", "Vaccine", "AVAL",
#'   censor = "CNSR", entry = "STARTDT",
#'   cutoff = c("2025-04-30", "2025-07-31"), lag = 14
#' )
#' @concept efficacy
#' @export
count_cases <- function(data, arm, vaccine, time = NULL, event = NULL,
                        censor = NULL, strata = NULL, ..., id = NULL,
                        entry = NULL, cutoff = NULL, lag = 0) {
  check_dots(...)
  call <- record_call("count_cases")
  data <- check_data(data)
  outcome <- check_one_given(event = event, censor = censor)
  calendar <- check_count_calendar(data, time, entry, cutoff, lag)
  columns <- c(
    arm = check_column(arm, data),
    case = check_column(event %||% censor, data, arg = outcome),
    time = if (!is.null(time)) check_column(time, data), calendar$column
  )
  if (!is.null(strata)) {
    strata <- unique(check_column(strata, data, single = FALSE))
    check_grouping_column(data, strata, "strata")
    check_result_names(c(
      strata, count_columns, if (!is.null(cutoff)) c("look", "cutoff"),
      if (lag > 0) "lag"
    ), "strata")
  }
  rows <- list(
    vaccinated = vaccine_flags(data, columns[["arm"]], vaccine),
    case = case_flags(data, columns[["case"]], outcome)
  )
  if (!is.null(time)) {
    rows$time <- times_at_risk(data, columns[["time"]], calendar$dated)
  }
  rows$entry <- calendar$entry
  check_listed_once(data, id)
  keys <- lapply(data[strata], labelled_values)
  complete <- complete_rows(c(rows, keys), c(columns, strata))
  groups <- stratum_groups(lapply(keys, `[`, complete$rows))
  rows <- lapply(rows, `[`, complete$rows)
  rows$cell <- groups$group + groups$count * !rows$vaccinated
  rows <- lagged_rows(rows, calendar$lag, calendar$dated)
  cutoffs <- calendar$cutoffs %||% max(rows$last)
  looks <- counts_by_cutoff(rows, cutoffs, groups, calendar)
  new_table(
    looks$rows, list(lag = if (lag > 0) calendar$lag),
    class = "vaxpower_counts", call = call,
    cautions = c(complete$caution, looks$cautions),
    context = if (!is.null(entry)) {
      list(case_order = ordered_cases(rows, cutoffs, groups, calendar$dated))
    }
  )
}

#' Find the rows that have every value, and announce the rest
#' @param values List of vectors.
#' @param columns Character vector. Their names in the user's data.
#' @return A list: the `rows`, and a `caution` or NULL.
#' @noRd
complete_rows <- function(values, columns) {
  absent <- lapply(values, is.na)
  incomplete <- Reduce(`|`, absent)
  counts <- vapply(absent, sum, 0)
  where <- format_list(
    sprintf("%s (%s)", columns, format_count(counts))[counts > 0]
  )
  if (all(incomplete)) {
    abort_vaxpower(c(
      "No row of {.arg data} has every value that is needed.",
      x = "Values are missing in {where}."
    ), "data")
  }
  finding <- NULL
  if (any(incomplete)) {
    finding <- sprintf(
      "%s of %s rows %s left out for missing values in %s, with %s.",
      format_count(sum(incomplete)), format_count(length(incomplete)),
      if (sum(incomplete) == 1) "was" else "were", where,
      format_quantity(sum(values$case[incomplete], na.rm = TRUE), "known case")
    )
    inform_vaxpower(c("{finding}", i = "See {format_rows(which(incomplete))}."))
  }
  list(rows = which(!incomplete), caution = new_caution(finding))
}

#' Number the strata in sorted order
#' @param keys List of complete columns, which may be empty.
#' @return A list: each row's `group`; the `count` of strata; their `table`; and
#'   the levels of factors that no row has, `unused`.
#' @noRd
stratum_groups <- function(keys) {
  if (length(keys) == 0) {
    return(list(group = 1L, count = 1L))
  }
  group <- combined_codes(keys)
  first <- which(!duplicated(group))
  first <- first[radix_order(lapply(keys, `[`, first))]
  table <- lapply(keys, `[`, first)
  unused <- lapply(table, function(key) setdiff(levels(key), key))
  classed <- vapply(table, is.object, NA)
  table[classed] <- lapply(table[classed], as.character)
  words <- Map(function(key, name) {
    if (is.character(key)) {
      return(key)
    }
    values <- vapply(key, format_code, "")
    if (name == "stratum") values else paste(name, values)
  }, table, names(table))
  table$stratum <- do.call(paste, c(unname(words), sep = ", "))
  list(
    group = match(group, group[first]), count = length(first), table = table,
    unused = unlist(unused, use.names = FALSE)
  )
}

# A number for each row, which two rows share if they agree in every column.
combined_codes <- function(columns) {
  codes <- lapply(columns, function(column) {
    column <- as.vector(unclass(column))
    match(column, column)
  })
  Reduce(function(left, right) {
    pair <- left * as.double(length(left)) + right
    match(pair, pair)
  }, codes)
}

#' The counts of each stratum that can compare the arms, look by look
#' @param rows List from `lagged_rows()`, with each row's `cell`.
#' @param cutoffs Increasing numbers.
#' @param groups List from `stratum_groups()`.
#' @param calendar List from `check_count_calendar()`.
#' @return What `comparable_strata()` gives.
#' @noRd
counts_by_cutoff <- function(rows, cutoffs, groups, calendar) {
  shown <- if (calendar$dated) .Date(cutoffs) else cutoffs
  check_first_cutoff(shown[1], min(rows$start), calendar$lag)
  totals <- lapply(cutoffs, stratum_totals, rows, groups$count, calendar$dated)
  look <- rep(seq_along(cutoffs), each = groups$count)
  columns <- c(
    if (length(cutoffs) > 1) list(look = as.double(look)),
    if (!is.null(calendar$cutoffs)) list(cutoff = shown[look]),
    lapply(groups$table, rep, length(cutoffs)), stack_columns(totals)
  )
  # A site that is yet to open is not worth a message.
  waiting <- columns$n_vaccine + columns$n_control == 0 &
    !is.null(calendar$cutoffs)
  comparable_strata(list2DF(columns)[!waiting, ], groups$unused)
}
