#' Size a trial against a licensed vaccine by Smith's difference in rates
#'
#' Smith's design for a trial with no placebo arm. It shows that a new vaccine's
#' efficacy is no more than `margin` below that of a licensed one, whose own
#' efficacy is taken as known. Leave out one of `margin`, `power` and the size
#' (`events` or `n_vaccine`), or set `ve = NULL` to solve for the new vaccine's
#' efficacy. Vector arguments are crossed.
#'
#' Most such trials should be sized by the ratio of the two rates instead: give
#' [power_efficacy()] `control = "active"` and a margin from
#' [noninferiority_margin()]. Smith's method needs the rate with no vaccine,
#' which the trial cannot measure, and can ask for a third of the cases that the
#' ratio needs. See `vignette("active-comparator")`.
#'
#' The margin is a known difference in rates: `margin` times the rate with no
#' vaccine. The true figures and [cautions()] are those of [power_efficacy()],
#' and take that rate to be as assumed. `vignette("methods")` has the formula
#' and its source.
#'
#' `power_exact` is the power of the exact test of the rate ratio, which does
#' not need that rate. To size for it, give `ve_relative` and `ve0_relative` to
#' [power_efficacy()] as `ve` and `ve0`, with `control = "active"`.
#'
#' @inheritParams power_efficacy
#' @param ve_control Numeric. Efficacy of the licensed vaccine, against no
#'   vaccine.
#' @param margin Numeric, above 0. The loss of efficacy to rule out: 0.05 is
#'   five percentage points.
#' @param ve Numeric. True efficacy of the new vaccine, against no vaccine. By
#'   default it equals `ve_control` in each row.
#' @param risk,rate Numeric. Risk during the study, or cases per unit of
#'   person-time, among controls, who have had the licensed vaccine.
#' @param ends Character vector. `"events"` if the trial runs until it has its
#'   cases, or `"follow_up"` if it ends after a fixed follow-up.
#' @return A data frame of class `vaxpower_active_control`, with the columns of
#'   [power_efficacy()] and:
#'
#' * `events_unvaccinated`: the cases that the whole trial, as sized, would see
#'   with no vaccine.
#' * `ve_relative`, `ve0_relative`: the new vaccine's efficacy and its null
#'   bound, relative to the licensed vaccine.
#' @examples
#' power_active_control(ve_control = 0.85, margin = 0.05, power = 0.8,
#'   alpha = 0.05)
#'
#' # The margin that 300 cases can rule out
#' power_active_control(ve_control = 0.85, power = 0.8, events = 300)
#' @concept efficacy
#' @export
power_active_control <- function(ve_control, margin = NULL, power = NULL,
                                 events = NULL, ve = ve_control, ...,
                                 n_vaccine = NULL, risk = NULL, rate = NULL,
                                 follow_up = NULL, alpha = 0.025, sides = 1,
                                 ratio = 1, dropout = 0, unevaluable = 0,
                                 ends = "events", first_cases = FALSE,
                                 sizing = NULL) {
  check_dots(...)
  call <- record_call("power_active_control")
  same <- missing(ve)
  inputs <- c(
    list(
      ve_control = check_share(ve_control),
      margin = check_probability(margin, optional = TRUE),
      ve = if (!same) check_efficacy(ve, optional = TRUE)
    ),
    check_case_design(power, events, n_vaccine, alpha, sides, ratio),
    check_incidence(risk, rate, follow_up, dropout, unevaluable, n_vaccine),
    check_trial_run(ends, first_cases, sizing, follow_up, call)
  )
  solved_for <- check_size_or_omitted(
    events, n_vaccine,
    margin = margin, power = power, !!!(if (!same) list(ve = ve))
  )
  scenarios <- cross_scenarios(!!!inputs)
  if (same) scenarios$ve <- scenarios$ve_control
  scenarios$sizing <- column_or(scenarios, "sizing", default_sizing(scenarios))
  check_fixed_follow_up(scenarios)
  check_level(scenarios)
  check_scenarios(
    scenarios[["ve"]] > scenarios$ve_control - scenarios[["margin"]] + 1e-14,
    scenarios, c(
      "{.arg ve} must be above {.arg ve_control} less {.arg margin}.",
      x = "It is {row$ve}, against {row$ve_control} - {row$margin}."
    ), "ve"
  )

  relative <- relative_scenarios(scenarios)
  check_arm_risks(relative)
  design <- solve_efficacy(relative, shown = scenarios)
  remaining <- 1 - scenarios$ve_control
  absolute <- list(
    ve = scenarios[["ve"]] %||% (scenarios$ve_control + design$ve * remaining),
    margin = scenarios[["margin"]] %||% (-design$ve0 * remaining),
    ve_relative = design$ve, ve0_relative = design$ve0,
    events_unvaccinated =
      design$events_control / remaining * (1 + scenarios$ratio),
    solved_for = solved_for,
    size_given = check_exclusive(events = events, n_vaccine = n_vaccine)
  )
  check_scenarios(absolute$margin < 1, scenarios, c(
    "A trial of this size cannot rule out any {.arg margin} below 1.",
    i = "Increase {.arg events} or {.arg n_vaccine}, or lower {.arg power}."
  ), "margin")
  design[c("ve", "ve0")] <- NULL
  new_table(
    scenarios, design, absolute,
    class = "vaxpower_active_control", call = call
  )
}

#' The same trial, with efficacy measured against the licensed vaccine
#' @param x Data frame of inputs to `power_active_control()`.
#' @noRd
relative_scenarios <- function(x) {
  remaining <- 1 - x$ve_control
  relative <- as.data.frame(x)
  if (!is.null(x[["ve"]])) relative$ve <- (x$ve - x$ve_control) / remaining
  if (!is.null(x[["margin"]])) relative$ve0 <- -x$margin / remaining
  relative$method <- "rate_margin"
  relative
}
