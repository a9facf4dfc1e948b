check_safety_methods <- function(scenarios) {
  method <- scenarios$method
  if (is.null(scenarios[["margin"]])) {
    any_ratio <- !method %in% c("fisher", "wald", "fleiss")
    check_scenarios(any_ratio | scenarios$relative_risk0 == 1, scenarios, c(
      "{.arg method} {.val {row$method}} tests only a {.arg relative_risk0} of
       1.",
      x = "It is {format_code(row$relative_risk0)}.",
      i = "Method {.val farrington_manning} tests two risks at any ratio."
    ), "method")
  } else {
    check_scenarios(!method %in% c("exact", "fisher"), scenarios, c(
      "{.arg method} {.val {row$method}} cannot test a {.arg margin}.",
      i = "Use {.or {.val {names(seroresponse_tests)}}}."
    ), "method")
  }
  check_scenarios(
    method == "exact" | has_participants(scenarios), scenarios,
    "Method {.val {row$method}} needs {.arg risk}, or {.arg rate} and
     {.arg follow_up}.", "method"
  )
}

check_safety_effect <- function(scenarios, solved_for) {
  truth <- scenarios[["relative_risk"]]
  check_scenarios(truth != scenarios[["relative_risk0"]], scenarios, c(
    "{.arg relative_risk} must differ from {.arg relative_risk0}.",
    x = "Both are {format_code(row$relative_risk0)}."
  ), "relative_risk")
  risk <- scenarios[["risk"]]
  if (!is.null(scenarios[["follow_up"]])) {
    risk <- -expm1(-scenarios$rate * scenarios$follow_up)
    risk[scenarios$method == "exact"] <- NA
  }
  check_scenarios(pmax(truth %||% 1, 1) * risk < 1, scenarios, c(
    "The {.arg risk} in each arm must be below 1.",
    x = "It is {format_code(risk[position], 4)} in the control arm, and
         {.arg relative_risk} is {format_code(row[['relative_risk']] %||% 1)}."
  ), "risk")
  margin <- scenarios[["margin"]]
  check_scenarios(risk + margin <= 1, scenarios, c(
    "{.arg risk} plus {.arg margin} must be at most 1.",
    x = "They are {format_code(risk[position], 4)} and
         {format_code(row$margin)}."
  ), "margin")
  excess <- (truth - 1) * risk
  check_scenarios(solved_for != "size" | excess < margin - 1e-12, scenarios, c(
    "The true excess risk must be below {.arg margin}, or no size has the
     power.",
    x = "{.arg relative_risk} makes it {format_code(excess[position], 4)}, and
         {.arg margin} is {format_code(row$margin)}."
  ), "relative_risk")
}
