#' Simulate a design against a plan
#'
#' Runs a fixed or monitored design in calendar time, and gives its power, how
#' often it stops at each look, and the distribution of its duration and of its
#' estimate of efficacy. The truth is the plan's: the design supplies only the
#' rule. Unlike the exact power, this allows for waning and for common disease.
#'
#' @section The analysis:
#' A look happens as soon as its case count is reached, or at its time in
#' `look_times`. A result of [power_efficacy()] is one test at its own level,
#' with any `min_estimate`, whichever method sized it. `analysis` says how a
#' look is decided. For a plan from [combine_plans()], each is stratified.
#'
#' | `analysis` | Decided by | Estimate from |
#' | --- | --- | --- |
#' | `"split"` | The exact test given the allocation | The split |
#' | `"person_time"` | The exact test given each arm's person-time | The rates |
#' | `"logrank"` | Cox's score test at the ratio `1 - ve0` | Cox's model |
#'
#' The first two are decided as [monitor()] decides them. The last compares its
#' p-value with each look's `alpha_nominal`, and with the p-value at
#' `z_futility`; a futility rule on the estimate or its limits uses Cox's
#' estimate and the score interval.
#'
#' Time at risk runs from the lag to a case, a loss or the look,
#' less any `delay`; the log-rank test is on time since entry. In a common
#' disease the arm at more risk is depleted faster, so the raw split understates
#' the effect. It loses power, and in a test of non-inferiority it loses its
#' level. With seasons too, the test given person-time can lose its level. No
#' estimate is adjusted for early stopping.
#'
#' A harm rule is checked at every case, even between dated looks: on the split,
#' or else given the numbers at risk at each case. For a rule from
#' [design_harm()] alone, `power` is the chance of a stop.
#'
#' A design with `ends = "follow_up"` is tested once, on all its cases, when the
#' plan's `follow_up` is over or at `max_duration`. If that ending was only its
#' method's default, and the plan has no `follow_up`, it runs to its cases.
#' Designs by the negative binomial, Fisher and Chan-Zhang methods are refused.
#'
#' @section Looks by the calendar:
#' With `look_times`, each look has whatever cases have come, and the bounds
#' that [monitor()] gives at that count. A look with no new cases is skipped.
#' The last is final, and so is one that reaches the design's cases. If the last
#' has no new cases, it judges those of the look before as final. A fixed design
#' is tested at the final look only. A final look without success is a
#' `"failure"`, so `p_futility` is the chance of an early stop.
#'
#' @section Trials that never reach their cases:
#' Without `look_times`, a trial is incomplete if it has not stopped by
#' `max_duration`, or if its cases run out for good. It stays in every result,
#' with a duration of `max_duration`, which may be `Inf`. By default it has not
#' succeeded.
#'
#' With `incomplete = "analyse"`, it has a last analysis of the cases in hand.
#' That has the bound of `monitor(final = TRUE)` after the planned looks so far,
#' or for a fixed design is its own test at the count reached.
#'
#' @section Cautions:
#' Those of the design and the plan are passed on. There is also one if
#'
#' * the type I error, simulated where it is in doubt, is too high;
#' * the plan has the design's efficacy, no date cuts trials short, and the
#'   power of the design's own test departs from its stated power by more than
#'   [cautions()] allows and twice its Monte Carlo error; or
#' * a design stated on time at risk is run on the split, the cases are over 2%
#'   of an arm, and the powers cannot be compared in that way.
#'
#' `vignette("methods")` says how trials are drawn. The cost follows the number
#' of cases, and not of participants; on time at risk, that of strata too.
#'
#' @section Limits:
#' `nsim` is at most a million, and a fixed design has at most a million cases.
#' `incomplete = "analyse"` and `look_times` take monitored designs of up to
#' 20,000 cases, and there are at most 250 dated looks. The spread of the looks
#' comes from the first 4e6 / looks trials, if `nsim` is more than that. A case
#' after time 1e15 never comes. The analyses on time at risk take up to 100,000
#' cases, and 2 million cases times tests; they draw at most 100,000
#' participants, or 100 for each case up to a million.
#'
#' @inheritParams expected_cases
#' @param design One row of a result of [power_efficacy()], or a
#'   [vaxpower_design]. Its `ratio` must be the plan's, unless the strata's
#'   allocations differ.
#' @inheritParams vaxpower_simulation
#' @inheritParams shared_arguments
#' @param max_duration Number. The calendar time, or a date, at which a trial
#'   ends whatever its cases. By default there is none.
#' @param incomplete String: `"fail"` or `"analyse"`. What happens to a trial
#'   that is short of its cases at `max_duration`.
#' @param futility Flag. Are the design's futility stops obeyed?
#' @param analysis String: `"split"`, `"person_time"` or `"logrank"`.
#' @param look_times Rising calendar times, or dates, at which the looks are
#'   held. The trial ends at the last. By default, looks fall at the design's
#'   case counts.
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
#'   stopping, and are `Inf` if the count is not reached by `max_duration`. With
#'   `look_times`, the times are those, `events` is the count expected, and
#'   `events_q05`, `events_median` and `events_q95` give its spread, again
#'   without stopping. A plan with dates then adds `date`.
#' * `trials`: for each trial, the `look` at which it ended, its `decision`
#'   (`"efficacy"`, `"futility"`, `"harm"`, `"failure"` at the last analysis, or
#'   `"undecided"`), `complete`, `duration`, `cases_vaccine`, `cases_control`
#'   and `estimate`. A trial without cases has an estimate of `NA`, which the
#'   quantiles leave out.
#'
#' A harm rule adds `p_harm` to `overall` and to `looks`, where it is the chance
#' of a stop on the way to the look. `as.data.frame()` gives `overall`.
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
#'
#' # The committee meets every three months
#' simulate_trial(plan, design, 2000, look_times = 1:4 / 4, seed = 1)
#'
#' # A common disease needs an analysis of time at risk
#' design <- power_efficacy(0.5, events = 88)
#' plan <- trial_plan(180, 0, rate = 1, ve = 0.5)
#' simulate_trial(plan, design, 2000, analysis = "logrank", seed = 1)
#' @concept calendar
#' @export
simulate_trial <- function(plan, design, nsim = 10000, ..., max_duration = NULL,
                           incomplete = "fail", futility = TRUE, seed = NULL,
                           threads = getOption("vaxpower.threads", 1),
                           analysis = "split", look_times = NULL) {
  check_dots(...)
  call <- record_call("simulate_trial")
  plan <- check_plan(plan)
  rule <- design_rules(design, plan)[[1]]
  check_same_allocation(plan, rule)
  ending <- check_trial_ending(
    plan, rule, max_duration, incomplete, futility, look_times
  )
  ending$analysis <- check_analysis(analysis, rule, plan)
  settings <- check_simulation(nsim, seed, threads, to = 1e6)

  setup <- set_up_trial(plan, rule, ending)
  results <- simulated_tables(setup$inputs, plan, rule, settings)
  if (setup$level_in_doubt && !isTRUE(rule[["harm_only"]])) {
    null_plan <- with_strata(plan, lapply(plan_strata(plan), function(stratum) {
      stratum$ve <- data.frame(start = 0, end = Inf, ve = rule$ve0)
      stratum
    }))
    null <- set_up_trial(null_plan, rule, ending)
    results$alpha_true <- simulated_error(null$inputs, rule, settings)
  }
  if (!is_monitored(rule) && !ends_by_follow_up(rule)) {
    rule$efficacy_cases <- setup$critical
  }
  new_object(
    c(
      results, list(plan = plan, rule = kept_rule(rule), seed = settings$seed),
      ending, setup[c("depleted", "events_expected")],
      if (!is.null(look_times)) list(format_version = 3L)
    ),
    "vaxpower_trial_simulation", seeded_call(call, settings),
    cautions = c(passed_cautions(design), plan_cautions(plan))
  )
}

