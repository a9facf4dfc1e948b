#' Size a trial on the share of participants who respond
#'
#' Solves for the size, the power or the margin of a trial that compares two
#' response rates, such as seroconversion or seroprotection: leave out one of
#' `margin`, `power` and `n_vaccine`. The trial succeeds if the lower confidence
#' limit for vaccine minus control is above `-margin`. Vector arguments are
#' crossed, one row for each combination.
#'
#' @section Methods:
#' Write \eqn{p_v} and \eqn{p_c} for the true rates, \eqn{\delta} = `margin`,
#' \eqn{r} = `ratio`, and \eqn{z_a}, \eqn{z_b} for the normal quantiles at
#' 1 - `alpha / sides` and at `power`. All methods assume independent binomial
#' responses. With \eqn{V_1 = p_v (1 - p_v) + r p_c (1 - p_c)}:
#'
#' * `"wald"`: the normal test with the unrestricted variance. With equal rates
#'   and arms it is the formula of Smith and Morrow (1996). It gives too few
#'   participants for rates near 1.
#'   \deqn{n_v = (z_a + z_b)^2 V_1 / (p_v - p_c + \delta)^2}
#' * `"farrington_manning"`: the score test. \eqn{V_0} is \eqn{V_1} at the most
#'   likely rates whose difference is \eqn{-\delta}. It suits an analysis by
#'   Miettinen-Nurminen interval. Farrington and Manning (1990).
#'   \deqn{n_v = (z_a \sqrt{V_0} + z_b \sqrt{V_1})^2 / (p_v - p_c + \delta)^2}
#' * `"chan_zhang"`: the summed probability of every table whose exact interval,
#'   as [compare_proportions()] gives it, succeeds. The decision is by the
#'   interval, which fails a few tables whose p-value at \eqn{-\delta} alone
#'   would pass. With `gamma`, a table counts only if those with more vaccine
#'   responders succeed too. Chan and Zhang (1999).
#'
#' The two formulas give power at the stated `ratio`, with no credit for
#' rounding the control arm up. Exact power is for the whole arms.
#'
#' @section First and stable size:
#' Exact power is saw-toothed in the size. `n_vaccine` is the first size that
#' reaches the target, and that is proved: sizes are tried in turn from one
#' below which, by the Neyman-Pearson lemma, no test of this level could do so.
#'
#' `n_stable` is the size from which power stays at the target, and that is
#' checked, not proved: every size from it to `n_checked` was computed and
#' reaches the target. The run is \eqn{10 + 2 \sqrt{n}} sizes long, and longer
#' if `ratio` is above 1. A later dip is not ruled out, so compute the power of
#' the size that you adopt.
#'
#' @section Limits:
#' The Chan-Zhang method gives power for up to 100,000 in an arm, and searches
#' for a size up to 10,000, at one-sided levels from 1e-8. A search takes under
#' a second at hundreds per arm and some seconds at thousands. With `gamma` each
#' table needs its own test, so one power takes seconds at 5,000 per arm and
#' minutes at the limit.
#'
#' @inheritParams shared_arguments
#' @param p_control Numeric, above 0 and below 1. True response rate of the
#'   controls.
#' @param p_vaccine Numeric, from 0 to 1. True response rate with the vaccine,
#'   which may be above or below `p_control`. By default it is each scenario's
#'   `p_control`. `NULL` solves for the lowest rate that has the power.
#' @param margin Numeric, at least 0 and below 1. The non-inferiority margin as
#'   a positive proportion: 0.1 for 10 percentage points. 0 tests superiority.
#'   If left out, the smallest that has the power is found, to six decimals for
#'   the Chan-Zhang method.
#' @param method Character vector. See Methods.
#' @param gamma Numeric, for `"chan_zhang"`. See [compare_proportions()].
#' @return A data frame of class `vaxpower_seroresponse`, with the inputs and:
#'
#' * `n_vaccine`, `n_control`, `n_total`, `n_unrounded` (for the vaccine arm),
#'   `enrol_vaccine`, `enrol_control`, `enrol_total`: participants.
#' * `power`: the power attained; `power_target` is the power asked for.
#' * `alpha_attained`: for the Chan-Zhang method, the largest one-sided type I
#'   error over all control rates.
#' * `n_stable`, `n_checked`: for a Chan-Zhang size, in the vaccine arm.
#' * `solved_for`: `"size"`, `"power"`, `"margin"` or `"p_vaccine"`.
#' @references
#' Chan ISF, Zhang Z (1999). Biometrics 55, 1202-1209.
#'
#' Farrington CP, Manning G (1990). Statistics in Medicine 9, 1447-1454.
#'
#' Smith PG, Morrow RH (1996). Field Trials of Health Interventions in
#' Developing Countries, 2nd edition.
#' @seealso [power_gmr()], [plot.vaxpower_seroresponse()],
#'   `vignette("immunobridging")`.
#' @examples
#' power_seroresponse(0.85, margin = 0.1, power = 0.9, dropout = 0.1)
#'
#' # The three methods, for a vaccine that is truly 2 points worse
#' power_seroresponse(
#'   p_control = 0.95, p_vaccine = 0.93, margin = 0.1, power = 0.9,
#'   method = c("wald", "farrington_manning", "chan_zhang")
#' )
#'
#' # The margin that 300 per arm can exclude
#' power_seroresponse(0.85, power = 0.9, n_vaccine = 300)
#' @export
power_seroresponse <- function(p_control, p_vaccine = p_control, margin = NULL,
                               power = NULL, n_vaccine = NULL,
                               method = "farrington_manning", ...,
                               alpha = 0.025, sides = 1, ratio = 1, dropout = 0,
                               unevaluable = 0, gamma = 0) {
  check_dots(...)
  call <- record_call("power_seroresponse")
  paired <- missing(p_vaccine)
  inputs <- c(
    list(
      p_control = check_probability(p_control),
      p_vaccine = if (paired) NA_real_ else check_response_rate(p_vaccine),
      margin = check_response_margin(margin),
      power_target = check_probability(power, optional = TRUE),
      n_vaccine = check_count(n_vaccine, optional = TRUE),
      method = check_choice(method, names(seroresponse_tests), single = FALSE),
      gamma = check_number(gamma, from = 0, below = 0.5),
      ratio = check_ratio(ratio)
    ),
    check_immune_design(alpha, sides, dropout, unevaluable)
  )
  solved_for <- check_immune_unknown(
    list(p_vaccine = p_vaccine),
    margin = margin, power = power, n_vaccine = n_vaccine
  )
  scenarios <- do.call(cross_scenarios, inputs)
  if (paired) scenarios$p_vaccine <- scenarios$p_control
  check_level(scenarios)
  scenarios <- check_seroresponse(scenarios, solved_for)

  design <- solve_seroresponse(scenarios)
  exact <- scenarios$method[match(TRUE, design$status != 0)] %in% "chan_zhang"
  stop_on_status(
    design$status, scenarios,
    unreachable = c(
      "No {.arg {solved_for}} reaches {.arg power} with a trial of this size.",
      i = "Increase {.arg n_vaccine}, or lower {.arg power}."
    ),
    too_large = if (exact) exact_response_message else immune_size_message
  )
  new_immune_table(
    scenarios, design, solved_for, "vaxpower_seroresponse", call
  )
}

