# Participants' follow-up on the calendar: who is at risk when, and for how
# long. `rows` is a list of equally long vectors, one value for each
# participant, and a cell is an arm within a stratum, vaccine arms first.

#' Start each participant's time at risk after the lag
#'
#' A day is at risk whole, so a participant whose `start` and `last` are one
#' date has a day of person-time.
#' @param rows List with `time` and `entry`, either of which may be absent.
#' @param lag Number.
#' @param dated Flag. Is `entry` in dates?
#' @return The rows still followed at the lag, with `time` counted from it, and
#'   the first and last calendar times at risk, `start` and `last`.
#' @noRd
lagged_rows <- function(rows, lag, dated) {
  if (lag > 0) {
    followed <- rows$time > if (dated) lag else lag - time_residue(lag)
    if (!any(followed)) {
      abort_vaxpower(c(
        "No participant is followed for as long as {.arg lag}, {lag}.",
        x = "The longest {.arg time} is {max(rows$time)}."
      ), "lag", lag)
    }
    rows <- lapply(rows, `[`, followed)
    rows$time <- pmax(rows$time - lag, 0)
  }
  if (is.null(rows$entry)) {
    rows$start <- rows$last <- numeric(length(rows$case))
  } else {
    rows$start <- rows$entry + lag
    rows$last <- rows$start +
      if (dated) pmax(ceiling(rows$time) - 1, 0) else rows$time
  }
  rows
}

# An entry at 0.1 and a case 0.2 later is a case by 0.3.
time_residue <- function(times) {
  1e-13 * pmax(abs(times), 1)
}

#' Each stratum's counts at a cut-off, as a list of columns
#' @param cutoff Number.
#' @param rows List from `lagged_rows()`, with each row's `cell`.
#' @param strata Whole number.
#' @param dated Flag. If so, the cut-off is the end of its day.
#' @noRd
stratum_totals <- function(cutoff, rows, strata, dated) {
  reached <- cutoff + time_residue(cutoff)
  count <- function(who) as.double(tabulate(rows$cell[who], 2 * strata))
  time <- if (!is.null(rows$time)) {
    open <- which(rows$last > reached)
    so_far <- pmax.int(cutoff + dated - rows$start[open], 0)
    sums <- rowsum(replace(rows$time, open, so_far), rows$cell)
    replace(numeric(2 * strata), as.integer(rownames(sums)), sums)
  }
  cases <- which(rows$case)
  cases <- count(cases[rows$last[cases] <= reached])
  columns <- setdiff(count_columns, if (is.null(time)) time_columns)
  totals <- c(cases, time, count(rows$start <= reached))
  split(totals, factor(rep(columns, each = strata), columns))
}

#' The cases in calendar order, with those who were at risk at each
#' @inheritParams stratum_totals
#' @param cutoffs Increasing numbers. The looks.
#' @param groups List from `stratum_groups()`.
#' @return What `case_order()` describes.
#' @noRd
ordered_cases <- function(rows, cutoffs, groups, dated) {
  strata <- groups$count
  reached <- cutoffs + time_residue(cutoffs)
  cases <- which(rows$case & rows$last <= max(reached))
  # The order within a day is unknown, and this one least suggests harm.
  cases <- cases[order(rows$last[cases], rows$vaccinated[cases])]
  onset <- rows$last[cases]
  stratum <- (rows$cell[cases] - 1L) %% strata + 1L
  cells <- factor(rows$cell, seq_len(2L * strata))
  members <- split(seq_along(cells), cells)
  at_risk <- function(first_cell) {
    numbers <- numeric(length(cases))
    for (own in split(seq_along(cases), stratum)) {
      who <- members[[first_cell + stratum[own[1]]]]
      numbers[own] <-
        number_at_risk(onset[own], rows$start[who], rows$last[who])
    }
    numbers
  }
  list2DF(Filter(Negate(is.null), list(
    look = findInterval(onset, reached, left.open = TRUE) + 1,
    stratum = groups$table$stratum[stratum], vaccine = rows$vaccinated[cases],
    time = if (dated) .Date(onset) else onset,
    at_risk_vaccine = at_risk(0), at_risk_control = at_risk(strata)
  )))
}

# Those who have started by each of some sorted times, less those gone before.
number_at_risk <- function(times, start, last) {
  residue <- time_residue(times)
  started <- findInterval(start, times + residue, left.open = TRUE) + 1
  gone <- findInterval(last, times - residue) + 1
  cumsum(tabulate(started, length(times)) - tabulate(gone, length(times)))
}

#' The order of a table's cases
#' @param x Any object, such as a result of `count_cases()`.
#' @param look,strata Vectors or NULL. The looks and strata wanted.
#' @return NULL without times of entry. Otherwise a data frame with a row for
#'   each case: the first `look` that counts it, any `stratum`, whether it is in
#'   the `vaccine` arm, its calendar `time`, and its stratum's `at_risk_vaccine`
#'   and `at_risk_control`, itself included.
#' @noRd
case_order <- function(x, look = x[["look"]], strata = x$stratum) {
  cases <- attr(x, "case_order", exact = TRUE)
  if (!is.null(cases)) {
    kept <- cases$look <= max(look, 1)
    if (!is.null(cases[["stratum"]])) kept <- kept & cases$stratum %in% strata
    list2DF(lapply(cases, `[`, kept))
  }
}
