# Published figures are in inst/validation/figures.csv; see test-validate.R.

test_that("first and stable counts equal a plain scan of every count", {
  withr::local_seed(1)
  for (i in 1:25) {
    ve0 <- runif(1, -0.5, 0.3)
    ve <- runif(1, 0.65, 1)
    ratio <- sample(c(0.5, 1, 2, 3), 1)
    level <- sample(c(0.005, 0.025, 0.1), 1)
    target <- sample(c(0.3, 0.8, 0.9, 0.99), 1)
    floor <- if (i %% 3 == 0) 0.5
    design <- power_efficacy(
      ve, ve0, target,
      ratio = ratio, alpha = level, min_estimate = floor
    )
    power <- plain_exact_power(
      seq_len(2 * design$events_stable + 40), ve, ve0, ratio, level,
      if (is.null(floor)) -Inf else floor
    )
    expect_equal(design$events, which(power >= target)[1])
    expect_equal(design$events_stable, max(0, which(power < target)) + 1)
    expect_equal(design$power, power[design$events], tolerance = 1e-12)
    expect_lte(design$alpha_attained, level)
  }
})

test_that("the recurrence holds over a search of a million cases", {
  design <- power_efficacy(0.0064, power = 0.9)
  expect_gt(design$events, 1e6)
  # qbinom() and pbinom() around the answer.
  events <- (design$events - 3000):(design$events_stable + 3000)
  power <- pbinom(qbinom(0.025, events, 0.5) - 1, events, 0.9936 / 1.9936)
  expect_equal(design$events, events[power >= 0.9][1])
  expect_equal(design$events_stable, max(events[power < 0.9]) + 1)
})

test_that("a tail exactly equal to the level is within it", {
  # Algebra: none of 5 has probability 1/32, and at most 1 of 7 has 1/16.
  expect_equal(power_efficacy(1, power = 0.9, alpha = 1 / 32)$events, 5)
  expect_equal(power_efficacy(0.9, events = 7, alpha = 1 / 16)$critical, 1)
})

test_that("too few cases give no critical count and no power", {
  design <- power_efficacy(0.9, events = 5)
  expect_identical(design$critical, NA_real_)
  expect_identical(c(design$power, design$alpha_attained), c(0, 0))
  expect_match(printed(design), "no split of so few can succeed")
})

test_that("an estimate exactly at the floor succeeds", {
  # Algebra: 100 against 200 is exactly 50%.
  design <- power_efficacy(0.6, 0.3, events = 300, min_estimate = 0.5)
  expect_equal(design$critical, 100)
  expect_equal(design$power, pbinom(100, 300, 2 / 7))
})

test_that("detectable efficacy is the lowest that reaches the power", {
  for (size in c(900, 2399, 5000)) {
    found <- power_efficacy(
      ve0 = 0.2, power = 0.85, n_vaccine = size, risk = 0.017
    )
    power_at <- function(ve) {
      plain_exact_power(floor(size * 0.017 * (2 - ve) + 1e-9), ve, 0.2)
    }
    expect_gte(power_at(found$ve), 0.85 - 1e-12)
    lower <- seq(0.21, found$ve - 1e-5, length.out = 300)
    expect_lt(max(vapply(lower, power_at, 0)), 0.85)
  }
})

test_that("an effect too small for the search is refused with a way out", {
  expect_refusal(power_efficacy(0.001, power = 0.9), "5,000,000", "binomial_z")
  expect_refusal(power_efficacy(events = 3, power = 0.9), "No efficacy")
})
