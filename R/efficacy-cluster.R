#' Size a cluster-randomised efficacy trial
#'
#' Randomising whole communities, or rings of contacts, lets a trial measure
#' herd protection too, at the price of variation between them. Leave out one of
#' `ve`, `clusters`, `cluster_size` and `power`. Give one of `rate` and `risk`,
#' and one of `cv` and `icc`. Vector arguments are crossed.
#'
#' The trial is analysed by a t test of cluster summaries: Welch's, or the
#' paired test if `matched`. Unequal clusters are weighted by their size.
#' `vignette("methods")` has the formulas of Hayes and Bennett (1999), which
#' size it by default.
#'
#' Larger clusters do nothing for the variation between them, so a given number
#' has a ceiling on its power. If that is below `power`, the error gives the
#' ceiling and the fewest clusters that could do.
#'
#' @section Coverage:
#' Everyone in a cluster is analysed, vaccinated or not. `ve` and `ve0` are
#' efficacies in those vaccinated, and both are multiplied by `coverage`. This
#' assumes no herd protection. To allow for it, give the overall effect as `ve`
#' and leave `coverage` at 1.
#'
#' @section True figures:
#' The formulas take cluster summaries as normal, which they are not. At a high
#' efficacy the test has more power than they say; with few controls, less.
#' `power_as_run` and `alpha_as_run` allow for this. Where clusters or cases are
#' few or very uneven they are simulated, which takes about a tenth of a second
#' a row, always gives the same figures, and leaves your random state alone.
#'
#' @section Cautions:
#' Besides those for power and level (see [cautions()]), there is one if
#'
#' * the clusters can be randomised in fewer than 40 ways, as with three per arm
#'   or five pairs;
#' * `cv` is more than risks between 0 and 1 can have; or
#' * a few clusters hold most cases, among too many to simulate (over 125 per
#'   arm). The true figures are then `NA`.
#'
#' @inheritParams shared_arguments
#' @inheritParams power_efficacy
#' @param cluster_size Numeric. Mean person-time per cluster with `rate`; mean
#'   evaluable people per cluster with `risk`.
#' @param cv Numeric. Coefficient of variation of the true incidence between
#'   clusters, or within pairs if `matched`.
#' @param icc Numeric, with `risk`. Intracluster correlation, within pairs if
#'   `matched`.
#' @param clusters Whole number. Clusters in the vaccine arm.
#' @param matched Logical. Are clusters randomised in matched pairs?
#' @param cv_size Numeric, from 0 to 3. The standard deviation of the clusters'
#'   sizes over their mean.
#' @param ratio Numeric. Vaccine clusters per control cluster; 1 if `matched`.
#' @param coverage Numeric, above 0 and at most 1. The share of a vaccine
#'   cluster that is vaccinated; 1 against an active `control`.
#' @param method Character. `"hayes_bennett"` for the published formulas, or
#'   `"t_test"` for the approximation from four moments.
#' @param sizing Character. `"formula"` takes the size and `power` from
#'   `method`, and `"as_run"` from the true power.
#' @return A data frame of class `vaxpower_cluster`, with the inputs and
#'   * `clusters`, `clusters_control`, `clusters_total` and `cluster_size`, and
#'     before rounding up, `clusters_unrounded` and `cluster_size_unrounded`;
#'   * `power`; the true `power_as_run` and `alpha_as_run`; and `nsim_as_run`,
#'     the trials simulated for them, if any;
#'   * `power_t_test` and `alpha_t_test`, from four moments alone, and the
#'     excess `kurtosis` of the arms' difference;
#'   * `design_effect`, the variance over that with no clustering;
#'   * `ve_overall`, the efficacy after dilution;
#'   * `events_vaccine` and `events_control`;
#'   * participants with `risk`, or `person_time_vaccine` and
#'     `person_time_control` with `rate`.
#' @seealso `vignette("clusters")`
#' @examples
#' power_cluster(
#'   ve = 0.3, rate = 0.0148, cluster_size = 424, cv = 0.29, power = 0.8
#' )
#'
#' # How large must 40 villages per arm be, if four in five are vaccinated?
#' power_cluster(
#'   ve = 0.5, risk = 0.05, icc = c(0.005, 0.02), clusters = 40, power = 0.8,
#'   cv_size = 0.4, coverage = 0.8
#' )
#'
#' # Non-inferiority to a licensed vaccine, sized by the true power
#' power_cluster(
#'   ve = 0, relative_risk0 = 1.5, control = "active", rate = 0.02,
#'   cluster_size = 2000, cv = 0.1, power = 0.9, sizing = "as_run"
#' )
#' @concept efficacy
#' @export
power_cluster <- function(ve = NULL, ve0 = 0, rate = NULL, risk = NULL,
                          cluster_size = NULL, cv = NULL, icc = NULL,
                          clusters = NULL, power = NULL, matched = FALSE, ...,
                          alpha = 0.025, sides = 1, dropout = 0,
                          unevaluable = 0, cv_size = 0, ratio = 1,
                          coverage = 1, method = "hayes_bennett",
                          sizing = "formula", relative_risk0 = NULL,
                          control = "placebo") {
  check_dots(...)
  call <- record_call("power_cluster")
  timed <- check_one_given(rate = rate, risk = risk) == "rate"
  check_one_given(cv = cv, icc = icc)
  check_unused(
    !is.null(icc) && timed, "icc", "with {.arg rate}: give {.arg cv}"
  )
  losses <- list(
    dropout = check_share(dropout), unevaluable = check_share(unevaluable)
  )
  check_unused(
    timed && any(dropout > 0, unevaluable > 0),
    if (any(dropout > 0)) "dropout" else "unevaluable",
    "with {.arg rate}: give as {.arg cluster_size} the person-time that is left
     after losses"
  )
  hypothesis <- check_hypothesis(ve0, relative_risk0, control, !missing(ve0))
  scenarios <- cross_scenarios(
    ve = check_efficacy(ve, optional = TRUE),
    ve0 = hypothesis$ve0,
    risk = check_probability(risk, optional = TRUE),
    rate = check_positive(rate, optional = TRUE),
    !!!(if (!timed) losses),
    cluster_size = check_positive(
      cluster_size,
      from = if (!timed) 1, optional = TRUE
    ),
    cv = check_number(cv, from = 0, below = 10, share = TRUE, optional = TRUE),
    icc = check_number(icc, from = 0, to = 1, share = TRUE, optional = TRUE),
    clusters = check_count(clusters, from = 2, optional = TRUE),
    power_target = check_probability(power, optional = TRUE),
    matched = check_flags(matched),
    alpha = check_probability(alpha),
    sides = check_sides(sides),
    cv_size = check_number(cv_size, from = 0, to = 3, share = TRUE),
    ratio = check_ratio(ratio),
    coverage = check_positive(coverage, to = 1, share = TRUE),
    method = check_choice(method, names(cluster_methods), single = FALSE),
    sizing = check_sizing(sizing)
  )
  solved_for <- check_one_omitted(
    ve = ve, clusters = clusters, cluster_size = cluster_size, power = power
  )
  check_cluster_scenarios(scenarios, hypothesis$control)
  new_table(
    scenarios, solve_clusters(scenarios),
    list(control = hypothesis$control, solved_for = solved_for),
    class = "vaxpower_cluster", call = call
  )
}

