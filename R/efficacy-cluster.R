#' Size a cluster-randomised efficacy trial
#'
#' Randomising whole communities lets a trial measure herd protection too, at
#' the price of variation between them. Leave out one of `ve`, `clusters` and
#' `power`. Give one of `rate` and `risk`, and one of `cv` and `icc`. Vector
#' arguments are crossed.
#'
#' @section Method:
#' Hayes and Bennett's formulas, for equal arms, equal clusters and a t test of
#' cluster summaries. Write \eqn{\lambda_0} and \eqn{\lambda_1} for the control
#' and vaccine arms' incidence, \eqn{m} for `cluster_size` and \eqn{h_0} for
#' 1 - `ve0`. Each arm needs
#' \deqn{A + (z_a + z_b)^2 [V(\lambda_1) + h_0^2 V(\lambda_0)] /
#'   (h_0 \lambda_0 - \lambda_1)^2}
#' clusters, where \eqn{A} is 1, or 2 for matched pairs. The variance of one
#' cluster's result, \eqn{V(\lambda)}, is
#'
#' * \eqn{\lambda / m + cv^2 \lambda^2} for a rate;
#' * \eqn{\lambda (1 - \lambda) / m + cv^2 \lambda^2} for a risk;
#' * \eqn{\lambda (1 - \lambda) [1 + (m - 1) icc] / m} for a risk with `icc`.
#'
#' The published formulas are the case `ve0 = 0`. For unequal clusters, use the
#' harmonic mean of their sizes. The approximation is poor below about four
#' clusters per arm, or six pairs.
#'
#' @inheritParams shared_arguments
#' @param cluster_size Numeric. Person-time per cluster with `rate`; evaluable
#'   people per cluster with `risk`.
#' @param cv Numeric. Coefficient of variation of the true incidence between
#'   clusters, or within pairs if `matched`.
#' @param icc Numeric, with `risk`. Intracluster correlation, within pairs if
#'   `matched`.
#' @param clusters Whole number. Clusters per arm.
#' @param matched Logical. Are clusters randomised in matched pairs?
#' @return A data frame of class `vaxpower_cluster`, with the inputs and
#'   `clusters` (per arm), `clusters_unrounded`, `power`, `design_effect` (the
#'   variance over that with no clustering), `events_vaccine` and
#'   `events_control`. With `risk` it has participants, and with `rate`
#'   `person_time_vaccine` and `person_time_control`.
#' @references Hayes RJ, Bennett S (1999). Simple sample size calculation for
#'   cluster-randomized trials. International Journal of Epidemiology 28,
#'   319-326.
#' @examples
#' power_cluster(
#'   ve = 0.3, rate = 0.0148, cluster_size = 424, cv = 0.29, power = 0.8
#' )
#' power_cluster(
#'   ve = 0.6, ve0 = 0.3, risk = 0.02, cluster_size = 200, icc = c(0.005, 0.02),
#'   power = 0.9
#' )
#' @export
power_cluster <- function(ve = NULL, ve0 = 0, rate = NULL, risk = NULL,
                          cluster_size, cv = NULL, icc = NULL, clusters = NULL,
                          power = NULL, matched = FALSE, ..., alpha = 0.025,
                          sides = 1, dropout = 0, unevaluable = 0) {
  check_unused(
    "ratio" %in% ...names(), "ratio", "here: both arms have {.arg clusters}"
  )
  check_dots(...)
  call <- record_call("power_cluster")
  check_one_given(rate = rate, risk = risk)
  check_one_given(cv = cv, icc = icc)
  check_unused(
    !is.null(icc) && is.null(risk), "icc", "with {.arg rate}: give {.arg cv}"
  )
  losses <- list(
    dropout = check_share(dropout), unevaluable = check_share(unevaluable)
  )
  for (arg in names(losses)) {
    check_unused(
      is.null(risk) && any(losses[[arg]] > 0), arg,
      "with {.arg rate}: give as {.arg cluster_size} the person-time that is
       left after losses"
    )
  }
  scenarios <- cross_scenarios(
    ve = check_efficacy(ve, optional = TRUE),
    ve0 = check_efficacy_bound(ve0),
    !!!check_incidence(risk, rate, NULL, dropout, unevaluable),
    cluster_size = check_positive(cluster_size, from = if (!is.null(risk)) 1),
    cv = check_number(cv, from = 0, below = 10, share = TRUE, optional = TRUE),
    icc = check_number(icc, from = 0, to = 1, share = TRUE, optional = TRUE),
    clusters = check_count(clusters, from = 2, optional = TRUE),
    power_target = check_probability(power, optional = TRUE),
    matched = as.vector(check_that(
      is.logical(matched) && length(matched) > 0 && !anyNA(matched), matched,
      "TRUE or FALSE"
    )),
    alpha = check_probability(alpha),
    sides = check_sides(sides)
  )
  solved_for <- check_one_omitted(ve = ve, clusters = clusters, power = power)
  check_level(scenarios)
  check_effect(scenarios)
  check_arm_risks(scenarios)
  check_scenarios(
    scenarios[["clusters"]] > 2 | !scenarios$matched, scenarios,
    "{.arg clusters} must be at least 3 for matched pairs, not 2.", "clusters"
  )

  design <- solve_clusters(scenarios)
  exposure <- design$clusters * scenarios$cluster_size
  sizes <- if (is.null(risk)) {
    list(person_time_vaccine = exposure, person_time_control = exposure)
  } else {
    arm_sizes(exposure, scenarios)
  }
  new_table(
    scenarios, design, sizes, list(solved_for = solved_for),
    class = "vaxpower_cluster", call = call
  )
}

#' Complete each scenario's design
#' @param scenarios Data frame of checked inputs, lacking the unknown.
#' @noRd
solve_clusters <- function(scenarios) {
  inputs <- scenarios
  inputs$matched <- as.double(inputs$matched)
  design <- .Call(C_power_cluster, inputs)
  stop_on_status(design$status, scenarios, unreachable = c(
    "No efficacy up to 100% reaches {.arg power} with so few clusters.",
    i = "Increase {.arg clusters} or {.arg cluster_size}."
  ))
  design
}

#' Power at numbers of clusters around those of each row
#' @param x Result of `power_cluster()`.
#' @param labels Factor. Rows with the same level share a curve.
#' @noRd
cluster_power_curves <- function(x, labels) {
  columns <- intersect(c(cluster_inputs, "alpha", "sides"), names(x))
  grid <- size_grid(as.data.frame(x)[columns], x$clusters, labels, least = 3)
  grid$clusters <- grid$size
  grid$power <- solve_clusters(grid)$power
  grid
}
