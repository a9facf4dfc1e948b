#' Monitor a trial against its design
#'
#' For a data monitoring committee. Give the cumulative cases at every look so
#' far. Each look is judged by the exact test of its own table, stratified where
#' the table is, at a level that the design allows at the count reached. That
#' depends on the earlier looks alone, so earlier rows never change.
#' `vignette("methods")` gives the levels and the inference in full.
#'
#' @section The test at a look:
#' `p_nominal` is the p-value that [estimate_efficacy()] gives for the look's
#' table. The exposure is its person-time, or else its arms' sizes, or else the
#' design's `ratio`. Success needs `p_nominal <= alpha_nominal`, which is at
#' most `alpha_limit`, unless the design's own table has a higher level because
#' its futility bounds are binding. `alpha_limit` is `alpha / sides`, or the
#' planned error of a table or of given thresholds if that is larger.
#'
#' At the planned counts and allocation the bounds are the design's. At another
#' exposure they may differ from its table even at a planned count. Both are
#' shown, and there is a caution if the decisions differ. Futility by an
#' estimate or limit, posterior thresholds and Wald's lines are read on the
#' look's own table too.
#'
#' Strata may differ between looks. An arm's count may fall, as when a case is
#' withdrawn on adjudication, so long as the total rises: give each look as it
#' was seen at the time, since what it spent stays spent.
#'
#' @section Which look is which:
#' Looks may come early or late, and may be added or dropped. Each takes the
#' settings (thresholds, and which bounds are skipped) of the last planned
#' interim look that it has reached, or of the nearest if that one has been
#' used. Under [design_sprt()] and [design_harm()] the bounds allow for a look
#' at every case, so you need give only the latest.
#'
#' A look is final once it reaches the planned final count. So is the last of
#' the planned number of looks, if it is past every interim count and within 10%
#' of the final one. Set `final` to decide for yourself, and repeat that choice
#' at later meetings. The counts, and the choice of the final look, must not
#' depend on the splits seen.
#'
#' No look may follow a stop or the final look, except an `overrun`, or after a
#' stop for non-binding futility with `overrule = TRUE`.
#'
#' @section Harm:
#' If the table keeps the order of its cases, as [count_cases()] does given
#' `entry`, a harm rule is checked at each case, by the numbers then at risk.
#' Otherwise a look is `"harm"` if the bound would have been met even had all
#' the controls' cases come first. A stop for harm ends the trial.
#'
#' If the design has an efficacy rule too, a look within the harm rule's counts
#' tests for harm alone, and spends no type I error, unless it is the first to
#' reach a planned count. Set `harm_only` to decide for yourself.
#'
#' @section Inference:
#' The repeated interval is the exact one, with the look's nominal level on each
#' side, and the repeated p-value is the overall level at which the look would
#' just succeed. The estimate is not adjusted, and tends to be too high after an
#' early success. At a stop or the final look, the adjusted figures allow for
#' the stopping rule by the stage-wise ordering. All agree with the decision,
#' except an overrun's: a lower limit is above `ve0`, and a p-value is at most
#' `alpha_limit`, exactly when it is `"efficacy"`. For a harm rule alone, the
#' adjusted p-value is for harm, and the upper limit is the one that agrees.
#'
#' @section Cautions:
#' Those of the design and of the tables are passed on. There is also one when
#'
#' * the arms' ratio at risk at the times of the cases departs from their ratio
#'   of person-time, as with a season and unequal loss, by enough to add about
#'   0.003 to the type I error or take 2 points from the power;
#' * strata are added up though their ratios differ, by 10% or by that much;
#' * most cases are in tiny strata on person-time, as in [estimate_efficacy()];
#' * an overrun reverses the evidence at the stop;
#' * `upper_obeyed` is over one percentage point above `upper_adjusted`;
#' * a design that is stated on person-time is given none;
#' * a normal-theory design's exact error is above its level; or
#' * a harm rule alone is judged past its last count.
#'
#' @param design A [vaxpower_design].
#' @param cases_vaccine,cases_control Whole numbers. Cumulative cases at each
#'   look, up to 100,000 in all. There may be 10,000 looks, or 250 for a
#'   normal-theory design. Or give as `cases_vaccine` a result of
#'   [count_cases()], with one cut-off or several; a data frame with its
#'   columns; or a list of those, in order. In a table without `stratum`, each
#'   row is a look.
#' @param time_vaccine,time_control Numeric. Cumulative person-time at each
#'   look, which replaces the design's allocation ratio. A single pair gives the
#'   ratio for every look, so it must be the same at every meeting.
#' @param final Logical. Is the latest look the final one? Or give one value for
#'   each look, if an earlier one that would count as final was an interim look.
#' @param harm_only Logical, given as `final` is. Does the look test for harm
#'   alone?
#' @param overrule Flag. Did the committee go on past a non-binding futility
#'   stop? The bounds and the type I error are the same either way.
#' @param ve Number, or `"observed"`. The efficacy at which to give conditional
#'   power; by default the design's.
#' @param prior Numeric. Two beta shapes for the posterior probability, as in
#'   [design_bayesian()]; by default `c(1, 1)`. A Bayesian design uses its own.
#' @param stratified Flag. Test a table's strata as
#'   `estimate_efficacy(stratified = TRUE)` does? `FALSE` adds them up.
#' @param every_case Flag, for [design_sprt()] and harm rules. Was the rule
#'   applied at each case between the looks given? If not, the adjusted
#'   inference uses those looks alone. It never moves a bound or a decision. By
#'   default it is `TRUE` at a split where the rule could first have stopped the
#'   trial, and at the final count unless it would have stopped sooner. Before
#'   that count, `TRUE` is an error at a split that is past the bound.
#' @param overrun Flag. Does the last look only add the cases that came in after
#'   a stop? Its row keeps the stop's decision, and has adjusted inference from
#'   all the cases.
#' @inheritParams shared_arguments
#' @return A data frame of class `vaxpower_monitor`, with a row for each look.
#'   It prints each stratum's estimate at the latest look beside the pooled one.
#'
#' * `look`, `events`, `cases_vaccine`, `cases_control`, `final`, any `cutoff`,
#'   and the exposure. With strata, `ratio` is the one that expects the same
#'   cases in the vaccine arm under `ve0`.
#' * `decision`: `"efficacy"`, `"futility"`, `"harm"` or `"continue"`. A final
#'   look without success is `"futility"`, and is worded as a failure. A harm
#'   rule alone gives only `"harm"` or `"continue"`.
#' * `efficacy_cases`, `futility_cases`, `z_efficacy`, `z_futility`,
#'   `alpha_nominal`, `alpha_spent`, `ve_at_bound`, `ve_at_futility`: the
#'   bounds, as in [vaxpower_design]. `alpha_exact` is the cumulative error of
#'   the case splits, and `bound_lowered` says whether one was lowered to hold
#'   it.
#' * `efficacy_planned`, `futility_planned`, `decision_planned`: what the
#'   design's table says, where it has a row for the look's count.
#' * With a harm rule: `harm_cases` and `harm_planned`, its bound; `harm_at`,
#'   the case at which it was met, if the order is known; `harm_spent`, the
#'   chance of a false alarm so far; `p_harm_nominal`; and `harm_only`.
#' * `estimate`, `lower`, `upper`: efficacy and its repeated interval, whose
#'   two-sided level is `conf_level`.
#' * `p_value`, `alpha_limit`: the repeated p-value and what to compare it with.
#'   `p_nominal` ignores the other looks. At an interim look it and the interval
#'   are for any `ve0_interim`.
#' * `p_adjusted`, `estimate_adjusted`, `lower_adjusted`, `upper_adjusted`,
#'   `conf_level_adjusted`: the inference after stopping; otherwise `NA`.
#'   `p_stagewise` is the p-value before it is made to agree with the decision,
#'   and `upper_obeyed` the upper limit if non-binding futility stops are
#'   obeyed. `every_case` and `overrun` record those settings where they apply.
#' * `conditional_power`: the chance of success at efficacy `ve` if the trial
#'   goes on to its remaining planned looks and obeys their bounds. After 100
#'   departures from the plan it is given for the last look only.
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
#'
#' # Two sites, each with its own allocation
#' sites <- data.frame(
#'   stratum = c("North", "South"),
#'   cases_vaccine = c(6, 15), cases_control = c(5, 32),
#'   time_vaccine = c(4000, 3000), time_control = c(2000, 3000)
#' )
#' monitor(design, sites, ve = "observed")
#' @export
monitor <- function(design, cases_vaccine, cases_control, time_vaccine = NULL,
                    time_control = NULL, ..., final = NULL, overrule = FALSE,
                    ve = NULL, prior = NULL, harm_only = NULL,
                    stratified = TRUE, every_case = NULL, overrun = FALSE) {
  check_dots(...)
  call <- record_call("monitor")
  design <- check_design(design)
  stratified <- check_flag(stratified)
  overrun <- check_flag(overrun)
  counts <- monitored_counts(
    cases_vaccine, cases_control,
    time_vaccine = time_vaccine, time_control = time_control,
    stratified = stratified
  )
  data <- check_look_totals(design, counts$rows, overrun)
  rows <- if (stratified) counts$rows else data
  tested <- tested_counts(tested_columns(rows, design))
  observed <- is.character(ve) && check_choice(ve, "observed") == "observed"
  ve <- if (!observed) {
    check_true_efficacy(ve, list(design), single = TRUE) %||% design$ve
  }
  prior <- check_monitor_prior(design, prior)
  every_case <- check_every_case_flag(design, every_case)
  roles <- look_roles(design, data$events, final, harm_only, overrun)
  traced <- lapply(counts$order, utils::head, design[["harm"]]$events %||% 0)
  traced_counts <- vapply(traced, NROW, 0)
  inputs <- design_inputs(design)
  inputs$first_cases <- states_person_time(design)
  found <- .Call(C_monitor, c(prior, list(
    design = inputs, ve = ve, every_case = every_case, overrun = overrun,
    looks = c(roles, list(events = data$events, ratio = design$ratio)),
    strata = tested, stratum_counts = tabulate(rows$look),
    traced_counts = traced_counts,
    traced_arms = unlist(lapply(traced, `[[`, "vaccine")),
    traced_ratios = unlist(lapply(traced, `[[`, "ratio"))
  )))$found[[1]]
  check_stops(design, found, roles$final, overrule, overrun, every_case)
  found$every_case[is.na(found$p_adjusted)] <- NA
  found[unused_monitor_columns(design, overrun)] <- NULL
  leading <- seq_len(match("alpha_limit", names(found)))
  latest <- counts$rows[
    counts$rows$look == nrow(data), names(counts$rows) %in% count_columns
  ]
  new_table(
    data, found[c("ratio", "decision")], roles["final"], found[leading],
    list(ve = ve %||% found$estimate, ve0 = design$ve0), prior,
    list(binding = design$binding, events_planned = design$events),
    found[-leading],
    if (!is.null(design[["harm"]])) {
      list(harm_only = roles$harm_only, tests_harm = is_harm_rule(design))
    },
    list(
      on_person_time = inputs$first_cases, ve_observed = if (observed) TRUE,
      overrun = if (overrun) data$look == nrow(data),
      min_estimate = design[["min_estimate"]], control = design[["control"]],
      ve0_interim = design[["ve0_interim"]]
    ),
    class = "vaxpower_monitor", call = call,
    cautions = c(
      passed_cautions(design), counts$cautions,
      exposure_caution(counts, stratified, design, found)
    ),
    origin = Filter(length, list(
      planned = design$looks, planned_harm = harm_table(design),
      strata = strata_record(rows, design), traced = which(traced_counts > 0),
      in_days = if (counts$in_days) TRUE,
      assumes = steady_incidence_note(lapply(latest, sum))
    ))
  )
}

