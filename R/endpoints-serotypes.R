#' Power and size of a multi-serotype non-inferiority trial
#'
#' Simulates trials in which each serotype is judged on its responder
#' difference, its geometric mean ratio (GMR) or both, as in Liang and
#' Patterson. Give `n_vaccine` to find the power, or `power` to find the size.
#'
#' @section Endpoints:
#' The **responder** endpoint succeeds if the lower limit for the difference in
#' the shares at or above `threshold`, vaccine minus control, is above
#' `-margin`. The **ratio** endpoint succeeds if the lower limit of the pooled t
#' interval is above `gmr0`.
#'
#' | `rule` | A serotype passes on | One-sided level per endpoint |
#' | --- | --- | --- |
#' | `"either"` | Either endpoint | `alpha / sides / 2` |
#' | `"both"` | Both endpoints | `alpha / sides` |
#' | `"response"` | The responder endpoint | `alpha / sides` |
#' | `"gmr"` | The ratio endpoint | `alpha / sides` |
#'
#' The trial succeeds if `required` serotypes pass. When only \eqn{k} of \eqn{m}
#' must, the type I error can reach \eqn{m - k + 1} times `alpha / sides`, and
#' `adjust = TRUE` divides every level by that number.
#'
#' The size returned reaches `power`, and one fewer does not. Given back as
#' `n_vaccine` with the same seed, it returns the same power.
#' `vignette("methods")` describes the tests, the simulation and the search.
#'
#' @section The assay:
#' A model with an assay (see [serotype_model()]) describes true results, and
#' `gmr` multiplies those. Each simulated result is then reported as the
#' laboratory would: replaced if it is below the lower limit, capped at the
#' upper, and rounded down to a dilution step. Both endpoints judge the reports.
#' Any other model describes the reports themselves.
#'
#' A limit draws the arms' means together, so the ratio endpoint can pass an
#' inferior vaccine far too often. `alpha_gmr` is the chance that it passes a
#' serotype whose true ratio is `gmr0`.
#'
#' @section Cautions:
#' [cautions()] has those of the models, and one where:
#'
#' * an endpoint's type I error is more than 0.005 above its level, because of
#'   the assay's limits, unequal arms with unequal variances, or an approximate
#'   `response_method`;
#' * some serotypes may fail, and `adjust` is `FALSE`;
#' * the threshold seems to be on the wrong scale: it is below every control
#'   result; or for every serotype over 99.9%, or under 0.1%, of controls reach
#'   it; or it is 0.35 and most geometric means are above 10, as titres are; or
#' * the model's share of responders differs from that observed.
#'
#' @section Scenarios and limits:
#' `gmr` and `threshold` have a value for each serotype, and so do `margin` and
#' `gmr0` if they have names. Vectors in the other design arguments are crossed,
#' up to 500 scenarios, which share their random numbers. An arm holds up to
#' 100,000 participants, and `nsim` is at most 1e8. Memory does not grow with
#' `nsim`, beyond up to 128 MB that a search keeps between its passes. Every
#' evaluable participant is taken to have a result for every serotype.
#' `options(vaxpower.vector_bits = 128)` keeps to portable code, with the same
#' results.
#'
#' @inheritParams shared_arguments
#' @inheritParams vaxpower_simulation
#' @param control,vaccine Models from [serotype_model()], with the same
#'   serotypes in any order.
#' @param gmr Numeric. Multiplies the vaccine model's geometric means, so with
#'   one model it is the true ratio, vaccine over control. Give one value, or
#'   one for each serotype. Names are matched, and one unnamed value among them
#'   stands for the rest: `c(1, "6B" = 0.8)`.
#' @param threshold Numeric. The least result that counts as a response, on the
#'   original scale; given as `gmr` is. The default is the WHO level for
#'   pneumococcal IgG, in micrograms per mL. Titres need another, such as 8.
#' @param margin Numeric, from 0 and below 1. The non-inferiority margin for the
#'   responder difference. Named values are by serotype, as for `gmr`; unnamed
#'   ones are scenarios.
#' @param gmr0 Numeric, positive. The null bound for the ratio; given as
#'   `margin` is.
#' @param rule String: `"either"`, `"both"`, `"response"` or `"gmr"`.
#' @param required Whole number. How many serotypes must pass; by default, all.
#' @param gamma Numeric, from 0 and below the level. The Berger-Boos restriction
#'   of the Chan-Zhang test. Liang and Patterson used 1e-6, which is slower.
#' @param adjust `TRUE` or `FALSE`. Divide the level to allow for the serotypes
#'   that may fail?
#' @param response_method String. The responder endpoint's test: `"chan_zhang"`,
#'   `"miettinen_nurminen"`, or another `method` of [power_seroresponse()].
#' @return A list of class `vaxpower_serotypes`:
#' * `overall`: a data frame with a row for each scenario. It has `n_vaccine`,
#'   `n_control`, `power`, `power_se`, `nsim`, the total and enrolment, the
#'   inputs, and the one-sided `level` per endpoint. `power_as_run` is `power`,
#'   and `alpha_as_run` bounds the trial's type I error. Given `power`, it also
#'   has `power_target`, and a 95% Monte Carlo interval for the size of the
#'   vaccine arm, `n_lower` to `n_upper`.
#' * `serotypes`: a data frame with a row for each scenario and `serotype`.
#'   `power_response` and `power_gmr` are by endpoint and `power` is by the
#'   rule. `power_gain` is what overall power would gain if that serotype always
#'   passed. Each has a standard error, ending `_se`. `gmr`, `threshold`,
#'   `p_vaccine` and `p_control` are the true values, and `scenario` is the row
#'   of `overall`. `margin` and `gmr0` are the serotype's bounds (in `overall`,
#'   they are `NA` if given by name). `p_observed` is the share of responders in
#'   the control model's data. `gmr_reported` is the ratio that the reports
#'   estimate. `alpha_gmr` and `alpha_response` are the endpoints' type I
#'   errors; the second is `NA` for the Chan-Zhang test, which holds its level.
#' * `seed`, and `trial`: the inputs from which `plot()` simulates other sizes.
#'
#' `as.data.frame()` gives `overall`.
#' @references
#' Liang J, Patterson S. Simulations on sample sizes and powers calculations for
#' a registry vaccine study.
#' @seealso [plot.vaxpower_serotypes()], [protocol_text()],
#'   `vignette("serotypes")`. For one endpoint, [power_seroresponse()] and
#'   [power_gmr()] are exact. [power_endpoints()] takes any table of hypotheses.
#' @concept endpoints
#' @examples
#' model <- serotype_model(pneumococcal_igg, "id", "serotype", "igg")
#' power_serotypes(model, n_vaccine = 380, gmr = 0.7, nsim = 2000, seed = 1)
#'
#' # The size for 90% power, if only 6B responds less well
#' power_serotypes(
#'   model,
#'   power = 0.9, gmr = c(1, "6B" = 0.8), dropout = 0.1, nsim = 2000, seed = 1
#' )
#' @export
power_serotypes <- function(control, vaccine = control, n_vaccine = NULL,
                            power = NULL, gmr = 1, threshold = 0.35,
                            margin = 0.1, gmr0 = 0.5, rule = "either",
                            required = NULL, nsim = 10000, ..., alpha = 0.025,
                            sides = 1, ratio = 1, dropout = 0, unevaluable = 0,
                            gamma = 0, seed = NULL,
                            threads = getOption("vaxpower.threads", 1),
                            adjust = FALSE, response_method = "chan_zhang") {
  check_dots(...)
  call <- record_call("power_serotypes")
  trial <- serotype_trial(control, vaccine, gmr, threshold)
  call <- record_edited_models(call, control = control, vaccine = vaccine)
  margin <- check_response_margin(margin %||% check_share(margin))
  gmr0 <- check_positive(gmr0)
  named <- function(x) any(nzchar(rlang::names2(x)))
  trial$margin <- if (named(margin)) by_serotype(margin, trial$labels)
  trial$gmr0 <- if (named(gmr0)) by_serotype(gmr0, trial$labels)
  count <- length(trial$labels)
  solved_for <- check_one_omitted(n_vaccine = n_vaccine, power = power)
  scenarios <- cross_scenarios(
    n_vaccine = check_count(n_vaccine, 2, serotype_arm_limit, optional = TRUE),
    power_target = check_probability(power, optional = TRUE),
    margin = if (named(margin)) NA_real_ else margin,
    gmr0 = if (named(gmr0)) NA_real_ else gmr0,
    rule = check_choice(rule, serotype_rules, single = FALSE),
    required = check_count(required %||% count, to = count, arg = "required"),
    alpha = check_probability(alpha),
    sides = check_sides(sides),
    ratio = check_ratio(ratio),
    dropout = check_share(dropout),
    unevaluable = check_share(unevaluable),
    gamma = check_share(gamma),
    adjust = check_flags(adjust),
    response_method = check_choice(
      response_method, names(seroresponse_tests),
      single = FALSE
    )
  )
  scenarios$level <- scenarios$alpha / scenarios$sides /
    ifelse(scenarios$rule == "either", 2, 1) /
    ifelse(scenarios$adjust, count - scenarios$required + 1, 1)
  check_serotype_scenarios(scenarios)
  settings <- check_simulation(nsim, seed, threads)

  checkpoints <- if (solved_for == "n_vaccine") .Call(C_new_checkpoints, NULL)
  on.exit(.Call(C_free_checkpoints, checkpoints))
  simulate <- serotype_simulator(trial, settings, checkpoints)
  if (solved_for == "n_vaccine") {
    sizes <- lapply(seq_len(nrow(scenarios)), function(i) {
      solve_serotype_size(trial, scenarios[i, ], simulate, settings$nsim)
    })
    scenarios <- cbind(scenarios, do.call(rbind, sizes))
  }
  powers <- simulate(scenarios)
  serotypes <- serotype_power_table(trial, scenarios, powers)
  sizes <- arm_sizes(scenarios$n_vaccine, scenarios)
  overall <- data.frame(
    sizes[1:2],
    power = powers$overall, power_se = powers$overall_se, nsim = settings$nsim,
    sizes[-(1:2)], scenarios[names(scenarios) != "n_vaccine"],
    power_as_run = powers$overall,
    alpha_as_run = serotype_error(scenarios, serotypes, count)
  )
  new_object(
    list(
      overall = overall, serotypes = serotypes, seed = settings$seed,
      trial = trial
    ),
    "vaxpower_serotypes", seeded_call(call, settings),
    cautions = passed_cautions(control, vaccine)
  )
}

