#' Check the level and losses of an immunogenicity design
#' @inheritParams shared_arguments
#' @return The checked values, as a named list.
#' @noRd
check_immune_design <- function(alpha, sides, dropout, unevaluable) {
  list(
    alpha = check_probability(alpha),
    sides = check_sides(sides),
    dropout = check_share(dropout),
    unevaluable = check_share(unevaluable)
  )
}

check_log_sd <- function(x, arg = caller_arg(x)) {
  check_number(x, from = 1e-6, to = 100, arg = arg)
}

check_log_base <- function(x, arg = caller_arg(x)) {
  check_number(x, from = 1.01, to = 1000, arg = arg)
}

check_mean_ratio <- function(x, arg = caller_arg(x)) {
  check_number(x, from = 1e-6, to = 1e6, optional = TRUE, arg = arg)
}

#' Check the Berger-Boos `gamma`, and blank it where it does not apply
#' @param rows Data frame with `method` and `gamma`.
#' @param level Numeric vector. Each row's one-sided level.
#' @return The `gamma` column: NA for other methods than Chan-Zhang.
#' @noRd
check_berger_boos <- function(rows, level) {
  exact <- rows$method == "chan_zhang"
  check_unused(
    any(rows$gamma > 0) && !any(exact), "gamma",
    "unless {.arg method} is {.val chan_zhang}"
  )
  check_scenarios(!exact | level >= 1e-8, rows, c(
    "The Chan-Zhang method needs {.arg alpha} / {.arg sides} of at least 1e-8.",
    x = "It is {level[position]}."
  ), "alpha")
  check_scenarios(!exact | level - rows$gamma >= 1e-8, rows, c(
    "{.arg gamma} must be below the one-sided level, by at least 1e-8, because
     it is added to the p-value.",
    x = "It is {row$gamma}, and the level is {signif(level[position], 7)}."
  ), "gamma")
  ifelse(exact, rows$gamma, NA_real_)
}

#' Refuse arms that are too large for the Chan-Zhang method
#' @param rows Data frame with `method`.
#' @param size Numeric vector or NULL. An arm's size in each row.
#' @param arg String. The argument to blame.
#' @param other String. The method to use instead.
#' @noRd
check_exact_arm <- function(rows, size, arg, other) {
  check_scenarios(rows$method != "chan_zhang" | size <= 1e5, rows, c(
    "The Chan-Zhang method allows at most 100,000 in an arm.",
    x = "{.arg {arg}} gives an arm of {format_count(size[position])}.",
    i = "At this size method {.val {other}} is accurate."
  ), arg)
}
