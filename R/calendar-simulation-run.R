# Simulated trials: one call to set them up, and one for each block.

# In the order of the enums in src/calendar/trial_looks.h.
trial_decisions <- c("efficacy", "futility", "harm", "failure", "undecided")
trial_outputs <- c(
  "look", "decision", "complete", "duration", "cases_vaccine", "cases_control",
  "estimate"
)

#' Work out once all that the replicates need
#' @param plan Checked plan.
#' @param rule List from `design_rules()`.
#' @param ending List from `check_trial_ending()`, with `analysis`.
#' @return The outputs of `trial_setup` in C, and the `inputs` of each block.
#' @noRd
set_up_trial <- function(plan, rule, ending) {
  inputs <- list(
    plan = plan_inputs(plan), design = rule_for_kernel(rule),
    conduct = trial_conduct(ending, ends_by_follow_up(rule))
  )
  setup <- lapply(.Call(C_set_up_trial, inputs), `[[`, 1)
  c(setup, list(inputs = c(inputs, setup[c("most_events", "risks")])))
}

#' For `trial_conduct_fields` in C
#' @inheritParams set_up_trial
#' @param all_cases Flag. Is there one test, of all the cases by the end?
#' @noRd
trial_conduct <- function(ending, all_cases) {
  c(ending[c("analysis", "futility", "max_duration")], list(
    harm = TRUE, closes = ending$incomplete == "analyse", all_cases = all_cases,
    look_times = ending[["look_times"]] %||% if (all_cases) ending$max_duration
  ))
}

trial_kernel <- function(inputs) {
  .Call(C_simulate_trial, inputs)
}

