#' Size a trial on the share of participants who respond
#'
#' Solves for the size, the power or the margin of a trial that compares two
#' response rates, such as seroconversion or seroprotection: leave out one of
#' `margin`, `power` and `n_vaccine`. By default the trial succeeds if the lower
#' confidence limit for vaccine minus control is above `-margin`. Vector
#' arguments are crossed, one row for each combination.
#'
#' @section Hypotheses:
#' | Give | `direction = "higher"` | `direction = "lower"` |
#' | --- | --- | --- |
#' | `margin` | Lower limit above `-margin` | Upper limit below `margin` |
#' | `superiority` | Lower limit above it | Upper limit below minus it |
#' | `margin`, `equivalence = TRUE` | Both limits within `margin` | The same |
#'
#' Each limit has the one-sided level `alpha / sides`, so the default gives a
#' 95% interval. For equivalence by a 90% interval, give `alpha = 0.05`.
#'
#' With `discordant`, each participant has two results: `p_control` is the rate
#' before vaccination and `p_vaccine` the rate after. `n_vaccine` is then the
#' number of participants, and `n_control` is 0.
#'
#' @section Methods:
#' | `method` | Test | Power |
#' | --- | --- | --- |
#' | `"farrington_manning"` | Score | Formula |
#' | `"miettinen_nurminen"` | Score, as in [compare_proportions()] | Formula |
#' | `"fleiss"` | Score, with Yates's correction | Formula |
#' | `"wald"` | Unpooled z; too small for rates near 1 | Formula |
#' | `"chan_zhang"` | Exact unconditional interval | Exact |
#' | `"fisher"` | Fisher's exact test | Exact |
#' | `"mcnemar"` | McNemar's, the default for pairs | Formula |
#' | `"exact"` | McNemar's exact test, for pairs | Exact |
#'
#' The last three test only `superiority = 0`, which is then the default.
#' `vignette("methods")` has the formulas and their sources.
#'
#' Every row's test is also summed over every outcome, which gives
#' `power_as_run` and `alpha_as_run`. A row is cautioned if they depart from the
#' stated figures (see [cautions()]), or if the true rates lie in the null
#' hypothesis.
#'
#' Exact power is saw-toothed in the size. `n_vaccine` is the first size that
#' reaches the target. Every size from `n_stable` to `n_checked` was computed
#' and reaches it too. A later dip is not ruled out, so compute the power of the
#' size that you adopt.
#'
#' @section Limits:
#' The Chan-Zhang method gives power for up to 100,000 in an arm, and searches
#' for a size up to 10,000, at one-sided levels from 1e-8. A search takes
#' about a second at 5,000 per arm. With `gamma` each table needs its own test,
#' so one power takes seconds at that size and minutes at the limit. Other
#' searches by the true power go to 50 million responders. The true figures are
#' `NA` if a count's standard deviation is above 10,000, which takes 400 million
#' in an arm.
#'
#' @inheritParams shared_arguments
#' @param p_control Numeric, from 0 to 1. True response rate of the controls.
#' @param p_vaccine Numeric, from 0 to 1. True response rate with the vaccine,
#'   which may be above or below `p_control`. By default it is each scenario's
#'   `p_control`. `NULL` solves for the least favourable rate that has the
#'   power.
#' @param margin Numeric, at least 0 and below 1. The non-inferiority margin as
#'   a positive proportion: 0.1 for 10 percentage points. 0 tests superiority.
#'   If left out, the smallest that has the power is found, to six decimals if
#'   the power is exact.
#' @param method Character vector. See Methods.
#' @param gamma Numeric, for `"chan_zhang"`. See [compare_proportions()].
#' @param superiority Numeric, at least 0 and below 1, in place of `margin`. How
#'   much better the vaccine's rate must be shown to be. Setting it to `NULL`,
#'   with `margin` left out, finds the largest that has the power.
#' @param equivalence Logical. Must both limits be within `margin`?
#' @param direction Character. Is a `"higher"` rate the better one, or a
#'   `"lower"`, as for reactions or shedding?
#' @param discordant Numeric, above 0 and at most 1. For a paired design, the
#'   share of participants whose two results differ, either way.
#' @param sizing Character. `"formula"` takes the unknown and `power` from the
#'   method's formula, and `"as_run"` from its test's true power. An exact
#'   method always does the second.
#' @return A data frame of class `vaxpower_seroresponse`, with the inputs and:
#'
#' * `n_vaccine`, `n_control`, `n_total`, `n_unrounded` (for the vaccine arm),
#'   `enrol_vaccine`, `enrol_control`, `enrol_total`: participants.
#' * `power`: the power attained; `power_target` is the power asked for.
#' * `power_as_run`, `alpha_as_run`: the true power and type I error, also named
#'   `power_unconditional` and `alpha_unconditional`. The error is at
#'   `p_control`, with the vaccine's rate on the null bound (for equivalence,
#'   the worse bound). If no rate is that far from `p_control`, it is at the
#'   nearest pair of rates that are.
#' * `alpha_attained`: for the Chan-Zhang method, one limit's largest type I
#'   error over all control rates.
#' * `n_stable`, `n_checked`: for a size by the true power, in the vaccine arm.
#' * `solved_for`: `"size"`, `"power"`, `"margin"`, `"superiority"` or
#'   `"p_vaccine"`.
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
#'
#' # Less shedding, by Fisher's test
#' power_seroresponse(
#'   0.55, 0.35,
#'   power = 0.9, method = "fisher", direction = "lower"
#' )
#'
#' # Seroprotection before and after a booster, in the same people
#' power_seroresponse(0.7, 0.85, power = 0.8, discordant = 0.2)
#' @concept immunogenicity
#' @export
power_seroresponse <- function(p_control, p_vaccine = p_control, margin = NULL,
                               power = NULL, n_vaccine = NULL,
                               method = "farrington_manning", ...,
                               alpha = 0.025, sides = 1, ratio = 1, dropout = 0,
                               unevaluable = 0, gamma = 0, superiority = NULL,
                               equivalence = FALSE, direction = "higher",
                               discordant = NULL, sizing = "formula") {
  check_dots(...)
  call <- record_call("power_seroresponse")
  alike <- missing(p_vaccine)
  if (missing(method) && !is.null(discordant)) method <- "mcnemar"
  method <- check_choice(method, names(proportion_tests), single = FALSE)
  superior <- !is.null(superiority) ||
    (missing(margin) && !missing(superiority))
  if (!superior && is.null(margin) && any(method %in% tests_of_no_difference)) {
    superior <- TRUE
    superiority <- 0
  }
  scenarios <- unclass(cross_scenarios(
    p_control = check_response_rate(p_control),
    p_vaccine = check_response_rate(
      if (alike) 0 else p_vaccine,
      optional = TRUE, arg = "p_vaccine"
    ),
    discordant = check_discordant(discordant),
    margin = check_response_margin(margin),
    superiority = check_response_margin(superiority),
    power_target = check_probability(power, optional = TRUE),
    n_vaccine = check_count(n_vaccine, optional = TRUE),
    method = method,
    gamma = check_number(gamma, from = 0, below = 0.5),
    ratio = check_ratio(ratio),
    alpha = check_probability(alpha),
    sides = check_sides(sides),
    dropout = check_share(dropout),
    unevaluable = check_share(unevaluable),
    equivalence = check_flags(equivalence),
    direction = check_direction(direction),
    sizing = check_sizing(sizing)
  ))
  if (alike) scenarios$p_vaccine <- scenarios$p_control
  scenarios$sizing[scenarios$method %in% exact_tests] <- "as_run"
  check_exclusive(margin = margin, superiority = superiority)
  bound <- list(margin = margin, superiority = superiority)[superior + 1]
  solved_for <- check_immune_unknown(list(p_vaccine = p_vaccine), c(
    bound, list(power = power, n_vaccine = n_vaccine)
  ))
  check_level(scenarios)
  check_response_design(scenarios, solved_for)
  scenarios$gamma <- check_response_gamma(scenarios, solved_for)

  design <- solve_seroresponse(c(scenarios, seeks_superiority = superior))
  stop_on_proportion_status(
    design$status, scenarios,
    unreachable = unreachable_rate_message, too_large = immune_size_message
  )
  new_table(
    scenarios,
    applicable_columns(design, c(
      "margin", "superiority", "n_stable", "n_checked", "alpha_attained"
    )),
    list(
      power_as_run = design$power_unconditional,
      alpha_as_run = design$alpha_unconditional, solved_for = solved_for
    ),
    class = "vaxpower_seroresponse", call = call
  )
}

solve_seroresponse <- function(scenarios) {
  .Call(C_power_seroresponse, list(scenarios = scenarios))
}
