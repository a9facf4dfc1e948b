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
#' `vignette("methods")` has the formulas.
#'
#' * `"exact"`: the Clopper-Pearson interval for the vaccine arm's share of the
#'   cases. It assumes Poisson cases, and is conservative for risks.
#' * `"bayes"`: the equal-tailed interval for that share, with a beta `prior`.
#'   `p_value` is the exact method's.
#' * `"modified_poisson"`: the Wald interval for the log ratio, with Zou's
#'   robust variance for risks. It assumes no covariates.
#' * `"score"`: Wilson's interval for rates, and Koopman's for risks, which
#'   inverts the Farrington-Manning test.
#' * `"chan_zhang"`: the exact unconditional interval for a ratio of risks, as
#'   in [compare_proportions()]. It suits a common disease, as in a challenge
#'   trial. It takes the arms' sizes, of up to 100,000, and no person-time.
#'
#' @section Strata and looks:
#' With `stratified = TRUE`, the counts are strata that share one efficacy, and
#' they give one exact result, for up to a million cases. Each stratum's own
#' estimate is shown beside it. A stratum in which an arm has no exposure is
#' dropped, with a message. For a stratified score interval on risks, see
#' [compare_proportions()].
#'
#' A table with several looks gives a result for each. None allows for the
#' others: [monitor()] does that.
#'
#' @section Cautions:
#' `"modified_poisson"` and `"score"` rest on a normal approximation. A caution
#' gives their type I error if it is more than 0.005 above half of `1 -
#' conf_level`. The `"exact"` interval for risks is cautioned as needlessly wide
#' if over a fifth of the participants are cases, and a fifth fewer could have
#' given its lower limit. The cautions of [count_cases()] are kept.
#'
#' Person-time by stratum can give a type I error of 0.10 if most cases are in
#' ten or more strata with under five participants in an arm. That is cautioned
#' if the arms' sizes are given too. If they show that over a tenth of the
#' participants were cases, the report and text say that incidence is assumed
#' steady; `vignette("methods")` gives the error that a season can bring.
#'
#' @section Zero cases:
#' With none in the vaccine arm, the estimate and the upper confidence limit are
#' 1. With none in the control arm, the estimate and the lower confidence limit
#' are `-Inf`. With none at all the estimate is `NA`. The Wald interval does not
#' exist in these cases, so `"modified_poisson"` gives the exact interval and
#' p-value, and says so in `fallback`.
#'
#' @inheritParams shared_arguments
#' @inheritParams power_efficacy
#' @param cases_vaccine,cases_control Whole numbers, up to 1e9. Cases by arm.
#'   `cases_vaccine` may instead be a table from [count_cases()], which then
#'   supplies all the counts.
#' @param time_vaccine,time_control Numeric. Person-time at risk by arm.
#' @param n_vaccine,n_control Whole numbers. Participants by arm.
#' @param method Character vector. See Methods.
#' @param prior Numeric, for `"bayes"`: the two shapes \eqn{a} and \eqn{b}, from
#'   0.01 to 1e6. The default is uniform, `c(1, 1)`.
#' @param ratio Numeric. Vaccine participants per control, for when neither
#'   person-time nor arm sizes are known. The default is 1.
#' @param stratified Flag. Pool the counts as strata? See Strata.
#' @return A data frame of class `vaxpower_estimate`, with the inputs and
#'   `estimate`, `lower`, `upper` and `p_value`. `"bayes"` adds `posterior`, the
#'   probability that efficacy is above `ve0`, and `"modified_poisson"` adds
#'   `fallback`. That method and `"score"` add `alpha_unconditional`, the type I
#'   error under Cautions (`NA` past 1,000 cases an arm). A stratified result
#'   has the total counts and the number of strata, `n_strata`. Its attribute
#'   `"strata"` is a table of their own estimates.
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
#'
#' # A challenge trial
#' estimate_efficacy(
#'   4, 12,
#'   n_vaccine = 24, n_control = 28, method = "chan_zhang"
#' )
#'
#' # Three strata, and a trial against a licensed vaccine
#' estimate_efficacy(
#'   c(4, 11, 9), c(15, 22, 8), c(1000, 2100, 480), c(500, 1000, 260),
#'   stratified = TRUE
#' )
#' estimate_efficacy(25, 28, control = "active", relative_risk0 = 2.561)
#' @concept efficacy
#' @export
estimate_efficacy <- function(cases_vaccine, cases_control, time_vaccine = NULL,
                              time_control = NULL, n_vaccine = NULL,
                              n_control = NULL, method = "exact",
                              conf_level = 0.95, ve0 = 0, prior = NULL, ...,
                              ratio = NULL, stratified = FALSE,
                              relative_risk0 = NULL, control = "placebo") {
  check_dots(...)
  call <- record_call("estimate_efficacy")
  stratified <- check_flag(stratified)
  given <- count_arguments(
    cases_vaccine, cases_control,
    time_vaccine = time_vaccine, time_control = time_control,
    n_vaccine = n_vaccine, n_control = n_control
  )
  # A user's own table may hold anything under these names.
  labels <- Filter(function(x) {
    mode(x) == "numeric" && !is.factor(x) && all(is.finite(x))
  }, given[c("look", "cutoff")])
  counts <- c(
    labels, given[names(given) == "stratum"],
    check_counts(given, 1e9, stratified),
    list(ratio = check_ratio(ratio, optional = TRUE))
  )
  hypothesis <- check_hypothesis(ve0, relative_risk0, control, !missing(ve0))
  settings <- list(
    method = check_choice(method, names(estimate_labels), single = FALSE),
    conf_level = check_conf_level(conf_level), ve0 = hypothesis$ve0
  )
  check_unused(
    !is.null(prior) && !"bayes" %in% settings$method, "prior",
    "unless {.arg method} is {.val bayes}"
  )
  prior <- check_beta_prior(prior %||% c(1, 1))
  found <- if (stratified) {
    stratified_estimates(counts, settings)
  } else {
    list(columns = separate_estimates(counts, settings, prior))
  }
  columns <- found$columns
  if (hypothesis$control == "active") columns$control <- "active"
  estimates <- new_table(
    columns, margin_column(columns, relative_risk0),
    class = "vaxpower_estimate", call = call,
    cautions = c(passed_cautions(cases_vaccine), found$cautions),
    origin = if (is_in_days(cases_vaccine)) list(in_days = TRUE)
  )
  attr(estimates, "strata") <- found$strata
  estimates
}

