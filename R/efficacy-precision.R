#' Size a trial for the precision of its efficacy estimate
#'
#' Finds the participants that give a confidence interval of a chosen width, or
#' the width that a size gives: leave out one of `width` and `n_vaccine`. Vector
#' arguments are crossed.
#'
#' The width is that of the Wald interval for the log risk ratio at the expected
#' counts, by O'Neill's formula; see `vignette("methods")`. A real trial's
#' interval will be wider about half the time. `plot()` draws width against
#' size.
#'
#' There is a caution if an arm expects fewer than four cases, or if the
#' interval covers the true efficacy over 0.01 less often than `conf_level`.
#'
#' @inheritParams shared_arguments
#' @param ve Numeric. True vaccine efficacy, as a proportion below 1.
#' @param width Numeric, up to 2. Upper limit less lower limit, as a proportion.
#' @return A data frame of class `vaxpower_precision`, with the inputs,
#'   participants, expected cases by arm, and the expected interval: `lower`,
#'   `upper` and its `width`. `width_target` is the width asked for.
#'   `conf_attained` is the interval's coverage, summed over both arms' counts.
#' @examples
#' precision_efficacy(ve = 0.8, risk = 0.005, width = 0.24)
#' precision_efficacy(ve = c(0.5, 0.8), risk = 0.005, n_vaccine = 10000)
#' @concept efficacy
#' @order 1
#' @export
precision_efficacy <- function(ve, risk, width = NULL, n_vaccine = NULL,
                               conf_level = 0.95, ..., ratio = 1, dropout = 0,
                               unevaluable = 0) {
  check_dots(...)
  call <- record_call("precision_efficacy")
  scenarios <- cross_scenarios(
    ve = check_efficacy_bound(ve),
    risk = check_probability(risk),
    width_target = check_positive(width, to = 2, share = TRUE, optional = TRUE),
    n_vaccine = check_count(n_vaccine, optional = TRUE),
    conf_level = check_conf_level(conf_level),
    ratio = check_ratio(ratio),
    dropout = check_share(dropout),
    unevaluable = check_share(unevaluable)
  )
  solved_for <- check_one_omitted(width = width, n_vaccine = n_vaccine)
  check_arm_risks(scenarios)
  design <- .Call(C_precision_efficacy, scenarios)
  stop_on_status(
    design$status, scenarios,
    too_large = "This {.arg width} needs more than 1e14 participants.",
    undefined = "{.arg n_vaccine} and {.arg risk} give too few cases for a
                 finite interval."
  )
  new_table(
    scenarios, design, arm_sizes(design$n_vaccine, scenarios),
    list(solved_for = solved_for),
    class = "vaxpower_precision", call = call
  )
}
