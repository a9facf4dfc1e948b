#' Monitor a trial against its design
#'
#' For a data monitoring committee. Give the cumulative cases at every look so
#' far. The bounds are recomputed at the counts actually reached, each from that
#' look and the earlier ones alone, so earlier rows never change.
#'
#' @section Which look is which:
#' Looks may come early or late, and may be added or dropped. Each takes the
#' settings (thresholds, and which bounds are skipped) of the last planned
#' interim look that it has reached, or of the nearest if that one has been
#' used.
#'
#' A look is final once it reaches the planned final count. So is the last of
#' the planned number of looks, if it is past every interim count and within 10%
#' of the final one. Set `final` to decide for yourself, and repeat that choice
#' at later meetings. The counts, and the choice of the final look, must not
#' depend on the splits seen.
#'
#' No look may follow a stop or the final look, unless the stop was for
#' non-binding futility and `overrule = TRUE`.
#'
#' If the design has a harm rule too, a look within that rule's counts tests for
#' harm alone, and spends no type I error, unless it is the first to reach a
#' planned count. Set `harm_only` to decide for yourself. A stop for harm ends
#' the trial. Only the splits given are checked for harm: to be sure that the
#' bound was not met between meetings, give a look for every case.
#'
#' @section Bounds at unplanned counts:
#' * [design_sequential()]: the spending functions are read at the look's share
#'   of the planned final count. The final look spends all that is left.
#'   Nominal levels are applied as a Bayesian design's thresholds are.
#' * [design_bayesian()]: the thresholds are applied at the counts reached. A
#'   bound is lowered if it would take the type I error above its limit.
#' * [design_sprt()]: Wald's limits, and the final look spends all that is left.
#'   Every case from `start` counts as a look, so you need give only the latest.
#' * [design_custom()]: the table holds at its own counts and allocation, and is
#'   lowered as a Bayesian bound is. Elsewhere a look spends what the table
#'   would have by then, interpolated in the cases, and the final look the rest
#'   of the table's error.
#' * [design_harm()]: its nominal level. Every case counts as a look. A rule
#'   made from `alpha` has a bound raised if it would overspend. A look past
#'   its last count is cautioned.
#'
#' The exact type I error never exceeds `alpha_limit`. That is `alpha / sides`,
#' or the planned error of a table or of given thresholds if that is larger. A
#' normal-theory design is the exception: its approximate error is held to the
#' limit, and its exact error is reported as `alpha_exact`.
#'
#' With person-time, the cases between two looks are split by the person-time
#' between them, and estimates and nominal p-values use the totals. A bound
#' may then differ from the design's table even at a planned count. Both are
#' shown, and there is a caution if the decisions differ. A design that is
#' stated on person-time, for first cases or a common disease, applies its
#' nominal levels to the person-time, and is cautioned without it.
#'
#' A table of counts passes on its cautions. If it has no person-time, there is
#' a caution when its arms' ratio is over 10% from the design's allocation.
#'
#' @section Repeated inference:
#' The interval is the exact conditional one, with the look's nominal level on
#' each side. Its lower limit is above `ve0` exactly when the decision is
#' `"efficacy"`. It runs from `-Inf` to 1 at a look that may spend nothing. The
#' chance that any look's lower limit is above the true efficacy is the type I
#' error at `ve0`, and is close to it or less elsewhere, as the splits fall
#' differently. The estimate is not adjusted, and tends to be too high after an
#' early success.
#'
#' The repeated p-value is the one-sided overall level at which the look would
#' just succeed, so it is at most `alpha_limit` exactly when the decision is
#' `"efficacy"`. A rule without a spending family keeps its shares of the error
#' at other levels. The value is rounded up: to at least 1e-30, and by about 3%
#' after look 200 (look 20 of a normal-theory design) unless the look succeeds.
#'
#' @section Inference after stopping:
#' At a stop or the final look the outcomes are ordered stage-wise: an earlier
#' success is better evidence, and at one look so are fewer vaccine-arm cases.
#' For a stop with \eqn{x} of them, let \eqn{G(VE, x)} be the exact chance of an
#' earlier success, plus that of reaching the look with \eqn{x} or fewer. Only
#' binding futility counts. The p-value is \eqn{G(VE_0, x)}. With
#' \eqn{\alpha} the `alpha_limit`, the limits solve \eqn{G(VE, x) = \alpha} and
#' \eqn{G(VE, x - 1) = 1 - \alpha}. The median-unbiased estimate is the mean of
#' the two efficacies at which these are 0.5. A joined harm rule's earlier stops
#' count in the upper limit, and after a stop for harm in every figure.
#'
#' If non-binding futility stops are in fact obeyed, the lower limit is
#' cautious but the upper limit is too low: for Pfizer's design it misses up to
#' 5.9% of the time. `upper_obeyed` is the limit that counts those stops, and
#' there is a caution when it is over one percentage point higher.
#'
#' The figures always agree with the decision. A rule that leaves some of its
#' level unspent, or demands a least estimate, may fail a trial whose
#' `p_stagewise` is within the level. `p_adjusted` is then raised to just above
#' it, and the lower limit lowered to `ve0`, which only adds to the coverage.
#' For a harm rule alone, the p-value is for harm, and the upper limit is the
#' one that agrees.
#'
#' @param design A [vaxpower_design].
#' @param cases_vaccine,cases_control Whole numbers. Cumulative cases at each
#'   look, up to 100,000 in all. There may be 10,000 looks, or 250 for a
#'   normal-theory design. Or give as `cases_vaccine` a result of
#'   [count_cases()], whose strata are pooled into one look; a list of those,
#'   one for each look; or a data frame of these four arguments.
#' @param time_vaccine,time_control Numeric. Cumulative person-time at each
#'   look, which replaces the design's allocation ratio. A single pair gives the
#'   ratio for every look, so it must be the same at every meeting.
#' @param final Logical. Is the latest look the final one? Or give one value for
#'   each look, if an earlier one that would count as final was an interim look.
#' @param harm_only Logical, given as `final` is. Does the look test for harm
#'   alone?
#' @param overrule Flag. Did the committee go on past a non-binding futility
#'   stop? The bounds and the type I error are the same either way.
#' @param ve Number. The efficacy at which to give conditional power; by default
#'   the design's.
#' @param prior Numeric. Two beta shapes for the posterior probability, as in
#'   [design_bayesian()]; by default `c(1, 1)`. A Bayesian design uses its own.
#' @inheritParams shared_arguments
#' @return A data frame of class `vaxpower_monitor`, with a row for each look:
#'
#' * `look`, `events`, `cases_vaccine`, `cases_control`, `ratio`, `final`.
#' * `decision`: `"efficacy"`, `"futility"`, `"harm"` or `"continue"`. A final
#'   look without success is `"futility"`, and is worded as a failure. A harm
#'   rule alone gives only `"harm"` or `"continue"`.
#' * `efficacy_cases`, `futility_cases`, `z_efficacy`, `z_futility`,
#'   `alpha_nominal`, `alpha_spent`, `ve_at_bound`, `ve_at_futility`: the
#'   bounds, as in [vaxpower_design]. `alpha_exact` is the exact cumulative
#'   error, and `bound_lowered` says whether a bound was lowered to hold it.
#' * `efficacy_planned`, `futility_planned`, `decision_planned`: what the
#'   design's table says, where it has a row for the look's count.
#' * With a harm rule: `harm_cases` and `harm_planned`, its bound; `harm_spent`,
#'   the chance of a false alarm so far; `p_harm_nominal`; and `harm_only`.
#' * `estimate`, `lower`, `upper`: efficacy and its repeated interval, whose
#'   two-sided level is `conf_level`.
#' * `p_adjusted`, `estimate_adjusted`, `lower_adjusted`, `upper_adjusted`,
#'   `conf_level_adjusted`: the inference after stopping; otherwise `NA`.
#' * `p_value`, `alpha_limit`: the repeated p-value and what to compare it with.
#'   `p_nominal` is the exact p-value that ignores the other looks.
#' * `conditional_power`: the exact chance of success at efficacy `ve` if the
#'   trial goes on to its remaining planned looks and obeys their bounds. After
#'   100 departures from the plan it is given for the last look only.
#' * `posterior`: the probability that efficacy is above `ve0`. A Bayesian
#'   design adds `predictive`, the probability of success at the final count.
#' @references
#' Jennison C, Turnbull BW (2000). Group Sequential Methods with Applications to
#' Clinical Trials. Chapman and Hall.
#' @family monitored designs
#' @concept monitoring
#' @examples
#' design <- design_sequential(0.6, 0.3, power = 0.9, timing = c(0.35, 0.7, 1))
#' monitor(design, cases_vaccine = c(18, 30), cases_control = c(42, 88))
#' @export
monitor <- function(design, cases_vaccine, cases_control, time_vaccine = NULL,
                    time_control = NULL, ..., final = NULL, overrule = FALSE,
                    ve = NULL, prior = NULL, harm_only = NULL) {
  check_dots(...)
  call <- record_call("monitor")
  design <- check_design_rule(design)
  counts <- monitored_counts(
    cases_vaccine, cases_control, time_vaccine, time_control
  )
  data <- check_monitored_data(design, counts)
  ve <- check_true_efficacy(ve, list(design), single = TRUE) %||% design$ve
  prior <- check_monitor_prior(design, prior)
  harm_only <- harm_only_looks(design, data$events, harm_only, final)
  final <- final_looks(
    design$looks$events, data$events, final,
    !harm_only & !is_harm_rule(design)
  )
  inputs <- design_inputs(design)
  inputs$first_cases <- states_person_time(design)
  found <- .Call(C_monitor, list(
    design = inputs, ve = ve, prior = prior,
    data = c(
      data[c("events", "ratio", "step_ratio")],
      list(cases = data$cases_vaccine, final = final, harm_only = harm_only)
    )
  ))
  check_unstopped(design, found$decision, overrule)
  found <- found[!names(found) %in% unused_monitor_columns(design)]
  leading <- seq_len(match("alpha_limit", names(found)))
  result <- new_table(
    data[names(data) != "step_ratio"],
    list(decision = found$decision, final = final), found[leading],
    list(
      ve = ve, ve0 = design$ve0, prior_vaccine = prior[1],
      prior_control = prior[2], binding = design$binding,
      events_planned = design$events
    ),
    found[-leading],
    if (!is.null(design[["harm"]])) {
      list(harm_only = harm_only, tests_harm = is_harm_rule(design))
    },
    list(on_person_time = inputs$first_cases),
    .subset(design, names(design) %in% c("min_estimate", "control")),
    class = "vaxpower_monitor", call = call,
    cautions = c(cautions(design), count_cautions(counts, design$ratio))
  )
  # The plot draws the planned bounds behind the data.
  attr(result, "origin")$planned <- design$looks
  attr(result, "origin")$planned_harm <- harm_table(design)
  result
}