unused_monitor_columns <- function(design, overrun) {
  c(
    "power_cumulative", "power_exact", "beta_spent", "overshot",
    if (!overrun) "reversed", if (!watches_every_case(design)) "every_case",
    if (!is_normal_theory(design)) normal_efficacies,
    if (is.null(design_kind(design$kind)$belief)) "predictive",
    if (is.null(design[["harm"]])) {
      c("harm_cases", "harm_planned", "harm_spent", "p_harm_nominal", "harm_at")
    }
  )
}

# The number of strata at each look, and the latest look's estimates: each
# stratum's, and then the pooled one.
strata_record <- function(rows, design) {
  if (anyDuplicated(rows$look)) {
    latest <- rows[rows$look == max(rows$look), ]
    found <- pooled_estimates(
      tested_columns(latest, design),
      recycle_inputs(method = "exact", conf_level = 0.95, ve0 = design$ve0)
    )
    shown <- intersect(names(found$own), names(found$pooled))
    estimates <- rbind(found$own[shown], found$pooled[shown])
    estimates$stratum <- c(latest$stratum, "Pooled")
    list(counts = tabulate(rows$look), estimates = estimates)
  }
}

check_monitor_prior <- function(design, prior) {
  belief <- design_kind(design$kind)$belief
  if (!is.null(belief)) {
    check_unused(!is.null(prior), "prior", "on a design that has its own")
    prior <- belief(design$rule)
  }
  prior <- check_beta_prior(prior %||% c(1, 1))
  list(prior_vaccine = prior[1], prior_control = prior[2])
}

watches_every_case <- function(design) {
  design$kind == "sprt" || !is.null(design[["harm"]])
}

check_every_case_flag <- function(design, every_case) {
  if (!is.null(every_case)) {
    check_unused(
      !watches_every_case(design), "every_case",
      "unless the design has a rule for every case"
    )
    check_flag(every_case)
  }
}
