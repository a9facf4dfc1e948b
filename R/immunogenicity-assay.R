# Turns subject-level assay data into cells that hold positive results.

#' @param data Any object.
#' @param columns List of the arguments `id`, `serotype`, `value`, `lloq` and
#'   `uloq` of `serotype_model()`.
#' @param settings List from `check_assay_settings()`.
#' @return The cells of either layout, after `apply_limits()`, with any
#'   `fuller_column()`.
#' @noRd
read_assay <- function(data, columns, settings) {
  if (is.matrix(data)) data <- as.data.frame(data)
  data <- check_data(data)
  columns <- cdisc_columns(data, columns)
  id <- columns$id %||% if (any(c("id", "ID", "Id") %in% names(data))) "id"
  long <- !is.null(columns$serotype)
  cells <- if (long) {
    long_assay_cells(data, id, columns$serotype, columns$value)
  } else {
    wide_assay_cells(data, id, columns$value)
  }
  if (rlang::is_string(columns$carried)) {
    cells <- with_censoring(cells, data[[columns$carried]], settings)
  }
  check_one_unit(data, cells, isTRUE(columns$derived))
  lloq <- assay_limits(columns$lloq, data, cells, long, "lloq")
  uloq <- assay_limits(columns$uloq, data, cells, long, "uloq")
  check_loggable(cells, lloq)
  limited <- apply_limits(cells, lloq, uloq, settings$fraction, cells$row)
  query_pooled_arms(data)
  if (long) cells$fuller_column <- fuller_column(data, cells$columns[1])
  utils::modifyList(cells, limited)
}

# Both layouts give each serotype's name and column, `labels` and `columns`, and
# for each cell its `row` in the data, the numbers of its `subject` and
# `serotype`, and what parse_results() finds.

long_assay_cells <- function(data, id, serotype, value) {
  subjects <- combined_codes(
    assay_keys(data, check_column(id, data, single = FALSE), "id")
  )
  column <- check_column(serotype, data, single = FALSE)
  serotypes <- do.call(paste, assay_keys(data, column, "serotype"))
  value <- check_column(value, data)
  labels <- unique(c(
    intersect(levels(labelled_values(data[[column[1]]])), serotypes), serotypes
  ))
  check_serotype_count(length(labels), "serotype")
  cells <- list(
    row = seq_len(nrow(data)), subject = match(subjects, unique(subjects)),
    serotype = match(serotypes, labels), labels = labels,
    columns = rep(value, length(labels))
  )
  check_unique_rows(
    cells$subject * as.double(serotype_limit) + cells$serotype,
    "a subject and serotype", duplicate_hint(data)
  )
  c(cells, long_results(data, value))
}

wide_assay_cells <- function(data, id, value) {
  if (!is.null(id)) id <- check_column(id, data, single = FALSE)
  assumed <- is.null(value)
  hint <- if (assumed) wide_columns_hint
  value <- value %||% names(data)[!names(data) %in% id]
  check_serotype_count(length(value), "value")
  labels <- check_column(value, data, single = FALSE)
  check_serotype_names(labels, "value")
  if (!is.null(id)) {
    check_unique_rows(
      combined_codes(assay_keys(data, id, "id")), "a subject",
      "For long data, give {.arg serotype} and {.arg value}."
    )
  }
  parsed <- unname(Map(parse_results, data[labels], labels, list(hint)))
  if (assumed) check_assumed_columns(data[labels])
  rows <- rep(seq_len(nrow(data)), length(labels))
  c(
    list(
      row = rows, subject = rows, labels = labels, columns = labels,
      serotype = rep(seq_along(labels), each = nrow(data))
    ),
    stack_columns(parsed)
  )
}

#' Columns of identifiers as a list of text, with no blanks
#' @param data Data frame.
#' @param columns Character vector.
#' @param arg String. The argument that named them.
#' @noRd
assay_keys <- function(data, columns, arg) {
  lapply(columns, function(column) {
    keys <- as.character(labelled_values(data[[column]]))
    blank <- which(is.na(keys))
    if (length(blank) > 0) {
      abort_vaxpower(c(
        "Column {.val {column}} ({.arg {arg}}) must be filled in every row.",
        x = "It is blank or unreadable in {format_rows(blank)}."
      ), arg, blank)
    }
    keys
  })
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

#' The limit of quantitation of each cell, or NA where there is none
#' @param limit Any object: `lloq` or `uloq`, as `arg` says.
#' @param data Data frame.
#' @param cells List from either layout.
#' @param long Flag. May `limit` name a column?
#' @param arg String.
#' @noRd
assay_limits <- function(limit, data, cells, long, arg) {
  if (long && is.character(limit)) {
    column <- data[[check_column(limit, data, numeric = TRUE, arg = arg)]]
    check_positive(unclass(column), allow_na = TRUE, unit = "row", arg = arg)
  } else {
    serotype_values(limit, cells$labels, arg)[cells$serotype]
  }
}

# Zero is below any limit that is given.
check_loggable <- function(cells, lloq) {
  number <- cells$number
  invalid <- which(number < 0 | number == Inf | (number == 0 & is.na(lloq)))
  if (length(invalid) > 0) {
    columns <- cells$columns[cells$serotype[invalid]]
    invalid <- invalid[columns == columns[1]]
    abort_vaxpower(c(
      "Results in column {.val {columns[1]}} must be positive and finite, since
       their logs are taken.",
      x = "It has {unique(utils::head(number[invalid], 10))} in
           {format_rows(cells$row[invalid])}.",
      i = "Give results on their original scale, and a missing one as NA. If 0
           stands for a result below the limit of quantitation, give that limit
           in {.arg lloq}."
    ), "value", cells$row[invalid])
  }
}
