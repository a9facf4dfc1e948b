# The data that monitor() is given.

#' The cumulative counts, from vectors or from tables of cases
#' @inheritParams monitor
#' @return A list: the `rows`, a data frame with one for each stratum at each
#'   `look`; each look's `order` of cases, or NULL; and any `cautions`.
#' @noRd
monitored_counts <- function(cases_vaccine, cases_control, time_vaccine,
                             time_control, stratified) {
  if (missing(cases_vaccine)) abort_absent("cases_vaccine")
  if (!is.list(cases_vaccine)) {
    if (missing(cases_control)) abort_absent("cases_control")
    return(list(rows = check_look_rows(list(
      cases_vaccine = cases_vaccine, cases_control = cases_control,
      time_vaccine = time_vaccine, time_control = time_control
    ))))
  }
  given <- c(
    if (!missing(cases_control)) "cases_control",
    if (!is.null(time_vaccine)) "time_vaccine",
    if (!is.null(time_control)) "time_control"
  )
  tables <- cases_vaccine
  if (is.data.frame(tables) || length(tables) == 0) tables <- list(tables)
  parts <- lapply(unname(tables), table_looks, given, stratified)
  gather <- function(name) do.call(c, lapply(parts, `[[`, name))
  list(
    rows = bind_looks(lapply(parts, `[[`, "rows")), order = gather("order"),
    cautions = gather("cautions")
  )
}

#' One table's part of `monitored_counts()`
#' @param table Any object.
#' @param given Character vector. Other count arguments that the user gave.
#' @param stratified Flag.
#' @noRd
table_looks <- function(table, given, stratified) {
  wanted <- "numbers, a result of count_cases(), or a list of those"
  check_class(table, "data.frame", wanted, "cases_vaccine")
  counts <- counts_as_arguments(table, given)
  rows <- check_look_rows(counts)
  labels <- rows[["stratum"]]
  if (!is.null(labels)) {
    lapply(split(labels, rows$look), check_strata_once, "cases_vaccine")
  }
  filled <- if (!is.null(labels) && stratified) filled_strata(rows, labels)
  kept <- filled$rows %||% seq_len(nrow(rows))
  numbers <- counts[["look"]][match(unique(rows$look), rows$look)]
  rows <- rows[kept[order(rows$look[kept])], , drop = FALSE]
  cases <- case_order(table)
  list(
    rows = rows,
    order = lapply(unique(rows$look), function(look) {
      if (!is.null(cases)) {
        cases_at_look(cases, rows[rows$look == look, ], sort(numbers)[look])
      }
    }),
    cautions = c(passed_cautions(table), new_caution(filled$caution))
  )
}

# NULL unless they are the very cases that the look counts: a table that was
# bound from several keeps the order of the first alone.
cases_at_look <- function(cases, rows, number) {
  kept <- cases$look <= max(number, 1)
  if (!is.null(cases[["stratum"]])) {
    kept <- kept & cases$stratum %in% rows[["stratum"]]
  }
  counted <- c(sum(cases$vaccine[kept]), sum(!cases$vaccine[kept]))
  if (all(counted == c(sum(rows$cases_vaccine), sum(rows$cases_control)))) {
    cases[kept, ]
  }
}

#' Check the counts, and number their looks
#' @param counts List of any objects, named as in a table of counts.
#' @return A data frame. Without strata each row is a look.
#' @noRd
check_look_rows <- function(counts) {
  labels <- counts[["stratum"]]
  unit <- if (is.null(labels)) "look" else "row"
  rows <- counts[intersect(count_columns, names(counts))]
  rows <- Filter(Negate(is.null), Map(function(x, arg) {
    if (startsWith(arg, "cases")) {
      check_count(x, 0, monitored_case_limit, unit = unit, arg = arg)
    } else if (is.null(labels)) {
      check_positive(x, optional = TRUE, unit = unit, arg = arg)
    } else {
      check_number(x, from = 0, unit = unit, arg = arg)
    }
  }, rows, names(rows)))
  size <- length(rows$cases_vaccine)
  for (arg in names(rows)[lengths(rows) != size]) {
    if (!startsWith(arg, "time") || length(rows[[arg]]) != 1) {
      abort_vaxpower(c(
        "{.arg {arg}} must have one value for each look.",
        x = "It has {length(rows[[arg]])}, and {.arg cases_vaccine} has {size}."
      ), arg, rows[[arg]])
    }
    rows[[arg]] <- rep(rows[[arg]], size)
  }
  check_cases_within_arms(list2DF(rows))
  list2DF(c(look_labels(counts, size), rows))
}

look_labels <- function(counts, size) {
  stratum <- counts[["stratum"]]
  cutoff <- counts[["cutoff"]]
  key <- seq_len(size)
  if (!is.null(stratum)) key <- counts[["look"]] %||% cutoff %||% rep(1, size)
  check_that(
    is.atomic(key) && !anyNA(key) && !anyNA(stratum), key,
    "a table in which every row has its stratum and look", "cases_vaccine"
  )
  dated <- (inherits(cutoff, "Date") || is.numeric(cutoff)) && !anyNA(cutoff)
  Filter(Negate(is.null), list(
    look = match(key, sort(unique(key))), cutoff = if (dated) cutoff,
    stratum = stratum
  ))
}

