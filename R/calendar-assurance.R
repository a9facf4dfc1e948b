#' Power averaged over what is uncertain
#'
#' Power assumes that efficacy is known. Assurance is the chance of success when
#' it is not: power averaged over a belief about efficacy and, for a trial of
#' fixed duration, about incidence. It is computed by summation and quadrature,
#' to about 1e-7, so it has no Monte Carlo error.
#'
#' @section Beliefs:
#' Give at most one of `ve`, `ve_interval` and `prior`, and at most one of
#' `incidence` and `incidence_interval`. The two beliefs are independent.
#' Without one about efficacy, it is the plan's, or else the design's.
#'
#' The belief replaces a plan's efficacy. If that is piecewise, the belief is
#' about its highest value while cases count, and the other pieces keep their
#' proportion of it.
#'
#' @section A trial that waits for its cases:
#' Incidence then changes only the duration, and the assurance is
#' \eqn{\int power(VE) \, d\pi(VE)}{the integral of power(VE) over the belief}.
#' The power is that of the design's case splits, with futility stops obeyed, as
#' in [operating_characteristics()]. A result of [power_efficacy()] is analysed
#' by the exact conditional test, whichever method sized it. Success when the
#' null hypothesis is true counts too, but adds less than the level.
#'
#' @section A trial of fixed duration:
#' Give `plan` and `duration`. Or give only a belief about incidence: the trial
#' then lasts as long as it needs, under the design's own assumptions, to expect
#' the design's cases.
#'
#' * A design with one look tests all the cases that have come, by the exact
#'   conditional test at its level. With a plan, each arm's cases are binomial,
#'   which is exact under waning and for common disease. Without one they are
#'   Poisson.
#' * A design with interim looks ends at its last look or at the fixed time,
#'   whichever is first, and is then analysed as [simulate_trial()] does with
#'   `incomplete = "analyse"`. This assumes a rare disease, and needs an
#'   efficacy that is constant while cases count.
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
#' @param plan A plan from [trial_plan()], with the design's `ratio`.
#' @param duration Number. The calendar time at which the plan ends.
#' @return A list of class `vaxpower_assurance`:
#'
#' * `assurance`: a value for each design.
#' * `overall`, which `as.data.frame()` gives: for each design, `events`, `ve`,
#'   `ve0` and its level; `power`, its exact power at its own efficacy and
#'   cases; `assurance`; `p_effective`, the belief that efficacy is above `ve0`;
#'   and the belief's `ve_lower`, `ve_median` and `ve_upper`.
#' * `curve`: each `design`'s `power` at each `ve`, averaged over incidence.
#' @references O'Hagan A, Stevens JW, Campbell MJ (2005). Assurance in clinical
#'   trial design. Pharmaceutical Statistics 4, 187-201.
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
#' @export
assurance <- function(design, ve = NULL, ..., ve_interval = NULL, prior = NULL,
                      incidence = NULL, incidence_interval = NULL,
                      conf_level = 0.95, plan = NULL, duration = NULL) {
  check_dots(...)
  call <- record_call("assurance")
  rules <- design_rules(design, most = 100)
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
      check_incidence_belief(incidence, incidence_interval, conf_level)
    )
  )
  check_belief_sizes(setting)
  for (rule in rules) check_timed_rule(rule, setting)

  parts <- lapply(rules, design_assurance, setting)
  overall <- stack_columns(lapply(parts, `[[`, "overall"))
  curve <- stack_columns(lapply(parts, `[[`, "curve"))
  curve$design <- rep(seq_along(rules), each = nrow(curve) / length(rules))
  if (!is.null(setting$incidence)) {
    setting$incidence_range <- belief_quantiles(
      setting$incidence, 1, conf_level
    )
  }
  results <- list(
    assurance = overall$assurance, overall = overall, curve = curve,
    rules = rules, setting = setting
  )
  new_object(results, "vaxpower_assurance", call)
}

#' @export
as.data.frame.vaxpower_assurance <- function(x, ...) {
  x$overall
}

