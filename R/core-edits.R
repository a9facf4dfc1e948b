# An edited result is never shown as a finding. Each row of a table holds a
# checksum of its values and of what the table's rows share, so rows may be
# subset, sorted and bound by any means, and columns may be added. Other results
# keep a copy of their values.

#' A result's origin, with the values that it was made with
#'
#' Version 0.1.0 kept a library's hash instead, which cannot be recomputed. Its
#' results are taken as they were saved.
#' @param x Result.
#' @noRd
origin_of <- function(x) {
  origin <- attr(x, "origin")
  if (is.list(origin) && is.null(origin$values)) {
    own <- intersect(origin$columns %||% names(x), names(x))
    origin$values <- unclass(x)[own]
    origin$values[setdiff(origin$columns, own)] <- NA
    if (identical(origin$hash, "")) origin$subset <- TRUE
  }
  origin
}

#' Add columns to the checksum of each row
#' @param columns Named list of vectors.
#' @param start Numeric vector. The checksums so far.
#' @noRd
add_checksums <- function(columns, start) {
  # Binding may renumber a factor's levels.
  factors <- vapply(columns, is.factor, NA)
  columns[factors] <- lapply(columns[factors], function(column) {
    ifelse(is.na(column), NA, paste("level", column))
  })
  .Call(C_row_checksums, list(columns = columns, start = start))
}

# Gives a table the checksums of the values in its origin.
with_checksums <- function(x) {
  origin <- attr(x, "origin")
  findings <- lapply(origin$cautions, function(x) as_caution(x)$finding)
  shared <- list(shared = list(list(table_context(x), findings)))
  origin$shared <- add_checksums(shared, 0)
  origin$checksums <- add_checksums(origin$values, rep(origin$shared, nrow(x)))
  x$checksum <- origin$checksums
  `attr<-`(x, "origin", origin)
}

#' Which of a result's names are its own, and whether their values are sound
#'
#' Most ways of binding keep only the first table's origin. A column that it
#' does not list is another table's if the rows that vouch without it lack it.
#' @param x Result.
#' @noRd
audit <- function(x) {
  origin <- origin_of(x)
  own <- names(origin$values)
  if (!is.data.frame(x)) {
    return(list(own = own, sound = is_same_value(x, origin$values)))
  }
  # Tables saved before version 0.3.0 have only their values.
  made <- origin$checksums %||%
    add_checksums(origin$values, numeric(length(origin$values[[1]])))
  columns <- unclass(x)
  vouch <- function(sums) sums %in% c(made, columns[["checksum"]])
  sums <- add_checksums(
    columns[intersect(own, names(x))], rep(origin$shared %||% 0, nrow(x))
  )
  for (name in setdiff(names(x), c(own, "checksum"))) {
    sound <- vouch(sums)
    if (!all(sound) && all(is.na(columns[[name]][sound]))) {
      own <- c(own, name)
      sums <- add_checksums(columns[name], sums)
    }
  }
  list(own = own, sound = all(vouch(sums)))
}

changed_names <- function(x, made) {
  Filter(function(name) {
    !is_same_value(.subset2(x, name), made[[name]])
  }, names(made))
}

# A result or table may have gained parts, and whole numbers may change type.
is_same_value <- function(value, made) {
  if (identical(value, made)) {
    TRUE
  } else if (inherits(value, c("data.frame", "vaxpower_result"))) {
    is.list(made) && length(changed_names(value, made)) == 0
  } else {
    is.numeric(made) && is.numeric(value) && identical(value + 0, made + 0)
  }
}

# An added column, such as `dropout`, must not be read as an assumption.
own_part <- function(x, own = audit(x)$own) {
  own <- names(x) %in% c(own, "checksum")
  kept <- attributes(x)
  kept$names <- names(x)[own]
  if (all(own)) x else `attributes<-`(unclass(x)[own], kept)
}

is_edited <- function(x) {
  !audit(x)$sound
}

# Would the recorded call give anything else?
is_reshaped <- function(x) {
  origin <- origin_of(x)
  isTRUE(origin$subset) || !is_same_value(x, origin$values) || is_edited(x)
}

# "`ve` and `power`": what seems to have been changed.
edited_phrase <- function(x) {
  made <- origin_of(x)$values
  names <- changed_names(x, made)
  if (is.data.frame(x)) {
    # Sorting or subsetting moves every column, but brings in no new value.
    new <- Filter(function(name) !all(x[[name]] %in% made[[name]]), names)
    if (length(new) > 0 || nrow(x) < length(made[[1]])) names <- new
  }
  if (length(names) %in% 1:3 && !isTRUE(nrow(x) > length(made[[1]]))) {
    format_list(paste0("`", names, "`"))
  } else {
    "its values, or its rows do not belong in one table"
  }
}

edit_caution <- function(x) {
  new_caution(sprintf(
    "this result was edited (%s), so its figures no longer belong together and
     are not findings.", edited_phrase(x)
  ))
}

edit_note <- function(x) {
  paste("Caution:", edit_caution(x)[[1]]$finding)
}

# These note the values of a result from version 0.1.0 before they change.

#' @export
`$<-.vaxpower_result` <- function(x, name, value) { # nolint: object_name.
  origin <- origin_of(x)
  `attr<-`(NextMethod(), "origin", origin)
}

#' @export
`[[<-.vaxpower_result` <- function(x, ..., value) {
  origin <- origin_of(x)
  `attr<-`(NextMethod(), "origin", origin)
}

#' @export
`[<-.vaxpower_result` <- `[[<-.vaxpower_result`

#' @exportS3Method dplyr::dplyr_reconstruct
dplyr_reconstruct.vaxpower_table <- function(data, template) {
  kept <- attributes(template)
  kept$origin <- origin_of(template)
  kept[c("names", "row.names")] <- list(names(data), c(NA, -nrow(data)))
  `attributes<-`(data, kept)
}