separate_estimates <- function(counts, settings, prior = NULL) {
  rows <- do.call(recycle_inputs, c(counts, settings))
  rows$exposure_ratio <- tested_counts(rows)$exposure_ratio
  check_cases_within_arms(rows)
  of_risks <- is.null(rows[["time_vaccine"]]) && !is.null(rows[["n_vaccine"]])
  check_scenarios(rows$method != "chan_zhang" | of_risks, rows, c(
    "The Chan-Zhang method compares risks, so it takes {.arg n_vaccine} and
     {.arg n_control}, and no person-time.",
    i = "For a table, leave {.arg time} out of {.fn count_cases}."
  ), "method")
  for (size in people_columns) {
    check_exact_arm(rows, rows[[size]], size, "score")
  }
  bayes <- rows$method == "bayes"
  if (any(bayes)) {
    rows$prior_vaccine <- ifelse(bayes, prior[1], NA)
    rows$prior_control <- ifelse(bayes, prior[2], NA)
  }
  with_estimates(rows)
}

#' Add the columns that the rows' methods give
#' @param rows Data frame of counts and settings.
#' @param strata List from `tested_counts()`, if the rows hold its totals.
#' @noRd
with_estimates <- function(rows, strata = NULL) {
  inputs <- rows[setdiff(names(rows), c(count_labels, "n_strata"))]
  found <- .Call(C_estimate_efficacy, c(inputs, list(strata = strata)))
  stop_on_status(
    found$status, if (is.null(strata)) rows,
    too_many_cases = "The strata may hold at most {format_count(limit)} cases."
  )
  uses <- function(...) any(c(...) %in% rows$method)
  list2DF(c(rows, found[c(
    "estimate", "lower", "upper", "p_value", if (uses("bayes")) "posterior",
    if (uses("modified_poisson")) "fallback",
    if (uses("modified_poisson", "score")) "alpha_unconditional"
  )]))
}

# A list: the result's `columns`, its `cautions`, and the `strata`'s own rows.
stratified_estimates <- function(counts, settings) {
  if (!all(settings$method == "exact")) {
    abort_vaxpower(c(
      "With {.code stratified = TRUE}, {.arg method} must be {.val exact}.",
      i = "{.fn compare_proportions} has a stratified score interval for risks."
    ), "method", settings$method)
  }
  strata <- do.call(recycle_inputs, counts)
  strata$stratum <- strata[["stratum"]] %||% row.names(strata)
  check_strata_once(strata)
  kept <- comparable_strata(strata)
  check_cases_within_arms(strata)
  looks <- split(kept$rows, kept$rows[["look"]] %||% 1)
  looks <- lapply(looks, pooled_estimates, do.call(recycle_inputs, settings))
  stacked <- function(part) stack_columns(lapply(unname(looks), `[[`, part))
  list(
    columns = stacked("pooled"),
    cautions = c(kept$cautions, small_strata_caution(kept$rows)),
    strata = if (nrow(kept$rows) > length(looks)) stacked("own")
  )
}

#' One look's estimates, pooled and stratum by stratum
#' @param strata Data frame of counts.
#' @param settings Data frame, with a row for each pooled estimate.
#' @return A list of two data frames, `pooled` and `own`.
#' @noRd
pooled_estimates <- function(strata, settings) {
  tested <- tested_counts(strata)
  ratios <- unique(tested$exposure_ratio)
  pooled <- with_estimates(do.call(recycle_inputs, c(
    strata[1, intersect(c("look", "cutoff"), names(strata)), drop = FALSE],
    lapply(strata[intersect(count_columns, names(strata))], sum),
    n_strata = as.double(nrow(strata)), settings,
    exposure_ratio = if (length(ratios) == 1) ratios else NA_real_
  )), tested)
  row <- rep(seq_len(nrow(settings)), each = nrow(strata))
  strata <- lapply(strata, rep, nrow(settings))
  own <- separate_estimates(strata, settings[row, ])
  own$pooled <- pooled_key(pooled)[row]
  list(pooled = pooled, own = own)
}

# Ties strata to their pooled row, however the rows are subset or sorted.
pooled_key <- function(x) {
  figures <- c("look", case_columns, "ve0", "lower", "upper")
  columns <- unclass(x)[intersect(figures, names(x))]
  do.call(paste, lapply(columns, function(x) sprintf("%.12g", x + 0)))
}

# Tables with different strata can still be bound, without them. So can dated
# and undated counts, whose time then has no named unit, but not their cut-offs.
#' @export
rbind.vaxpower_estimate <- function(...) {
  parts <- Filter(Negate(is.null), list(...))
  undated <- Filter(function(x) is.data.frame(x) && !is_in_days(x), parts)
  mixed <- length(undated) > 0 && !"cutoff" %in% unlist(lapply(undated, names))
  do.call(rbind.vaxpower_table, lapply(parts, function(part) {
    if (mixed && is_in_days(part)) attr(part, "origin")$in_days <- NULL
    `attr<-`(part, "strata", NULL)
  }))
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
