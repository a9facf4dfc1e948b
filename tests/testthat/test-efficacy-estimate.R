limits <- function(x) c(x$lower, x$upper)

test_that("the exact method equals poisson.test()", {
  withr::local_seed(3)
  for (i in 1:20) {
    cases <- rpois(2, c(3, 12)) + c(0, 1)
    time <- runif(2, 100, 900)
    ours <- estimate_efficacy(
      cases[1], cases[2], time[1], time[2],
      conf_level = 0.9, ve0 = 0.2
    )
    interval <- poisson.test(cases, time, conf.level = 0.9)$conf.int
    expect_equal(limits(ours), 1 - rev(interval), tolerance = 1e-10)
    expect_equal(ours$p_value, poisson.test(cases, time, 0.8, "less")$p.value)
  }
})

test_that("the posterior equals numerical integration", {
  ours <- estimate_efficacy(
    5, 12, 200, 100,
    method = "bayes", ve0 = 0.6, prior = c(0.7, 2)
  )
  density <- function(share) share^4.7 * (1 - share)^13
  above <- function(ve) {
    odds <- 2 * (1 - ve)
    integrate(
      density, 0, odds / (1 + odds),
      rel.tol = 1e-10, abs.tol = 0
    )$value /
      beta(5.7, 14)
  }
  expect_equal(ours$posterior, above(0.6))
  expect_equal(c(above(ours$lower), above(ours$upper)), c(0.975, 0.025))
})

test_that("modified Poisson equals a Poisson fit with a sandwich variance", {
  case <- rep(c(1, 0, 1, 0), c(12, 188, 30, 120))
  vaccine <- rep(1:0, c(200, 150))
  fit <- glm(case ~ vaccine, poisson, control = list(epsilon = 1e-14))
  x <- model.matrix(fit)
  bread <- solve(crossprod(x * sqrt(fitted(fit))))
  se <- sqrt((bread %*% crossprod(x * (case - fitted(fit))) %*% bread)[2, 2])
  ours <- estimate_efficacy(
    12, 30,
    n_vaccine = 200, n_control = 150, method = "modified_poisson", ve0 = 0.3
  )
  log_ratio <- coef(fit)[[2]]
  expect_equal(limits(ours), 1 - exp(log_ratio + qnorm(c(0.975, 0.025)) * se))
  expect_equal(ours$p_value, pnorm(log_ratio, log(0.7), se))
  expect_false(ours$fallback)
})

test_that("score limits equal Wilson's and Koopman's", {
  share <- prop.test(8, 48, correct = FALSE)$conf.int
  rates <- estimate_efficacy(8, 40, 300, 200, method = "score")
  expect_equal(limits(rates), 1 - rev(share / (1 - share)) / 1.5)
  # Koopman (1984) prints 2.94 to 7.15 for 36/40 against 16/80.
  risks <- estimate_efficacy(
    36, 16,
    n_vaccine = 40, n_control = 80, method = "score"
  )
  expect_near(1 - rev(limits(risks)), c(2.94, 7.15), 0.005)
  # Against no effect, the score test is Pearson's.
  pearson <- prop.test(c(9, 28), c(40, 80), NULL, "less", correct = FALSE)
  expect_equal(
    estimate_efficacy(9, 28, NULL, NULL, 40, 80, "score")$p_value,
    pearson$p.value
  )
})

test_that("zero cases in either arm give the limiting values", {
  for (method in c("exact", "modified_poisson", "score")) {
    ours <- estimate_efficacy(
      c(0, 9, 0), c(9, 0, 0),
      n_vaccine = 500, n_control = 500, method = method
    )
    expect_identical(ours$estimate, c(1, -Inf, NA))
    expect_identical(ours$upper[c(1, 3)], c(1, 1))
    expect_identical(ours$lower[2:3], c(-Inf, -Inf))
    # Swapping the arms inverts the ratio.
    expect_equal(1 - ours$lower[1], 1 / (1 - ours$upper[2]))
    expect_identical(ours$p_value[3], 1)
    expect_presentable(ours)
  }
  # Algebra: the share's upper limit solves (1 - share)^9 = 0.025.
  wald <- estimate_efficacy(0, 9, method = "modified_poisson")
  expect_equal(wald$lower, 2 - 0.025^(-1 / 9))
  expect_true(wald$fallback)
  expect_match(printed(wald), "exact interval is shown")
  expect_equal(estimate_efficacy(0, 9, method = "bayes")$posterior, 1 - 2^-10)
})

test_that("exposure is person-time, then arm sizes, then the ratio", {
  expect_equal(estimate_efficacy(10, 10, 4, 1, 200, 100)$estimate, 0.75)
  expect_equal(estimate_efficacy(10, 10, NULL, NULL, 200, 100)$estimate, 0.5)
  expect_equal(estimate_efficacy(10, 10, ratio = 5)$estimate, 0.8)
})

test_that("bad counts are refused by name", {
  expect_refusal(estimate_efficacy(-1, 5), "`cases_vaccine`")
  expect_refusal(estimate_efficacy(1, 5.5), "`cases_control`")
  expect_refusal(estimate_efficacy(1:2, 1:3), "same length")
  expect_refusal(estimate_efficacy(1, 5, 100), "`time_control`")
  expect_refusal(estimate_efficacy(9, 5, NULL, NULL, 8, 8), "`n_vaccine`")
  expect_refusal(estimate_efficacy(1, 5, 9, 9, ratio = 2), "`ratio`")
  expect_refusal(estimate_efficacy(1, 5, conf_level = 95), "0.95")
  expect_refusal(estimate_efficacy(1, 5, prior = c(1, 1)), "`prior`")
  expect_refusal(estimate_efficacy(1, 5, method = "bayes", prior = 1), "two")
})
