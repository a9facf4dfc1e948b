test_that("the chance of one event is binomial, in each direction", {
  # Algebra: log(0.05) / log(0.999) is 2994.2, the rule of three.
  design <- power_safety(0.001, power = 0.95, dropout = 0.5)
  expect_equal(c(design$n_vaccine, design$enrol_vaccine), c(2995, 5990))
  expect_equal(power_safety(0.001, n_vaccine = 3000)$power, 1 - 0.999^3000)
  expect_equal(
    power_safety(n_vaccine = 3000, power = 0.95)$risk, 1 - 0.05^(1 / 3000)
  )
  expect_presentable(design)
})

# The power to detect harm, from the upper binomial tail.
plain_harm_power <- function(events, relative_risk, ratio = 1) {
  critical <- qbinom(0.975, events, ratio / (1 + ratio))
  odds <- ratio * relative_risk
  pbinom(critical, events, odds / (1 + odds), lower.tail = FALSE)
}

test_that("harm is detected at the first count that a plain scan finds", {
  design <- power_safety(1e-4, 3, power = 0.8, ratio = 2)
  power <- plain_harm_power(1:200, 3, 2)
  events <- which(power >= 0.8)[1]
  expect_equal(design$events, events)
  expect_equal(design$events_stable, max(which(power < 0.8)) + 1)
  expect_equal(design$critical, qbinom(0.975, events, 2 / 3) + 1)
  expect_equal(design$n_vaccine, ceiling(events / 3.5e-4))
  expect_equal(
    design$power_unconditional,
    sum(dpois(1:200, design$n_vaccine * 3.5e-4) * power)
  )
  back <- power_safety(1e-4, 3, n_vaccine = design$n_vaccine, ratio = 2)
  expect_equal(back$power, power[events])
  expect_presentable(design)
})

test_that("ruling out a risk is a non-inferiority test", {
  design <- power_safety(1e-4, relative_risk0 = 4, power = 0.9)
  power <- plain_exact_power(1:60, 0, -3)
  expect_equal(design$events, which(power >= 0.9)[1])
  expect_equal(design$critical, plain_critical(design$events, -3))
  expect_identical(design$aim, "rule out")
  expect_presentable(power_safety(1e-4, c(1, 8), 4, power = 0.9))
})

test_that("the detectable relative risk is the lowest with the power", {
  found <- power_safety(3e-4, n_vaccine = 30000, power = 0.8)$relative_risk
  power_at <- function(risk) {
    plain_harm_power(floor(9 * (1 + risk) + 1e-9), risk)
  }
  expect_gte(power_at(found), 0.8 - 1e-12)
  expect_lt(max(power_at(seq(1.01, found - 1e-5, length.out = 2000))), 0.8)
})

test_that("bad safety input is refused by name", {
  expect_refusal(power_safety(0.01, 1, power = 0.8), "must differ")
  expect_refusal(power_safety(0.5, 3, power = 0.8), "`risk`")
  expect_refusal(power_safety(0.01, power = 0.8, ratio = 2), "`ratio`")
  expect_refusal(power_safety(0.01, 2, n_vaccine = 9, power = 0.8), "drop one")
  expect_refusal(power_safety(relative_risk = 2, power = 0.8), "`risk`")
  expect_refusal(power_safety(1e-4, 1.001, power = 0.8), "5,000,000")
})
