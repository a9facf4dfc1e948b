#' Solve a sequential design for its unknown, and assemble it
#' @param trial List of checked inputs, perhaps without `ve`.
#' @param rule List. Its spending may still be functions.
#' @param events Number or NULL. The final count.
#' @param method String.
#' @param call Call from `record_call()`.
#' @noRd
solve_sequential <- function(trial, rule, events, method, call) {
  given <- rule
  rule <- tabulate_rule(trial, given, rule$timing)
  found <- solve_design("sequential", trial, rule, NULL, method, events)
  if (found$status != "ok") stop_unsolved(found, rule$timing)
  check_looks(found$looks$bound_lowered, c(
    "{.arg efficacy} leaves nothing for the last look.",
    x = "Its nominal levels spend over {format_number(one_sided_level(trial))}
         by look {look}.",
    i = "Give smaller levels, or use fewer looks."
  ), "efficacy")
  trial$ve <- found$ve
  counts <- found$looks$events
  if (is.function(given$efficacy) || is.function(given$futility)) {
    every_count <- seq_len(found$events)[-counts] / found$events
    rule <- tabulate_rule(trial, given, sort(c(every_count, rule$timing)))
  }
  if (rule$efficacy$family %in% names(classical_boundaries)) {
    rule$efficacy[c("time", "share")] <- found[c("time", "share")]
  }
  rule$events <- counts
  rule$beta <- found$beta
  if (method != "exact") rule$drift <- found$drift
  new_design("sequential", trial, rule, found, call, method)
}

#' Replace a rule's functions by tables
#' @param times Double vector. Where to evaluate a function.
#' @noRd
tabulate_rule <- function(trial, rule, times) {
  # A type II error still to be found scales the function's shape at 0.1.
  totals <- c(
    efficacy = one_sided_level(trial), futility = rule[["beta"]] %||% 0.1
  )
  for (arg in names(totals)) {
    if (is.function(rule[[arg]])) {
      rule[[arg]] <- tabulate_spending(
        rule[[arg]], times, totals[[arg]], rule$timing, arg
      )
    }
  }
  rule
}

stop_unsolved <- function(found, timing) {
  if (found$status == "looks_coincide") look_counts(timing, found$events)
  too_many <- c(
    "The search did not converge: look {length(timing)} would need over
     {format_count(limit)} cases to reach {.arg power}.",
    i = "{.arg ve} is too close to {.arg ve0}, or the last look is left too
         little to spend."
  )
  stop_on_status(
    found$status,
    too_many_cases = too_many,
    search_ended = c(
      too_many,
      i = "For so many cases, use {.code method = \"lachin_foulkes\"}, sized by
           its formula."
    ),
    harm_too_likely = c(
      "{.arg harm} stops the trial too often for it to reach {.arg power}.",
      i = "Give the harm rule a lower {.arg alpha}, or lower {.arg power}."
    ),
    futility_too_likely = c(
      "{.arg futility} stops the trial too often for it to reach {.arg power}.",
      i = "Lower {.arg futility_ve}, or use fewer looks."
    ),
    unreachable = c(
      "No efficacy up to 100% reaches {.arg power} by look {length(timing)}.",
      i = "Increase {.arg events}, or lower {.arg power}."
    ),
    futility_unsettled = c(
      "The search for the futility bounds up to look {length(timing)} did not
       converge.",
      i = "Give {.arg beta}."
    ),
    not_converged = c(
      "The search for the bounds up to look {length(timing)} did not converge.",
      i = "Spend less at the early looks, or move them later."
    )
  )
}
