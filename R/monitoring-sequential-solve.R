#' Solve a spending design for its unknown, and assemble it
#' @param trial List of checked inputs, perhaps without `ve`.
#' @param rule List. Its spending may still be functions or classical names.
#' @param events Number or NULL. The final count.
#' @param method String.
#' @param call Call from `record_call()`.
#' @noRd
solve_sequential <- function(trial, rule, events, method, call) {
  given <- rule
  rule <- tabulate_rule(trial, given, rule$timing)
  schedule <- planned_schedule(rule$timing)
  inputs <- c(
    spending_inputs(trial, rule, c(schedule, list(information = rule$timing))),
    list(events = events, method = method), trial
  )
  found <- if (method == "exact") {
    solve_exact_spending(inputs)
  } else {
    solve_normal_spending(inputs, trial)
  }
  trial$ve <- found[["ve"]] %||% trial[["ve"]]
  schedule$events <- look_counts(rule$timing, found$events[1])
  if (is.function(given$efficacy) || is.function(given$futility)) {
    every_count <- seq_len(found$events[1])[-schedule$events] / found$events[1]
    rule <- tabulate_rule(trial, given, sort(c(every_count, rule$timing)))
  }
  rule$events <- schedule$events
  rule$beta <- found$beta[1]
  rule$drift <- found[["drift"]][1]
  schedule$information <- rule$timing
  looks <- if (method == "exact") {
    split_bounds(trial, schedule, spending_request(trial, rule, schedule))
  } else {
    normal_spending_bounds(trial, rule, schedule, found)
  }
  unrounded <- if (is.null(events)) found[["events_unrounded"]][1]
  new_design("sequential", trial, rule, looks, call, method, unrounded)
}

#' Replace a rule's functions and classical boundaries by tables
#' @param times Double vector. Where to evaluate a function.
#' @noRd
tabulate_rule <- function(trial, rule, times) {
  level <- one_sided_level(trial)
  if (is.character(rule$efficacy)) {
    rule$efficacy <- tabulate_classical(
      rule$efficacy, rule$timing, rule$efficacy_looks, level
    )
  }
  # A type II error still to be found scales the function's shape at 0.1.
  totals <- c(efficacy = level, futility = rule[["beta"]] %||% 0.1)
  for (arg in names(totals)) {
    if (is.function(rule[[arg]])) {
      rule[[arg]] <- tabulate_spending(
        rule[[arg]], times, totals[[arg]], rule$timing, arg
      )
    }
  }
  rule
}

solve_exact_spending <- function(inputs) {
  found <- .Call(C_exact_sequential, inputs)
  last <- length(inputs$information)
  stop_on_status(
    found$status,
    too_large = c(
      final_count_message(last, 2e4),
      i = "For so many cases, use {.code method = \"lachin_foulkes\"}."
    ),
    unreachable = c(
      "No efficacy up to 100% reaches {.arg power} by look {last}.",
      i = "Increase {.arg events}, or lower {.arg power}."
    ),
    not_converged = c(
      "The search for the futility bounds up to look {last} did not converge.",
      i = "Give {.arg beta}."
    )
  )
  found
}

solve_normal_spending <- function(inputs, trial) {
  if (!is.null(trial[["ve"]])) {
    found <- .Call(C_normal_sequential, inputs)
    if (isTRUE(found$events[1] > monitored_case_limit)) {
      found$status[] <- match("too_large", status_names)
    }
    stop_on_normal_status(found)
    return(found)
  }
  found <- .Call(C_normal_bounds, inputs)
  stop_on_normal_status(found)
  fixed <- list(
    method = inputs$method, events = inputs$events / found$inflation[1]
  )
  found$events <- inputs$events
  c(found, list(ve = solve_efficacy(c(trial, fixed))$ve))
}
