#' Size a trial on the share of participants who respond
#'
#' Solves for the size, the power or the margin of a trial that compares two
#' response rates, such as seroconversion or seroprotection: leave out one of
#' `margin`, `power` and `n_vaccine`. The trial succeeds if the lower confidence
#' limit for vaccine minus control is above `-margin`. Vector arguments are
#' crossed, one row for each combination.
#'
#' @section Hypotheses:
#' | Aim | Give | Success |
#' | --- | --- | --- |
#' | Non-inferiority | `margin` | Lower limit above `-margin` |
#' | Superiority | `superiority` | Lower limit above `superiority` |
#' | Equivalence | `margin`, `equivalence = TRUE` | Limits within `margin` |
#'
#' Each limit has the one-sided level `alpha / sides`, so the default gives a
#' 95% interval. For equivalence by a 90% interval, give `alpha = 0.05`.
#'
#' @section Methods:
#' Write \eqn{p_v} and \eqn{p_c} for the true rates, \eqn{\delta} for `margin`
#' or `-superiority`, \eqn{r} = `ratio`, and \eqn{z_a}, \eqn{z_b} for the normal
#' quantiles at 1 - `alpha / sides` and at `power`. All methods assume
#' independent binomial responses.
#' With \eqn{V_1 = p_v (1 - p_v) + r p_c (1 - p_c)}:
#'
#' * `"wald"`: the normal test with the unrestricted variance. With equal rates
#'   and arms it is the formula of Smith and Morrow (1996). It gives too few
#'   participants for rates near 1.
#'   \deqn{n_v = (z_a + z_b)^2 V_1 / (p_v - p_c + \delta)^2}
#' * `"farrington_manning"`: the score test. \eqn{V_0} is \eqn{V_1} at the most
#'   likely rates whose difference is \eqn{-\delta}. Farrington and Manning
#'   (1990).
#'   \deqn{n_v = (z_a \sqrt{V_0} + z_b \sqrt{V_1})^2 / (p_v - p_c + \delta)^2}
#' * `"miettinen_nurminen"`: the same with \eqn{V_0 N / (N - 1)}, for \eqn{N}
#'   participants in all, as in the interval of [compare_proportions()].
#' * `"fleiss"`: the score test with Yates's continuity correction, which takes
#'   \eqn{(1 / n_v + 1 / n_c) / 2} from the difference. With no margin this is
#'   Fleiss's formula. If \eqn{n} is the uncorrected size and
#'   \eqn{e = p_v - p_c + \delta},
#'   \deqn{n_v = n [1 + \sqrt{1 + 2 (1 + r) / (n e)}]^2 / 4}
#' * `"chan_zhang"`: the summed probability of every table whose exact interval,
#'   as [compare_proportions()] gives it, succeeds. The decision is by the
#'   interval, which fails a few tables whose p-value at \eqn{-\delta} alone
#'   would pass. With `gamma`, a table counts only if those with more vaccine
#'   responders succeed too. Chan and Zhang (1999).
#'
#' The formulas give power at the stated `ratio`, with no credit for rounding
#' the control arm up. For equivalence they add the two limits' powers and
#' subtract 1. Exact power is for the whole arms.
#'
#' @section Cautions:
#' Each row's own test is also summed over both arms' binomial counts, which
#' gives `power_unconditional` and `alpha_unconditional`. A row is cautioned if
#' that power is more than 2 points from the formula's, if that type I error is
#' more than 0.005 above the level, or if the true rates lie in the null
#' hypothesis. The sums are `NA` if a count's standard deviation is above
#' 10,000, which takes 400 million in an arm.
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
#' @param p_control Numeric, from 0 to 1. True response rate of the controls.
#' @param p_vaccine Numeric, from 0 to 1. True response rate with the vaccine,
#'   which may be above or below `p_control`. By default it is each scenario's
#'   `p_control`. `NULL` solves for the lowest rate that has the power.
#' @param margin Numeric, at least 0 and below 1. The non-inferiority margin as
#'   a positive proportion: 0.1 for 10 percentage points. 0 tests superiority.
#'   If left out, the smallest that has the power is found, to six decimals for
#'   the Chan-Zhang method.
#' @param method Character vector. See Methods.
#' @param gamma Numeric, for `"chan_zhang"`. See [compare_proportions()].
#' @param superiority Numeric, at least 0 and below 1, in place of `margin`. How
#'   much higher the vaccine's rate must be shown to be. Setting it to `NULL`,
#'   with `margin` left out, finds the largest that has the power.
#' @param equivalence Logical. Must the upper limit be below `margin` too?
#' @return A data frame of class `vaxpower_seroresponse`, with the inputs and:
#'
#' * `n_vaccine`, `n_control`, `n_total`, `n_unrounded` (for the vaccine arm),
#'   `enrol_vaccine`, `enrol_control`, `enrol_total`: participants.
#' * `power`: the power attained; `power_target` is the power asked for.
#' * `power_unconditional`, `alpha_unconditional`: the enumerated power and type
#'   I error. The error is at `p_control`, with the vaccine's rate on the null
#'   bound (for equivalence, the worse bound). If no rate is that far from
#'   `p_control`, it is at the nearest pair of rates that are.
#' * `alpha_attained`: for the Chan-Zhang method, one limit's largest type I
#'   error over all control rates.
#' * `n_stable`, `n_checked`: for a Chan-Zhang size, in the vaccine arm.
#' * `solved_for`: `"size"`, `"power"`, `"margin"`, `"superiority"` or
#'   `"p_vaccine"`.
#' @references
#' Chan ISF, Zhang Z (1999). Biometrics 55, 1202-1209.
#' \doi{10.1111/j.0006-341x.1999.01202.x}
#'
#' Farrington CP, Manning G (1990). Statistics in Medicine 9, 1447-1454.
#' \doi{10.1002/sim.4780091208}
#'
#' Smith PG, Morrow RH (1996). Field Trials of Health Interventions in
#' Developing Countries, 2nd edition.
#' @seealso [power_gmr()], [plot.vaxpower_seroresponse()],
#'   `vignette("immunobridging")`.
#' @examples
#' power_seroresponse(0.85, margin = 0.1, power = 0.9, dropout = 0.1)
#'
#' # Three methods, for a vaccine that is truly 2 points worse
#' power_seroresponse(
#'   p_control = 0.95, p_vaccine = 0.93, margin = 0.1, power = 0.9,
#'   method = c("wald", "farrington_manning", "chan_zhang")
#' )
#'
#' # The margin that 300 per arm can exclude
#' power_seroresponse(0.85, power = 0.9, n_vaccine = 300)
#'
#' # Superiority by 20 points, and equivalence within 10
#' power_seroresponse(0.1, 0.5, superiority = 0.2, power = 0.9, alpha = 0.05)
#' power_seroresponse(0.8, margin = 0.1, power = 0.9, equivalence = TRUE)
#' @concept immunogenicity
#' @export
power_seroresponse <- function(p_control, p_vaccine = p_control, margin = NULL,
                               power = NULL, n_vaccine = NULL,
                               method = "farrington_manning", ...,
                               alpha = 0.025, sides = 1, ratio = 1, dropout = 0,
                               unevaluable = 0, gamma = 0, superiority = NULL,
                               equivalence = FALSE) {
  check_dots(...)
  call <- record_call("power_seroresponse")
  alike <- missing(p_vaccine)
  scenarios <- unclass(cross_scenarios(
    p_control = check_response_rate(p_control),
    p_vaccine = if (alike) {
      NA_real_
    } else {
      check_response_rate(p_vaccine, optional = TRUE)
    },
    margin = check_response_margin(margin),
    superiority = check_response_margin(superiority),
    power_target = check_probability(power, optional = TRUE),
    n_vaccine = check_count(n_vaccine, optional = TRUE),
    method = check_choice(method, names(seroresponse_tests), single = FALSE),
    gamma = check_number(gamma, from = 0, below = 0.5),
    ratio = check_ratio(ratio),
    alpha = check_probability(alpha),
    sides = check_sides(sides),
    dropout = check_share(dropout),
    unevaluable = check_share(unevaluable),
    equivalence = check_flags(equivalence)
  ))
  if (alike) scenarios$p_vaccine <- scenarios$p_control
  check_exclusive(margin = margin, superiority = superiority)
  superior <- !is.null(superiority) ||
    (missing(margin) && !missing(superiority))
  solved_for <- if (superior) {
    check_immune_unknown(
      list(p_vaccine = p_vaccine),
      superiority = superiority, power = power, n_vaccine = n_vaccine
    )
  } else {
    check_immune_unknown(
      list(p_vaccine = p_vaccine),
      margin = margin, power = power, n_vaccine = n_vaccine
    )
  }
  check_level(scenarios)
  scenarios <- check_seroresponse(scenarios, solved_for)

  design <- solve_seroresponse(c(scenarios, seeks_superiority = superior))
  stop_on_response_status(design$status, scenarios, solved_for)
  new_table(
    scenarios,
    applicable_columns(design, c(
      "margin", "superiority", "n_stable", "n_checked", "alpha_attained"
    )),
    list(solved_for = solved_for),
    class = "vaxpower_seroresponse", call = call
  )
}

