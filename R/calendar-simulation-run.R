# Simulated trials: one call to set them up, one for each block, and one to
# summarise them.

#' Work out once all that the replicates need
#' @param plan Checked plan.
#' @param rule List from `design_rules()`.
#' @param ending List from `check_trial_ending()`, with `analysis`.
#' @return The outputs of `trial_setup` in C, and the `inputs` of each block.
#' @noRd
set_up_trial <- function(plan, rule, ending) {
  inputs <- list(plan = plan_inputs(plan), max_duration = ending$max_duration)
  setup <- .Call(C_set_up_trial, c(inputs, list(
    design = rule_for_kernel(rule),
    conduct = list(
      analysis = ending$analysis, futility = ending$futility,
      closes = ending$incomplete == "analyse",
      all_cases = ends_by_follow_up(rule)
    )
  )))
  stop_on_status(setup$status, too_many_cases = c(
    "{.arg plan} expects {format_count(setup$events_expected)} cases.",
    x = "The limit is {format_count(limit)} for a fixed follow-up."
  ))
  c(setup, list(inputs = c(inputs, setup[c("rule", "risks")])))
}

trial_kernel <- function(inputs) {
  .Call(C_simulate_trial, inputs)
}

#' Simulate trials
#' @param inputs List, for `call_simulate_trial()` in C.
#' @param settings List from `check_simulation()`.
#' @param nsim Whole number.
#' @param marks Double vector of rising counts whose times to keep, or NULL.
#' @return List of the share of `successes`, and the matrix of `outputs`.
#' @noRd
run_trials <- function(inputs, settings, nsim = settings$nsim, marks = NULL) {
  settings$nsim <- nsim
  inputs$marks <- marks
  run <- run_simulation(trial_kernel, inputs, settings, "Simulating trials")
  if (run$tallies[2] > 0) {
    abort_vaxpower(c(
      "Too many participants would have to be drawn one by one.",
      i = "Over 100,000 of them could be cases before a trial ends, and few of
           those count. End it sooner, or use {.code analysis = \"split\"} in
           {.fn simulate_trial}."
    ), "analysis")
  }
  list(successes = run$tallies[1] / nsim, outputs = run$outputs)
}

#' The type I error, with no stop that the design's own error ignores
#' @param inputs List, as for `run_trials()`, with the null hypothesis true.
#' @param rule List from `design_rules()`.
#' @inheritParams run_trials
#' @noRd
simulated_error <- function(inputs, rule, settings) {
  inputs$rule$table$harm_cases <- NULL
  if (!isTRUE(rule[["binding"]] == 1)) {
    inputs$rule$table$futility_cases <- NULL
    inputs$rule$z_futility <- double()
  }
  run_trials(inputs, settings, min(max(settings$nsim, 4000), 20000))$successes
}

#' Run the trials and summarise them, timing some counts
#' @param marks Double vector of rising counts, at least one for each look.
#' @inheritParams run_trials
#' @noRd
summarise_trials <- function(inputs, settings, marks) {
  # With many looks and many trials, the times would not all fit in memory.
  count <- min(settings$nsim, 4e6 %/% length(marks))
  outputs <- timed <- run_trials(inputs, settings, count, marks)$outputs
  if (count < settings$nsim) outputs <- run_trials(inputs, settings)$outputs
  .Call(C_summarise_trials, list(
    outputs = outputs, timed = timed, nsim = settings$nsim,
    looks = length(marks)
  ))
}

#' A result's three tables
#' @param setup List from `set_up_trial()`.
#' @inheritParams simulated_error
#' @noRd
simulated_tables <- function(setup, rule, settings) {
  tables <- summarise_trials(setup$inputs, settings, setup$rule$table$events)
  timed <- startsWith(names(tables$looks), "time")
  tables$looks <- c(
    list(look = seq_along(rule$events), events = rule$events),
    tables$looks[!timed], list(time = setup$look_times), tables$looks[timed]
  )
  tables$trials$look <- as.integer(tables$trials$look)
  harm <- c("p_harm", "p_harm_se")
  if (is.null(rule[["harm_events"]])) {
    tables$overall[harm] <- tables$looks[harm] <- NULL
  }
  if (isTRUE(rule[["harm_only"]])) {
    tables$overall[c("power", "power_se")] <- tables$overall[harm]
    decision <- tables$trials$decision
    tables$trials$decision[decision == "failure"] <- "undecided"
  }
  lapply(tables, list2DF)
}

#' The spread of the time of each case, over a result's first trials
#' @param x Result of `simulate_trial()`.
#' @noRd
simulated_band <- function(x) {
  last <- max(x$looks$events, if (ends_by_follow_up(x$rule)) {
    max(x$trials$cases_vaccine + x$trials$cases_control)
  })
  counts <- unique(round(seq(1, last, length.out = 300)))
  # The same seed gives the same cases, whatever the splits.
  rule <- c(x$rule[c("ve", "ve0", "ratio", "alpha", "sides")], events = last)
  setup <- set_up_trial(check_plan(x$plan), rule, list(
    max_duration = x$max_duration, incomplete = "fail", futility = FALSE,
    analysis = "split"
  ))
  nsim <- min(x$overall$nsim, 2000, ceiling(2e7 / last))
  settings <- check_simulation(nsim, x$seed, 1)
  times <- summarise_trials(setup$inputs, settings, counts)$looks
  list2DF(c(list(events = counts), times))
}
