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
#' @section Bounds at unplanned counts:
#' * [design_sequential()]: the spending functions are read at the look's share
#'   of the planned final count. The final look spends all that is left.
#' * [design_bayesian()]: the thresholds are applied at the counts reached. A
#'   bound is lowered if it would take the type I error above its limit.
#' * [design_sprt()]: Wald's limits, and the final look spends all that is left.
#'   Every case from `start` counts as a look, so you need give only the latest.
#' * [design_custom()]: the table holds at its own counts and allocation, and is
#'   lowered as a Bayesian bound is. Elsewhere a look spends what the table
#'   would have by then, interpolated in the cases, and the final look the rest
#'   of the table's error.
#'
#' The exact type I error never exceeds `alpha_limit`. That is `alpha / sides`,
#' or the planned error of a table or of given thresholds if that is larger. A
#' normal-theory design is the exception: its approximate error is held to the
#' limit, and its exact error is reported as `alpha_exact`.
#'
#' With person-time, the cases between two looks are split by the person-time
#' between them, and estimates and nominal p-values use the totals.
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
#' @param design A [vaxpower_design].
#' @param cases_vaccine,cases_control Whole numbers. Cumulative cases at each
#'   look, up to 100,000 in all. There may be 10,000 looks, or 250 for a
#'   normal-theory design.
#' @param time_vaccine,time_control Numeric. Cumulative person-time at each
#'   look, which replaces the design's allocation ratio. A single pair gives the
#'   ratio for every look, so it must be the same at every meeting.
#' @param final Logical. Is the latest look the final one? Or give one value for
#'   each look, if an earlier one that would count as final was an interim look.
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
#' * `decision`: `"efficacy"`, `"futility"` or `"continue"`. A final look
#'   without success is `"futility"`.
#' * `efficacy_cases`, `futility_cases`, `z_efficacy`, `z_futility`,
#'   `alpha_nominal`, `alpha_spent`, `ve_at_bound`, `ve_at_futility`: the
#'   bounds, as in [vaxpower_design]. `alpha_exact` is the exact cumulative
#'   error, and `bound_lowered` says whether a bound was lowered to hold it.
#' * `estimate`, `lower`, `upper`: efficacy and its repeated interval.
#' * `p_value`, `alpha_limit`: the repeated p-value and what to compare it with.
#'   `p_nominal` is the exact p-value that ignores the other looks.
#' * `conditional_power`: the exact chance of success at efficacy `ve` if the
#'   trial goes on to its remaining planned looks and obeys their bounds. After
#'   100 departures from the plan it is given for the last look only.
#' * `posterior`: the probability that efficacy is above `ve0`. A Bayesian
#'   design adds `predictive`, the probability of success at the final count.
#' @references Jennison C, Turnbull BW (2000). Group Sequential Methods with
#'   Applications to Clinical Trials, chapters 9 and 10.
#' @family monitored designs
#' @examples
#' design <- design_sequential(0.6, 0.3, power = 0.9, timing = c(0.35, 0.7, 1))
#' monitor(design, cases_vaccine = c(18, 30), cases_control = c(42, 88))
#' @export
monitor <- function(design, cases_vaccine, cases_control, time_vaccine = NULL,
                    time_control = NULL, ..., final = NULL, overrule = FALSE,
                    ve = NULL, prior = NULL) {
  check_dots(...)
  call <- record_call("monitor")
  check_design_rule(design)
  data <- check_monitored_data(
    design, cases_vaccine, cases_control, time_vaccine, time_control
  )
  ve <- unname(check_efficacy(ve, single = TRUE, optional = TRUE)) %||%
    design$ve
  belief <- check_monitor_prior(design, prior)
  schedule <- reached_schedule(design, data, final)
  bounds <- rule_bounds(design, schedule)
  decision <- decide_looks(schedule, bounds)
  check_unstopped(design, decision[!is.na(schedule$cases)], overrule)
  columns <- c(
    list(decision = decision, final = schedule$final),
    bounds[!grepl("^(events|power|beta)", names(bounds))],
    repeated_inference(design, schedule, bounds),
    list(conditional_power = conditional_power(design, schedule, decision, ve))
  )
  chances <- .Call(C_posterior_chances, c(
    belief, list(cases = data$cases_vaccine, ve0 = design$ve0), data
  ))
  result <- new_table(
    data[names(data) != "step_ratio"],
    lapply(columns, `[`, !is.na(schedule$cases)),
    chances[c("posterior", if (design$kind == "bayesian") "predictive")],
    list(
      alpha_limit = error_ceiling(design), ve = ve, ve0 = design$ve0,
      prior_vaccine = belief$prior[1], prior_control = belief$prior[2],
      binding = design$binding, events_planned = design$events
    ),
    class = "vaxpower_monitor", call = call
  )
  # The plot draws the planned bounds behind the data.
  attr(result, "origin")$planned <- design$looks
  result
}