seroresponse_tests <- c(
  wald = "Wald", farrington_manning = "Farrington-Manning",
  miettinen_nurminen = "Miettinen-Nurminen", fleiss = "Fleiss",
  chan_zhang = "Chan-Zhang"
)

solve_seroresponse <- function(scenarios) {
  .Call(C_power_seroresponse, list(scenarios = scenarios))
}

#' Check the arguments against each other
#' @param rows List of columns: the scenarios.
#' @param solved_for String.
#' @return The scenarios, with `gamma` only where it applies.
#' @noRd
check_seroresponse <- function(rows, solved_for) {
  if (any(rows$equivalence)) check_equivalence(rows, solved_for)
  if (solved_for == "size") check_response_effect(rows)
  if (!any(rows$method == "chan_zhang" | rows$gamma > 0)) {
    rows$gamma <- NULL
    return(rows)
  }
  if (solved_for != "size") {
    sizes <- arm_sizes(rows$n_vaccine, rows)
    check_exact_arm(rows, sizes$n_vaccine, "n_vaccine", "farrington_manning")
    check_exact_arm(rows, sizes$n_control, "ratio", "farrington_manning")
  }
  rows$gamma <- check_berger_boos(rows, rows$alpha / rows$sides)
  rows
}

# Differences of rates this small are floating-point residue.
rate_residue <- 1e-12