#' Check how a trial may end, other than by success at a look
#' @param rule List from `design_rules()`.
#' @inheritParams simulate_trial
#' @noRd
check_trial_ending <- function(plan, rule, max_duration, incomplete, futility,
                               look_times) {
  check_exclusive(max_duration = max_duration, look_times = look_times)
  ending <- list(
    max_duration = unname(check_positive(
      plan_time(max_duration, plan) %||% Inf,
      single = TRUE, allow_inf = TRUE, arg = "max_duration"
    )),
    incomplete = check_choice(incomplete, c("fail", "analyse")),
    futility = check_flag(futility)
  )
  if (!is.null(look_times)) {
    times <- ending$look_times <- check_calendar_time(look_times, plan)
    check_that(
      !is.unsorted(times, strictly = TRUE) && length(times) <= 250, look_times,
      "at most 250 times or dates, each later than the last"
    )
    ending$max_duration <- max(times)
    check_closing_size(rule, 20000, "looks by the calendar")
  } else if (ends_by_follow_up(rule)) {
    ending$max_duration <- follow_up_end(
      plan, ending$max_duration, "max_duration"
    )
  } else if (ending$incomplete == "analyse") {
    check_unused(
      ending$max_duration == Inf, "incomplete", "without {.arg max_duration}"
    )
    check_unused(
      isTRUE(rule[["harm_only"]]), "incomplete", "on a rule for harm alone"
    )
    check_closing_size(rule, 20000, "an analysis of incomplete trials")
  }
  if (!is.null(look_times) || ends_by_follow_up(rule)) {
    check_case_limit(
      plan_cases(plan, ending$max_duration)$events_total,
      if (is_monitored(rule)) 1e5 else 1e6, "an analysis on a date", "plan"
    )
  }
  ending
}
