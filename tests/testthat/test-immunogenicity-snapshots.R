test_that("single immunogenicity endpoints read as recorded", {
  expect_shown(
    power_seroresponse(0.9, 0.88, 0.1, 0.8),
    power_seroresponse(0.9, margin = 0.3, power = 0.8, method = "chan_zhang"),
    power_gmr(1, gmr0 = 0.5, power = 0.8, dropout = 0.1),
    power_gmr(c(0.8, 1), gmr0 = 0.5, power = 0.8),
    power_seroresponse(0.1, 0.5, superiority = 0.2, power = 0.9),
    power_seroresponse(0.8, margin = 0.1, power = 0.9, equivalence = TRUE),
    power_seroresponse(0.01, margin = 0.2, power = 0.9, alpha = 0.05),
    power_gmr(0.9, 0.9, 2 / 3, 0.9, min_estimate = 0.8, paired = TRUE),
    power_lots(0.5, n_lot = 40),
    power_lots(c(0.5, 0.6), power = 0.9, dropout = 0.1)
  )
  expect_errors_shown(
    power_seroresponse(90, margin = 0.1, power = 0.8),
    power_seroresponse(0.9, margin = -0.2, power = 0.8),
    power_seroresponse(0.5, 0.7, 0.1, 0.8, equivalence = TRUE),
    power_gmr(1, 0.75, 0.5, 0.8, min_estimate = 0.8),
    power_gmr(-1, gmr0 = 0.5, power = 0.8)
  )
})
