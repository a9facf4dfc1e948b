#' Build a result that is a table
#'
#' All that presentation needs is in the columns, so that rows can be subset
#' and bound.
#' @param ... Data frames or lists of columns. A later column replaces an
#'   earlier one of the same name, and `status` is dropped.
#' @param class String. The result's own class.
#' @param call Call from `record_call()`.
#' @param cautions List from `passed_cautions()` or `new_caution()`, or a
#'   character vector of findings.
#' @param context Named list of attributes that the rows share, such as a plan.
#' @param origin Named list. The same, but dropped by `as.data.frame()`.
#' @noRd
new_table <- function(..., class, call, cautions = NULL, context = NULL,
                      origin = NULL) {
  columns <- list()
  for (part in list(...)) columns[names(part)] <- unclass(part)
  columns[c("status", "checksum")] <- NULL
  rows <- max(lengths(columns))
  if (rows > 0) columns <- columns[lengths(columns) > 0]
  columns <- Map(function(column, name) {
    if (is.double(column) && any(is.nan(column))) {
      abort_vaxpower(c(
        "{.field {name}} cannot be computed.",
        i = "An input is too large or too small for double precision."
      ))
    }
    unname(rep_len(column, rows))
  }, columns, names(columns))
  attributes(columns) <- c(context, list(
    names = names(columns), row.names = c(NA, -rows),
    class = c(class, "vaxpower_table", "vaxpower_result", "data.frame"),
    origin = c(new_origin(call, columns, cautions), origin)
  ))
  with_checksums(columns)
}

#' Build a result that is a list of plain data
#' @param fields Named list.
#' @inheritParams new_table
#' @noRd
new_object <- function(fields, class, call, cautions = NULL) {
  # A copy, since data.table changes a column where it lies.
  attr(fields, "origin") <- new_origin(call, rlang::duplicate(fields), cautions)
  class(fields) <- c(class, "vaxpower_result")
  fields
}

new_origin <- function(call, values, cautions) {
  version <- unname(getNamespaceVersion(topenv()))
  list(call = call, version = version, values = values, cautions = cautions)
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
  needed <- names(origin_of(x)$values)
  length(needed) > 0 && all(needed %in% names(x)) && nrow(x) > 0 &&
    !any(Reduce(`&`, lapply(unclass(x)[needed], is.na)))
}

# These state assumptions, which users may change before passing them on.
assumption_classes <- c(
  "vaxpower_plan", "vaxpower_serotype_model", "vaxpower_spending"
)

#' Check that a result can be trusted
#' @param x Any object.
#' @param arg String. The argument's name.
#' @param editable Character vector. Classes that may have been edited.
#' @return `x`, without what the user added to it.
#' @noRd
check_result <- function(x, arg = caller_arg(x),
                         editable = assumption_classes) {
  check_class(x, "vaxpower_result", "a result from vaxpower", arg)
  if (!is_whole(x)) {
    abort_vaxpower(c(
      "{.arg {arg}} has lost columns that describe it, or has empty rows.",
      i = "Subset its rows only, and keep at least one."
    ), arg)
  }
  if (inherits(x, editable)) {
    return(x)
  }
  found <- audit(x)
  if (!found$sound) {
    abort_vaxpower(c(
      "{.arg {arg}} was edited, so its figures no longer belong together.",
      x = "The change is in {edited_phrase(x)}.",
      i = "Make it again from the new values. {.fn remake_call} gives the call."
    ), arg)
  }
  own_part(x, found$own)
}

# For whatever shows a result's values as its findings.
check_findings <- function(x, arg = caller_arg(x)) {
  check_result(x, arg, editable = character())
}

#' @export
as.data.frame.vaxpower_table <- function(x, ...) {
  attr(x, "origin") <- NULL
  class(x) <- "data.frame"
  x$checksum <- NULL
  x
}

#' @export
as.data.frame.vaxpower_result <- function(x, ...) {
  x[["overall"]] %||% abort_vaxpower(c(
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
  for (name in context_attributes(x)) attr(subset, name) <- attr(x, name)
  origin <- origin_of(x)
  # A few rows saved from a large table should make a small file.
  kept <- origin$checksums %in% .subset2(subset, "checksum")
  if (any(kept) && !all(kept)) {
    origin[c("values", "checksums", "subset", "rows")] <- list(
      lapply(origin$values, `[`, kept), origin$checksums[kept], TRUE,
      rows_made(x)
    )
  }
  attr(subset, "origin") <- origin
  if (is_whole(subset)) subset else as.data.frame.vaxpower_table(subset)
}

# How many rows a table's recorded call gives.
rows_made <- function(x) {
  origin_of(x)$rows %||% length(origin_of(x)$values[[1]])
}

context_attributes <- function(x) {
  setdiff(names(attributes(x)), c("names", "row.names", "class", "origin"))
}

# What a table's rows share besides their columns, such as a plan.
table_context <- function(x) {
  origin <- attr(x, "origin")
  usual <- c(
    "call", "version", "values", "cautions", "subset", "columns", "hash",
    "shared", "checksums", "rows"
  )
  list(
    class = class(x), attributes = attributes(x)[context_attributes(x)],
    origin = origin[setdiff(names(origin), usual)]
  )
}

bind_with_blanks <- function(parts) {
  columns <- setdiff(unlist(lapply(parts, names)), "checksum")
  # Dates that follow a logical NA would become numbers.
  dated <- unlist(lapply(parts, vapply, inherits, NA, "Date"))
  bound <- do.call(rbind, lapply(parts, function(part) {
    part <- as.data.frame(part)
    for (name in setdiff(columns, names(part))) {
      blank <- if (isTRUE(dated[name])) .Date(NA_real_) else NA
      part[[name]] <- rep(blank, nrow(part))
    }
    part[columns]
  }))
  row.names(bound) <- NULL
  bound
}

# Columns that only some methods have are filled with NA. Rows that no one
# report could describe make a plain data frame.
#' @export
rbind.vaxpower_table <- function(...) {
  parts <- Filter(Negate(is.null), list(...))
  parts[c("deparse.level", "make.row.names", "stringsAsFactors")] <- NULL
  parts <- unname(parts)
  for (part in parts) check_class(part, "data.frame", "data frames", "...")
  bound <- bind_with_blanks(parts)
  contexts <- unique(lapply(parts, table_context))
  if (length(contexts) > 1 || !all(vapply(parts, is_whole, NA)) ||
    any(vapply(parts, is_edited, NA))) {
    return(bound)
  }
  origins <- lapply(parts, origin_of)
  gathered <- function(name) lapply(origins, `[[`, name)
  owned <- lapply(parts, function(part) audit(part)$own)
  own <- unique(unlist(owned))
  added <- unlist(Map(setdiff, lapply(parts, names), owned))
  if (any(added %in% own)) {
    return(bound)
  }
  origin <- c(contexts[[1]]$origin, new_origin(
    as.call(c(quote(rbind), gathered("call"))), unclass(bound)[own],
    unique(do.call(c, gathered("cautions")))
  ))
  if (any(vapply(parts, is_reshaped, NA))) origin$subset <- TRUE
  origin$rows <- sum(vapply(parts, rows_made, 0))
  attributes(bound) <- c(
    attributes(bound)[c("names", "row.names")], contexts[[1]]$attributes,
    list(class = contexts[[1]]$class, origin = origin)
  )
  with_checksums(bound)
}
