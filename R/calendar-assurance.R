#' Power averaged over what is uncertain
#'
#' Power assumes that efficacy is known. Assurance is the chance of success when
#' it is not: power averaged over a belief about efficacy and, for a trial of
#' fixed duration, about incidence.
#'
#' @section Beliefs:
#' Give at most one of `ve`, `ve_interval` and `prior`, and at most one of
#' `incidence` and `incidence_interval`. The two beliefs are independent.
#' Without one about efficacy, it is the plan's, or else the design's.
#'
#' The belief replaces a plan's efficacy. If that is piecewise, or differs
#' between strata, the belief is about its highest value while cases count, and
#' the others keep their proportion of it.
#'
#' @section A trial that waits for its cases:
#' Incidence then changes only the duration. The power is that of the design's
#' case splits, with futility and harm stops obeyed, as in
#' [operating_characteristics()]. A result of [power_efficacy()] is analysed by
#' the exact conditional test, whichever method sized it.
#'
#' @section A trial of fixed duration:
#' Give `plan` and `duration`. Or give only a belief about incidence: the trial
#' then lasts as long as it needs, under the design's own assumptions, to expect
#' the design's cases.
#'
#' * A result of [power_efficacy()] tests all the cases that have come, at its
#'   level, as if it had `ends = "follow_up"`.
#' * A monitored design ends at its last look or at the fixed time, whichever is
#'   first, and is then analysed by the rule of `monitor(final = TRUE)`, as in
#'   [simulate_trial()] with `incomplete = "analyse"`.
#'
#' A design that has `ends = "follow_up"` always has a fixed duration: the
#' plan's follow-up, or without a plan its own, with binomial arms for a `risk`.
#' If that ending was only its method's default, it holds only with a plan that
#' has a `follow_up`.
#'
#' @section Trials that must be simulated:
#' Without a plan the disease is taken to be rare. With one, `analysis` is as in
#' [simulate_trial()], and `duration = Inf` lets the trial wait for its cases.
#' Where no sum serves, as for an analysis of time at risk or for strata whose
#' allocations differ, trials are simulated, and the result has a Monte Carlo
#' error. `vignette("methods")` says when.
#'
#' @section Cautions:
#' Those of the design and the plan are passed on. As in [simulate_trial()],
#' there is one if the type I error is more than 0.005 above the level, and if a
#' design stated on time at risk is run on the split of a depleted trial. So is
#' there if such a design has no plan, and over 10% of its participants are
#' cases.
#'
#' @section Limits:
#' `design` has at most 100 rows and a million cases. For a fixed duration it
#' may expect 100,000 cases, or have 2,000 with interim looks; where a belief's
#' tail gives over a million cases, their number is taken as known. A belief has
#' at most 100,000 values, and the two together a million combinations, counting
#' a continuous belief as 50. A plan is integrated afresh for each, so one with
#' hundreds of pieces is slow, and is refused if that would take over about 5e8
#' steps.
#'
#' @param design A result of [power_efficacy()], whose rows are assessed in
#'   turn, or a [vaxpower_design].
#' @param ve Numeric vector of equally likely efficacies, such as draws from a
#'   posterior; or a data frame with columns `ve` and `weight`.
#' @inheritParams shared_arguments
#' @param ve_interval Two numbers below 1. A central interval for efficacy, such
#'   as an earlier trial's confidence interval. `log(1 - ve)` is then normal.
#' @param prior Two numbers from 0.1 to 1e6. The shapes of a beta distribution
#'   for the share of cases that fall in the vaccine arm, at the design's
#'   `ratio`.
#' @param incidence Numeric vector of equally likely multiples of the planned
#'   incidence, from 0 to 1000; or a data frame with columns `incidence` and
#'   `weight`.
#' @param incidence_interval Two numbers from 0.001 to 1000. A central interval
#'   for that multiple, which is then lognormal.
#' @param conf_level Number from 0.5 to 0.9999. The chance that each interval
#'   holds.
#' @param plan A plan from [trial_plan()] or [combine_plans()]. Its `ratio` must
#'   be the design's, unless the strata's allocations differ.
#' @param duration Number. The calendar time, or a date, at which the plan ends.
#' @param analysis String: `"split"`, or with a plan `"person_time"` or
#'   `"logrank"`.
#' @param nsim,seed,threads As in [vaxpower_simulation], for trials that must be
#'   simulated. The seed is fixed by default, so that every assurance repeats.
#' @return A list of class `vaxpower_assurance`:
#'
#' * `assurance`: a value for each design.
#' * `overall`, which `as.data.frame()` gives: for each design, `events`, `ve`,
#'   `ve0` and its level; `power`, its exact power at its own efficacy and
#'   cases; `assurance`; `p_effective`, the belief that efficacy is above `ve0`;
#'   and the belief's `ve_lower`, `ve_median` and `ve_upper`. If any was
#'   simulated, `assurance_se` is the Monte Carlo error.
#' * `curve`: each `design`'s `power` at each `ve`, averaged over incidence.
#' @references
#' O'Hagan A, Stevens JW, Campbell MJ (2005). Assurance in clinical trial
#' design. Pharmaceutical Statistics 4, 187-201. \doi{10.1002/pst.175}
#' @examples
#' design <- power_efficacy(ve = 0.6, ve0 = 0.3, power = 0.9)
#' assurance(design, ve_interval = c(0.35, 0.75))
#' assurance(design, data.frame(ve = c(0, 0.6), weight = c(1, 4)))$assurance
#'
#' # Nine months, and incidence anywhere from half to twice the forecast
#' assurance(
#'   design,
#'   ve_interval = c(0.35, 0.75), incidence_interval = c(0.5, 2),
#'   plan = trial_plan(30000, 0.25, rate = 0.015, ve = 0.6, lag = 0.1),
#'   duration = 0.75
#' )
#' @concept calendar
#' @export
assurance <- function(design, ve = NULL, ..., ve_interval = NULL, prior = NULL,
                      incidence = NULL, incidence_interval = NULL,
                      conf_level = 0.95, plan = NULL, duration = NULL,
                      analysis = "split", nsim = 10000, seed = 1,
                      threads = getOption("vaxpower.threads", 1)) {
  check_dots(...)
  call <- record_call("assurance")
  if (!is.null(plan)) plan <- check_plan(plan)
  rules <- design_rules(design, plan, most = 100)
  conf_level <- unname(check_number(
    conf_level,
    from = 0.5, to = 0.9999, single = TRUE, share = TRUE
  ))
  setting <- c(
    list(
      efficacy = check_efficacy_belief(ve, ve_interval, prior, conf_level),
      conf_level = conf_level
    ),
    check_fixed_duration(
      plan, duration,
      check_incidence_belief(incidence, incidence_interval, conf_level),
      ends_by_follow_up(rules[[1]])
    )
  )
  check_belief_sizes(setting)
  for (rule in rules) {
    setting$analysis <- check_analysis(analysis, rule, setting[["plan"]])
    check_assured_rule(rule, setting)
  }
  settings <- check_simulation(nsim, seed, threads, from = 10, to = 1e6)

  parts <- lapply(rules, design_assurance, setting, settings)
  if (is.null(seed)) call <- seeded_call(call, settings)
  new_object(
    assurance_results(parts, rules, setting, settings), "vaxpower_assurance",
    call,
    cautions = c(passed_cautions(design), plan_cautions(setting[["plan"]]))
  )
}

