#' Simulate a design against a plan
#'
#' Runs a fixed or monitored design in calendar time, and gives its power, how
#' often it stops at each look, and the distribution of its duration and of its
#' estimate of efficacy. The truth is the plan's: the design supplies only the
#' rule. Unlike the exact power, this allows for waning and for common disease.
#'
#' @section The analysis:
#' A look happens as soon as its case count is reached, and is decided by the
#' design's case splits. A result of [power_efficacy()] is one look, decided by
#' the exact conditional test and any `min_estimate`, whichever method sized it.
#' Efficacy is estimated from the split when the trial ends, as
#' `1 - cases_vaccine / (ratio * cases_control)`. It is not adjusted for early
#' stopping, nor for person-time, so in a common disease it is nearer 0 than the
#' efficacy against the hazard.
#'
#' @section Trials that never reach their cases:
#' A trial is incomplete if it has not stopped by `max_duration`, or if its
#' cases run out for good. It stays in every result, with a duration of
#' `max_duration`, which may be `Inf`. By default it has not succeeded.
#'
#' With `incomplete = "analyse"`, it has a last analysis of the cases in hand.
#' That succeeds at the largest split that keeps the exact type I error, with
#' the looks already made, within the design's `alpha / sides`.
#'
#' @section Method:
#' The cost follows the number of cases, and not of participants. An arm's
#' \eqn{n} participants are independent, and each is a counted case by time
#' \eqn{t} with the chance \eqn{F(t)} that [expected_cases()] integrates. The
#' arm's case times are therefore \eqn{F^{-1}} of the order statistics of
#' \eqn{n} uniforms, which are drawn one by one, smallest first, until the trial
#' stops. That is the distribution that simulating every participant gives, with
#' finite arms and depletion, however common the disease. \eqn{F} is inverted
#' from a table, refined until the expected count is right to about 1e-4 of its
#' standard deviation.
#'
#' @section Limits:
#' `nsim` is at most a million, and a fixed design has at most a million cases.
#' `incomplete = "analyse"` takes monitored designs of up to 20,000 cases. The
#' times of the looks come from the first 4e6 / looks trials, if `nsim` is
#' more than that. A case after time 1e15 never comes.
#'
#' @param plan A plan from [trial_plan()].
#' @param design One row of a result of [power_efficacy()], or a
#'   [vaxpower_design]. Its `ratio` must be the plan's.
#' @inheritParams vaxpower_simulation
#' @inheritParams shared_arguments
#' @param max_duration Number. The calendar time at which a trial ends, whatever
#'   its cases. By default there is none.
#' @param incomplete String: `"fail"` or `"analyse"`. What happens to a trial
#'   that is short of its cases at `max_duration`.
#' @param futility Flag. Are the design's futility stops obeyed?
#' @return A list of class `vaxpower_trial_simulation`, with these data frames.
#'   A column that ends in `_se` is a Monte Carlo standard error, and `_q05` is
#'   the 5% quantile.
#'
#' * `overall`: `power`; `p_futility`; `p_incomplete`; `p_efficacy_incomplete`,
#'   the part of the power that comes from incomplete trials; `events_mean`;
#'   `duration_mean`; `duration_q05`, `_q25`, `_median`, `_q75` and `_q95`; the
#'   same quantiles of `estimate`; and `nsim`.
#' * `looks`: for each `look` and its `events`, `p_efficacy`, `p_futility` and
#'   `p_incomplete` (ending while awaiting it), none of them cumulative; `time`
#'   from [time_to_cases()] (`NA` if never); and the simulated `time_q05`,
#'   `time_median` and `time_q95`. Those are for trials that run on without
#'   stopping, and are `Inf` if the count is not reached by `max_duration`.
#' * `trials`: for each trial, the `look` at which it ended, its `decision`
#'   (`"efficacy"`, `"futility"`, `"failure"` at the last analysis, or
#'   `"undecided"`), `complete`, `duration`, `cases_vaccine`, `cases_control`
#'   and `estimate`. A trial without cases has an estimate of `NA`, which the
#'   quantiles leave out.
#'
#' `as.data.frame()` gives `overall`.
#' @seealso [plot.vaxpower_trial_simulation()], [assurance()],
#'   [operating_characteristics()], `vignette("calendar")`.
#' @examples
#' design <- design_custom(0.6, 0.3, c(80, 160), efficacy_cases = c(20, 53))
#' waning <- data.frame(start = c(0, 0.5), ve = c(0.7, 0.4))
#' plan <- trial_plan(30000, 0.25, rate = 0.015, ve = waning, lag = 0.1)
#' simulate_trial(plan, design, seed = 1)
#'
#' # The trial must end after nine months
#' simulate_trial(plan, design, max_duration = 0.75, seed = 1)$overall$power
#' @export
simulate_trial <- function(plan, design, nsim = 10000, ..., max_duration = NULL,
                           incomplete = "fail", futility = TRUE, seed = NULL,
                           threads = getOption("vaxpower.threads", 1)) {
  check_dots(...)
  call <- record_call("simulate_trial")
  plan <- check_plan(plan)
  rule <- design_rules(design)[[1]]
  check_same_allocation(plan, rule)
  ending <- check_trial_ending(rule, max_duration, incomplete, futility)
  settings <- check_simulation(nsim, seed, threads, to = 1e6)

  inputs <- trial_inputs(plan, rule, ending)
  # With many looks and many trials, the times would not all fit in memory.
  timed <- min(settings$nsim, 4e6 %/% length(rule$events))
  outputs <- run_trials(inputs, settings, timed, rule$events)
  times <- count_times(rule$events, outputs)
  if (timed < settings$nsim) outputs <- run_trials(inputs, settings)
  trials <- trial_table(outputs)
  results <- list(
    overall = overall_summary(trials),
    looks = look_summary(trials, times, plan),
    trials = trials, plan = plan, rule = rule, seed = settings$seed
  )
  new_object(
    c(results, ending), "vaxpower_trial_simulation", seeded_call(call, settings)
  )
}

