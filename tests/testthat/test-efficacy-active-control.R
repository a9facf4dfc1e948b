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

test_that("a margin on the ratio is the same design as its bound", {
  design <- power_efficacy(
    0, power = 0.9,
    relative_risk0 = c(2.561, 11.454), control = "active"
  )
  expect_identical(design$relative_risk0, c(2.561, 11.454))
  expect_equal(design$power, c(
    plain_exact_power(design$events[1], 0, -1.561),
    plain_exact_power(design$events[2], 0, -10.454)
  ))
  expect_equal(
    power_efficacy(0, -10.454, 0.9, control = "active")$relative_risk0, 11.454
  )
  expect_match(protocol_text(design)[1], "at least 2.561, the margin")
  expect_no_match(c(protocol_text(design), printed(design)), "-156|VE ")
  expect_presentable(design)
  expect_refusal(
    power_efficacy(0, 0, 0.9, relative_risk0 = 2), "`ve0`", "`relative_risk0`"
  )
  expect_refusal(power_efficacy(0.5, power = 0.9, control = "x"), "`control`")
  expect_refusal(
    power_efficacy(0.5, power = 0.9, relative_risk0 = 0), "`relative_risk0`"
  )
  expect_refusal(
    power_efficacy(0, power = 0.9, relative_risk0 = 0.8), "`relative_risk0`"
  )
})

test_that("the margins keep their share of the log effect", {
  # Algebra: a margin times the comparator's limit is a ratio against placebo.
  found <- noninferiority_margin(c(0.6, 0.9), c(0, 0.5, 0.8), 0.4)
  upper <- 1 - found$ve_lower
  expect_equal(log(found$margin_preserved * upper), found$preserve * log(upper))
  expect_equal(log(found$margin_absolute * upper), found$preserve * log(0.6))
  expect_equal(found$ve_absolute, 1 - found$margin_absolute * upper)
  expect_presentable(found)
  expect_identical(cautions(found), character())
  expect_match(cautions(noninferiority_margin(0.2)), "below the bound of 30%")
  expect_refusal(noninferiority_margin(85), "`ve_lower`", "0.85")
  expect_refusal(noninferiority_margin(0), "`ve_lower`")
  expect_refusal(noninferiority_margin(0.8, 50), "`preserve`", "0.5")
})

test_that("a bound that may be a ratio margin is told both readings", {
  expect_refusal(
    power_efficacy(0, -10.454, 0.9), "-0.10454", "`relative_risk0 = 11.454`"
  )
  expect_refusal(
    power_efficacy(0, 2.561, 0.9, control = "active"),
    "0.02561", "`relative_risk0 = 2.561`"
  )
})
