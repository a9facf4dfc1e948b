#' Monitor every case for harm
#'
#' A halting rule for enhanced disease or an adverse event. It looks at every
#' case from `start` to `events`, and stops the trial at the least count in the
#' vaccine arm whose exact upper tail under `ve0` is within one nominal level.
#' Use it alone, as for severe cases or intussusception, or pass it as `harm` to
#' an efficacy design that counts the same cases.
#'
#' Give `alpha` or `nominal`. With `alpha`, the nominal level is the largest
#' that keeps the overall chance of a false alarm within it. With `nominal`, the
#' rule is used as it stands, and its overall chance is reported: a "5%" rule
#' looked at many times has far more. See `vignette("methods")`.
#'
#' The rule is cautioned if no split can ever stop the trial. It takes up to
#' 10,000 looks. Printing shows only the counts at which the bound allows one
#' more case among controls.
#'
#' @param events Whole number. The cases in both arms at the last look.
#' @param start Whole number. The cases at the first look.
#' @param alpha Number, below 0.5. The overall one-sided chance of a false
#'   alarm.
#' @param nominal Number, below 0.5. The one-sided level of each look, given in
#'   place of `alpha`.
#' @param ve0 Number. The efficacy at which a stop is a false alarm.
#' @param ve Number, below `ve0`. The efficacy at which `power`, the chance of a
#'   stop, is given. By default the risk is twice that at `ve0`.
#' @inheritParams design_custom
#' @return A [vaxpower_design] with a row for each case:
#'
#' * `events`, `harm_cases`: stop with at least this many in the vaccine arm.
#'   `NA` if no split of so few cases is within the level.
#' * `alpha_nominal`, `alpha_spent`: the level of each look, and the cumulative
#'   chance of a false alarm.
#' * `power_cumulative`: the cumulative chance of a stop at `ve`.
#'
#' `alpha_attained` is the overall chance of a false alarm. So is `alpha`, if
#' `nominal` was given. [operating_characteristics()] gives `p_harm` at any
#' efficacy, and [monitor()] the decision `"harm"`.
#' @family monitored designs
#' @concept monitoring
#' @examples
#' # The Pfizer-BioNTech rule for severe cases: "5%" at each look
#' design_harm(events = 15, start = 5, nominal = 0.05)
#'
#' # 5% in all, and the chance of a stop at relative risks of 1.5, 2 and 3
#' harm <- design_harm(events = 100, start = 10, alpha = 0.05)
#' summary(operating_characteristics(harm, ve = 1 - c(1.5, 2, 3)))
#'
#' # Joined to an efficacy design
#' design_sequential(0.6, 0.3, power = 0.9, timing = 0.5, harm = harm)
#' @export
design_harm <- function(events, start = 1, alpha = 0.05, nominal = NULL,
                        ratio = 1, ve0 = 0, ..., ve = NULL,
                        relative_risk0 = NULL, control = "placebo") {
  check_dots(...)
  call <- record_call("design_harm")
  counts <- check_every_case(events, start)
  hypothesis <- check_design_hypothesis(environment())
  ve0 <- hypothesis$ve0
  check_exclusive(alpha = if (!missing(alpha)) alpha, nominal = nominal)
  harm <- list(
    start = counts[1], events = max(counts), ve0 = ve0,
    nominal = if (is.null(nominal)) NA_real_ else check_small_level(nominal),
    alpha = if (is.null(nominal)) check_small_level(alpha) else NA_real_
  )
  trial <- c(
    list(
      ve = check_harmful_efficacy(ve, ve0), ve0 = ve0,
      alpha = max(harm$alpha, harm$nominal, na.rm = TRUE), sides = 1,
      ratio = check_ratio(ratio, single = TRUE)[[1]], binding = FALSE
    ),
    hypothesis$stated, list(harm = harm)
  )
  found <- solve_design("harm", trial, list(), list(events = counts))
  spent <- found$harm_spent[counts]
  if (!is.null(nominal)) trial$alpha <- max(spent)
  # What the rule tests is harm, so its error and power are those of harm.
  found$alpha_obeyed <- max(spent)
  found$looks$alpha_exact <- spent
  new_design("harm", trial, list(), found, call, columns = list(
    alpha_nominal = rep(found$nominal, length(counts)), alpha_spent = spent,
    power_cumulative = found$harm_cumulative
  ))
}

check_small_level <- function(x, arg = caller_arg(x)) {
  check_number(
    x,
    from = 1e-12, below = 0.5, share = TRUE, single = TRUE, arg = arg
  )[[1]]
}

check_harmful_efficacy <- function(ve, ve0) {
  hint <- function(value) {
    c(i = "For harm, {.arg ve} must be below {.arg ve0}. It is one minus the
           relative risk: -1 for a risk that is doubled.")
  }
  check_number(
    ve %||% (1 - 2 * (1 - ve0)),
    from = -9999, below = ve0, single = TRUE, hint = hint, arg = "ve"
  )[[1]]
}

#' Check a harm rule that is to join an efficacy design
#' @param harm Any object.
#' @param ratio Number. That design's allocation.
#' @return The rule's settings.
#' @noRd
check_joined_harm <- function(harm, ratio) {
  check_class(harm, "vaxpower_harm_rule", "a result of design_harm()")
  harm <- check_design(harm, "harm")
  if (abs(harm$ratio / ratio - 1) > 1e-9) {
    abort_vaxpower(c(
      "{.arg harm} and the design must have the same {.arg ratio}.",
      x = "The harm rule allocates {format_ratio(harm$ratio)} and the design
           {format_ratio(ratio)}.",
      i = "Give {.arg ratio} to {.fn design_harm} too."
    ), "harm")
  }
  harm$harm[c("start", "events", "ve0", "nominal", "alpha")]
}

#' Refuse a harm rule that never applies, or that meets the efficacy bound
#' @param harm List. The rule's settings.
#' @param looks List of columns.
#' @noRd
check_harm_clear <- function(harm, looks) {
  final <- max(looks$events)
  if (harm$start > final) {
    abort_vaxpower(c(
      "{.arg harm} starts after the trial has ended.",
      x = "It starts at {format_count(harm$start)} cases, and the final look is
           at {format_count(final)}."
    ), "harm")
  }
  check_looks(looks$harm_cases <= looks$efficacy_cases, c(
    "The harm bound meets the efficacy bound at look {look}.",
    x = "Of {format_count(looks$events[look])} cases, the trial would succeed
         with {format_count(looks$efficacy_cases[look])} or fewer in the
         vaccine arm, and stop for harm with
         {format_count(looks$harm_cases[look])} or more.",
    i = "Give {.arg harm} a lower level or {.arg ve0}, or end it sooner."
  ), "harm")
}
