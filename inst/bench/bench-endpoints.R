# Studies per second at 13 serotypes and 380 per arm, where the peer is
# vectorised base R that makes only the draws and the t intervals; and at 19
# correlated endpoints and 400 per arm.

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

# Twelve ratios and seven response rates, as in a co-administration trial.
is_ratio <- seq_len(19) <= 12
antigens <- data.frame(
  endpoint = seq_len(19), type = ifelse(is_ratio, "gmr", "response"),
  sd_log = ifelse(is_ratio, 1.3, NA), gmr0 = ifelse(is_ratio, 2 / 3, NA),
  p_control = ifelse(is_ratio, NA, 0.9), margin = ifelse(is_ratio, NA, 0.1),
  method = ifelse(is_ratio, NA, "wald")
)
shared <- chol(0.4 + 0.6 * diag(19))

base_endpoints <- function(nsim, n = 400) {
  arm <- function() {
    z <- matrix(stats::rnorm(n * nsim * 19), ncol = 19) %*% shared
    y <- matrix(z[, is_ratio], n)
    means <- colMeans(y)
    list(
      mean = means, squares = colSums(y * y) - n * means^2,
      rate = colMeans(matrix(z[, !is_ratio], n) > stats::qnorm(0.1))
    )
  }
  vaccine <- arm()
  control <- arm()
  error <- sqrt((vaccine$squares + control$squares) / (n - 1) / n)
  lower <- vaccine$mean - control$mean - stats::qt(0.975, 2 * n - 2) * error
  spread <- vaccine$rate * (1 - vaccine$rate) +
    control$rate * (1 - control$rate)
  least <- vaccine$rate - control$rate - stats::qnorm(0.975) * sqrt(spread / n)
  mean(rowSums(matrix(c(1.3 * lower > log(2 / 3), least > -0.1), nsim)) == 19)
}

# A search that ends at 4,868 per arm, beside one simulation of that size.
spread <- serotype_model(
  mean = seq(-0.6, 1.5, length.out = 13), cov = 1.3^2 * (0.5 + diag(13) / 2)
)
responders <- function(...) {
  function() {
    power_serotypes(spread, ..., rule = "response", gmr = 0.8, seed = 1)
  }
}

rbind(
  versus(
    "The size for 13 serotypes, 4,868 per arm", "vaxpower, power at that size",
    responders(power = 0.9), responders(n_vaccine = 4868), 0.5
  ),
  versus(
    "10,000 studies of 19 correlated endpoints", "base R, by participant",
    function() power_endpoints(antigens, NULL, 400, 0.4, seed = 1),
    function() for (block in 1:30) base_endpoints(10), 20,
    scale = 10000 / 300
  ),
  against_base("20,000 studies of 13 serotypes, one thread", 512, 12),
  against_base("The same, kept to AVX2", 256, NA),
  against_base("The same, kept to portable code", 128, 12),
  versus(
    "100,000 studies of 13 serotypes, two threads", "vaxpower, one thread",
    studies(1e5, threads = 2), studies(1e5), 1.7
  )
)
