# What the single-endpoint immunogenicity designs share.

#' Find the quantity left out
#' @param defaulted Named list of one argument that has a default, and so is
#'   among the candidates only if it was set to NULL.
#' @param others Named list of the other arguments, with the size last.
#' @return Its name, or "size".
#' @noRd
check_immune_unknown <- function(defaulted, others) {
  omitted <- check_one_omitted(!!!Filter(is.null, defaulted), !!!others)
  if (omitted == names(others)[length(others)]) "size" else omitted
}

#' Columns from C, less those that apply to no row
#' @param design List of columns.
#' @param optional Character vector. The columns that may be left out.
#' @noRd
applicable_columns <- function(design, optional = names(design)) {
  design[setdiff(optional, filled_columns(design, optional))] <- NULL
  design
}

unreachable_rate_message <- c(
  "No {.arg {solved_for}} reaches {.arg power} with a trial of this size.",
  i = "Increase {.arg n_vaccine}, or lower {.arg power}."
)

immune_size_message <- c(
  "The size needed is beyond the limit of 1e14 in an arm.",
  i = "The true effect is too close to its null bound."
)

unreachable_ratio_message <- c(
  "No ratio reaches {.arg power} with a trial of this size.",
  i = "Increase the size, or check {.arg sd_log} and {.arg log_base}."
)
