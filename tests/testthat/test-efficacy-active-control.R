test_that("unequal vaccines and arms follow the general formula", {
  # Algebra: the variance of a difference of two Poisson rates.
  unvaccinated <- (qnorm(0.975) + qnorm(0.9))^2 * (0.12 / 2 + 0.2) / 0.13^2
  design <- power_active_control(0.8, 0.05, 0.9, ve = 0.88, ratio = 2)
  expect_equal(design$events_unrounded, unvaccinated * (0.2 + 2 * 0.12))
  expect_equal(design$events_unvaccinated, design$events / 0.44 * 3)
  expect_equal(c(design$ve_relative, design$ve0_relative), c(0.4, -0.25))
  expect_equal(
    design$power_exact, plain_exact_power(design$events, 0.4, -0.25, 2)
  )
})

test_that("the default efficacy follows each row's control", {
  design <- power_active_control(c(0.7, 0.85), 0.05, 0.8)
  expect_identical(design$ve, c(0.7, 0.85))
})

test_that("power, margin and efficacy each come back", {
  design <- power_active_control(0.85, 0.05, 0.8, ve = 0.86)
  given <- function(...) power_active_control(0.85, events = design$events, ...)
  expect_equal(given(margin = 0.05, ve = 0.86)$power, design$power)
  expect_equal(given(power = design$power, ve = 0.86)$margin, 0.05)
  expect_equal(given(power = design$power, margin = 0.05, ve = NULL)$ve, 0.86)
})

test_that("incidence among controls gives participants", {
  design <- power_active_control(0.85, 0.05, 0.8, risk = 0.003, dropout = 0.1)
  per_arm <- 2 * (qnorm(0.975) + qnorm(0.8))^2 * 9 / 0.003
  expect_equal(design$n_vaccine, ceiling(per_arm))
  expect_match(printed(design), "takes the rate with no vaccine as known")
  expect_presentable(design)
  expect_presentable(power_active_control(c(0.7, 0.8), c(0.05, 0.1), 0.8))
})

test_that("bad input is refused by name", {
  expect_refusal(power_active_control(85, 0.05, 0.8), "`ve_control`", "0.85")
  expect_refusal(power_active_control(0.85, -0.05, 0.8), "`margin`")
  expect_refusal(power_active_control(0.85, 0.05, 0.8, ve = 0.8), "`ve`")
  expect_refusal(power_active_control(margin = 0.05), "`ve_control`")
  expect_refusal(power_active_control(0.1, power = 0.9, events = 2), "`margin`")
})
