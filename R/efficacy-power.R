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
#' Write \eqn{h_1} = 1 - `ve`, \eqn{h_0} = 1 - `ve0`, \eqn{r} = `ratio`, \eqn{T}
#' for the cases, \eqn{p_c} and \eqn{p_v = h_1 p_c} for the risks, and
#' \eqn{z_a}, \eqn{z_b} for the normal quantiles at 1 - `alpha / sides` and at
#' `power`. A case is in the vaccine arm with probability
#' \eqn{\theta_i = r h_i / (1 + r h_i)}.
#'
#' * `"exact"`: given \eqn{T}, vaccine-arm cases are binomial. The trial
#'   succeeds if they number at most `critical`, the largest count whose
#'   probability under \eqn{\theta_0} is within the level. It assumes Poisson
#'   cases, as in a rare disease; see A common disease. Power is
#'   saw-toothed in \eqn{T}: `events` is the first count that reaches the target
#'   and `events_stable` the count from which it always does. Every count is
#'   tried up to one beyond which Chernoff's bound proves the power. Chan and
#'   Bohidar (1998).
#' * `"binomial_z"`: the normal approximation to that test, as in PASS. It needs
#'   a rare disease and enough cases. Chow and others (2018).
#'   \deqn{T = [z_a \sqrt{\theta_0 (1 - \theta_0)} +
#'     z_b \sqrt{\theta_1 (1 - \theta_1)}]^2 / (\theta_0 - \theta_1)^2}
#' * `"rate_difference"`: the Wald test of the vaccine rate less \eqn{h_0} times
#'   the control rate, for Poisson cases. With \eqn{h_0 = r = 1} it is the
#'   formula of Smith and Morrow (1996). The control arm's cases are
#'   \deqn{(z_a + z_b)^2 (h_1 / r + h_0^2) / (h_0 - h_1)^2}
#' * `"modified_poisson"`: the Wald test of the log risk ratio with a robust
#'   variance, for a binary outcome and no covariates. Zou (2004).
#'   \deqn{n_v = (z_a + z_b)^2 [(1 - p_v) / p_v + r (1 - p_c) / p_c] /
#'     \log(h_1 / h_0)^2}
#' * `"lachin_foulkes"`: the log hazard ratio under proportional hazards, with
#'   separate null and alternative variances; the null keeps the average hazard.
#'   Lachin and Foulkes (1986).
#'   \deqn{T = [z_a (1 + r h_0) / \sqrt{r h_0} +
#'     z_b (1 + r h_1) / \sqrt{r h_1}]^2 / \log(h_1 / h_0)^2}
#'   With `rate` and `follow_up`, the variances come instead from each arm's
#'   chance of a case under exponential times, `accrual` and `loss_rate`.
#' * `"schoenfeld"`: the log-rank test under proportional hazards, for a hazard
#'   ratio near 1. It gives too few cases at high efficacy. Schoenfeld (1983).
#'   \deqn{T = (z_a + z_b)^2 (1 + r)^2 / [r \log(h_1 / h_0)^2]}
#' * `"farrington_manning"`: the score test of the risk ratio, for a binary
#'   outcome at any risk. \eqn{V_1 = p_v (1 - p_v) + r h_0^2 p_c (1 - p_c)}, and
#'   \eqn{V_0} is the same at the most likely risks under the null. Farrington
#'   and Manning (1990).
#'   \deqn{n_v = (z_a \sqrt{V_0} + z_b \sqrt{V_1})^2 / (h_0 p_c - p_v)^2}
#' * `"negative_binomial"`: recurrent cases with mean \eqn{m} and variance
#'   \eqn{m + k m^2} per person, over equal follow-up, where \eqn{k} is
#'   `dispersion`. \eqn{V_1 = 1 / m_v + r / m_c + k (1 + r)}, and \eqn{V_0} is
#'   the same at the most likely means under the null. Zhu and Lakkis (2014).
#'   \deqn{n_v = (z_a \sqrt{V_0} + z_b \sqrt{V_1})^2 / \log(h_1 / h_0)^2}
#' * `"fisher"`: Fisher's exact test of equal risks, so `ve0` must be 0.
#' * `"chan_zhang"`: the exact unconditional interval for the risk ratio, as
#'   [compare_proportions()] gives it. The trial succeeds if its upper limit is
#'   below \eqn{h_0}. `power_test` is the power of the p-value at \eqn{h_0}
#'   alone, which can be higher. Chan and Zhang (1999).
#'
#' The last two always end after a fixed follow-up, and allow `risk = 1`. The
#' methods with a logarithm have no value at `ve = 1`, and their Wald tests fail
#' in a trial with no case in the vaccine arm. The Cox methods are for the score
#' (log-rank) test at the null hazard ratio. With few cases in the vaccine arm,
#' the Wald test of the same model has much less power.
#'
#' @section How the trial ends:
#' With `ends = "events"` the trial runs until it has its cases, however long
#' that takes. With `ends = "follow_up"` it ends after a fixed follow-up, with
#' whatever cases have come. The count is then random, which costs power.
#'
#' `power_unconditional` and `alpha_unconditional` are the power and type I
#' error after a fixed follow-up. They sum the row's own test over both arms'
#' counts: binomial for a risk, and Poisson for a rate. The type I error is at
#' the assumed control incidence (or, if a margin would put the vaccine arm's
#' risk above 1, at the highest possible). With `ends = "follow_up"`, `power` is
#' that sum and the size is solved for it. The Cox and negative binomial tests
#' need more than the counts, so they keep their formulas.
#'
#' A summed power can dip as the size grows. `n_vaccine` is the first size that
#' reaches the target, and `n_stable` the size from which it holds. Sizes are
#' tried on each side until a run of them agree. The run spans several teeth of
#' the saw, and is of 9 to 200 sizes.
#'
#' @section A common disease:
#' A case leaves the risk set, and the arm with more cases shrinks faster. With
#' `rate` and `follow_up`, `first_cases = TRUE` allows for that: efficacy acts
#' on the hazard, a control is a case with probability
#' `1 - exp(-rate * follow_up)`, and the test is given each arm's person-time at
#' risk. Its rule is a level for the p-value, so there is no `critical`. The raw
#' split would be conservative for a bound above 0, and too generous for a
#' non-inferiority margin. The Cox methods always count first cases.
#'
#' With `risk`, efficacy is a ratio of risks. The case split is then
#' conservative at a high risk, where `"fisher"` and `"chan_zhang"` need fewer
#' participants.
#'
#' @section Cautions:
#' Each row's test is run on the trial described, and there is a caution, with
#' the true figures, if
#'
#' * an approximate method's power is off by over 2 points, or its type I error
#'   is over 0.005 above the level, at its cases or after a fixed follow-up;
#' * the exact test has over 5 points less power than such a method claims;
#' * an exact design is given `n_vaccine`, and a fixed follow-up would change
#'   its power by over 2 points;
#' * a case-driven exact design has a `risk` of 0.25 or more, or one that moves
#'   its power by over 2 points;
#' * counting first cases only would pass the first two thresholds;
#' * a Cox, negative binomial or `first_cases` design has under 25 in an arm (10
#'   for the exact test), since no figure is then reliable; or
#' * a Cox method is given a `risk` so high that proportional hazards change the
#'   vaccine arm's risk by over 5%.
#'
#' A figure given as "about" is no exact sum. A trial that stops at a count is
#' integrated over the time at which it does, with a `risk` growing evenly.
#' Person-time, those at risk and an estimated dispersion are taken as normal,
#' given the counts.
#'
#' @section From cases to participants:
#' A control yields `risk` cases, or `rate * follow_up`. The methods for a
#' binary outcome need one of these, and take the risk from a rate as
#' `1 - exp(-rate * follow_up)`. The Cox methods, and `first_cases`, use each
#' arm's chance of a first case.
#'
#' Approximate methods take participants from the unrounded case count, and
#' their `power` is for those participants. The exact method's is for `events`;
#' given `n_vaccine`, it uses the whole cases that they are expected to yield.
#' (Where a vaccinee and their controls yield more than one case, that can be
#' more than the count from which `n_vaccine` was found.) Power is always at the
#' stated `ratio`, with no credit for rounding the control arm up.
#'
#' @section Limits:
#' The exact search goes to 5 million cases, and the other methods to 1e14.
#' `events_stable` is `NA` if proving it would take more than 1e8 counts.
#' Powers are summed over up to 1e8 expected cases, beyond which the true
#' figures are `NA`. `"chan_zhang"` searches up to 5,000 in an arm, and finds
#' the power of up to 100,000.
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
#' @param ends Character vector. `"events"` if the trial runs until it has its
#'   cases, or `"follow_up"` if it ends after a fixed follow-up.
#' @param first_cases Logical vector, with `rate` and `follow_up`. Does a case
#'   leave the risk set? By default every episode counts.
#' @param relative_risk0 Numeric, up to 1000. The null bound as a ratio of
#'   incidence, vaccine over control: `1 - ve0`, given in place of `ve0`. A
#'   non-inferiority margin is above 1; see [noninferiority_margin()].
#' @param control String. `"placebo"`, or `"active"` if controls receive a
#'   licensed vaccine. Then `ve` is relative efficacy, 0 for equal vaccines, and
#'   the bound is worded as a margin on the ratio. No figure changes.
#' @param dispersion Numeric, for `"negative_binomial"`. 0 is Poisson.
#' @return A data frame of class `vaxpower_efficacy`, with the inputs and:
#'
#' * `events`, `events_unrounded`: the cases required.
#' * `events_vaccine`, `events_control`: expected cases in the design as sized.
#' * `power`: the power attained; `power_target` is the power asked for.
#' * `power_exact`: the exact test's power on the row's `events`. `NA` for the
#'   negative binomial method.
#' * `critical`, `alpha_attained`, `events_stable`: for the exact method.
#'   `critical` is `NA` if no split succeeds, or no one split is the rule. A
#'   summed power has `alpha_attained` too, and after a fixed follow-up
#'   `n_stable`; `events` is then only the count expected.
#' * `power_unconditional`, `alpha_unconditional`: the true figures after a
#'   fixed follow-up. The Cox and negative binomial methods have approximations
#'   to them, `power_follow_up` and `alpha_follow_up`.
#' * `power_conditional`, `alpha_conditional`: the true figures at `events`,
#'   where they can differ from those stated.
#' * `power_first_cases`, `alpha_first_cases`: those of a test of Poisson cases,
#'   if efficacy acts on the hazard and only first cases count.
#' * `power_test`: for `"chan_zhang"`.
#' * `person_time_vaccine`, `person_time_control`: time at risk, given `rate`.
#' * `n_vaccine`, `n_control`, `n_total`, `n_unrounded` (for the vaccine arm),
#'   `enrol_vaccine`, `enrol_control`, `enrol_total`: participants.
#' * `solved_for`: `"size"`, `"power"` or `"ve"`. `size_given`: `"events"` or
#'   `"n_vaccine"`, if either was.
#' @references
#' Chan ISF, Bohidar NR (1998). Communications in Statistics: Theory and Methods
#' 27, 1305-1322. (Not checked against a source.)
#'
#' Chan ISF, Zhang Z (1999). Biometrics 55, 1202-1209.
#' \doi{10.1111/j.0006-341x.1999.01202.x}
#'
#' Chow SC, Shao J, Wang H, Lokhnygina Y (2018). Sample Size Calculations in
#' Clinical Research, 3rd edition, 459-460.
#'
#' Farrington CP, Manning G (1990). Statistics in Medicine 9, 1447-1454.
#' \doi{10.1002/sim.4780091208}
#'
#' Lachin JM, Foulkes MA (1986). Biometrics 42, 507-519.
#'
#' Schoenfeld DA (1983). Biometrics 39, 499-503.
#'
#' Smith PG, Morrow RH (1996). Field Trials of Health Interventions in
#' Developing Countries, 2nd edition.
#'
#' Zhu H, Lakkis H (2014). Statistics in Medicine 33, 376-387.
#' \doi{10.1002/sim.5947}
#'
#' Zou G (2004). American Journal of Epidemiology 159, 702-706.
#' \doi{10.1093/aje/kwh090}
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
#' # The eight methods that can run to a case count
#' power_efficacy(
#'   ve = 0.6, ve0 = 0.3, power = 0.9, rate = 0.015, follow_up = 0.5,
#'   dispersion = 0.8, method = c(
#'     "exact", "binomial_z", "rate_difference", "modified_poisson",
#'     "lachin_foulkes", "schoenfeld", "farrington_manning", "negative_binomial"
#'   )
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
                           relative_risk0 = NULL, control = "placebo") {
  check_dots(...)
  call <- record_call("power_efficacy")
  method <- check_choice(method, efficacy_method_names, single = FALSE)
  hypothesis <- check_hypothesis(ve0, relative_risk0, control, !missing(ve0))
  inputs <- c(
    list(ve = if (!is.null(ve)) check_efficacy(ve), ve0 = hypothesis$ve0),
    check_case_design(power, events, n_vaccine, alpha, sides, ratio),
    check_incidence(
      risk, rate, follow_up, dropout, unevaluable, n_vaccine,
      certain = TRUE
    ),
    list(
      min_estimate = if (!is.null(min_estimate)) {
        check_efficacy_bound(min_estimate)
      },
      accrual = if (!is.null(accrual)) check_number(accrual, from = 0),
      loss_rate = if (!is.null(loss_rate)) check_number(loss_rate, from = 0),
      dispersion = if (!is.null(dispersion)) check_number(dispersion, from = 0),
      method = method
    )
  )
  solved_for <- check_size_or_omitted(events, n_vaccine, ve = ve, power = power)
  check_method_arguments(method, inputs)
  run <- check_trial_run(ends, first_cases, events, risk, follow_up)

  scenarios <- unclass(cross_scenarios(!!!c(inputs, run)))
  scenarios <- apply_methods(scenarios, !missing(ends))
  check_level(scenarios)
  if (!is.null(relative_risk0)) check_margin_effect(scenarios)
  check_effect(scenarios)
  check_method_efficacy(scenarios, solved_for == "size")
  if (!is.null(risk) || !is.null(follow_up)) check_arm_risks(scenarios)
  scenarios$control <- hypothesis$control
  new_table(
    scenarios, c(
      solve_efficacy(scenarios), margin_column(scenarios, relative_risk0),
      question_columns(solved_for, events)
    ),
    class = "vaxpower_efficacy", call = call
  )
}

question_columns <- function(solved_for, events) {
  if (solved_for == "size") {
    return(list(solved_for = solved_for))
  }
  given <- if (is.null(events)) "n_vaccine" else "events"
  list(solved_for = solved_for, size_given = given)
}
