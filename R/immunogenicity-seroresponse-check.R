# Differences of rates this small are floating-point residue.
rate_residue <- 1e-12

#' How far the vaccine must be shown to be better: minus a margin
#' @param x Data frame or list of columns. NA where the bound is unknown.
#' @noRd
response_bound <- function(x) {
  column_or(x, "superiority", -column_or(x, "margin"))
}

# 1 where a higher rate is better, and -1 where a lower one is.
response_sign <- function(x) {
  1 - 2 * is_lower(x)
}

# How far the true rates are beyond the null hypothesis.
response_excess <- function(x) {
  gain <- response_sign(x) * (x[["p_vaccine"]] - x[["p_control"]])
  ifelse(x[["equivalence"]] %in% TRUE, -abs(gain), gain) - response_bound(x)
}

check_discordant <- function(discordant) {
  check_number(discordant, above = 0, to = 1, share = TRUE, optional = TRUE)
}

#' Check the arguments of a test of two response rates against each other
#' @param rows List of columns: the scenarios.
#' @param solved_for String.
#' @noRd
check_response_design <- function(rows, solved_for) {
  check_pairs(rows)
  check_scenarios(
    !rows$method %in% tests_of_no_difference | response_bound(rows) %in% 0,
    rows, c(
      "{.arg method} {.val {row$method}} tests only {.code superiority = 0}.",
      i = "Any other {.arg margin} or {.arg superiority} needs two arms and an
           interval, such as {.val farrington_manning} or {.val chan_zhang}."
    ), "method"
  )
  if (any(rows$equivalence)) check_equivalence(rows, solved_for)
  if (solved_for == "size") check_response_effect(rows)
}

check_pairs <- function(rows) {
  discordant <- rows[["discordant"]] %||% NA
  paired <- rows$method %in% paired_tests
  check_scenarios(!paired | !is.na(discordant), rows, c(
    "{.arg method} {.val {row$method}} is for two results in each participant,
     and needs {.arg discordant}.",
    i = "For two arms, the exact methods are {.val fisher} and
         {.val chan_zhang}."
  ), "discordant")
  check_scenarios(paired | is.na(discordant), rows, c(
    "With {.arg discordant}, {.arg method} must be {.val mcnemar} or
     {.val exact}.",
    x = "It is {.val {row$method}}, which compares two arms."
  ), "method")
  check_scenarios(
    !paired | (rows[["ratio"]] %||% 1) == 1, rows,
    "{.arg ratio} has no effect with {.arg discordant}: there is one arm.",
    "ratio"
  )
  # An unknown rate can always be one minus the other.
  rate <- rows[["p_vaccine"]]
  least <- abs(rate - rows$p_control)
  most <- 1 - abs(1 - rate - rows$p_control)
  check_scenarios(discordant >= least - rate_residue, rows, c(
    "{.arg discordant} must be at least the difference between the rates.",
    x = "It is {format_code(row$discordant)}, and {.arg p_vaccine} and
         {.arg p_control} differ by {format_code(least[position], 7)}."
  ), "discordant")
  check_scenarios(discordant <= most + rate_residue, rows, c(
    "{.arg discordant} is more than the two rates allow.",
    x = "It is {format_code(row$discordant)}, and with rates of
         {format_code(row$p_vaccine)} and {format_code(row$p_control)} at most
         {format_code(most[position], 7)} can differ."
  ), "discordant")
}

check_response_effect <- function(rows) {
  check_scenarios(response_excess(rows) > rate_residue, rows, c(
    "{.arg p_vaccine} must be {response_bound_code(row)}, or no size has the
     power.",
    x = "{.arg p_vaccine} is {format_code(row$p_vaccine)}, {.arg p_control} is
         {format_code(row$p_control)} and the bound is
         {format_code(abs(response_bound(row)))}.",
    i = "{.arg direction} says whether a {.val higher} or a {.val lower} rate is
         to be shown."
  ), "p_vaccine")
}

# "above `p_control` - `margin`"
response_bound_code <- function(row) {
  superior <- !is.null(row[["superiority"]])
  paste(
    direction_words(is_lower(row))$beyond, "`p_control`",
    if (is_lower(row) == superior) "-" else "+",
    if (superior) "`superiority`" else "`margin`"
  )
}

check_equivalence <- function(rows, solved_for) {
  if (!is.null(rows$superiority) || solved_for == "superiority") {
    abort_vaxpower(c(
      "{.arg superiority} and {.arg equivalence} cannot be given together.",
      i = "Equivalence is within {.arg margin}, on both sides."
    ), "superiority")
  }
  check_scenarios(!rows$equivalence | rows$margin > 0, rows, c(
    "{.arg margin} must be above 0 for {.arg equivalence}.",
    x = "It is 0."
  ), "margin")
  # At a limit itself the power is a type I error, which users may want to see.
  room <- rows$margin - abs(rows$p_vaccine - rows$p_control)
  least <- if (solved_for == "size") rate_residue else -rate_residue
  check_scenarios(!rows$equivalence | room > least, rows, c(
    "For {.arg equivalence}, {.arg p_vaccine} must be within {.arg margin} of
     {.arg p_control}, or no size has the power.",
    x = "{.arg p_vaccine} is {format_code(row$p_vaccine)}, {.arg p_control} is
         {format_code(row$p_control)} and {.arg margin} is
         {format_code(row$margin)}."
  ), "p_vaccine")
}

#' Check what the Chan-Zhang method limits
#' @inheritParams check_response_design
#' @return The `gamma` column, or NULL if it applies to no row.
#' @noRd
check_response_gamma <- function(rows, solved_for) {
  if (!any(rows$method == "chan_zhang" | rows$gamma > 0)) {
    return(NULL)
  }
  if (solved_for != "size") {
    sizes <- arm_sizes(rows$n_vaccine, rows)
    check_exact_arm(rows, sizes$n_vaccine, "n_vaccine", "farrington_manning")
    check_exact_arm(rows, sizes$n_control, "ratio", "farrington_manning")
  }
  check_berger_boos(rows, rows$alpha / rows$sides)
}
