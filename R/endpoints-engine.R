# What power_serotypes() and power_endpoints() share: the simulation of
# src/endpoints/trial.h, and the search for a size.

#' Simulate a trial's analyses
#' @param trial List of either `serotypes` or `table`, as C reads them, and any
#'   `checkpoints` from C_new_checkpoints, which a search's passes share.
#' @param settings List from `check_simulation()`.
#' @param progress Function from `new_progress()`.
#' @return A list of tallies: `overall` by analysis, and the rest by test within
#'   analysis.
#' @noRd
simulate_endpoints <- function(trial, settings, progress) {
  trial$vector_bits <- check_positive(
    getOption("vaxpower.vector_bits", 512),
    single = TRUE, arg = "vaxpower.vector_bits"
  )
  plan <- endpoints_kernel(trial)
  use_score <- c(i = "Use the method {.val miettinen_nurminen} instead.")
  stop_on_status(
    plan$status,
    graph_too_large = c(
      "A {.arg graph} with a Chan-Zhang test holds at most {limit} hypotheses.",
      use_score
    ),
    too_many_shares = c(
      "{.arg graph} can give a Chan-Zhang test more than {limit} different
       levels, which is the limit.", use_score
    ),
    too_many_regions = c(
      "The Chan-Zhang tests have too many sizes, margins and levels between
       them: their tables would pass {format_count(limit)} counts.", use_score
    )
  )
  trial$regions <- plan$regions
  run <- run_simulation(endpoints_kernel, trial, settings, progress = progress)
  counts <- matrix(run$tallies, ncol = plan$analysis_count)
  kinds <- matrix(counts[-1, ], nrow = 4)
  list(
    overall = counts[1, ], tested = kinds[1, ], rejected = kinds[2, ],
    claimed = kinds[3, ], decisive = kinds[4, ]
  )
}

endpoints_kernel <- function(inputs) {
  attr(inputs, "checkpoints") <- inputs[["checkpoints"]]
  inputs$checkpoints <- NULL
  .Call(C_simulate_endpoints, inputs)
}

#' The size at which a simulated power reaches its target, and its interval
#' @param question List of `target`, `nsim`, `minimum`, `maximum` and `guess`.
#' @param power Function from a vector of sizes to their simulated powers.
#' @param too_large Character vector, a cli template that may refer to `limit`.
#' @return A list of `n_vaccine`, `n_lower` and `n_upper`.
#' @noRd
simulated_trial_size <- function(question, too_large, power) {
  repeat {
    found <- .Call(C_simulated_size, question)
    if (length(found$wanted[[1]]) == 0) break
    question$powers <- c(question[["powers"]], power(found$wanted[[1]]))
  }
  attr(found$status, "limit") <- question$maximum
  stop_on_status(found$status, too_large = too_large, too_few_studies = c(
    "{.arg nsim} is too small to tell a {.arg power} of
     {format_code(question$target)} from 1.",
    x = "It is {format_count(question$nsim)}, and must be at least
         {format_count(found$fewest_studies)}."
  ))
  found[c("n_vaccine", "n_lower", "n_upper")]
}

check_simulated_scenarios <- function(scenarios) {
  if (nrow(scenarios) > 500) {
    abort_vaxpower(
      "The vectors cross to give {format_count(nrow(scenarios))} scenarios, and
       the limit for this simulation is 500."
    )
  }
  check_level(scenarios)
}

# A covariance's packed Cholesky factor, or NULL unless it is positive definite.
normal_factor <- function(cov) {
  upper <- tryCatch(chol(cov), error = function(condition) NULL)
  upper[upper.tri(cov, diag = TRUE)]
}