#' Check the arguments that fix a trial's duration
#' @inheritParams assurance
#' @param incidence Belief or NULL.
#' @return List of `incidence`, which is NULL only if the trial waits for its
#'   cases; and of any `plan`, its `duration` and its `peak` efficacy.
#' @noRd
check_fixed_duration <- function(plan, duration, incidence) {
  check_unused(
    !is.null(plan) && is.null(duration), "plan",
    "without {.arg duration}, the time at which it ends"
  )
  check_unused(
    is.null(plan) && !is.null(duration), "duration",
    "without {.arg plan}, from {.fn trial_plan}"
  )
  if (is.null(plan)) {
    return(list(incidence = incidence))
  }
  plan <- check_plan(plan)
  peak <- max(counted_efficacy(plan))
  if (peak <= 0 && any(plan$ve$ve != peak)) {
    abort_vaxpower(
      "A piecewise efficacy in {.arg plan} must be above 0 at some time while
       cases count.", "plan"
    )
  }
  list(
    incidence = incidence %||% certain_belief(1), plan = plan, peak = peak,
    duration = unname(
      check_positive(duration, to = plan_time_limit, single = TRUE)
    )
  )
}

counted_efficacy <- function(plan) {
  steps <- plan$ve
  unique(steps$ve[steps$end > plan$lag & steps$start < plan$follow_up])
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
  if (integrals * plan_cells(setting[["plan"]], setting[["duration"]]) > 5e8) {
    abort_vaxpower(c(
      "{.arg plan} has too many pieces to integrate at each value of the
       beliefs.",
      i = "Merge pieces, such as days into weeks, or give {.arg incidence} as a
           few values."
    ), "plan")
  }
}

#' Roughly how many cells one integration of a plan visits
#' @param plan Checked plan or NULL.
#' @param duration Number.
#' @noRd
plan_cells <- function(plan, duration) {
  if (is.null(plan)) {
    return(0)
  }
  rates <- sum(plan$rate$start < duration)
  steps <- sum(plan$ve$start < duration) + 1
  entering <- min(max(plan$accrual$end) / duration, 1)
  (nrow(plan$accrual) + entering * rates * steps) * (rates + steps)
}

#' Check that a design can be run for a fixed duration, if it is to be
#' @param rule List from `design_rules()`.
#' @param setting List of the beliefs and any plan.
#' @noRd
check_timed_rule <- function(rule, setting) {
  if (is.null(setting$incidence)) {
    return(invisible())
  }
  check_closing_size(rule, 2000, "the assurance of a fixed duration")
  plan <- setting[["plan"]]
  cases <- max(rule$events)
  if (!is.null(plan)) {
    check_same_allocation(plan, rule)
    cases <- plan_cases(plan, setting$duration)$events_total
    if (length(rule$events) > 1 && length(counted_efficacy(plan)) > 1) {
      abort_vaxpower(c(
        "With interim looks, the efficacy in {.arg plan} must be constant while
         cases count.",
        i = "{.fn simulate_trial} gives the power under waning."
      ), "plan")
    }
  }
  if (cases > 1e5) {
    abort_vaxpower(c(
      "The trial expects {format_count(cases)} cases.",
      x = "The limit is 100,000 for the assurance of a fixed duration."
    ), if (is.null(plan)) "design" else "duration")
  }
}

#' One design's row of the result, and its power curve
#' @inheritParams check_timed_rule
#' @noRd
design_assurance <- function(rule, setting) {
  efficacy <- setting$efficacy %||%
    certain_belief(1 - (setting[["peak"]] %||% rule$ve))
  range <- 1 - unname(
    belief_quantiles(efficacy, rule$ratio, setting$conf_level)
  )
  # The curve spans the belief and the hypotheses, with a margin.
  ends <- range(pmax(range, min(rule$ve0, 0) - 1), rule$ve0, rule$ve)
  ends <- pmin(ends + c(-0.15, 0.15) * (diff(ends) + 0.01), 1)
  curve <- seq(ends[1], ends[2], length.out = 49)
  found <- .Call(C_assurance, c(rule, list(
    efficacy = efficacy, incidence = setting$incidence, curve = curve,
    plan = if (!is.null(setting[["plan"]])) plan_inputs(setting$plan),
    duration = setting[["duration"]], peak = setting[["peak"]]
  )))
  stop_on_status(found$status, not_converged = c(
    "The average did not converge: the belief is too wide for such a trial.",
    i = "Narrow it, or give values as {.arg ve}."
  ))
  own <- .Call(
    C_assurance, c(rule, list(efficacy = certain_belief(1 - rule$ve)))
  )
  list(
    overall = c(
      list(events = max(rule$events)),
      rule[c("ve", "ve0", "alpha", "sides", "ratio")],
      list(power = own$assurance), found[c("assurance", "p_effective")],
      list(ve_lower = range[3], ve_median = range[2], ve_upper = range[1])
    ),
    curve = list(ve = curve, power = found$power)
  )
}