#' @export
as.data.frame.vaxpower_trial_simulation <- function(x, ...) {
  x$overall
}

#' Check how a trial may end, other than by success at a look
#' @param rule List from `design_rules()`.
#' @inheritParams simulate_trial
#' @noRd
check_trial_ending <- function(rule, max_duration, incomplete, futility) {
  ending <- list(
    max_duration = unname(check_positive(
      max_duration %||% Inf,
      single = TRUE, allow_inf = TRUE, arg = "max_duration"
    )),
    incomplete = check_choice(incomplete, c("fail", "analyse")),
    futility = check_flag(futility)
  )
  if (ending$incomplete == "analyse") {
    check_unused(
      ending$max_duration == Inf, "incomplete", "without {.arg max_duration}"
    )
    check_closing_size(rule, 20000, "an analysis of incomplete trials")
  }
  ending
}

#' What a replicate needs, with its tables worked out once
#' @param plan Checked plan.
#' @param rule List from `design_rules()`.
#' @param ending List from `check_trial_ending()`.
#' @noRd
trial_inputs <- function(plan, rule, ending) {
  reach <- list(events = max(rule$events), max_duration = ending$max_duration)
  c(
    .Call(C_risk_table, c(plan_inputs(plan), reach)),
    unclass(plan)[c("enrol_vaccine", "enrol_control", "ratio")],
    rule[c("events", "efficacy_cases")],
    list(
      futility_cases = if (ending$futility) rule[["futility_cases"]],
      closing = if (ending$incomplete == "analyse") {
        .Call(C_closing_bounds, rule)
      },
      max_duration = ending$max_duration
    )
  )
}

trial_kernel <- function(inputs) {
  .Call(C_simulate_trial, inputs)
}

#' Simulate trials
#' @param inputs List from `trial_inputs()`.
#' @param settings List from `check_simulation()`.
#' @param nsim Whole number.
#' @param marks Double vector of rising counts whose times to keep, or NULL.
#' @return A matrix with a row for each trial: `trial_outputs`, then the times.
#' @noRd
run_trials <- function(inputs, settings, nsim = settings$nsim, marks = NULL) {
  settings$nsim <- nsim
  inputs$marks <- marks
  run_simulation(trial_kernel, inputs, settings, "Simulating trials")$outputs
}

