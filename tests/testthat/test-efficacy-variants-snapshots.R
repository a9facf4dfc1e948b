test_that("cluster, safety and precision designs read as recorded", {
  expect_shown(
    power_cluster(0.5, 0, NULL, 0.05, 100, 0.2, power = 0.8),
    power_cluster(0.9, 0, 0.05, NULL, 1000, 0.1, clusters = 3:4),
    power_safety(0.001, power = 0.9),
    power_safety(0.001, 4, power = 0.8),
    precision_efficacy(0.8, 0.01, 0.3)
  )
  expect_errors_shown(
    power_cluster(0.5, risk = 0.05, cluster_size = 100, power = 0.8),
    power_safety(5, power = 0.9),
    precision_efficacy(0.8, 0.01, -1)
  )
})
