# Piecewise tables, from the forms that users write to `start`, `end`, `value`.

plan_time_limit <- 1e9
plan_rate_limit <- 1e6

# Each role's column names. The first is the one that the help teaches.
piece_time_names <- list(
  start = c("start", "from", "time", "start_time", "begin"),
  end = c("end", "to", "until", "end_time", "stop"),
  duration = c("duration", "length")
)

piece_kinds <- list(
  accrual = list(
    values = list(
      share = c("share", "proportion", "fraction"),
      enrolled = c("enrolled", "n", "count", "participants", "enrol"),
      rate = c("rate", "accrual", "intensity", "weight", "value")
    ),
    from = 0, to = 1e15, rows = 10000,
    example = "data.frame(end = c(1, 3), enrolled = c(2000, 8000))"
  ),
  rate = list(
    values = list(rate = c("rate", "incidence", "hazard", "value")),
    from = 0, to = plan_rate_limit, rows = 10000,
    example = "data.frame(start = c(0, 0.5), rate = c(0.02, 0.005))"
  ),
  ve = list(
    values = list(ve = c("ve", "efficacy", "value")),
    above = -10, to = 1, rows = 1000,
    example = "data.frame(start = c(0, 0.5), ve = c(0.8, 0.5))"
  )
)

#' Stop, and show the table that was expected
#' @param problem Character vector, a cli template.
#' @param arg String. A name in `piece_kinds`.
#' @param env Environment in which the template is evaluated.
#' @noRd
abort_pieces <- function(problem, arg, env = parent.frame()) {
  abort_vaxpower(c(
    problem,
    i = "A table has a row for each piece, in order, with a column of times
         ({.or {.code {names(piece_time_names)}}}) and a column
         {.or {.code {names(kind$values)}}}.",
    i = "For example, {.code {kind$example}}."
  ), arg, env = rlang::env(env, kind = piece_kinds[[arg]], arg = arg))
}

is_plain_number <- function(x) {
  is.atomic(x) && length(x) == 1 && is.null(dim(x))
}

#' A data frame, list, matrix or vector named by start times, as columns
#' @param x Any object.
#' @param arg String. A name in `piece_kinds`.
#' @noRd
piece_columns <- function(x, arg) {
  columns <- if (is.matrix(x) && is.numeric(x)) {
    as.list(as.data.frame(x))
  } else if (is.numeric(x) && !is.null(names(x))) {
    start <- suppressWarnings(as.double(iconv(names(x), to = "ASCII")))
    if (!anyNA(start)) list(start = start, value = as.vector(x))
  } else if (is.list(x)) {
    unclass(x)
  }
  if (is.null(names(columns))) {
    abort_pieces(c(
      "{.arg {arg}} must be a single number or a table of pieces.",
      x = "It is {describe_value(x)}."
    ), arg)
  }
  lower_columns(columns)
}

# "Week ending" is week_ending.
lower_columns <- function(x) {
  if (is.list(x) && !is.null(names(x))) {
    names <- tolower(trimws(iconv(names(x), to = "ASCII", sub = "?")))
    columns <- lapply(unclass(x), blank_declared)
    stats::setNames(columns, chartr(" .", "__", names))
  }
}

# The first of the `known` names that a table has, or NA.
first_column <- function(columns, known) {
  known[known %in% names(columns)][1]
}

#' The columns that have a role, named by it
#' @param columns Named list.
#' @param roles Named list of the names that each role may have.
#' @param arg String. A name in `piece_kinds`.
#' @noRd
piece_roles <- function(columns, roles, arg) {
  present <- vapply(roles, first_column, "", columns = columns)
  lapply(present[!is.na(present)], function(name) {
    if (!is_number_vector(columns[[name]], single = FALSE)) {
      abort_pieces(c(
        "Column {.code {name}} of {.arg {arg}} must hold numbers.",
        x = "It is {describe_value(columns[[name]])}."
      ), arg)
    }
    as.double(unclass(columns[[name]]))
  })
}

#' Check a table of pieces
#' @inheritParams piece_columns
#' @return List of `start`, `end` and `value`, and the value's `role`. Where the
#'   last piece has no stated end, its `end` is `Inf`.
#' @noRd
check_pieces <- function(x, arg) {
  kind <- piece_kinds[[arg]]
  columns <- piece_columns(x, arg)
  times <- piece_roles(columns, piece_time_names, arg)
  values <- piece_roles(columns, kind$values, arg)
  if (length(times) == 0 || length(values) == 0) {
    abort_pieces(c(
      "{.arg {arg}} has no column of
       {if (length(times) == 0) 'times' else 'values'}.",
      x = "Its columns are {.code {names(columns)}}."
    ), arg)
  }
  value <- values[[1]]
  if (any(lengths(times) != length(value))) {
    abort_pieces(c(
      "The columns of {.arg {arg}} must be equally long.",
      x = "They have lengths {lengths(c(times, values[1]))}."
    ), arg)
  }
  if (length(value) > kind$rows) {
    abort_vaxpower(
      "{.arg {arg}} has {format_count(length(value))} rows, and the limit is
       {format_count(kind$rows)}.", arg
    )
  }
  pieces <- piece_edges(times, arg)
  role <- names(values)[1]
  rule <- c(kind[c("above", "from", "to")], whole = FALSE, share = arg == "ve")
  valid <- within_rule(value, rule)
  check_piece_rows(
    valid, "has {.code {role}} = {value[row]}, which must be
            {if (arg == 've') 'above -10' else 'at least 0'} and at most
            {format_number(kind$to)}", arg,
    hint = percentage_hint(value[match(FALSE, valid)], rule)
  )
  c(pieces, list(value = value, role = role))
}