#' The spread of the time of each case, over a result's first trials
#' @param x Result of `simulate_trial()`.
#' @noRd
simulated_band <- function(x) {
  last <- check_count(max(x$looks$events), to = 1e6, arg = "x$looks$events")
  counts <- unique(round(seq(1, last, length.out = 300)))
  nsim <- min(x$overall$nsim, 2000, ceiling(2e7 / last))
  # The same seed gives the same cases, whatever the rule.
  rule <- list(events = last, efficacy_cases = NA_real_)
  inputs <- trial_inputs(
    check_plan(x$plan), rule,
    check_trial_ending(rule, x$max_duration, "fail", FALSE)
  )
  settings <- check_simulation(nsim, x$seed, 1)
  count_times(counts, run_trials(inputs, settings, marks = counts))
}

# In the order of src/trial_simulation.h.
trial_decisions <- c("efficacy", "futility", "failure", "undecided")
trial_outputs <- c(
  "look", "decision", "complete", "duration", "cases_vaccine", "cases_control",
  "estimate"
)

trial_table <- function(outputs) {
  trials <- lapply(seq_along(trial_outputs), function(j) outputs[, j])
  names(trials) <- trial_outputs
  trials$look <- as.integer(trials$look)
  trials$decision <- trial_decisions[trials$decision]
  trials$complete <- trials$complete == 1
  list2DF(trials)
}

#' Some of the mean and quantiles of simulated values, as columns
#' @param name String. The columns' prefix.
#' @param draws Double vector.
#' @param wanted Character vector. The columns' suffixes.
#' @noRd
draw_columns <- function(name, draws, wanted) {
  levels <- c(q05 = 0.05, q25 = 0.25, median = 0.5, q75 = 0.75, q95 = 0.95)
  levels <- levels[names(levels) %in% wanted]
  found <- .Call(C_summarise_draws, list(draws = draws, probability = levels))
  unlist(lapply(wanted, function(suffix) {
    row <- match(suffix, c("mean", names(levels)))
    estimate_columns(paste0(name, "_", suffix), lapply(found, `[`, row))
  }), recursive = FALSE)
}

overall_summary <- function(trials) {
  share <- function(name, chosen) share_columns(name, sum(chosen), nrow(trials))
  success <- trials$decision == "efficacy"
  quantiles <- c("q05", "q25", "median", "q75", "q95")
  list2DF(c(
    share("power", success),
    share("p_futility", trials$decision == "futility"),
    share("p_incomplete", !trials$complete),
    share("p_efficacy_incomplete", success & !trials$complete),
    draw_columns("events", trials$cases_vaccine + trials$cases_control, "mean"),
    draw_columns("duration", trials$duration, c("mean", quantiles)),
    draw_columns("estimate", trials$estimate, quantiles),
    list(nsim = as.double(nrow(trials)))
  ))
}

#' How the trials ended at each look
#' @param trials Data frame from `trial_table()`.
#' @param times Data frame from `count_times()`, for the looks.
#' @param plan Checked plan.
#' @noRd
look_summary <- function(trials, times, plan) {
  share <- function(name, chosen) {
    count <- tabulate(trials$look[chosen], nrow(times))
    share_columns(name, count, nrow(trials))
  }
  list2DF(c(
    list(look = seq_len(nrow(times)), events = times$events),
    share("p_efficacy", trials$decision == "efficacy" & trials$complete),
    share("p_futility", trials$decision == "futility"),
    share("p_incomplete", !trials$complete),
    list(time = plan_times(plan, times$events)), as.list(times)[-1]
  ))
}

#' When each of some case counts is reached
#' @param marks Double vector of rising counts.
#' @param outputs Matrix from `run_trials()`, which has their times.
#' @noRd
count_times <- function(marks, outputs) {
  rows <- lapply(length(trial_outputs) + seq_along(marks), function(j) {
    draw_columns("time", outputs[, j], c("q05", "median", "q95"))
  })
  list2DF(c(list(events = marks), stack_columns(rows)))
}
