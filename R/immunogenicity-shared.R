# What the single-endpoint immunogenicity designs share.

#' Find the quantity left out
#' @param defaulted Named list of one argument that has a default, and so is
#'   among the candidates only if it was set to NULL.
#' @param ... The other named arguments, with the size last.
#' @return Its name, or "size".
#' @noRd
check_immune_unknown <- function(defaulted, ...) {
  omitted <- check_one_omitted(!!!Filter(is.null, defaulted), ...)
  if (omitted == names(list(...))[...length()]) "size" else omitted
}

#' Build the result of a two-arm design
#' @param scenarios Data frame of inputs.
#' @param design List of columns from C. Those that are all NA are dropped.
#' @param solved_for,class Strings.
#' @param call Call from `record_call()`.
#' @noRd
new_immune_table <- function(scenarios, design, solved_for, class, call) {
  kept <- setdiff(filled_columns(design, names(design)), "n_vaccine")
  new_table(
    scenarios, design[kept],
    arm_sizes(design$n_vaccine, scenarios), list(solved_for = solved_for),
    class = class, call = call
  )
}

immune_size_message <- c(
  "The size needed is beyond the limit of 1e14 in an arm.",
  i = "The true effect is too close to its null bound."
)

unreachable_ratio_message <- c(
  "No ratio reaches {.arg power} with a trial of this size.",
  i = "Increase the size, or check {.arg sd_log} and {.arg log_base}."
)
