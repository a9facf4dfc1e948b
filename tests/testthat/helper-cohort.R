# A cohort with a count and a measurement that both peak at age 3.
simulated_children <- function(count = 200, seed = 1) {
  withr::local_seed(seed)
  age <- stats::runif(count, 0.3, 15)
  shape <- exp(-log(age / 3)^2 / 2)
  data.frame(
    age = age,
    episodes = stats::rnbinom(count, mu = 4 * shape, size = 4),
    density = 5000 * shape^2 * exp(stats::rnorm(count))
  )
}

# The size by the formula in ?power_means, written plainly.
plain_means_size <- function(moments, s = 0, r = 1, level = 0.025,
                             power = 0.8) {
  d <- moments[[2]] - moments[[1]]
  mixed <- (1 - s) * moments[[4]] + s * moments[[3]] + s * (1 - s) * d^2
  z <- stats::qnorm(power) - stats::qnorm(level)
  z^2 * (mixed + r * moments[[3]]) / ((1 - s) * d)^2
}

# The same curves by glm() and lm().
reference_age_curve <- function(age, y, family) {
  data <- data.frame(age = age, y = y)
  if (family == "lognormal") {
    return(stats::lm(log(y) ~ log(age) + I(log(age)^2), data))
  }
  stats::glm(
    y ~ log(age) + I(log(age)^2), stats::quasipoisson(), data,
    control = list(epsilon = 1e-14, maxit = 100)
  )
}

pearson_dispersion <- function(fit) {
  sum(stats::residuals(fit, "pearson")^2) / fit$df.residual
}

# Both means and then both variances, at ages 4 and 8, by base R.
reference_moments <- function(age, y, approach) {
  if (approach == "coarse") {
    windows <- list(y[age >= 3 & age < 6], y[age >= 7 & age < 10])
    return(c(vapply(windows, mean, 0), vapply(windows, stats::var, 0)))
  }
  fit <- reference_age_curve(age, y, approach)
  means <- stats::predict(fit, data.frame(age = c(4, 8)), type = "response")
  dispersion <- pearson_dispersion(fit)
  if (approach == "lognormal") {
    return(unname(c(means, dispersion, dispersion)))
  }
  unname(c(means, max(dispersion, 1) * means))
}

cohort_moments <- function(x) {
  unlist(
    x[c("mean_control", "mean_vaccine", "var_control", "var_vaccine")],
    use.names = FALSE
  )
}

awkward_cohort_values <- list(
  NA, Inf, NULL, "a", list(1), matrix(1:4, 2), -1, 1e-300, 1e300
)

# Each awkward value in each argument gives a package error or a sound result.
expect_cohort_hardened <- function(f, good, sound) {
  for (arg in setdiff(names(formals(f)), "...")) {
    outcomes <- vapply(awkward_cohort_values, function(value) {
      good[arg] <- list(value)
      tryCatch(
        sound(suppressMessages(do.call(f, good))),
        vaxpower_error = function(error) TRUE,
        warning = function(warning) FALSE
      )
    }, NA)
    testthat::expect_true(all(outcomes), info = arg)
  }
}