# In the order of src/seroresponse.h.
seroresponse_tests <- c(
  wald = "Wald", farrington_manning = "Farrington-Manning",
  chan_zhang = "Chan-Zhang"
)

solve_seroresponse <- function(scenarios) {
  code <- match(scenarios$method, names(seroresponse_tests)) - 1
  .Call(C_power_seroresponse, c(scenarios, list(method_code = code)))
}

check_response_rate <- function(x, arg = caller_arg(x)) {
  check_number(x, from = 0, to = 1, optional = TRUE, share = TRUE, arg = arg)
}

check_response_margin <- function(margin) {
  negative <- if (is.numeric(margin)) margin[which(margin < 0 & margin > -1)]
  if (length(negative) > 0) {
    abort_vaxpower(c(
      "{.arg margin} must be at least 0 and below 1.",
      x = "It is {negative[1]}.",
      i = "Did you mean {-negative[1]}? Success is a lower limit above
           {.code -margin}."
    ), "margin", negative[1])
  }
  check_share(margin, optional = TRUE)
}

#' Check the arguments against each other
#' @param scenarios Data frame of inputs.
#' @param solved_for String.
#' @return The scenarios, with `gamma` only where it applies.
#' @noRd
check_seroresponse <- function(scenarios, solved_for) {
  if (solved_for == "size") {
    difference <- scenarios$p_vaccine - scenarios$p_control
    check_scenarios(difference + scenarios$margin > 1e-12, scenarios, c(
      "{.arg p_vaccine} must be above {.arg p_control} - {.arg margin}, or no
       size has the power.",
      x = "{.arg p_vaccine} is {row$p_vaccine}, {.arg p_control} is
           {row$p_control} and {.arg margin} is {row$margin}."
    ), "p_vaccine")
  } else {
    sizes <- arm_sizes(scenarios$n_vaccine, scenarios)
    other <- "farrington_manning"
    check_exact_arm(scenarios, sizes$n_vaccine, "n_vaccine", other)
    check_exact_arm(scenarios, sizes$n_control, "ratio", other)
  }
  gamma <- check_berger_boos(scenarios, scenarios$alpha / scenarios$sides)
  scenarios$gamma <- if (!all(is.na(gamma))) gamma
  scenarios
}

exact_response_message <- c(
  "The Chan-Zhang search stops at its limit of 10,000 in an arm, short of
   {.arg power}.",
  i = "For so large a trial use {.code method = \"farrington_manning\"}, then
       give its {.arg n_vaccine} to the exact method for the power."
)
