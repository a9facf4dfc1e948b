test_that("cluster, safety and precision designs read as recorded", {
  expect_shown(
    power_cluster(0.5, 0, NULL, 0.05, 100, 0.2, power = 0.8),
    power_cluster(0.9, 0, 0.05, NULL, 1000, 0.1, clusters = 3:4),
    power_cluster(
      0.7, 0.2,
      risk = 0.03, icc = 0.02, clusters = 80, power = 0.8, cv_size = 0.5,
      ratio = 2, coverage = 0.8
    ),
    power_safety(0.001, power = 0.9),
    power_safety(rate = 0.002, follow_up = 0.5, power = 0.9),
    power_safety(0.001, 4, power = 0.8),
    power_safety(relative_risk = 3, events = 30),
    power_safety(0.3, 1.5, n_vaccine = 150, method = c("exact", "fisher")),
    power_safety(rate = 0.2, follow_up = 0.5, margin = 0.05, power = 0.9),
    precision_efficacy(0.8, 0.01, 0.3)
  )
  expect_errors_shown(
    power_cluster(0.5, risk = 0.05, cluster_size = 100, power = 0.8),
    power_cluster(0.5, risk = 0.2, icc = 0.05, clusters = 8, power = 0.8),
    power_safety(0.1, margin = 0.1, power = 0.9, method = "fisher"),
    power_safety(5, power = 0.9),
    precision_efficacy(0.8, 0.01, -1)
  )
})
