test_that("plans and their results read as recorded", {
  plan <- trial_plan(
    4000, 0.5, data.frame(start = 0:1, rate = c(0.02, 0.01)), 0.8,
    lag = 0.1, loss_rate = 0.05
  )
  fixed <- power_efficacy(0.8, 0.2, 0.8, risk = 0.01)
  custom <- design_custom(0.8, 0.2, c(15, 30), c(1, 7), c(9, NA))
  expect_shown(
    plan,
    expected_cases(plan, c(0.5, 2)),
    time_to_cases(plan, 20),
    simulate_trial(plan, fixed, 300, seed = 1),
    simulate_trial(
      plan, custom, 300,
      max_duration = 1, incomplete = "analyse", seed = 1
    ),
    assurance(fixed, ve_interval = c(0.4, 0.9)),
    assurance(custom, c(0.5, 0.8), plan = plan, duration = 1)
  )
  expect_errors_shown(
    trial_plan(4000, 0.5, -1, 0.8),
    simulate_trial(plan, 3),
    assurance(fixed, ve_interval = c(0.9, 0.4))
  )
})
