#' Design a truncated sequential probability ratio test
#'
#' Looks at every case from `start` to `events`, and stops as soon as the
#' likelihood ratio of `ve` to `ve0` reaches Wald's limit. The last case spends
#' whatever remains of the exact type I error.
#'
#' Wald's limits, which `vignette("methods")` gives, are approximate. If his
#' upper one would spend more than `alpha / sides` before the last case, it is
#' raised just enough. Truncation costs power, so `beta` only sets the limits:
#' read the power from the result.
#'
#' @inheritParams design_custom
#' @param events Whole number. The cases in both arms at which the test ends.
#' @param start Whole number. The cases at the first look.
#' @param beta Number. The type II error in Wald's limits.
#' @param futility Flag. Is Wald's lower limit used?
#' @return A [vaxpower_design]. `rule$upper` and `rule$lower` are the logarithms
#'   of the limits.
#' @references
#' Wald A (1945). Annals of Mathematical Statistics 16, 117-186.
#' \doi{10.1214/aoms/1177731118}
#' @family monitored designs
#' @concept monitoring
#' @examples
#' # Janssen's trial
#' design_sprt(ve = 0.6, ve0 = 0.3, events = 154, start = 20)
#' @export
design_sprt <- function(ve, ve0 = 0, events, start = 1, beta = 0.1, ...,
                        futility = FALSE, binding = FALSE, alpha = 0.025,
                        sides = 1, ratio = 1, risk = NULL, rate = NULL,
                        follow_up = NULL, dropout = 0, unevaluable = 0,
                        first_cases = FALSE, min_estimate = NULL,
                        harm = NULL, relative_risk0 = NULL,
                        control = "placebo") {
  check_dots(...)
  call <- record_call("design_sprt")
  trial <- check_monitored_trial(environment())
  level <- one_sided_level(trial)
  counts <- check_every_case(events, start)
  beta <- unname(check_number(
    beta,
    above = 0, below = 1 - level, share = TRUE, single = TRUE
  ))
  # C sets the limits; a lower one of NA is left out.
  rule <- list(
    start = counts[1], beta = beta, upper = NA_real_,
    lower = if (check_flag(futility)) 0 else NA_real_
  )
  found <- solve_design("sprt", trial, rule, list(events = counts))
  settled <- c("upper", "lower", "raised")
  rule[settled] <- found[settled]
  new_design("sprt", trial, rule, found, call)
}
