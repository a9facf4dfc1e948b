#' Non-inferiority margins from the comparator's own trial
#'
#' Turns what a licensed vaccine has shown against placebo into margins for a
#' trial against it. Each margin is a ratio of incidence, new vaccine over
#' comparator. Give it as `relative_risk0`, with `control = "active"`, to
#' [power_efficacy()]. Vector arguments are crossed.
#'
#' Within `margin_preserved`, the new vaccine keeps the share `preserve` of the
#' comparator's effect, on the log scale. Within `margin_absolute`, it keeps
#' that share of the effect of a vaccine whose efficacy is `ve0`, the bound that
#' a trial against placebo would have had to rule out. `vignette("methods")` has
#' the formulas, which are those of Fleming and others (2021).
#'
#' Both assume that the comparator works as well in the new trial as it did in
#' its own. If variants or waning put that in doubt, lower `ve_lower`.
#'
#' There is a caution if `ve_lower` is below `ve0`, since the comparator has
#' then not met the bound itself.
#'
#' @param ve_lower Numeric, above 0 and at most 0.999. The lower confidence
#'   limit for the comparator's efficacy against placebo.
#' @param preserve Numeric, from 0 to 1. The share of the effect to keep.
#' @param ve0 Numeric, from 0 to below 1. The null bound for efficacy against
#'   placebo.
#' @param ... Must be empty.
#' @return A data frame of class `vaxpower_margin`, with the inputs and:
#'
#' * `margin_preserved`, `margin_absolute`: the two margins.
#' * `ve_preserved`, `ve_absolute`: the efficacy against placebo that a new
#'   vaccine is shown to exceed by ruling out each.
#'
#' `plot()` draws both margins against `ve_lower`.
#' @seealso `vignette("active-comparator")`.
#' @examples
#' margins <- noninferiority_margin(ve_lower = 0.8475)
#' margins
#' power_efficacy(
#'   ve = 0, power = 0.9, relative_risk0 = margins$margin_preserved,
#'   control = "active"
#' )
#' @concept efficacy
#' @order 1
#' @export
noninferiority_margin <- function(ve_lower, preserve = 0.5, ve0 = 0.3, ...) {
  check_dots(...)
  call <- record_call("noninferiority_margin")
  scenarios <- cross_scenarios(
    ve_lower = check_number(ve_lower, above = 0, to = 0.999, share = TRUE),
    preserve = check_number(preserve, from = 0, to = 1, share = TRUE),
    ve0 = check_share(ve0)
  )
  new_table(
    scenarios, .Call(C_noninferiority_margin, scenarios),
    class = "vaxpower_margin", call = call
  )
}