#' Check the arguments that fix a trial's duration
#' @inheritParams assurance
#' @param incidence Belief or NULL.
#' @param by_follow_up Flag. Does the design end after a fixed follow-up?
#' @return List of `incidence`, which is NULL only if the trial waits for its
#'   cases; and of any `plan`, its `duration` and its `peak` efficacy.
#' @noRd
check_fixed_duration <- function(plan, duration, incidence, by_follow_up) {
  check_unused(
    !is.null(plan) && is.null(duration) && !by_follow_up, "plan",
    "without {.arg duration}, the time at which it ends, or {.code Inf}"
  )
  check_unused(
    is.null(plan) && !is.null(duration), "duration",
    "without {.arg plan}, from {.fn trial_plan}"
  )
  if (is.null(plan)) {
    return(list(incidence = incidence %||% if (by_follow_up) certain_belief(1)))
  }
  peak <- max(counted_efficacy(plan))
  if (peak <= 0 && any(across_strata(plan, function(x) x$ve$ve) != peak)) {
    abort_vaxpower(
      "An efficacy that varies in {.arg plan} must be above 0 at some time
       while cases count.", "plan"
    )
  }
  duration <- duration %||% Inf
  if (!identical(duration, Inf)) {
    duration <- check_calendar_time(duration, plan, single = TRUE)
  }
  if (by_follow_up) duration <- follow_up_end(plan, duration, "duration")
  list(
    incidence = incidence %||% certain_belief(1), plan = plan, peak = peak,
    duration = duration
  )
}