unused_monitor_columns <- function(design) {
  c(
    "power_cumulative", "power_exact", "beta_spent",
    if (!is_normal_theory(design)) normal_efficacies,
    if (is.null(design_kind(design$kind)$belief)) "predictive",
    if (is.null(design[["harm"]])) {
      c("harm_cases", "harm_planned", "harm_spent", "p_harm_nominal")
    }
  )
}

check_monitor_prior <- function(design, prior) {
  belief <- design_kind(design$kind)$belief
  if (is.null(belief)) {
    return(check_beta_prior(prior %||% c(1, 1)))
  }
  check_unused(!is.null(prior), "prior", "on a design that has its own")
  belief(design$rule)
}

#' Refuse data that follow a stop
#' @param design Checked design.
#' @param decision Character vector, for the looks with data.
#' @param overrule Any object.
#' @noRd
check_unstopped <- function(design, decision, overrule) {
  obeyed <- !check_flag(overrule) || design$binding
  stops <- decision != "continue" & (obeyed | decision != "futility")
  look <- match(TRUE, stops[-length(stops)])
  if (!is.na(look)) {
    abort_vaxpower(c(
      "There are data for look {look + 1}, but the trial stopped for
       {decision[look]} at look {look}.",
      i = if (decision[look] == "futility") {
        if (design$binding) {
          "That bound is binding, so it cannot be overruled."
        } else {
          "That bound is not binding. If the committee went on, set
           {.code overrule = TRUE}."
        }
      },
      i = "{.fn estimate_efficacy} describes cases that came in after a stop."
    ), "cases_vaccine")
  }
}
