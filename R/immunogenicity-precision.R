#' Size one arm for the precision of a rate or a geometric mean
#'
#' Finds the confidence interval that a size gives, or the size that gives an
#' interval, as most phase 1 and 2 protocols justify theirs. Give `p` for a rate
#' or `sd_log` for a geometric mean, and leave out either `n_vaccine`, or
#' `width` or `fold`. Vector arguments are crossed.
#'
#' A rate has the Clopper-Pearson interval at the expected count, which is not
#' rounded. A mean has the t interval at the assumed standard deviation. See
#' `vignette("methods")`.
#'
#' @inheritParams shared_arguments
#' @inheritParams power_lots
#' @param p Numeric, from 0 to 1. The rate expected. 0 gives what no event rules
#'   out.
#' @param width Numeric, below 1. Upper limit less lower limit, as a proportion.
#'   To know a rate within 10 points is a width of 0.2.
#' @param n_vaccine Whole number, up to 1e9. Evaluable participants.
#' @param conf_level Numeric. Level of the interval.
#' @param sides Whole number, 1 or 2. With 1, each limit has the one-sided level
#'   `conf_level`.
#' @param fold Numeric, above 1. The upper limit over the geometric mean.
#' @return A data frame of class `vaxpower_one_arm_precision`, with the inputs
#'   and:
#'
#' * `n_vaccine`, `enrol_vaccine`: participants. `n_total` and `enrol_total` are
#'   the same.
#' * `lower`, `upper` and `width` for a rate, or `fold` for a mean.
#'   `width_target` and `fold_target` are those asked for.
#' * `p_as_narrow`: the chance that the trial's own interval is no wider.
#' * `solved_for`: `"n_vaccine"`, `"width"` or `"fold"`.
#' @seealso [power_one_arm()], [precision_efficacy()],
#'   `vignette("immunobridging")`.
#' @examples
#' precision_one_arm(0.5, width = 0.2)
#' precision_one_arm(0, n_vaccine = 160, sides = 1)
#' precision_one_arm(sd_log = 1.2, fold = 1.3, dropout = 0.1)
#' @concept immunogenicity
#' @export
precision_one_arm <- function(p = NULL, width = NULL, n_vaccine = NULL,
                              conf_level = 0.95, ..., sides = 2, sd_log = NULL,
                              fold = NULL, log_base = exp(1), dropout = 0,
                              unevaluable = 0) {
  check_dots(...)
  call <- record_call("precision_one_arm")
  is_mean <- check_one_given(p = p, sd_log = sd_log) == "sd_log"
  check_unused(is_mean && !is.null(width), "width", "on a mean: give `fold`")
  check_unused(!is_mean && !is.null(fold), "fold", "on a rate: give `width`")
  check_unused(!is_mean && !missing(log_base), "log_base", "on a rate")
  scenarios <- cross_scenarios(
    p = check_response_rate(p, optional = TRUE),
    sd_log = if (is_mean) check_log_sd(sd_log),
    width_target = check_probability(width, optional = TRUE),
    fold_target = check_number(fold, above = 1, to = 1e6, optional = TRUE),
    n_vaccine = check_count(n_vaccine, 1 + is_mean, 1e9, optional = TRUE),
    log_base = if (is_mean) check_log_base(log_base),
    conf_level = check_conf_level(conf_level),
    sides = check_sides(sides),
    dropout = check_share(dropout),
    unevaluable = check_share(unevaluable)
  )
  extent <- if (is_mean) list(fold = fold) else list(width = width)
  solved_for <- check_one_omitted(!!!extent, n_vaccine = n_vaccine)
  check_scenarios(
    scenarios$sides == 2 | scenarios$conf_level > 0.5, scenarios,
    "A one-sided {.arg conf_level} must be above 0.5, not {row$conf_level}.",
    "conf_level"
  )
  design <- .Call(C_precision_one_arm, scenarios)
  stop_on_status(
    design$status, scenarios,
    too_large = "This {.arg {names(extent)}} needs more than 1e9 participants.",
    undefined = "{.arg n_vaccine} is too few for a finite interval."
  )
  new_table(
    scenarios, applicable_columns(design), list(solved_for = solved_for),
    class = "vaxpower_one_arm_precision", call = call
  )
}
