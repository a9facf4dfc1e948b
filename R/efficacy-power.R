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
#'   cases, as in a rare disease, and is conservative for a common one. Power is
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
#'
#' The methods with a logarithm have no value at `ve = 1`.
#'
#' @section From cases to participants:
#' A control yields `risk` cases, or `rate * follow_up`. The two methods for a
#' binary outcome need one of these, and take the risk from a rate as
#' `1 - exp(-rate * follow_up)`.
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
#'
#' @inheritParams shared_arguments
#' @param events Whole number. Cases in both arms together.
#' @param method Character vector. See Methods.
#' @param min_estimate Numeric. Success also demands an observed efficacy of at
#'   least this. The WHO criteria for COVID-19 vaccines are `ve0 = 0.3` and
#'   `min_estimate = 0.5`.
#' @param accrual Numeric, for `"lachin_foulkes"`. Length of uniform entry.
#'   `follow_up` then runs from the last entry.
#' @param loss_rate Numeric, for `"lachin_foulkes"`. Hazard of loss to
#'   follow-up.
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
#'   `critical` is `NA` if no split succeeds.
#' * `person_time_vaccine`, `person_time_control`: time at risk, given `rate`.
#' * `n_vaccine`, `n_control`, `n_total`, `n_unrounded` (for the vaccine arm),
#'   `enrol_vaccine`, `enrol_control`, `enrol_total`: participants.
#' * `solved_for`: `"size"`, `"power"` or `"ve"`.
#' @references
#' Chan ISF, Bohidar NR (1998). Communications in Statistics: Theory and Methods
#' 27, 1305-1322.
#'
#' Chow SC, Shao J, Wang H, Lokhnygina Y (2018). Sample Size Calculations in
#' Clinical Research, 3rd edition, 459-460.
#'
#' Farrington CP, Manning G (1990). Statistics in Medicine 9, 1447-1454.
#'
#' Lachin JM, Foulkes MA (1986). Biometrics 42, 507-519.
#'
#' Schoenfeld DA (1983). Biometrics 39, 499-503.
#'
#' Smith PG, Morrow RH (1996). Field Trials of Health Interventions in
#' Developing Countries, 2nd edition.
#'
#' Zhu H, Lakkis H (2014). Statistics in Medicine 33, 376-387.
#'
#' Zou G (2004). American Journal of Epidemiology 159, 702-706.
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
#' # All eight methods
#' power_efficacy(
#'   ve = 0.6, ve0 = 0.3, power = 0.9, rate = 0.015, follow_up = 0.5,
#'   dispersion = 0.8, method = c(
#'     "exact", "binomial_z", "rate_difference", "modified_poisson",
#'     "lachin_foulkes", "schoenfeld", "farrington_manning", "negative_binomial"
#'   )
#' )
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
  run <- check_trial_run(ends, first_cases, events, risk, follow_up)

  scenarios <- unclass(cross_scenarios(!!!c(inputs, run)))
  scenarios <- apply_methods(scenarios, !missing(ends))
  check_level(scenarios)
  check_effect(scenarios)
  check_method_efficacy(scenarios, solved_for == "size")
  check_arm_risks(scenarios)
  scenarios$control <- hypothesis$control
  new_table(
    scenarios, solve_efficacy(scenarios),
    c(
      margin_column(scenarios, relative_risk0),
      question_columns(solved_for, events, n_vaccine)
    ),
    class = "vaxpower_efficacy", call = call
  )
}

question_columns <- function(solved_for, events, n_vaccine) {
  list(
    solved_for = solved_for,
    size_given = if (!is.null(events)) {
      "events"
    } else if (!is.null(n_vaccine)) {
      "n_vaccine"
    }
  )
}

efficacy_keys <- c(
  "method", "ve", "ve0", "ratio", "alpha", "sides", "min_estimate", "risk",
  "rate", "follow_up", "accrual", "loss_rate", "dispersion", "first_cases",
  "dropout", "unevaluable", "events", "n_vaccine", "power_target", "ends"
)

#' Every column that C gives for some scenarios, with their `status`
#' @param scenarios Data frame or list. Other columns are passed over.
#' @param ... Flags for C: `power_only` and `keep_going`.
#' @noRd
run_efficacy <- function(scenarios, ...) {
  inputs <- unclass(scenarios)[names(scenarios) %in% efficacy_keys]
  .Call(C_power_efficacy, c(inputs, list(...)))
}

#' Complete each scenario's design
#' @param scenarios Data frame or list of checked inputs, lacking the unknown.
#'   Without `ends`, the formula alone is used.
#' @param shown Data frame or list. The scenarios as an error should show them.
#' @return List of the columns that apply to some scenario.
#' @noRd
solve_efficacy <- function(scenarios, shown = scenarios) {
  design <- run_efficacy(scenarios)
  if (any(design$status != "ok")) stop_on_efficacy_status(design$status, shown)
  applies <- vapply(design, has_values, NA, USE.NAMES = FALSE)
  always <- c("power_exact", if (any(scenarios$method == "exact")) "critical")
  design[(applies | names(design) %in% always) & names(design) != "status"]
}

has_values <- function(column) {
  !all(is.na(column))
}

stop_on_efficacy_status <- function(status, scenarios) {
  # Settings at their defaults would only lengthen the message.
  defaults <- list(ends = "events", first_cases = FALSE, control = "placebo")
  for (name in names(defaults)) {
    if (all(scenarios[[name]] == defaults[[name]])) scenarios[[name]] <- NULL
  }
  stop_on_status(
    status, scenarios,
    unreachable = c(
      "No efficacy up to 100% reaches {.arg power} with a trial of this size.",
      i = "Increase {.arg events} or {.arg n_vaccine}, or lower {.arg power}."
    ),
    exact_search = c(
      "The exact search stops at its limit of {format_count(limit)} cases, short
       of {.arg power}.",
      i = "{.arg ve} is too close to its bound. For so many cases an approximate
           method is accurate: use {.code method = \"binomial_z\"}."
    ),
    effect_search = c(
      "The exact search for {.arg ve} is limited to {format_count(limit)}
       expected cases.",
      i = "For so many, {.code method = \"binomial_z\"} is accurate."
    ),
    region_search = c(
      "The Chan-Zhang search stops at its limit of {format_count(limit)} in an
       arm, short of {.arg power}.",
      i = "For so many, {.code method = \"farrington_manning\"} with
           {.code ends = \"follow_up\"} is close to it."
    ),
    too_many_to_sum = c(
      "The power cannot be summed over more than {format_count(limit)} cases.",
      i = "For so many, an approximate {.arg method} with
           {.code ends = \"events\"} is accurate."
    )
  )
}