#' Stop at the first row that fails a test
#' @param valid Logical vector, one value for each row. NA fails.
#' @param problem String, a cli template that follows "Row 2 of `rate`" and may
#'   refer to the `row` number.
#' @param arg String. A name in `piece_kinds`.
#' @param hint String or NULL, a cli template.
#' @noRd
check_piece_rows <- function(valid, problem, arg, hint = NULL) {
  row <- which(is.na(valid) | !valid)[1]
  if (!is.na(row)) {
    abort_pieces(
      c(paste0("In {.arg {arg}}, row {row} ", problem, "."), i = hint), arg,
      rlang::env(parent.frame(), row = row)
    )
  }
}

#' Each piece's start and end, from any of its start, end and duration
#' @param times Named list of double vectors.
#' @param arg String. A name in `piece_kinds`.
#' @noRd
piece_edges <- function(times, arg) {
  last <- length(times[[1]])
  for (role in names(times)) {
    time <- times[[role]]
    open <- role != "start" & seq_len(last) == last & time %in% Inf
    check_piece_rows(
      open | (time >= 0 & time <= plan_time_limit),
      "has {.code {role}} = {time[row]}, which must be from 0 to 1e9", arg
    )
  }
  start <- times[["start"]]
  duration <- times[["duration"]]
  end <- times[["end"]]
  if (is.null(end) && !is.null(duration)) {
    end <- if (is.null(start)) running_total(duration) else start + duration
  }
  start <- start %||% c(0, end[-last])
  if (!is.null(times[["start"]])) {
    check_piece_rows(
      c(TRUE, diff(start) > 0),
      "is out of order: it starts at {start[row]}, not after {start[row - 1]}",
      arg
    )
  }
  end <- end %||% c(start[-1], Inf)
  check_piece_sequence(start, end, duration, arg)
  list(start = start, end = c(start[-1], end[last]))
}

check_piece_sequence <- function(start, end, duration, arg) {
  check_piece_rows(
    end > start, "ends at {end[row]}, not after its start at {start[row]}", arg
  )
  before <- c(0, end[-length(end)])
  residue <- 1e-9 * before
  check_piece_rows(
    start >= before - residue,
    "starts at {start[row]} and overlaps row {row - 1}, which ends at
     {before[row]}", arg
  )
  check_piece_rows(
    start <= before + residue,
    "starts at {start[row]}, which leaves a gap from {before[row]}", arg,
    hint = "Pieces run from 0 without a break. Give the gap a row of its own."
  )
  check_piece_rows(
    start + duration == end | abs(start + duration - end) <= 1e-9 * end,
    "lasts {duration[row]}, but runs from {start[row]} to {end[row]}", arg
  )
}

#' Check a rate or an efficacy that may be piecewise
#' @inheritParams piece_columns
#' @return Data frame of `start`, `end` and a column named `arg`. The last piece
#'   never ends.
#' @noRd
check_steps <- function(x, arg) {
  kind <- piece_kinds[[arg]]
  pieces <- if (is_plain_number(x)) {
    list(start = 0, value = unname(check_number(
      x,
      above = kind[["above"]], from = kind[["from"]], to = kind$to,
      single = TRUE, share = arg == "ve", arg = arg
    )))
  } else {
    check_pieces(x, arg)
  }
  steps <- list(pieces$start, c(pieces$start[-1], Inf), pieces$value)
  list2DF(stats::setNames(steps, c("start", "end", arg)))
}

#' Check enrolment that may be piecewise
#' @param x Any object.
#' @param n_total Whole number or NULL. It closes a last piece that has no end.
#' @return List of `start`, `end`, `share`, and the `total` participants that
#'   the table itself states, if it does.
#' @noRd
check_accrual <- function(x, n_total) {
  if (is_plain_number(x)) {
    end <- check_number(x, from = 0, to = plan_time_limit, arg = "accrual")
    return(list(start = 0, end = unname(end), share = 1))
  }
  pieces <- check_pieces(x, "accrual")
  if (all(pieces$value == 0)) {
    abort_pieces("{.arg accrual} enrols nobody: every row is 0.", "accrual")
  }
  # Pieces after the last entry say nothing.
  used <- seq_len(max(which(pieces$value > 0)))
  start <- pieces$start[used]
  end <- pieces$end[used]
  amount <- pieces$value[used]
  if (pieces$role == "rate") amount <- amount * (end - start)
  if (any(is.infinite(end))) {
    check_piece_rows(
      is.finite(end) | (pieces$role == "rate" && !is.null(n_total)),
      "has no end", "accrual",
      hint = "Only a {.code rate} can run on, until {.arg n_total} is reached."
    )
    return(fill_accrual(start, amount, pieces$value, n_total))
  }
  total <- plain_total(amount)
  check_piece_rows(total > 0, "is too small to compute with", "accrual")
  list(
    start = start, end = end, share = amount / total,
    total = if (pieces$role != "share") total
  )
}

#' Enrol at the stated rates until the trial is full
#' @param start,amount,rate Double vectors, with a value for each piece.
#' @param n_total Whole number.
#' @noRd
fill_accrual <- function(start, amount, rate, n_total) {
  last <- match(TRUE, running_total(amount) >= n_total * (1 - 1e-12))
  earlier <- seq_len(last - 1)
  amount <- c(amount[earlier], n_total - plain_total(amount[earlier]))
  end <- c(start[earlier + 1], start[last] + amount[last] / rate[last])
  start <- start[seq_len(last)]
  check_piece_rows(
    end > start & end <= plan_time_limit,
    "has too extreme a rate, {rate[row]}, to enrol {.arg n_total}", "accrual"
  )
  list(start = start, end = end, share = amount / n_total)
}
