# A model with one correlation between every pair of serotypes.
exchangeable_model <- function(mean, sd, correlation = 0) {
  size <- length(mean)
  sd <- rep_len(sd, size)
  shape <- correlation + (1 - correlation) * diag(size)
  serotype_model(mean = mean, cov = outer(sd, sd) * shape)
}

three_serotypes <- function(correlation = 0) {
  exchangeable_model(
    c("4" = 0.2, "6B" = -0.3, "19F" = 1), c(1.3, 1.9, 2.2), correlation
  )
}

# Simulated shares are within four standard errors of their true values.
expect_simulated <- function(actual, expected, nsim) {
  error <- sqrt(expected * (1 - expected) / nsim) + 1 / nsim
  expect_near((actual - expected) / error, 0, 4)
}

# One draw of each kind for each replicate, through the driver.
driver_draws <- function(nsim, seed = 1, threads = 1, bound = 6) {
  run_simulation(
    random_draws_kernel, list(bound = bound),
    check_simulation(nsim, seed, threads)
  )
}

# Two workers until the calling test ends.
local_workers <- function(env = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future.apply")
  testthat::skip_if_not_installed("withr")
  previous <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(previous), env)
}