check_response_effect <- function(rows) {
  superior <- !is.null(rows$superiority)
  bound <- if (superior) rows$superiority else -rows$margin
  excess <- rows$p_vaccine - rows$p_control - bound
  check_scenarios(excess > rate_residue, rows, c(
    "{.arg p_vaccine} must be above {.arg p_control}
     {if (superior) '+ `superiority`' else '- `margin`'}, or no size has the
     power.",
    x = "{.arg p_vaccine} is {format_code(row$p_vaccine)}, {.arg p_control} is
         {format_code(row$p_control)} and
         {.arg {if (superior) 'superiority' else 'margin'}} is
         {format_code(abs(bound[position]))}."
  ), "p_vaccine")
}

check_equivalence <- function(rows, solved_for) {
  if (!is.null(rows$superiority) || solved_for == "superiority") {
    abort_vaxpower(c(
      "{.arg superiority} and {.arg equivalence} cannot be given together.",
      i = "Equivalence is within {.arg margin}, on both sides."
    ), "superiority")
  }
  check_scenarios(!rows$equivalence | rows$margin > 0, rows, c(
    "{.arg margin} must be above 0 for {.arg equivalence}.",
    x = "It is 0."
  ), "margin")
  # At a limit itself the power is a type I error, which users may want to see.
  room <- rows$margin - abs(rows$p_vaccine - rows$p_control)
  least <- if (solved_for == "size") rate_residue else -rate_residue
  check_scenarios(!rows$equivalence | room > least, rows, c(
    "For {.arg equivalence}, {.arg p_vaccine} must be within {.arg margin} of
     {.arg p_control}, or no size has the power.",
    x = "{.arg p_vaccine} is {format_code(row$p_vaccine)}, {.arg p_control} is
         {format_code(row$p_control)} and {.arg margin} is
         {format_code(row$margin)}."
  ), "p_vaccine")
}

stop_on_response_status <- function(status, scenarios, solved_for) {
  stop_on_status(
    status, scenarios,
    unreachable = unreachable_rate_message,
    too_large = immune_size_message,
    exact_search_too_large = c(
      "The Chan-Zhang search stops at its limit of {format_count(limit)} in an
       arm, short of {.arg power}.",
      i = "For so large a trial use {.code method = \"farrington_manning\"},
           then give its {.arg n_vaccine} to the exact method for the power."
    ),
    no_variance = c(
      "The Wald {.arg method} gives no size when {.arg p_vaccine} and
       {.arg p_control} are each 0 or 1, because its interval has no width.",
      i = "Use {.val farrington_manning} or {.val chan_zhang}."
    )
  )
}
