#' Design a trial with interim looks, by error spending or nominal levels
#'
#' Sets efficacy and futility bounds, and solves for the final case count, the
#' power or the detectable efficacy: leave out one of `events`, `power` and
#' `ve`.
#'
#' @section The looks:
#' With `timing`, the looks fall at `round(timing * events)` and spend by
#' `timing`. With one count for each look in `events`, they spend by their share
#' of the final count. With neither there is a single look. What a look does not
#' spend, because it is skipped or the splits are coarse, is carried forward.
#'
#' @section Methods:
#' * `"exact"`: each bound is the case split that spends the most that its
#'   function allows. Power is saw-toothed in the final count, so `events` is
#'   the smallest that reaches it, and a larger one may not. `events_stable` is
#'   the count from which it holds.
#' * `"lachin_foulkes"`, `"schoenfeld"`: the bounds are set by normal theory on
#'   the log-rank statistic (a Cox model's score test, not its Wald test). The
#'   cases are those of [power_efficacy()] times the inflation factor, with more
#'   if `min_estimate` or `harm` leaves the power short. The case splits at the
#'   same nominal levels are reported too, with their exact type I error and
#'   power, but are not held to `alpha` and `power`.
#'
#' Normal theory is poor with few cases, and case splits assume a rare disease.
#' With `sizing = "as_run"`, the count and `power` come from the true power of
#' the same test. `vignette("methods")` says how close each figure is.
#'
#' A classical boundary is used through the error that it spends at the planned
#' looks. The exact method, binding futility and [monitor()] thus keep to that
#' spending, and not to its shape.
#'
#' @section Nominal levels:
#' Numbers in `efficacy` are the levels that a protocol prints, one for each
#' look: the trial succeeds if the look's own p-value is within its level. They
#' have the same `sides` as `alpha`. They are used as they stand, and the design
#' is cautioned if they spend more than `alpha`. `NA` at an interim look means
#' no such stop, and at the last, whatever error is left.
#'
#' `"haybittle_peto"` is a z of 3, a one-sided 0.00135, at each interim look.
#' The last look spends what is left. For Peto's 0.001, give the levels, as in
#' `c(0.001, 0.001, NA)`.
#'
#' With `ve0_interim`, the interim levels are for a test of that higher bound,
#' as when a trial stops early only if efficacy is shown to be high. The last
#' look and the type I error are still for `ve0`.
#'
#' @section Futility as protocols word it:
#' With these values of `futility`, an interim look is futile if:
#'
#' * `"upper_limit"`: the exact upper limit for efficacy, at the one-sided
#'   `futility_level`, is below `futility_ve`, and the lower limit is below any
#'   `futility_ve_lower`.
#' * `"estimate"`: the observed efficacy is at or below `futility_ve`.
#' * `"conditional_power"`: at an efficacy of `futility_ve`, the chance of going
#'   on to succeed is below `futility_power`.
#' * `"predictive_power"`: with a uniform prior on the vaccine arm's share of
#'   cases, the chance of meeting the final bound is below `futility_power`.
#'
#' The power and the search for the count allow for these stops, and [monitor()]
#' applies them at the counts reached. `vignette("methods")` gives each rule,
#' exactly and on the z scale of the normal-theory methods.
#'
#' @section Your own spending function:
#' Give `function(t)` or `function(t, alpha)`. It is called with one time in
#' (0, 1] at once, must never fall, and must end at 1 or at the error to spend.
#' The design keeps its value at every case count, and not the function, so a
#' saved design needs nothing from your session.
#'
#' @section Limits:
#' The exact search goes to 20,000 cases. The normal-theory methods and the
#' classical boundaries take up to 5,000 looks, which need several seconds.
#' Conditional and predictive power take 100. See also [vaxpower_design].
#'
#' @inheritParams shared_arguments
#' @inheritParams design_custom
#' @inheritParams power_efficacy
#' @param events Whole numbers. The final count of cases in both arms, or one
#'   count for each look.
#' @param timing Numeric, increasing. Each look's share of the final count. The
#'   last, 1, may be left out.
#' @param efficacy How the efficacy bound is set: the name of a family in
#'   [spending()], a result of `spending()` or a function; a classical boundary,
#'   `"obf_classical"` or `"pocock_classical"`; `"haybittle_peto"`; or a nominal
#'   level for each look. Here `"obf"` and `"pocock"` mean the spending
#'   functions, which may be written `"obf_spending"` and `"pocock_spending"`.
#' @param futility How the type II error is spent: a family, a result of
#'   `spending()` or a function. Or one of the rules below. `NULL` for no
#'   futility bound.
#' @param futility_power Number. The conditional or predictive power below which
#'   a look is futile.
#' @param futility_ve Number. The efficacy in the futility rule: by default
#'   `ve`, or `ve0` for `"estimate"`. For conditional power it may be
#'   `"observed"`.
#' @param futility_level Number, below 0.5. The one-sided level of the limits,
#'   whatever `sides` is.
#' @param futility_ve_lower Number, or `NULL`. With `"upper_limit"`, the
#'   efficacy that the lower limit must also be below.
#' @param ve0_interim Number above `ve0`, or `NULL`. The bound that an interim
#'   success must beat. It needs nominal levels, and the exact method.
#' @param sizing String: `"formula"` or `"as_run"`.
#' @param method String: `"exact"`, `"lachin_foulkes"` or `"schoenfeld"`.
#' @param efficacy_looks,futility_looks Whole numbers. The looks that have each
#'   bound; by default, all. The last look always has an efficacy bound.
#' @param beta Number. When solving for the power, the type II error that the
#'   futility bound spends. By default it is the design's own, and when `power`
#'   is given it is `1 - power`.
#' @return A [vaxpower_design].
#' @references
#' Jennison C, Turnbull BW (2000). Group Sequential Methods with Applications to
#' Clinical Trials. Chapman and Hall.
#'
#' O'Brien PC, Fleming TR (1979). Biometrics 35, 549-556.
#'
#' Pocock SJ (1977). Biometrika 64, 191-199. \doi{10.1093/biomet/64.2.191}
#' @family monitored designs
#' @concept monitoring
#' @examples
#' # The smallest exact design, with futility at the first look only
#' design_sequential(
#'   ve = 0.6, ve0 = 0.3, power = 0.9, timing = c(0.35, 0.7, 1),
#'   futility = spending("hsd", -2), futility_looks = 1
#' )
#'
#' # Moderna's 151 cases
#' design_sequential(
#'   ve = 0.6, ve0 = 0.3, power = 0.9, timing = c(0.35, 0.7, 1),
#'   method = "lachin_foulkes", risk = 0.0075, unevaluable = 0.15
#' )
#'
#' # A protocol's own rules
#' design_sequential(
#'   ve = 0.6, ve0 = 0.3, power = 0.9, timing = 0.5,
#'   efficacy = "haybittle_peto", futility = "conditional_power",
#'   min_estimate = 0.5, harm = design_harm(events = 60, start = 10)
#' )
#'
#' # Stop early for efficacy over 60%, or if 40% is ruled out
#' design_sequential(
#'   ve = 0.5, power = 0.9, timing = 1:3 / 3, efficacy = c(0.025, 0.025, NA),
#'   ve0_interim = 0.6, futility = "upper_limit", futility_ve = 0.4
#' )
#'
#' # The power of given counts, with your own function
#' design_sequential(0.6, 0.3, events = c(75, 150), efficacy = function(t) t^2)
#' @export
design_sequential <- function(ve = NULL, ve0 = 0, power = NULL, events = NULL,
                              timing = NULL, efficacy = "obf", futility = NULL,
                              binding = FALSE, method = "exact", ...,
                              efficacy_looks = NULL, futility_looks = NULL,
                              beta = NULL, alpha = 0.025, sides = 1, ratio = 1,
                              risk = NULL, rate = NULL, follow_up = NULL,
                              dropout = 0, unevaluable = 0, accrual = NULL,
                              loss_rate = NULL, futility_power = 0.2,
                              futility_ve = NULL, first_cases = FALSE,
                              min_estimate = NULL, harm = NULL,
                              relative_risk0 = NULL, control = "placebo",
                              futility_level = 0.025, futility_ve_lower = NULL,
                              ve0_interim = NULL, sizing = "formula") {
  check_dots(...)
  call <- record_call("design_sequential")
  method <- check_choice(method, sequential_methods, arg = "method")
  trial <- check_monitored_trial(environment(), method, solving = TRUE)
  if (!is.null(events)) events <- check_look_events(events)
  trial$power_target <-
    unname(check_probability(power, single = TRUE, optional = TRUE))
  check_level(trial)
  check_one_omitted(ve = ve, power = power, events = events)
  if (identical(trial[["ve"]], 1) || !is.null(min_estimate)) {
    check_method_efficacy(c(trial, method = method), is.null(events))
  }
  timing <- check_timing(timing, events, method)
  trial$ve0_interim <-
    check_interim_null(ve0_interim, trial, efficacy, method, length(timing))
  trial$sizing <- check_choice(sizing, c("formula", "as_run"), arg = "sizing")
  used <- check_look_choice(efficacy_looks, length(timing)) | timing == 1
  efficacy <- check_efficacy_rule(efficacy, used, trial)
  # An interim look without a nominal level has no efficacy bound.
  if (has_levels(efficacy)) used <- !is.na(efficacy$levels) | timing == 1
  rule <- list(
    timing = timing, efficacy = efficacy, efficacy_looks = used,
    futility = check_futility_rule(environment(), trial, length(timing)),
    futility_looks = check_look_choice(futility_looks, length(timing)),
    beta = if (is.null(power)) {
      unname(check_probability(beta, single = TRUE, optional = TRUE))
    } else {
      1 - trial$power_target
    }
  )
  solve_sequential(trial, rule, events[length(events)], method, call)
}

sequential_methods <- c("exact", "lachin_foulkes", "schoenfeld")
