# The data that monitor() is given.

#' The cumulative counts, from vectors or from tables of cases
#' @inheritParams monitor
#' @param ... The other count arguments.
#' @return A list: the `rows`, a data frame with one for each stratum at each
#'   `look`; each look's `order` of cases, or NULL; any `cautions`; and whether
#'   time is `in_days`.
#' @noRd
monitored_counts <- function(cases_vaccine, ..., stratified) {
  if (missing(cases_vaccine)) abort_absent("cases_vaccine")
  if (!is.list(cases_vaccine) || is.data.frame(cases_vaccine)) {
    return(table_looks(cases_vaccine, ..., stratified = stratified))
  }
  wanted <- "numbers, a result of count_cases(), or a list of those"
  check_that(length(cases_vaccine) > 0, cases_vaccine, wanted)
  lapply(cases_vaccine, check_class, "data.frame", wanted, "cases_vaccine")
  parts <- lapply(cases_vaccine, table_looks, ..., stratified = stratified)
  gather <- function(name) unname(lapply(parts, `[[`, name))
  list(
    rows = bind_looks(gather("rows")), order = do.call(c, gather("order")),
    cautions = do.call(c, gather("cautions")),
    in_days = all(unlist(gather("in_days")))
  )
}

# That list for one table, or for vectors. Without strata each row is a look.
table_looks <- function(table, ..., stratified) {
  given <- count_arguments(table, ...)
  rows <- check_look_rows(given)
  numbers <- sort(given[["look"]][!duplicated(rows$look)])
  cautions <- passed_cautions(table)
  if (!is.null(rows[["stratum"]])) check_strata_once(rows)
  if (!is.null(rows[["stratum"]]) && stratified) {
    kept <- comparable_strata(rows)
    rows <- kept$rows
    cautions <- c(cautions, kept$cautions, small_strata_caution(rows))
  }
  rows <- rows[order(rows$look), ]
  ordered <- lapply(seq_len(max(rows$look)), function(look) {
    cases <- case_order(table, numbers[look], rows$stratum[rows$look == look])
    # A table that was bound from several keeps the order of the first alone.
    if (!is.null(cases) && all(
      c(sum(cases$vaccine), sum(!cases$vaccine)) ==
        colSums(rows[rows$look == look, case_columns])
    )) {
      cases$ratio <- cases$at_risk_vaccine / cases$at_risk_control
      cases
    }
  })
  in_days <- is_in_days(table)
  list(rows = rows, order = ordered, cautions = cautions, in_days = in_days)
}

#' Check the counts, and number their looks
#' @param given List from `count_arguments()`.
#' @return A data frame.
#' @noRd
check_look_rows <- function(given) {
  strata <- !is.null(given[["stratum"]])
  unit <- if (strata) "row" else "look"
  # Beside person-time, the arms' sizes need not be known.
  if (!is.null(given[["time_vaccine"]]) && anyNA(given[people_columns], TRUE)) {
    given[people_columns] <- NULL
  }
  most <- monitored_case_limit
  counts <- check_counts(given, most, strata, unit = unit, whole = NULL)
  size <- length(counts$cases_vaccine)
  for (arg in names(counts)[lengths(counts) != size]) {
    if (!startsWith(arg, "time") || length(counts[[arg]]) != 1) {
      abort_vaxpower(c(
        "{.arg {arg}} must have one value for each look.",
        x = "It has {length(counts[[arg]])}, and {.arg cases_vaccine} has
             {size}."
      ), arg, counts[[arg]])
    }
  }
  check_cases_within_arms(counts)
  do.call(recycle_inputs, c(look_labels(given, size), counts))
}

look_labels <- function(given, size) {
  stratum <- given[["stratum"]]
  cutoff <- given[["cutoff"]]
  key <- seq_len(size)
  if (!is.null(stratum)) key <- given[["look"]] %||% cutoff %||% rep(1, size)
  check_that(
    is.atomic(key) && !anyNA(key) && !anyNA(stratum), key,
    "a table in which every row has its stratum and look", "cases_vaccine"
  )
  dated <- (inherits(cutoff, "Date") || is.numeric(cutoff)) && !anyNA(cutoff)
  look <- match(key, sort(unique(key)))
  list(look = look, cutoff = if (dated) cutoff, stratum = stratum)
}

bind_looks <- function(parts) {
  if (length(unique(lapply(parts, exposure_columns))) > 1) {
    abort_vaxpower(c(
      "Every look's table must measure exposure in the same way.",
      i = "Give them all person-time, or all the arms' sizes, or neither."
    ), "cases_vaccine")
  }
  clocks <- unique(lapply(parts, function(rows) class(rows[["cutoff"]])))
  columns <- Reduce(intersect, lapply(parts, names))
  columns <- setdiff(c(columns, "stratum"), if (length(clocks) > 1) "cutoff")
  before <- cumsum(c(0L, vapply(parts, function(x) max(x$look), 0L)))
  do.call(rbind, Map(function(rows, before) {
    rows$look <- rows$look + before
    rows$stratum <- rows[["stratum"]] %||% "All"
    rows[columns]
  }, parts, before[seq_along(parts)]))
}

#' Each look's totals
#' @param design Checked design.
#' @param rows Data frame from `monitored_counts()`.
#' @param overrun Flag. If so, the last look need have no new case.
#' @return A data frame.
#' @noRd
check_look_totals <- function(design, rows, overrun) {
  looks <- max(rows$look)
  most <- if (is_normal_theory(design)) 250 else monitored_look_limit
  check_look_count(looks, "cases_vaccine", most)
  totals <- rowsum(rows[c(case_columns, exposure_columns(rows))], rows$look)
  events <- totals$cases_vaccine + totals$cases_control
  fewest <- c(rep(1, looks - 1), !overrun || looks == 1)
  added <- diff(c(0, events))
  total <- "At look {look} the total goes from
            {format_count(c(0, events)[look])} to {format_count(events[look])}."
  skip <- "Leave out a meeting that had no more cases."
  check_looks(added < 0, c(
    "The cases are cumulative, so their total cannot fall.",
    x = total, i = skip
  ), "cases_vaccine")
  check_looks(added < fewest | events > monitored_case_limit, c(
    "Each look needs at least one new case, and at most 100,000 in all.",
    x = total, i = if (any(added < fewest)) skip
  ), "cases_vaccine")
  for (arg in intersect(time_columns, names(totals))) {
    time <- totals[[arg]]
    check_looks(c(FALSE, diff(time) < -1e-9 * time[-1]), c(
      "{.arg {arg}} is cumulative, so it cannot fall.",
      x = "It is {time[look]} at look {look}, after {time[look - 1]} at look
           {look - 1}."
    ), arg, time)
  }
  cutoff <- rows[["cutoff"]][!duplicated(rows$look)]
  labels <- list(look = seq_len(looks), cutoff = cutoff, events = events)
  do.call(recycle_inputs, c(labels, totals))
}

# The columns that are tested. Without exposure, that is the design's ratio.
tested_columns <- function(rows, design) {
  exposure <- exposure_columns(rows)
  rows$ratio <- design$ratio
  rows[c(case_columns, if (length(exposure) > 0) exposure else "ratio")]
}
