test_that("estimates read as recorded", {
  expect_shown(
    estimate_efficacy(8, 162, 2214, 2222),
    estimate_efficacy(
      3, 12,
      n_vaccine = 90, n_control = 80,
      method = c("exact", "bayes", "modified_poisson", "score")
    )
  )
  expect_errors_shown(estimate_efficacy(-1, 5), estimate_efficacy(1:2, 1:3))
})
