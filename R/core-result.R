#' Build a result that is a table
#'
#' All that presentation needs is in the columns, so that rows can be subset
#' and bound.
#' @param ... Data frames or lists of columns. A later column replaces an
#'   earlier one of the same name, and `status` is dropped.
#' @param class String. The result's own class.
#' @param call Call from `record_call()`.
#' @param cautions Character vector. Those of the results it was made from.
#' @noRd
new_table <- function(..., class, call, cautions = NULL) {
  columns <- Reduce(utils::modifyList, lapply(list(...), as.list))
  columns$status <- NULL
  undefined <- vapply(columns, function(x) is.double(x) && any(is.nan(x)), NA)
  if (any(undefined)) {
    abort_vaxpower(c(
      "{.field {names(columns)[undefined]}} cannot be computed.",
      i = "An input is too large or too small for double precision."
    ))
  }
  rows <- max(lengths(columns))
  table <- list2DF(lapply(columns, rep_len, rows))
  structure(
    table,
    class = c(class, "vaxpower_table", "vaxpower_result", "data.frame"),
    origin = new_origin(
      call,
      columns = names(table), hash = table_hash(table), cautions = cautions
    )
  )
}

#' Build a result that is a list of plain data
#' @param fields Named list.
#' @param class String. The result's own class.
#' @param call Call from `record_call()`.
#' @param cautions Character vector. Those of the results it was made from.
#' @noRd
new_object <- function(fields, class, call, cautions = NULL) {
  structure(
    fields,
    class = c(class, "vaxpower_result"),
    origin = new_origin(call, cautions = cautions)
  )
}

new_origin <- function(call, ...) {
  list(call = call, version = unname(getNamespaceVersion("vaxpower")), ...)
}

# Arithmetic expands compact vectors, whose hash would differ.
table_hash <- function(table) {
  rlang::hash(lapply(table, function(x) if (is.numeric(x)) x + 0 else c(x)))
}

#' Refuse a saved object in a format that this release cannot read
#' @param x List with a `format_version`.
#' @param current Whole number. The newest format known.
#' @param arg String. The argument's name.
#' @noRd
check_format_version <- function(x, current, arg = caller_arg(x)) {
  version <- if (is.list(x)) x[["format_version"]]
  if (!is.numeric(version) || !isTRUE(version >= 1)) {
    abort_vaxpower("{.arg {arg}} is damaged: it has no format version.", arg)
  }
  if (version > current) {
    abort_vaxpower(c(
      "{.arg {arg}} was saved in format {version}, by a newer vaxpower.",
      i = "This release reads formats up to {current}. Update the package."
    ), arg, version)
  }
  x
}

#' Does a result still hold all that its presentation needs?
#' @param x Result.
#' @noRd
is_whole <- function(x) {
  if (!is.data.frame(x)) {
    return(is.list(x))
  }
  needed <- attr(x, "origin")$columns
  length(needed) > 0 && all(needed %in% names(x)) && nrow(x) > 0 &&
    !any(Reduce(`&`, lapply(unclass(x)[needed], is.na)))
}

check_result <- function(x, arg = caller_arg(x)) {
  check_class(x, "vaxpower_result", "a result from vaxpower", arg)
  if (!is_whole(x)) {
    abort_vaxpower(c(
      "{.arg {arg}} has lost columns that describe it, or has empty rows.",
      i = "Subset its rows only, and keep at least one."
    ), arg)
  }
  x
}

#' @export
as.data.frame.vaxpower_table <- function(x, ...) {
  attr(x, "origin") <- NULL
  class(x) <- "data.frame"
  x
}

#' @export
as.data.frame.vaxpower_result <- function(x, ...) {
  abort_vaxpower(c(
    "A {.cls {class(x)[1]}} is not one table.",
    i = "Take its parts with {.code $}, or use {.fn protocol_tables}."
  ), "x")
}

#' @export
`[.vaxpower_table` <- function(x, ...) {
  subset <- NextMethod()
  if (!is.data.frame(subset)) {
    return(subset)
  }
  attr(subset, "origin") <- attr(x, "origin")
  if (is_whole(subset)) subset else as.data.frame.vaxpower_table(subset)
}

# Columns that only some methods have are filled with NA.
#' @export
rbind.vaxpower_table <- function(...) {
  parts <- Filter(Negate(is.null), list(...))
  parts[c("deparse.level", "make.row.names", "stringsAsFactors")] <- NULL
  for (part in parts) check_class(part, "data.frame", "data frames", "...")
  columns <- unique(unlist(lapply(parts, names)))
  bound <- do.call(rbind, lapply(unname(parts), function(part) {
    part <- as.data.frame(part)
    for (name in setdiff(columns, names(part))) {
      part[[name]] <- rep(NA, nrow(part))
    }
    part[columns]
  }))
  row.names(bound) <- NULL
  kinds <- unique(lapply(parts, class))
  if (length(kinds) > 1 || !all(vapply(parts, is_whole, NA))) {
    return(bound)
  }
  calls <- lapply(unname(parts), function(part) attr(part, "origin")$call)
  result <- new_table(
    bound,
    class = setdiff(kinds[[1]], c(
      "vaxpower_table", "vaxpower_result", "data.frame"
    )),
    call = as.call(c(quote(rbind), calls))
  )
  if (any(vapply(parts, is_edited, NA))) attr(result, "origin")$hash <- ""
  result
}

is_edited <- function(x) {
  is.data.frame(x) && !identical(attr(x, "origin")$hash, table_hash(x))
}