#' Simulate trials
#' @param inputs List, for `call_simulate_trial()` in C.
#' @param settings List from `check_simulation()`.
#' @param nsim Whole number.
#' @param marks Double vector of rising counts whose times to keep, or for
#'   dated looks of times whose counts to keep; or NULL.
#' @return List of the table of `trials`, the share of `successes`, and a matrix
#'   with a column for each of the `marks`.
#' @noRd
run_trials <- function(inputs, settings, nsim = settings$nsim, marks = NULL) {
  settings$nsim <- nsim
  inputs$marks <- marks
  run <- run_simulation(trial_kernel, inputs, settings, "Simulating trials")
  if (run$tallies > 0) {
    abort_vaxpower(c(
      "Too many participants would have to be drawn one by one.",
      i = "Over 100,000 of them could be cases before a trial ends, and few of
           those count. End it sooner, or use {.code analysis = \"split\"} in
           {.fn simulate_trial}."
    ), "analysis")
  }
  own <- seq_along(trial_outputs)
  trials <- as.data.frame(run$outputs[, own, drop = FALSE])
  names(trials) <- trial_outputs
  trials$look <- as.integer(trials$look)
  trials$decision <- trial_decisions[trials$decision + 1]
  trials$complete <- trials$complete == 1
  list(
    trials = trials, successes = sum(trials$decision == "efficacy") / nsim,
    marks = run$outputs[, -own, drop = FALSE]
  )
}

#' The type I error, with no stop that the design's own error ignores
#' @param inputs List, as for `run_trials()`, with the null hypothesis true.
#' @param rule List from `design_rules()`.
#' @inheritParams run_trials
#' @noRd
simulated_error <- function(inputs, rule, settings) {
  inputs$conduct$harm <- FALSE
  if (!isTRUE(rule[["binding"]] == 1)) inputs$conduct$futility <- FALSE
  run_trials(inputs, settings, min(max(settings$nsim, 4000), 20000))$successes
}

#' Quantiles of draws, as columns with their Monte Carlo errors
#' @param name String that starts the columns' names.
#' @param draws Double vector, or a matrix for a quantile of each column.
#' @param which Character vector. Names in `quantile_levels`.
#' @noRd
quantile_columns <- function(name, draws, which = c("q05", "median", "q95")) {
  found <- .Call(C_draw_quantiles, list(
    draws = draws, nsim = NROW(draws), probability = quantile_levels[which]
  ))
  columns <- paste0(name, "_", rep(which, each = 2), c("", "_se"))
  stats::setNames(c(rbind(found$value, found$se)), columns)
}

quantile_levels <- c(
  q05 = 0.05, q25 = 0.25, median = 0.5, q75 = 0.75, q95 = 0.95
)

mean_columns <- function(name, draws, value = mean(draws)) {
  se <- sqrt(sum((draws - value)^2)) / length(draws)
  if (is.nan(se)) se <- NA_real_
  stats::setNames(list(value, se), paste0(name, c("", "_se")))
}

#' A result's three tables
#' @param inputs List, as for `run_trials()`.
#' @inheritParams set_up_trial
#' @inheritParams run_trials
#' @noRd
simulated_tables <- function(inputs, plan, rule, settings) {
  times <- inputs$conduct$look_times
  marks <- times %||% rule$events
  # With many looks and many trials, the marks would not all fit in memory.
  count <- min(settings$nsim, 4e6 %/% length(marks))
  marked <- run <- run_trials(inputs, settings, count, marks)
  if (count < settings$nsim) run <- run_trials(inputs, settings)
  trials <- run$trials
  harm_only <- isTRUE(rule[["harm_only"]])
  if (harm_only) trials$decision[trials$decision == "failure"] <- "undecided"
  success <- trials$decision == if (harm_only) "harm" else "efficacy"
  shares <- function(name, happened, by_look = FALSE) {
    counts <- tabulate(trials$look[happened], length(marks))
    share_columns(name, if (by_look) counts else sum(counts), settings$nsim)
  }
  endings <- function(by_look) {
    c(
      shares("p_futility", trials$decision == "futility", by_look),
      if (!is.null(rule[["harm_events"]])) {
        shares("p_harm", trials$decision == "harm", by_look)
      },
      shares("p_incomplete", !trials$complete, by_look)
    )
  }
  cases <- trials$cases_vaccine + trials$cases_control
  overall <- c(
    shares("power", success), endings(by_look = FALSE),
    shares("p_efficacy_incomplete", success & !trials$complete),
    # This mean is printed, and mean() may round it differently on arm64.
    mean_columns("events_mean", cases, sum(cases) / settings$nsim),
    mean_columns("duration_mean", trials$duration),
    quantile_columns("duration", trials$duration, names(quantile_levels)),
    quantile_columns("estimate", trials$estimate, names(quantile_levels)),
    nsim = settings$nsim
  )
  at_look <- trials$decision == "efficacy" & trials$complete
  looks <- look_columns(plan, rule, times, marked$marks, c(
    shares("p_efficacy", at_look, by_look = TRUE), endings(by_look = TRUE)
  ))
  list(overall = list2DF(overall), looks = list2DF(looks), trials = trials)
}

#' The columns of the table of looks
#' @param times Double vector, or NULL if looks fall at the design's counts.
#' @param marks Matrix from `run_trials()`.
#' @param shares List of columns.
#' @inheritParams set_up_trial
#' @noRd
look_columns <- function(plan, rule, times, marks, shares) {
  if (is.null(times)) {
    events <- rule$events
    spread <- c(
      list(time = plan_times(plan, events)), quantile_columns("time", marks)
    )
  } else {
    events <- plan_cases(plan, times)$events_total
    if (length(times) == 1 && ends_by_follow_up(rule)) events <- rule$events
    spread <- c(
      list(time = times), quantile_columns("time", t(times)),
      quantile_columns("events", marks), date_columns(list(time = times), plan)
    )
  }
  c(list(look = seq_along(events), events = events), shares, spread)
}

#' The spread of the time of each case, over a result's first trials
#' @param x Result of `simulate_trial()`, with its plan checked.
#' @noRd
simulated_band <- function(x) {
  last <- ceiling(max(
    x$looks$events, x$looks[["events_q95"]],
    x$trials$cases_vaccine + x$trials$cases_control, 1
  ))
  counts <- unique(round(seq(1, last, length.out = 300)))
  # The same seed gives the same cases, whatever the splits.
  rule <- c(x$rule[c("ve", "ve0", "ratio", "alpha", "sides")], events = last)
  setup <- set_up_trial(x$plan, rule, list(
    max_duration = x$max_duration, incomplete = "fail", futility = FALSE,
    analysis = "split"
  ))
  nsim <- min(x$overall$nsim, 2000, ceiling(2e7 / last))
  settings <- check_simulation(nsim, x$seed, 1)
  times <- run_trials(setup$inputs, settings, marks = counts)$marks
  data.frame(events = counts, quantile_columns("time", times, c("q05", "q95")))
}
