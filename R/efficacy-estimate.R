#' Estimate vaccine efficacy from observed cases
#'
#' Gives the observed efficacy, a two-sided interval, and the one-sided p-value
#' for efficacy above `ve0`. Arguments of length one are recycled.
#'
#' Efficacy is one less the ratio of rates if person-time is given, and of risks
#' if only the arm sizes are. With neither, the arms' exposures are taken to be
#' in the allocation `ratio`.
#'
#' @section Methods:
#' Write \eqn{x_v} and \eqn{x_c} for the cases, and \eqn{e} for the ratio of
#' exposures. The vaccine arm's share of cases, \eqn{\theta}, gives an efficacy
#' of \eqn{1 - \theta / [e (1 - \theta)]}.
#'
#' * `"exact"`: the Clopper and Pearson (1934) interval for \eqn{\theta}, given
#'   the total. It assumes Poisson cases, and is conservative for risks.
#' * `"bayes"`: with the prior Beta(\eqn{a}, \eqn{b}) on \eqn{\theta}, the
#'   equal-tailed interval of Beta(\eqn{a + x_v}, \eqn{b + x_c}), as in Polack
#'   and others (2020). `p_value` is the exact method's.
#' * `"modified_poisson"`: the Wald interval for the log ratio, with Zou's
#'   (2004) robust variance \eqn{1/x_v - 1/n_v + 1/x_c - 1/n_c}. It assumes no
#'   covariates and equal follow-up within an arm. Without arm sizes the
#'   variance is the Poisson one, \eqn{1/x_v + 1/x_c}.
#' * `"score"`: the ratios that the score test does not reject. For rates this
#'   is Wilson's interval for \eqn{\theta}; for risks it is Koopman's (1984),
#'   which inverts the Farrington-Manning test.
#'
#' @section Zero cases:
#' With none in the vaccine arm, the estimate and the upper confidence limit are
#' 1. With none in the control arm, the estimate and the lower confidence limit
#' are `-Inf`. With none at all the estimate is `NA`. The Wald interval does not
#' exist in these cases, so `"modified_poisson"` gives the exact interval and
#' p-value, and says so in `fallback`.
#'
#' @inheritParams shared_arguments
#' @param cases_vaccine,cases_control Whole numbers, up to 1e9. Cases by arm.
#' @param time_vaccine,time_control Numeric. Person-time at risk by arm.
#' @param n_vaccine,n_control Whole numbers. Participants by arm.
#' @param method Character vector. See Methods.
#' @param prior Numeric, for `"bayes"`: the two shapes \eqn{a} and \eqn{b}, from
#'   0.01 to 1e6. The default is uniform, `c(1, 1)`.
#' @param ratio Numeric. Vaccine participants per control, for when neither
#'   person-time nor arm sizes are known. The default is 1.
#' @return A data frame of class `vaxpower_estimate`, with the inputs and
#'   `estimate`, `lower`, `upper` and `p_value`. `"bayes"` adds `posterior`, the
#'   probability that efficacy is above `ve0`, and `"modified_poisson"` adds
#'   `fallback`.
#' @references
#' Clopper CJ, Pearson ES (1934). Biometrika 26, 404-413.
#'
#' Koopman PAR (1984). Biometrics 40, 513-517.
#'
#' Polack FP and others (2020). New England Journal of Medicine 383, 2603-2615.
#'
#' Zou G (2004). American Journal of Epidemiology 159, 702-706.
#' @examples
#' estimate_efficacy(8, 162, 2214, 2222, ve0 = 0.3)
#' estimate_efficacy(
#'   8, 162, 2214, 2222,
#'   method = "bayes", ve0 = 0.3, prior = c(0.700102, 1)
#' )
#' estimate_efficacy(
#'   0, 30,
#'   n_vaccine = 14000, n_control = 14000,
#'   method = c("exact", "modified_poisson", "score")
#' )
#' @export
estimate_efficacy <- function(cases_vaccine, cases_control, time_vaccine = NULL,
                              time_control = NULL, n_vaccine = NULL,
                              n_control = NULL, method = "exact",
                              conf_level = 0.95, ve0 = 0, prior = NULL, ...,
                              ratio = NULL) {
  check_dots(...)
  call <- record_call("estimate_efficacy")
  counts <- recycle_inputs(
    cases_vaccine = check_count(cases_vaccine, from = 0, to = 1e9),
    cases_control = check_count(cases_control, from = 0, to = 1e9),
    time_vaccine = check_positive(time_vaccine, optional = TRUE),
    time_control = check_positive(time_control, optional = TRUE),
    n_vaccine = check_count(n_vaccine, optional = TRUE),
    n_control = check_count(n_control, optional = TRUE),
    ratio = check_ratio(ratio, optional = TRUE),
    method = check_choice(method, names(estimate_labels), single = FALSE),
    conf_level = check_conf_level(conf_level),
    ve0 = check_efficacy_bound(ve0)
  )
  counts$exposure_ratio <- check_exposure(counts)
  bayes <- counts$method == "bayes"
  check_unused(
    !is.null(prior) && !any(bayes), "prior",
    "unless {.arg method} is {.val bayes}"
  )
  shapes <- check_beta_prior(prior %||% c(1, 1))
  found <- .Call(C_estimate_efficacy, c(
    counts,
    prior_vaccine = shapes[1], prior_control = shapes[2]
  ))
  stop_on_status(found$status, counts)
  if (any(bayes)) {
    counts$prior_vaccine <- ifelse(bayes, shapes[1], NA)
    counts$prior_control <- ifelse(bayes, shapes[2], NA)
  } else {
    found$posterior <- NULL
  }
  found$fallback <- if ("modified_poisson" %in% method) found$fallback == 1
  new_table(counts, found, class = "vaxpower_estimate", call = call)
}

#' Check the two shapes of a beta prior
#' @param prior Any object.
#' @noRd
check_beta_prior <- function(prior) {
  prior <- check_number(prior, from = 0.01, to = 1e6, arg = "prior")
  unname(check_that(
    length(prior) == 2, prior, "the two shapes of a beta distribution"
  ))
}

#' Check the arms' exposures, and give the vaccine arm's over the control arm's
#' @param counts Data frame of inputs.
#' @noRd
check_exposure <- function(counts) {
  exposure <- counts[["ratio"]] %||% rep(1, nrow(counts))
  for (measure in c("n", "time")) {
    arms <- paste0(measure, c("_vaccine", "_control"))
    given <- arms %in% names(counts)
    if (xor(given[1], given[2])) {
      abort_vaxpower(
        "{.arg {arms[!given]}} is needed with {.arg {arms[given]}}.",
        arms[!given]
      )
    }
    if (all(given)) {
      check_unused("ratio" %in% names(counts), "ratio", "with {.arg {arms}}")
      exposure <- counts[[arms[1]]] / counts[[arms[2]]]
      check_scenarios(exposure >= 1e-6 & exposure <= 1e6, counts, c(
        "{.arg {arms}} must be within a factor of a million of each other.",
        x = "They are {row[[arms[1]]]} and {row[[arms[2]]]}."
      ), arms[1])
    }
  }
  for (arm in c("vaccine", "control")) {
    cases <- paste0("cases_", arm)
    size <- paste0("n_", arm)
    check_scenarios(counts[[cases]] <= counts[[size]], counts, c(
      "{.arg {cases}} must be at most {.arg {size}}.",
      x = "There are {row[[cases]]} cases among {row[[size]]}."
    ), cases)
  }
  exposure
}
