scenario_limit <- 1e6

#' One row for each combination of the arguments
#'
#' The first varies fastest, as in [expand.grid()]. NULLs are left out.
#' @param ... Named vectors.
#' @noRd
cross_scenarios <- function(...) {
  inputs <- Filter(length, list2(...))
  sizes <- lengths(inputs)
  rows <- prod(sizes)
  if (rows > scenario_limit) {
    abort_vaxpower(c(
      "The vectors cross to give {format_count(rows)} scenarios.",
      x = "The limit is {format_count(scenario_limit)}.",
      i = "Shorten {.arg {argument_names(names(sizes)[sizes > 1])}}."
    ))
  }
  runs <- cumprod(sizes) / sizes
  list2DF(Map(function(values, run) {
    rep(unname(values), each = run, length.out = rows)
  }, inputs, runs))
}

# The column `power_target` holds the argument `power`.
argument_names <- function(columns) {
  sub("_target$", "", columns)
}

#' One row for each position of arguments of equal length, or of length one
#' @param ... Named vectors. NULLs are left out.
#' @noRd
recycle_inputs <- function(...) {
  inputs <- Filter(Negate(is.null), list(...))
  sizes <- lengths(inputs)
  longest <- which.max(sizes)
  uneven <- which(sizes != 1 & sizes != sizes[longest])[1]
  if (!is.na(uneven)) {
    abort_vaxpower(c(
      "{.arg {names(sizes)[c(longest, uneven)]}} must have the same length,
       or length 1.",
      x = "They have lengths {sizes[longest]} and {sizes[uneven]}."
    ), names(sizes)[uneven])
  }
  list2DF(lapply(inputs, rep_len, sizes[longest]))
}

#' One scenario as a list, without the entries that do not apply to it
#' @param scenarios Data frame, or list of vectors.
#' @param position Whole number.
#' @noRd
scenario_row <- function(scenarios, position) {
  row <- lapply(scenarios, function(column) {
    indexed <- (is.atomic(column) || is.list(column)) && length(column) > 0
    if (indexed) column[[min(position, length(column))]]
  })
  absent <- function(x) is.null(x) || (is.atomic(x) && all(is.na(x)))
  Filter(Negate(absent), row)
}

#' A column, or a default where the table or a row lacks it
#' @param x Data frame, or list of columns.
#' @param name String.
#' @param default A single value, or one for each row.
#' @noRd
column_or <- function(x, name, default = NA) {
  default <- rep_len(default, length(.subset2(x, "alpha") %||% x[[1]]))
  values <- .subset2(x, name) %||% default
  values[is.na(values)] <- default[is.na(values)]
  values
}

#' Evaluable and enrolled participants, by arm and in all
#' @param n_vaccine Double vector. Rounded up here.
#' @param scenarios Data frame or list. Any of `ratio`, `dropout` and
#'   `unevaluable` that it holds are used.
#' @noRd
arm_sizes <- function(n_vaccine, scenarios) {
  .Call(C_arm_sizes, list(
    n_vaccine = n_vaccine,
    ratio = .subset2(scenarios, "ratio"),
    dropout = .subset2(scenarios, "dropout"),
    unevaluable = .subset2(scenarios, "unevaluable")
  ))[-1]
}

#' Each scenario at whole sizes around its own, for a curve
#' @param settings Data frame of inputs, one row for each design.
#' @param sizes Numeric vector. The designs' sizes.
#' @param labels Factor. Designs with the same level share a curve.
#' @param least Whole number. The smallest size allowed.
#' @return `settings`, repeated, with the columns `size` and `scenario`.
#' @noRd
size_grid <- function(settings, sizes, labels, least = 1) {
  check_curve_count(levels(labels))
  curves <- lapply(split(seq_along(sizes), labels), function(rows) {
    span <- c(0.5 * min(sizes[rows]), 1.5 * max(sizes[rows]) + 5)
    span <- pmin(pmax(round(span), least), 1e14)
    size <- unique(round(seq(span[1], span[2], length.out = 600)))
    curve <- settings[rep(rows[1], length(size)), , drop = FALSE]
    data.frame(curve, size = size, scenario = labels[rows[1]], row.names = NULL)
  })
  do.call(rbind, unname(curves))
}

#' Join tables end to end
#' @param parts List of data frames, or of lists of columns, all alike.
#' @noRd
stack_columns <- function(parts) {
  list2DF(do.call(Map, c(list(f = c), parts)))
}