bind_looks <- function(parts) {
  if (length(parts) == 1) {
    return(parts[[1]])
  }
  exposure <- function(rows) exposure_columns(rows)[1]
  if (length(unique(lapply(parts, exposure))) > 1) {
    abort_vaxpower(c(
      "Every look's table must measure exposure in the same way.",
      i = "Give them all person-time, or all the arms' sizes, or neither."
    ), "cases_vaccine")
  }
  stratified <- any(vapply(parts, function(x) "stratum" %in% names(x), NA))
  clocks <- unique(lapply(parts, function(rows) class(rows[["cutoff"]])))
  before <- cumsum(c(0L, vapply(parts, function(x) max(x$look), 0L)))
  do.call(rbind, Map(function(rows, before) {
    rows$look <- rows$look + before
    if (stratified) rows$stratum <- rows[["stratum"]] %||% "All"
    labels <- c("look", if (length(clocks) == 1) "cutoff", "stratum")
    rows[c(
      intersect(labels, names(rows)), count_columns[1:2], exposure_columns(rows)
    )]
  }, parts, before[seq_along(parts)]))
}

# Person-time, or else the arms' sizes, or else nothing.
exposure_columns <- function(rows) {
  timed <- intersect(c("time_vaccine", "time_control"), names(rows))
  if (length(timed) > 0) timed else intersect(count_columns[5:6], names(rows))
}

#' Each look's totals
#' @param design Checked design.
#' @param rows Data frame from `monitored_counts()`.
#' @param overrun Flag. If so, the last look need have no new case.
#' @return A data frame.
#' @noRd
check_look_totals <- function(design, rows, overrun) {
  looks <- max(rows$look)
  check_look_count(
    looks, "cases_vaccine",
    if (is_normal_theory(design)) 250 else monitored_look_limit
  )
  totals <- lapply(
    rows[c(count_columns[1:2], exposure_columns(rows))],
    function(column) as.vector(rowsum(column, rows$look))
  )
  events <- totals$cases_vaccine + totals$cases_control
  fewest <- c(rep(1, looks - 1), !overrun || looks == 1)
  added <- diff(c(0, events))
  look <- match(TRUE, added < fewest | events > monitored_case_limit)
  if (!is.na(look)) {
    abort_vaxpower(c(
      if (added[look] < 0) {
        "The cases are cumulative, so their total cannot fall."
      } else {
        "Each look needs at least one new case, and at most 100,000 in all."
      },
      x = "At look {look} the total goes from {format_count(c(0, events)[look])}
           to {format_count(events[look])}.",
      i = if (added[look] < 1) "Leave out a meeting that had no more cases."
    ), "cases_vaccine")
  }
  for (arg in intersect(count_columns[3:4], names(totals))) {
    time <- totals[[arg]]
    look <- match(TRUE, diff(time) < -1e-9 * time[-1]) + 1
    if (!is.na(look)) {
      abort_vaxpower(c(
        "{.arg {arg}} is cumulative, so it cannot fall.",
        x = "It is {time[look]} at look {look}, after {time[look - 1]} at look
             {look - 1}."
      ), arg, time[look])
    }
  }
  cutoff <- rows[["cutoff"]][!duplicated(rows$look)]
  list2DF(c(
    list(look = seq_len(looks)), if (!is.null(cutoff)) list(cutoff = cutoff),
    list(events = events), totals
  ))
}

#' The tables to be tested, for `case_count_fields` in C
#' @param rows Data frame of strata, or of looks' totals.
#' @param allocation Number. The design's ratio, for rows with no exposure.
#' @noRd
tested_counts <- function(rows, allocation) {
  ratio <- rep(allocation, nrow(rows))
  if (length(exposure_columns(rows)) > 0) {
    ratio <- check_exposure(rows[exposure_columns(rows)])
  }
  list(
    cases_vaccine = rows$cases_vaccine, cases_control = rows$cases_control,
    exposure_ratio = ratio
  )
}

#' The cases along which a harm rule is traced, look after look
#' @param order List from `monitored_counts()`.
#' @param harm List or NULL. The design's rule.
#' @param looks Whole number.
#' @return A list: the `counts` at each look, and the `cases` for C.
#' @noRd
traced_cases <- function(order, harm, looks) {
  if (is.null(harm) || all(lengths(order) == 0)) {
    return(list(traced_counts = numeric(looks)))
  }
  order <- lapply(order, utils::head, harm$events)
  column <- function(name) unlist(lapply(order, `[[`, name))
  list(
    traced_counts = vapply(order, NROW, 0), traced_arms = column("vaccine"),
    traced_ratios = column("at_risk_vaccine") / column("at_risk_control")
  )
}