counted_efficacy <- function(plan) {
  unique(across_strata(plan, function(x) {
    x$ve$ve[x$ve$end > x$lag & x$ve$start < x$follow_up]
  }))
}

check_belief_sizes <- function(setting) {
  beliefs <- Filter(Negate(is.null), setting[c("efficacy", "incidence")])
  if (length(beliefs) == 0) {
    abort_vaxpower(c(
      "Nothing is uncertain, so there is nothing to average over.",
      i = "Give {.arg ve_interval}, as in {.code ve_interval = c(0.4, 0.75)}; or
           {.arg ve}, {.arg prior} or {.arg incidence_interval}."
    ), "ve")
  }
  sizes <- vapply(beliefs, function(x) length(x[["values"]] %||% 1:50), 0)
  if (prod(sizes) > 1e6) {
    abort_vaxpower(c(
      "The beliefs cross to give {format_count(prod(sizes))} combinations.",
      x = "The limit is 1,000,000.",
      i = "Shorten {.arg ve} or {.arg incidence}."
    ), "ve")
  }
  # The power curve takes about 50 more efficacies.
  integrals <- (sum(sizes[names(sizes) == "efficacy"]) + 50) *
    prod(sizes[names(sizes) == "incidence"])
  cells <- if (!is.null(setting[["plan"]])) {
    across_strata(setting$plan, plan_cells, setting$duration)
  }
  if (integrals * plain_total(cells) > 5e8) {
    abort_vaxpower(c(
      "{.arg plan} has too many pieces to integrate at each value of the
       beliefs.",
      i = "Merge pieces, such as days into weeks, or give {.arg incidence} as a
           few values."
    ), "plan")
  }
}

#' Roughly how many cells one integration of a plan visits
#' @param plan Checked plan without strata.
#' @param duration Number.
#' @noRd
plan_cells <- function(plan, duration) {
  rates <- sum(plan$rate$start < duration)
  steps <- sum(plan$ve$start < duration) + 1
  entering <- min(max(plan$accrual$end) / duration, 1)
  (nrow(plan$accrual) + entering * rates * steps) * (rates + steps)
}

has_fixed_duration <- function(setting) {
  !is.null(setting$incidence) && !identical(setting[["duration"]], Inf)
}

#' Check that a design can be run as the setting asks
#' @param rule List from `design_rules()`.
#' @param setting List of the beliefs, the analysis and any plan.
#' @noRd
check_assured_rule <- function(rule, setting) {
  plan <- setting[["plan"]]
  if (isTRUE(rule[["harm_only"]])) {
    abort_vaxpower(c(
      "{.arg design} is a rule for harm alone, so it has no chance of success.",
      i = "{.fn operating_characteristics} gives its chance of stopping."
    ), "design")
  }
  check_unused(
    is.null(plan) && setting$analysis != "split", "analysis",
    "without {.arg plan}, which gives the time at risk"
  )
  if (!is.null(plan)) check_same_allocation(plan, rule)
  purpose <- "the assurance of a fixed duration"
  if (is_monitored(rule) || !has_fixed_duration(setting)) {
    if (!is.null(setting$incidence)) check_closing_size(rule, 2000, purpose)
  } else if (is.null(plan)) {
    check_case_limit(rule$events, 1e5, purpose)
  } else {
    cases <- plan_cases(plan, setting$duration)$events_total
    check_case_limit(cases, 1e5, purpose, "duration")
  }
}
