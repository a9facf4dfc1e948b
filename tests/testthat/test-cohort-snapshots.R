test_that("sizes from a pilot cohort read as recorded", {
  children <- data.frame(
    child = rep(1:30, 2), age = rep(1:10, 6),
    count = (1:60 * 7) %% 5 + rep(10:1, 6)
  )
  expect_shown(
    power_means(1, 0.5, 1, 1, 0.2, 0.8),
    fit_age_curve(children, "count", "age"),
    power_cohort(
      children, "count", "age",
      approach = c("coarse", "poisson"), nboot = 20, id = "child", seed = 1
    )
  )
  expect_errors_shown(
    power_means(1, 1, 1, 1, power = 0.8),
    fit_age_curve(children, "cuont", "age"),
    summarise_visits(children, "kid", n = mean(count))
  )
})
