#' Size a comparison of two means, allowing for non-response
#'
#' Solves for the size, the power or the detectable mean of a two-arm trial in
#' which some vaccinees respond like controls: leave out one of `n_vaccine`,
#' `power` and `mean_vaccine`. Vector arguments are crossed, one row for each
#' combination. [power_cohort()] takes the means and variances from data.
#'
#' @section Method:
#' The test is the z test of the difference in means, with unequal variances.
#' The vaccine arm is a mixture of those who respond and those who do not. Power
#' counts rejections in the direction of the difference. `vignette("methods")`
#' has the formula and its source.
#'
#' @section Cautions:
#' A trial must estimate the variances. `power_as_run` and `alpha_as_run` allow
#' for that, with normal responses, and are judged as [cautions()] describes. At
#' the default level the error is cautioned below 16 per arm. Welch's t test
#' holds the level there, with one or two more per arm.
#'
#' @section Limits:
#' The formula rests on the central limit theorem. A very skewed response can
#' move the power of a small trial, which a mean and variance cannot show:
#' [power_cohort()] resamples data to find it. Sizes go to 1e14.
#'
#' @inheritParams shared_arguments
#' @param mean_control,var_control Numeric. Mean and variance of the response in
#'   controls.
#' @param mean_vaccine,var_vaccine Numeric. Mean and variance in vaccinees who
#'   respond. The variance defaults to each row's `var_control`.
#' @param nonresponse Numeric, from 0 to below 1. Share of vaccinees who respond
#'   like controls.
#' @param direction String, when solving for `mean_vaccine`. Is it `"lower"`
#'   than `mean_control` (the default) or `"higher"`?
#' @param sizing Character vector. `"formula"` takes the size and `power` from
#'   the formula, and `"as_run"` from the true power.
#' @return A data frame of class `vaxpower_means`, with the inputs and:
#'
#' * `n_vaccine`, `n_control`, `n_total`, `n_unrounded` (for the vaccine arm),
#'   `enrol_vaccine`, `enrol_control`, `enrol_total`: participants.
#' * `power`: the power attained; `power_target` is the power asked for.
#' * `power_as_run`, `alpha_as_run`: the figures under Cautions.
#'   `power_unconditional` and `alpha_unconditional` are the same.
#' * `solved_for`: `"size"`, `"power"` or `"mean_vaccine"`.
#'
#' `plot()` draws power against size.
#' @references
#' Fay MP, Halloran ME, Follmann DA (2007). Biometrics 63, 465-474.
#' @examples
#' # Half a standard deviation, with up to half of vaccinees not responding
#' power_means(0, 0.5, 1, 1, nonresponse = c(0, 0.3, 0.5), power = 0.8)
#'
#' # The power of 100 per arm, and the mean that they can detect
#' power_means(2.4, 1.5, 3.1, 1.9, nonresponse = 0.2, n_vaccine = 100)
#' power_means(2.4, var_control = 3.1, power = 0.8, n_vaccine = 100)
#' @concept cohort
#' @order 1
#' @export
power_means <- function(mean_control, mean_vaccine = NULL, var_control,
                        var_vaccine = NULL, nonresponse = 0, power = NULL,
                        n_vaccine = NULL, ..., alpha = 0.025, sides = 1,
                        ratio = 1, dropout = 0, unevaluable = 0,
                        direction = NULL, sizing = "formula") {
  check_dots(...)
  call <- record_call("power_means")
  inputs <- c(
    list(
      mean_control = check_number(mean_control),
      mean_vaccine = check_number(mean_vaccine, optional = TRUE),
      var_control = check_number(var_control, from = 0),
      var_vaccine = check_number(var_vaccine, from = 0, optional = TRUE),
      n_vaccine = check_count(n_vaccine, optional = TRUE),
      power_target = check_probability(power, optional = TRUE)
    ),
    check_means_trial(nonresponse, alpha, sides, ratio, dropout, unevaluable),
    list(sizing = check_sizing(sizing))
  )
  omitted <- check_one_omitted(
    mean_vaccine = mean_vaccine, power = power, n_vaccine = n_vaccine
  )
  check_unused(
    !is.null(direction) && !is.null(mean_vaccine), "direction",
    "when {.arg mean_vaccine} is given"
  )
  direction <- direction %||% "lower"
  direction <- check_choice(direction, c("lower", "higher"))

  scenarios <- do.call(cross_scenarios, inputs)
  scenarios$var_vaccine <- scenarios[["var_vaccine"]] %||% scenarios$var_control
  check_level(scenarios)
  check_scenarios(
    scenarios$var_control > 0 | scenarios$var_vaccine > 0, scenarios, c(
      "{.arg var_control} or {.arg var_vaccine} must be above 0.",
      x = "Both are 0."
    ), "var_control"
  )
  differ <- scenarios[["mean_vaccine"]] != scenarios$mean_control
  check_scenarios(omitted != "n_vaccine" | differ, scenarios, c(
    "{.arg mean_vaccine} must differ from {.arg mean_control}.",
    x = "Both are {row$mean_control}, so no size is enough."
  ), "mean_vaccine")
  design <- .Call(C_power_means, c(scenarios, direction = direction))
  stop_on_status(
    design$status, scenarios,
    too_large = c(
      "The size needed is beyond the limit of 1e14.",
      i = "The means are too close, or {.arg nonresponse} is too near 1."
    ),
    unreachable = c(
      "No difference in means reaches {.arg power} with so few responders.",
      i = "Increase {.arg n_vaccine}, or lower {.arg nonresponse}."
    ),
    no_true_power = "With {.code sizing = \"as_run\"}, each arm needs at least
      2 participants, to give a variance.",
    undefined = "The detectable difference is lost in the rounding of
      {.arg mean_control}."
  )
  new_table(
    scenarios, design, arm_sizes(design$n_vaccine, scenarios),
    list(solved_for = if (omitted == "n_vaccine") "size" else omitted),
    class = "vaxpower_means", call = call
  )
}

#' Check the settings of a trial that compares means
#' @inheritParams power_means
#' @return The checked values, as a named list.
#' @noRd
check_means_trial <- function(nonresponse, alpha, sides, ratio, dropout,
                              unevaluable) {
  list(
    nonresponse = check_share(nonresponse), alpha = check_probability(alpha),
    sides = check_sides(sides), ratio = check_ratio(ratio),
    dropout = check_share(dropout), unevaluable = check_share(unevaluable)
  )
}
