#' Design a truncated sequential probability ratio test
#'
#' Looks at every case from `start` to `events`, and stops as soon as the
#' likelihood ratio of `ve` to `ve0` reaches Wald's limit. The last case spends
#' whatever remains of the exact type I error.
#'
#' With \eqn{x} of \eqn{n} cases in the vaccine arm, and shares \eqn{\theta_0}
#' and \eqn{\theta_1} as in [vaxpower_design], the likelihood ratio is
#' \deqn{(\theta_1 / \theta_0)^x [(1 - \theta_1) / (1 - \theta_0)]^{n - x}}
#' The trial succeeds when it is at least \eqn{(1 - \beta) / \alpha}, where
#' \eqn{\alpha} is `alpha / sides`. With `futility`, it stops when the ratio is
#' at most \eqn{\beta / (1 - \alpha)}.
#'
#' Wald's limits are approximate. If his would spend more than \eqn{\alpha}
#' before the last case, it is raised just enough. Truncation costs power, so
#' `beta` only sets the limits: read the power from the result.
#'
#' @inheritParams shared_arguments
#' @inheritParams design_custom
#' @param events Whole number. The cases in both arms at which the test ends.
#' @param start Whole number. The cases at the first look.
#' @param beta Number. The type II error in Wald's limits.
#' @param futility Flag. Is Wald's lower limit used?
#' @return A [vaxpower_design]. `rule$upper` and `rule$lower` are the logarithms
#'   of the limits.
#' @references Wald A (1945). Annals of Mathematical Statistics 16, 117-186.
#' @family monitored designs
#' @examples
#' # Janssen's trial
#' design_sprt(ve = 0.6, ve0 = 0.3, events = 154, start = 20)
#' @export
design_sprt <- function(ve, ve0 = 0, events, start = 1, beta = 0.1, ...,
                        futility = FALSE, binding = FALSE, alpha = 0.025,
                        sides = 1, ratio = 1, risk = NULL, rate = NULL,
                        follow_up = NULL, dropout = 0, unevaluable = 0) {
  check_dots(...)
  call <- record_call("design_sprt")
  trial <- check_monitored_trial(
    ve, ve0, alpha, sides, ratio, binding, risk, rate, follow_up, dropout,
    unevaluable
  )
  check_design_risks(trial)
  level <- one_sided_level(trial)
  events <- unname(
    check_count(events, to = monitored_case_limit, single = TRUE)
  )
  start <- unname(check_count(start, to = events, single = TRUE))
  check_look_count(events - start + 1, "events")
  beta <- unname(check_number(
    beta,
    above = 0, below = 1 - level, share = TRUE, single = TRUE
  ))
  rule <- list(
    start = start, beta = beta, upper = log((1 - beta) / level),
    lower = if (check_flag(futility)) log(beta / (1 - level)) else NA_real_,
    raised = FALSE
  )
  if (start < events) {
    interim <- list(events = start - 1 + seq_len(events - start))
    upper <- .Call(C_wald_rule, c(
      rule, list(level = level, alpha_allowed = 1), split_inputs(trial, interim)
    ))$threshold[1]
    rule[c("upper", "raised")] <- list(upper, upper > rule$upper)
  }
  schedule <- planned_schedule(as.double(start:events))
  looks <- split_bounds(trial, schedule, wald_request(trial, rule, schedule))
  new_design("sprt", trial, rule, looks, call)
}