serotype_rules <- c("either", "both", "response", "gmr")
serotype_arm_limit <- 1e5

check_serotype_scenarios <- function(scenarios) {
  check_simulated_scenarios(scenarios)
  check_berger_boos(
    list(method = scenarios$response_method, gamma = scenarios$gamma),
    scenarios$level
  )
  if (!is.null(scenarios[["n_vaccine"]])) {
    controls <- arm_sizes(scenarios$n_vaccine, scenarios)$n_control
    check_scenarios(controls <= serotype_arm_limit, scenarios, c(
      "An arm holds at most {format_count(serotype_arm_limit)} participants.",
      x = "{.arg n_vaccine} and {.arg ratio} give
           {format_count(controls[position])} controls."
    ), "n_vaccine")
  }
}

#' A bound on each scenario's type I error, from its worst serotype's
#' @param scenarios,serotypes Data frames.
#' @param count Whole number of serotypes.
#' @noRd
serotype_error <- function(scenarios, serotypes, count) {
  rule <- scenarios$rule[serotypes$scenario]
  level <- scenarios$level[serotypes$scenario]
  response <- serotypes$alpha_response
  response <- ifelse(is.na(response), level, response) * (rule != "gmr")
  gmr <- serotypes$alpha_gmr * (rule != "response")
  each <- ifelse(rule == "either", response + gmr, pmax(response, gmr))
  worst <- apply(matrix(each, count), 2, max)
  pmin(worst * (count - scenarios$required + 1), 1)
}

#' @param trial List from `serotype_trial()`.
#' @param scenarios Data frame.
#' @param powers List from a `serotype_simulator()`.
#' @noRd
serotype_power_table <- function(trial, scenarios, powers) {
  kinds <- c("power_response", "power_gmr", "power")
  columns <- c(kinds, paste0(kinds, "_se"), "power_gain", "power_gain_se")
  rows <- seq_len(nrow(scenarios))
  scenario <- rep(rows, each = length(trial$labels))
  truths <- stack_columns(lapply(rows, function(i) {
    serotype_truths(trial, scenario_row(scenarios, i))$serotypes
  }))
  data.frame(
    serotype = trial$labels, powers[columns], gmr = exp(trial$log_gmr),
    threshold = trial$threshold, truths[c("p_vaccine", "p_control")],
    scenario = scenario,
    margin = trial[["margin"]] %||% scenarios$margin[scenario],
    gmr0 = trial[["gmr0"]] %||% scenarios$gmr0[scenario],
    p_observed = trial[["observed"]] %||% NA_real_,
    truths[c("gmr_reported", "alpha_response", "alpha_gmr")]
  )
}
