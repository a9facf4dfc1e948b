test_that("trials of many serotypes read as recorded", {
  model <- serotype_model(mean = c(a = 0, b = 1), cov = diag(2) + 0.5)
  expect_shown(
    power_serotypes(model, n_vaccine = 30, nsim = 300, seed = 1),
    power_serotypes(model, power = 0.5, gmr = 2, nsim = 100, seed = 1)
  )
  expect_errors_shown(
    power_serotypes(model),
    power_serotypes(model, n_vaccine = 30, required = 3)
  )
})
