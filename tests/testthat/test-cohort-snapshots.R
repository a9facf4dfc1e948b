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

test_that("yes/no endpoints and cautions read as recorded", {
  children <- data.frame(age = 1:80 / 8, ill = (1:80 * 31) %% 80 > 1:80)
  expect_shown(
    power_means(0, 1.5, 1, power = 0.8),
    fit_age_curve(children, "ill", "age", "logistic"),
    power_cohort(children, "ill", "age", approach = "logistic", nboot = 0)
  )
  expect_errors_shown(
    power_cohort(transform(children, ill = "<10"), "ill", "age"),
    fit_age_curve(children, "age", "age", "logistic")
  )
})
