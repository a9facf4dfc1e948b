#' Design a trial with Bayesian interim rules
#'
#' The trial succeeds at a look if the posterior probability that efficacy is
#' above `ve0` exceeds a threshold. It is futile if the predictive probability
#' of success at the final look is below another. The rule is reduced to case
#' splits, and its exact type I error is always reported.
#'
#' The prior Beta(\eqn{a}, \eqn{b}) is on the vaccine arm's share of cases.
#' `vignette("methods")` defines both probabilities.
#'
#' Without `success`, one threshold for all the looks is calibrated: the lowest
#' that keeps the exact type I error within `alpha / sides`, in few decimals. It
#' is in `design$rule$success`. Thresholds that you give are used as they stand,
#' even if their error is above `alpha`; the printed design then says so.
#'
#' @inheritParams design_custom
#' @param prior Numeric. The two shapes \eqn{a} and \eqn{b}, from 0.01 to 1e6.
#' @param success Numeric. Posterior thresholds: one for every look, a pair for
#'   the interim looks and the final look, or one for each look. `NA` at an
#'   interim look means no such stop.
#' @param futility Numeric. Predictive thresholds: one for every interim look,
#'   or one for each, with `NA` for no such stop. A value for the final look is
#'   allowed, and not used. `NULL` for no futility bound.
#' @param success_interim Numeric, given as `futility` is. Fixes the interim
#'   posterior thresholds, so that only the final one is calibrated.
#' @return A [vaxpower_design]. Its looks also have the thresholds, as
#'   `success_threshold` and `futility_threshold`.
#' @references
#' Polack FP and others (2020). New England Journal of Medicine 383, 2603-2615,
#' and its protocol. \doi{10.1056/NEJMoa2034577}
#' @family monitored designs
#' @concept monitoring
#' @examples
#' # The Pfizer-BioNTech protocol
#' design_bayesian(
#'   ve = 0.6, ve0 = 0.3, events = c(32, 62, 92, 120, 164),
#'   prior = c(0.700102, 1), success = c(0.995, 0.986),
#'   futility = c(0.05, 0.05, 0.05, NA)
#' )
#'
#' # A threshold calibrated to a one-sided 0.025
#' design_bayesian(ve = 0.6, ve0 = 0.3, events = c(50, 100, 170))
#' @export
design_bayesian <- function(ve, ve0 = 0, events, prior = c(1, 1),
                            success = NULL, futility = NULL, ...,
                            success_interim = NULL, binding = FALSE,
                            alpha = 0.025, sides = 1, ratio = 1, risk = NULL,
                            rate = NULL, follow_up = NULL, dropout = 0,
                            unevaluable = 0,
                            first_cases = FALSE, min_estimate = NULL,
                            harm = NULL, relative_risk0 = NULL,
                            control = "placebo") {
  check_dots(...)
  call <- record_call("design_bayesian")
  trial <- check_monitored_trial(environment())
  events <- check_look_events(events)
  count <- length(events)
  check_exclusive(success = success, success_interim = success_interim)
  # Thresholds still to be calibrated are Inf.
  rule <- list(
    events = events, prior = check_beta_prior(prior %||% c(1, 1)),
    success = if (is.null(success)) {
      c(check_interim_thresholds(success_interim, count, Inf), Inf)
    } else {
      check_success(success, count)
    },
    futility = c(check_interim_thresholds(futility, count, NA_real_), NA),
    calibrated = is.null(success)
  )
  found <- solve_design("bayesian", trial, rule, list(events = events))
  spent <- found$looks$alpha_spent
  level <- one_sided_level(trial)
  check_looks(found$overspent & spent > level, c(
    "{.arg success_interim} spends more than {.arg alpha} by look {look}.",
    x = "It spends {format_number(spent[look], 3)}, of {format_code(level)}.",
    i = "Raise it."
  ), "success_interim", found$success)
  asked <- found$requests
  check_uncrossed(asked$efficacy_most, asked$futility_given, "futility")
  rule$success <- found$success
  new_design("bayesian", trial, rule, found, call, columns = list(
    success_threshold = rule$success, futility_threshold = rule$futility
  ))
}

#' Check the posterior thresholds
#' @param success Any object.
#' @param looks Whole number.
#' @return Double vector, one value for each look.
#' @noRd
check_success <- function(success, looks) {
  success <- check_probability(success, allow_na = TRUE, unit = "look")
  if (length(success) <= min(2, looks)) {
    success <- c(rep(success[1], looks - 1), success[length(success)])
  }
  success <- check_per_look(success, looks, "success")
  if (is.na(success[looks])) {
    abort_vaxpower(c(
      "{.arg success} needs a threshold at look {looks}, the last.",
      i = "To calibrate it alone, give the others as {.arg success_interim}."
    ), "success")
  }
  success
}

#' Check thresholds that apply at interim looks
#' @param x Any object.
#' @param looks Whole number, the final look included.
#' @param default Number. The value if `x` is NULL.
#' @param arg String. The argument's name.
#' @return Double vector, one value for each interim look.
#' @noRd
check_interim_thresholds <- function(x, looks, default, arg = caller_arg(x)) {
  values <- check_probability(
    x,
    optional = TRUE, allow_na = TRUE, unit = "look", arg = arg
  ) %||% default
  if (length(values) %in% c(1, looks - 1)) values <- rep_len(values, looks)
  check_per_look(values, looks, arg)[-looks]
}
