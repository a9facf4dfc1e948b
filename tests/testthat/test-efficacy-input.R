test_that("values that are not usable numbers are refused by name", {
  good <- list(
    ve = 0.6, ve0 = 0.3, power = 0.9, risk = 0.01, alpha = 0.025, sides = 1,
    ratio = 1, dropout = 0.1, unevaluable = 0.1, min_estimate = 0.5
  )
  for (arg in names(good)) {
    values <- list(NA, NaN, Inf, -Inf, numeric(), "0.5", list(0.5), 6000)
    own <- (match(arg, names(good)) - 1) %% length(values) + 1
    for (bad in values[quick_or_full(own, 1:8)]) {
      error <- expect_refusal(
        do.call(power_efficacy, replace(good, arg, list(bad))),
        paste0("`", arg, "`")
      )
      expect_identical(error$arg, arg)
    }
  }
})

test_that("an error gives the value, the range and the user's call", {
  error <- expect_refusal(
    power_efficacy(60, power = 0.9), "It is 60", "at most 1",
    "Did you mean 0.6?"
  )
  expect_identical(error$value, 60)
  expect_identical(conditionCall(error), quote(power_efficacy(60, power = 0.9)))
  expect_refusal(power_efficacy(0.5, -25, 0.9), "Did you mean -0.25?")
  expect_refusal(power_efficacy(0.5, power = c(0.8, 90)), "element 2 is 90")
  expect_refusal(power_efficacy(0.5, events = 10.5), "`events`", "whole")
})

test_that("arguments that conflict are refused", {
  expect_refusal(power_efficacy(0.3, 0.3, 0.9), "`ve`", "`ve0`")
  expect_refusal(power_efficacy(0.6, power = 0.025), "`power`", "`alpha`")
  expect_refusal(power_efficacy(0.6, power = 0.9, alpha = 0.6), "`alpha`")
  expect_refusal(power_efficacy(-0.5, -1, 0.9, risk = 0.7), "`risk`", "1.05")
  expect_refusal(
    power_efficacy(0.6, power = 0.9, risk = 0.1, rate = 0.1), "`risk`", "`rate`"
  )
  expect_refusal(
    power_efficacy(0.5, power = 0.9, min_estimate = 0.5), "`min_estimate`"
  )
  expect_refusal(
    power_efficacy(0.6, power = 0.9, rate = 1, follow_up = 0), "`follow_up`"
  )
})

test_that("exactly one quantity must be left out", {
  expect_refusal(power_efficacy(0.6, power = 0.9, events = 50), "drop one")
  expect_refusal(power_efficacy(0.6), "`power` and `events`", "add 1")
  expect_refusal(
    power_efficacy(0.6, events = 9, n_vaccine = 9, risk = 0.1), "together"
  )
})

test_that("misspelt and ignored arguments are refused", {
  sized <- function(...) power_efficacy(0.6, power = 0.9, ...)
  expect_refusal(sized(dropuot = 0.1), "`dropuot`", "Did you mean `dropout`?")
  expect_refusal(sized(method = "schonfeld"), "Did you mean `schoenfeld`?")
  expect_refusal(sized(method = "{x}"), "`method`", "{x}")
  expect_refusal(sized(dispersion = 1), "`dispersion`", "negative_binomial")
  expect_refusal(sized(rate = 1, follow_up = 1, accrual = 1), "`accrual`")
  expect_refusal(
    sized(risk = 0.1, loss_rate = 1, method = "lachin_foulkes"), "`loss_rate`"
  )
  expect_refusal(sized(risk = 0.1, follow_up = 1), "`follow_up`")
  expect_refusal(sized(dropout = 0.1), "`dropout`", "`risk`")
  expect_refusal(power_efficacy(0.6, n_vaccine = 100), "`n_vaccine`", "`risk`")
  expect_refusal(sized(method = "modified_poisson"), "`risk`")
  expect_refusal(
    sized(rate = 1, follow_up = 1, method = "negative_binomial"), "`dispersion`"
  )
})

test_that("a grid too large to hold is refused before it is built", {
  many <- seq(0.5, 0.9, length.out = 2000)
  expect_refusal(power_efficacy(many, power = many), "4,000,000", "1,000,000")
})