check_cluster_scenarios <- function(scenarios, control) {
  check_level(scenarios)
  check_effect(scenarios)
  check_arm_risks(scenarios)
  check_scenarios(
    scenarios[["clusters"]] > 2 | !scenarios$matched, scenarios,
    "{.arg clusters} must be at least 3 for matched pairs, not 2.", "clusters"
  )
  check_scenarios(scenarios$ratio == 1 | !scenarios$matched, scenarios, c(
    "{.arg ratio} must be 1 if {.arg matched}: a pair has a cluster in each
     arm.",
    x = "It is {format_code(row$ratio)}."
  ), "ratio")
  check_scenarios(scenarios$coverage == 1 | control != "active", scenarios, c(
    "{.arg coverage} must be 1 against an active control, since the dilution
     then depends on the comparator's own efficacy.",
    i = "Give the overall effect in a cluster, and its bound."
  ), "coverage")
}

solve_clusters <- function(scenarios) {
  design <- .Call(C_power_cluster, scenarios)
  failed <- match(TRUE, design$status != "ok") # nolint: object_usage_linter.
  stop_on_status(
    design$status, scenarios,
    unreachable = c(
      "No efficacy up to 100% reaches {.arg power} with so few clusters.",
      i = "Increase {.arg clusters} or {.arg cluster_size}."
    ),
    no_cluster_size = c(
      "No {.arg cluster_size} reaches {.arg power} with so few clusters.",
      x = "However large they are, the variation between them holds the power
           below {format_power(design$power_ceiling[failed])}.",
      i = "{.arg clusters} must be at least
           {format_count(design$clusters[failed])}."
    ),
    short_as_run = c(
      "As the trial will be run, {.arg power} is out of reach with so few
       clusters.",
      i = "Increase {.arg clusters}."
    ),
    few_controls = c(
      "{.arg clusters} and {.arg ratio} leave one control cluster.",
      i = "A t test needs two or more in each arm."
    )
  )
  other <- if (is.null(scenarios[["risk"]])) "^(n|enrol)_" else "^person_time_"
  design[!grepl(other, names(design)) & names(design) != "power_ceiling"]
}
