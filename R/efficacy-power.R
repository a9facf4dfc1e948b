#' Size a vaccine efficacy trial
#'
#' Solves for the size, the power or the detectable efficacy of a two-arm trial
#' with one analysis: leave out one of `ve`, `power` and the size (`events` or
#' `n_vaccine`). The trial tests H0: VE \eqn{\le} `ve0` against VE > `ve0`.
#' Vector arguments are crossed, one row for each combination.
#'
#' Without incidence the size is in cases. With `rate` it is in person-time too,
#' and with `risk`, or `rate` and `follow_up`, in participants.
#'
#' For a trial against a licensed vaccine, set `control = "active"` and give the
#' margin as `relative_risk0`; see `vignette("active-comparator")`. For a
#' challenge trial, use an exact test of two risks; see `vignette("challenge")`.
#'
#' @section Methods:
#' `vignette("methods")` gives each one's formula, source and true figures.
#'
#' | `method` | Test |
#' | --- | --- |
#' | `"exact"` | Binomial split of the cases |
#' | `"binomial_z"` | Its normal approximation |
#' | `"rate_difference"` | Wald, of two rates |
#' | `"lachin_foulkes"` | Log-rank (Cox score) |
#' | `"schoenfeld"` | The same, by a simpler formula |
#' | `"negative_binomial"` | Wald, of recurrent cases |
#' | `"modified_poisson"` | Wald, of the log risk ratio |
#' | `"farrington_manning"` | Score, of the risk ratio |
#' | `"wald"` | Unpooled z, of two risks |
#' | `"fleiss"` | Chi-squared, with Yates's correction |
#' | `"fisher"` | Fisher's exact test |
#' | `"chan_zhang"` | Exact interval for the risk ratio |
#'
#' The last six compare risks, so they need `risk`, or `rate` and `follow_up`.
#' The last two allow `risk = 1`. `"wald"`, `"fleiss"` and `"fisher"` need
#' `ve0 = 0`, and methods on a log scale need `ve` below 1.
#'
#' @section How the trial ends:
#' It runs until it has its cases, or ends after a fixed follow-up with whatever
#' cases have come. Unless `ends` or `events` is given, a formula for
#' participants (`"rate_difference"` with incidence, `"negative_binomial"` and
#' the tests of two risks) describes a fixed follow-up, and the others a trial
#' that runs to its cases. `"fisher"` and `"chan_zhang"` always have a fixed
#' follow-up.
#'
#' @section Cautions:
#' `power_as_run` and `alpha_as_run` are checked as [cautions()] describes.
#' There is a caution too if the exact case split wastes participants, at a
#' `risk` of 0.25 or more, or if the figures would be worse in a trial that the
#' call has not ruled out:
#'
#' * a fixed follow-up, given `n_vaccine` and no `ends`;
#' * first cases only, given `follow_up` and no `first_cases`; or
#' * a margin on the ratio of rates, given `risk` and a `ve0` below 0.
#'
#' @section Limits:
#' The exact search goes to 5 million cases, other searches by the true power to
#' 50 million, and the formulas to 1e14. True figures are `NA` beyond about 1e8
#' expected cases. `"chan_zhang"` searches up to 10,000 in an arm, and finds the
#' power of up to 100,000.
#'
#' @inheritParams shared_arguments
#' @param events Whole number. Cases in both arms together.
#' @param method Character vector. See Methods.
#' @param min_estimate Numeric. Success also demands an observed efficacy of at
#'   least this. The WHO criteria for COVID-19 vaccines are `ve0 = 0.3` and
#'   `min_estimate = 0.5`.
#' @param accrual Numeric, for the Cox methods. Length of uniform entry.
#'   `follow_up` then runs from the last entry.
#' @param loss_rate Numeric, for the Cox methods. Hazard of loss to follow-up.
#' @param ends Character vector, of `"events"` and `"follow_up"`. See How the
#'   trial ends.
#' @param first_cases Logical vector, with `rate` and `follow_up`. Does a case
#'   leave the risk set? If so, efficacy acts on the hazard, and the test is
#'   given each arm's person-time. By default every episode counts, except in
#'   the Cox methods and the tests of two risks.
#' @param sizing Character vector. `"formula"` takes the size and `power` from
#'   the method's formula, and `"as_run"` from the true power of its test. The
#'   default is `"formula"`, except for an exact test with `first_cases` or of
#'   two risks, and for a test on counts with `ends = "follow_up"`.
#' @param relative_risk0 Numeric, up to 1000. The null bound as a ratio of
#'   incidence, vaccine over control: `1 - ve0`, given in place of `ve0`. A
#'   non-inferiority margin is above 1; see [noninferiority_margin()].
#' @param control String. `"placebo"`, or `"active"` if controls receive a
#'   licensed vaccine. Then `ve` is relative efficacy, 0 for equal vaccines, and
#'   the bound is worded as a margin on the ratio. No figure changes.
#' @param dispersion Numeric, for `"negative_binomial"`. 0 is Poisson.
#' @return A data frame of class `vaxpower_efficacy`, with the inputs and:
#'
#' * `events`, `events_unrounded`: the cases required, or after a fixed
#'   follow-up expected. `events_vaccine`, `events_control`: expected by arm.
#' * `power`: the power attained; `power_target` is the power asked for.
#' * `power_as_run`, `alpha_as_run`: the true power and one-sided type I error.
#'   `simulated`, if present, marks the rows where they are simulated.
#' * `critical`: the most vaccine-arm cases with which the exact test succeeds,
#'   if one split is the rule. `alpha_attained`: the error of that rule, or of a
#'   design sized as run.
#' * `events_stable`, `n_stable`: the size from which a saw-toothed power holds.
#' * `power_exact`: the exact test's power on `events`. `power_test`: that of
#'   the Chan-Zhang p-value at the null alone.
#' * `power_` and `alpha_` followed by `conditional`: the true figures at
#'   `events`; by `unconditional` (summed) or `follow_up` (approximated): those
#'   after a fixed follow-up; by `first_cases`: those of the raw counts if only
#'   first cases count.
#' * `person_time_vaccine`, `person_time_control`: time at risk, given `rate`.
#' * `n_vaccine`, `n_control`, `n_total`, `n_unrounded` (for the vaccine arm),
#'   `enrol_vaccine`, `enrol_control`, `enrol_total`: participants.
#' * `solved_for`: `"size"`, `"power"` or `"ve"`. `size_given`: `"events"` or
#'   `"n_vaccine"`, if either was. `ends_given`, `first_cases_given`: whether
#'   those arguments were.
#' @seealso [plot.vaxpower_efficacy()], [protocol_text()],
#'   [estimate_efficacy()].
#' @examples
#' # Cases and participants to show that efficacy is above 20%
#' power_efficacy(ve = 0.7, ve0 = 0.2, power = 0.9, risk = 0.017, dropout = 0.2)
#'
#' # The power of 150 cases, and the efficacy that they can detect
#' power_efficacy(ve = 0.6, ve0 = 0.3, events = 150, min_estimate = 0.5)
#' power_efficacy(ve0 = 0.3, power = 0.9, events = 150)
#'
#' # A fixed follow-up, a challenge trial, and an active comparator
#' power_efficacy(0.7, 0.2, power = 0.9, risk = 0.017, ends = "follow_up")
#' power_efficacy(0.7, power = 0.9, risk = 0.7, method = "fisher")
#' power_efficacy(0, power = 0.9, relative_risk0 = 2.561, control = "active")
#'
#' # Methods side by side, by formula and by their true power
#' power_efficacy(
#'   ve = 0.75, power = 0.8, risk = 0.03, sizing = c("formula", "as_run"),
#'   method = c("farrington_manning", "wald", "fleiss")
#' )
#' @concept efficacy
#' @export
power_efficacy <- function(ve = NULL, ve0 = 0, power = NULL, events = NULL,
                           n_vaccine = NULL, risk = NULL, rate = NULL,
                           follow_up = NULL, method = "exact", ...,
                           alpha = 0.025, sides = 1, ratio = 1, dropout = 0,
                           unevaluable = 0, min_estimate = NULL, accrual = NULL,
                           loss_rate = NULL, dispersion = NULL,
                           ends = "events", first_cases = FALSE,
                           relative_risk0 = NULL, control = "placebo",
                           sizing = NULL) {
  check_dots(...)
  call <- record_call("power_efficacy")
  method <- check_choice(method, names(efficacy_methods), single = FALSE)
  hypothesis <- check_hypothesis(ve0, relative_risk0, control, !missing(ve0))
  inputs <- c(
    list(ve = check_efficacy(ve, optional = TRUE), ve0 = hypothesis$ve0),
    check_case_design(power, events, n_vaccine, alpha, sides, ratio),
    check_incidence(
      risk, rate, follow_up, dropout, unevaluable, n_vaccine,
      certain = TRUE
    ),
    list(
      min_estimate = check_efficacy_bound(min_estimate, optional = TRUE),
      accrual = check_number(accrual, from = 0, optional = TRUE),
      loss_rate = check_number(loss_rate, from = 0, optional = TRUE),
      dispersion = check_number(dispersion, from = 0, optional = TRUE),
      method = method
    )
  )
  solved_for <- check_size_or_omitted(events, n_vaccine, ve = ve, power = power)
  check_method_arguments(method, inputs)
  run <- check_trial_run(ends, first_cases, sizing, follow_up, call)

  scenarios <- apply_methods(unclass(cross_scenarios(!!!c(inputs, run))))
  check_fixed_follow_up(scenarios)
  check_level(scenarios)
  above <- is.null(relative_risk0) | scenarios[["ve"]] > scenarios$ve0
  check_scenarios(above, scenarios, c(
    "{.arg relative_risk0} must be above the true ratio, 1 - {.arg ve}.",
    x = "It is {format_code(1 - row$ve0)}, and the true ratio is
         {format_code(1 - row$ve)}.",
    i = "The ratio is of the vaccine arm's incidence to the control arm's."
  ), "relative_risk0")
  check_effect(scenarios)
  check_method_efficacy(scenarios, solved_for == "size")
  check_arm_risks(scenarios)
  scenarios$control <- hypothesis$control
  size_given <- check_exclusive(events = events, n_vaccine = n_vaccine)
  new_table(
    scenarios, c(
      solve_efficacy(scenarios), margin_column(scenarios, relative_risk0),
      solved_for = solved_for, size_given = size_given
    ),
    class = "vaxpower_efficacy", call = call
  )
}