check_monitor_prior <- function(design, prior) {
  if (design$kind != "bayesian") {
    return(list(prior = check_beta_prior(prior %||% c(1, 1))))
  }
  check_unused(!is.null(prior), "prior", "on a design that has its own")
  posterior_inputs(design$rule)
}

#' The decision at each look
#' @param schedule List from `reached_schedule()`.
#' @param bounds List from `rule_bounds()`.
#' @noRd
decide_looks <- function(schedule, bounds) {
  decision <- ifelse(schedule$final, "futility", "continue")
  decision[which(schedule$cases >= bounds$futility_cases)] <- "futility"
  decision[which(schedule$cases <= bounds$efficacy_cases)] <- "efficacy"
  decision
}

#' Refuse data that follow a stop
#' @param design Checked design.
#' @param decision Character vector, for the looks with data.
#' @param overrule Any object.
#' @noRd
check_unstopped <- function(design, decision, overrule) {
  obeyed <- !check_flag(overrule) || design$binding
  stops <- decision == "efficacy" | (obeyed & decision == "futility")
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

repeated_inference <- function(design, schedule, bounds) {
  level <- error_ceiling(design)
  nominal <- bounds$alpha_nominal
  family <- if (design$kind == "sequential") {
    spending_inputs(design, design$rule, schedule)
  } else {
    share <- pmin(bounds$alpha_spent / level, 1)
    share[schedule$final & design$kind == "sprt"] <- 1
    share[is.na(bounds$efficacy_cases)] <- NA
    in_proportion <- spending_curve("power", 1)
    list(level = level, efficacy = spending_plan(in_proportion, share))
  }
  if (design$method == "exact") family$information <- NULL
  if (design$method == "exact" && design$kind == "sequential") {
    # Until something is spent, a look's allowance is its nominal level.
    unspent <- c(0, bounds$alpha_spent[-length(nominal)]) == 0
    nominal[unspent] <- allowed_error(family$efficacy, level)[unspent]
  }
  .Call(C_repeated_inference, c(
    list(
      ve = NA_real_, cases = schedule$cases, nominal_level = nominal,
      efficacy_most = Inf, futility_given = bounds$futility_cases
    ),
    family, split_inputs(design, schedule), bounds
  ))
}

#' The chance of success from each look on
#'
#' Looks that follow the plan share their future, and so one calculation.
#' @param design Checked design.
#' @param schedule List from `reached_schedule()`.
#' @param decision Character vector.
#' @param ve Number.
#' @noRd
conditional_power <- function(design, schedule, decision, ve) {
  power <- as.double(decision == "efficacy")
  open <- !is.na(schedule$cases) & !schedule$final &
    (decision == "continue" | (decision == "futility" & !design$binding))
  power[open] <- NA
  run <- cumsum(!follows_plan(design, schedule))
  runs <- unique(run[open])
  for (id in runs[seq_along(runs) <= 100 | runs == max(run)]) {
    rows <- which(open & run == id)
    whole <- onward_schedule(design, schedule, max(rows))
    cases <- rep(NA_real_, length(whole$events))
    cases[rows] <- schedule$cases[rows]
    power[rows] <- .Call(C_onward_chances, c(
      list(cases = cases, ve = ve, ratio = schedule$ratio[max(rows)]),
      rule_bounds(design, whole)
    ))$success[rows]
  }
  power
}
