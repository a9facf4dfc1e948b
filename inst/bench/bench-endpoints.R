# Studies per second at 13 serotypes and 380 per arm. The peer is vectorised
# base R that makes only the draws and the t intervals.

model <- suppressMessages(
  serotype_model(pneumococcal_igg, "id", "serotype", "igg")
)
upper <- chol(model$cov)

base_studies <- function(nsim, n = 380) {
  arm <- function() {
    y <- matrix(stats::rnorm(n * nsim * 13), ncol = 13) %*% upper
    dim(y) <- c(n, nsim * 13)
    means <- colMeans(y)
    list(mean = means, squares = colSums(y * y) - n * means^2)
  }
  vaccine <- arm()
  control <- arm()
  error <- sqrt((vaccine$squares + control$squares) / (n - 1) / n)
  lower <- vaccine$mean - control$mean - stats::qt(0.9875, 2 * n - 2) * error
  colMeans(matrix(lower > log(0.5), nsim))
}

# Blocks of 10 studies stay in the cache, where base R is at its fastest.
base_r <- function() for (block in 1:50) base_studies(10)

studies <- function(nsim, threads = 1, vector_bits = 512) {
  function() {
    previous <- options(vaxpower.vector_bits = vector_bits)
    on.exit(options(previous))
    power_serotypes(
      model,
      n_vaccine = 380, gmr = 0.75, nsim = nsim, seed = 1, threads = threads
    )
  }
}

against_base <- function(task, vector_bits, target) {
  versus(
    task, "base R, draws and t intervals only",
    studies(20000, vector_bits = vector_bits), base_r, target,
    scale = 20000 / 500
  )
}

rbind(
  against_base("20,000 studies of 13 serotypes, one thread", 512, 12),
  against_base("The same, kept to AVX2", 256, NA),
  against_base("The same, kept to portable code", 128, NA),
  versus(
    "100,000 studies of 13 serotypes, two threads", "vaxpower, one thread",
    studies(1e5, threads = 2), studies(1e5), 1.7
  )
)
