skip_if_not_installed("withr")

# Each replicate's means and variances, as power_cohort() draws them.
bootstrap_moments <- function(data, response, approach, nboot, id = NULL) {
  study <- list(age = "age", id = id, ages = c(4, 8), window = 1)
  everyone <- cohort_groups(data, NULL)
  sample <- group_sample(data, study, response, approach, 0, everyone)
  settings <- check_simulation(nboot, seed = 1, threads = 1)
  run_simulation(cohort_kernel, sample[cohort_inputs], settings)$outputs
}

# Every resample of a few children, with its multinomial probability.
all_resamples <- function(children) {
  draws <- as.matrix(expand.grid(rep(list(0:children), children)))
  draws <- draws[rowSums(draws) == children, ]
  list(
    draws = draws,
    probability = apply(draws, 1, dmultinom, prob = rep(1, children))
  )
}

test_that("replicates are the fits to resamples of whole children", {
  skip_unless_full()
  data <- data.frame(
    child = rep(1:4, each = 3),
    age = c(1, 3, 7, 2, 4, 8, 5, 9, 12, 3.5, 7.5, 10),
    y = c(2, 9, 3, 7, 1, 4, 12, 2, 1, 6, 8, 5)
  )
  resamples <- all_resamples(4)
  for (approach in age_approaches[1:3]) {
    expected <- apply(resamples$draws, 1, function(draws) {
      drawn <- data[rep(seq_len(12), draws[data$child]), ]
      suppressWarnings(reference_moments(drawn$age, drawn$y, approach))
    })
    actual <- bootstrap_moments(data, "y", approach, 4000, "child")
    distances <- apply(actual, 1, function(one) colSums(abs(expected - one)))
    expect_lt(max(apply(distances, 2, min)), 1e-7)
    shares <- tabulate(apply(distances, 2, which.min), ncol(expected)) / 4000
    p <- resamples$probability
    expect_near((shares - p) / sqrt(p * (1 - p) / 4000), 0, 4)
  }
})

test_that("failed, infinite and reversed replicates are counted", {
  data <- data.frame(age = rep(c(4, 8), each = 3), y = c(0, 1, 2, 0, 0, 1))
  resamples <- all_resamples(6)
  outcome <- apply(resamples$draws, 1, function(draws) {
    young <- rep(data$y[1:3], draws[1:3])
    old <- rep(data$y[4:6], draws[4:6])
    fitted <- length(young) >= 2 && length(old) >= 2
    if (fitted) sign(mean(old) - mean(young)) else 9
  })
  expected <- tapply(resamples$probability, outcome, sum)[c("9", "0", "1")]
  x <- power_cohort(data, "y", "age", nboot = 1e5, conf_level = 0.9, seed = 1)
  counts <- c(x$nboot_failed, x$nboot_infinite, x$nboot_reversed)
  expect_near(counts / 1e5, expected, 0.004)
  # Over 5% of those fitted have no difference, so dropping them would show.
  expect_gt(expected[2] / (1 - expected[1]), 0.06)
  expect_equal(x$upper, Inf)
  expect_match(printed(x), "could not be fitted")
  expect_match(printed(x), "count as infinite")
  expect_match(protocol_text(x), "to infinity")
})

test_that("a Poisson resample fails with no maximum, unless it is all zeros", {
  data <- data.frame(age = 1:10, y = c(0, 2, 0, 1, 0, 0, 0, 0, 0, 0))
  x <- power_cohort(data, "y", "age", c(4, 8), "poisson", nboot = 1e5, seed = 1)
  # By inclusion and exclusion: a fit needs ages 2, 3 and 4, and one other.
  all_three <- 1 - 3 * 0.9^10 + 3 * 0.8^10 - 0.7^10
  fitted <- all_three - (0.3^10 - 3 * 0.2^10 + 3 * 0.1^10)
  expect_near(x$nboot_failed / 1e5, 1 - fitted - 0.8^10, 0.005)
  expect_gt(x$nboot_infinite / 1e5, 0.8^10 - 0.003)
})

test_that("limits are the interpolated percentiles of quantile()", {
  children <- simulated_children()
  for (nboot in c(1, 2, 11, 500)) {
    moments <- bootstrap_moments(children, "episodes", "coarse", nboot)
    sizes <- plain_means_size(as.data.frame(moments), 0.5)
    x <- power_cohort(
      children, "episodes", "age",
      nonresponse = 0.5, nboot = nboot, conf_level = c(0.8, 0.95), seed = 1
    )
    expected <- quantile(sizes, c(0.1, 0.025, 0.9, 0.975), names = FALSE)
    expect_equal(c(x$lower, x$upper), ceiling(expected))
  }
})

test_that("Monte Carlo errors match the spread between seeds", {
  skip_unless_full()
  children <- simulated_children()
  x <- do.call(rbind, lapply(1:60, function(seed) {
    as.data.frame(
      power_cohort(children, "episodes", "age", nonresponse = 0.9, seed = seed)
    )
  }))
  # The standard deviation of 60 values is itself uncertain by 9%.
  expect_near(mean(x$lower_se) / sd(x$lower), 1, 0.3)
  expect_near(mean(x$upper_se) / sd(x$upper), 1, 0.3)
})

test_that("repeated rows narrow the interval only if id is left out", {
  children <- simulated_children()
  children$child <- seq_len(200)
  repeated <- children[rep(1:200, 4), ]
  width <- function(data, ...) {
    x <- power_cohort(
      data, "density", "age", c(4, 8), "lognormal", 1, 0.9, ...,
      seed = 1
    )
    log(x$upper / x$lower)
  }
  expect_near(width(repeated, id = "child") / width(children), 1, 0.001)
  expect_near(width(repeated) / width(children), 0.5, 0.06)
})

test_that("a seed fixes the result, whatever the threads or other rows", {
  skip_unless_full()
  children <- simulated_children()
  size <- function(response = "episodes", ...) {
    power_cohort(children, response, "age", approach = "poisson", ...)
  }
  withr::local_seed(3)
  state <- .Random.seed
  x <- size(seed = 9)
  size(nboot = 0)
  expect_identical(.Random.seed, state)
  expect_identical(size(seed = 9, threads = 2), x)
  both <- size(c("density", "episodes"), seed = 9)
  expect_identical(both$upper_se[2], x$upper_se)
  drawn <- size()
  expect_false(identical(drawn$upper_se, x$upper_se))
  expect_identical(eval(str2lang(remake_call(drawn)))$upper_se, drawn$upper_se)
})
