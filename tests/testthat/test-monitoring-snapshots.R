test_that("monitored designs read as recorded", {
  spent <- design_sequential(0.8, 0.2, events = c(15, 30), futility = "obf")
  expect_shown(
    spent,
    design_sequential(
      0.6, 0.3, 0.9,
      timing = c(0.35, 0.7), method = "lachin_foulkes", risk = 0.0075
    ),
    design_bayesian(0.8, 0.2, c(15, 30), futility = 0.05),
    design_sprt(0.8, 0.2, 30, start = 10),
    design_custom(0.8, 0.2, c(15, 30), c(1, 7), c(9, NA)),
    spending("hsd", -2),
    operating_characteristics(spent, c(0, 0.8)),
    summary(operating_characteristics(spent, c(0, 0.8))),
    monitor(spent, c(4, 7), c(11, 23)),
    monitor(spent, 0, 15, 100, 110),
    design_harm(15, 5, nominal = 0.05),
    monitor(design_harm(15, 5), 9, 1),
    design_sequential(
      0.8, 0.2, 0.8,
      timing = 0.5, efficacy = "haybittle_peto", futility = "conditional_power",
      min_estimate = 0.6, harm = design_harm(10, 5)
    ),
    design_sequential(
      0,
      power = 0.8, timing = 0.5, rate = 0.5, follow_up = 1,
      first_cases = TRUE, relative_risk0 = 2, control = "active"
    ),
    monitor(pfizer_table(), 6, 26, 1000, 1001),
    monitor(pfizer_table(), c(12, 56), c(20, 108))
  )
  expect_errors_shown(
    design_sequential(0.8, events = c(30, 15)),
    design_sequential(0.8, power = 0.9, timing = 0.5, efficacy = "ofb"),
    design_custom(0.8, 0.2, c(15, 30), c(9, 7), c(9, NA)),
    monitor(spent, c(0, 7), c(15, 23)),
    design_custom(0, -3, 60, 40, harm = design_harm(60, nominal = 0.05)),
    design_sequential(0.8, events = c(15, 30), efficacy = 0.01)
  )
})
