test_that("keys that are missing, unknown or repeated are errors", {
  sizes <- function(...) .Call(C_arm_sizes, list(...))
  # Algebra: 10 / 2 controls, and twice as many to enrol.
  expect_equal(sizes(n_vaccine = 10, ratio = 2L, dropout = 0.5)$enrol_total, 30)
  expect_error(sizes(ratio = 2), "`n_vaccine` is missing")
  expect_error(sizes(n_vaccine = 10, raito = 2), "`raito` is unknown")
  expect_error(sizes(n_vaccine = 1, ratio = 2, ratio = 3), "given twice")
  expect_error(sizes(n_vaccine = "10"), "wrong type")
  expect_error(sizes(n_vaccine = 1:3, ratio = 1:2), "wrong length")
  expect_error(sizes(10), "named list")
})

test_that("a failure crosses by name, with the limit that it hit", {
  inputs <- list(
    ve = 0.5, risk = 0.01, ratio = 1, conf_level = 0.95,
    width_target = c(0.2, 1e-9, 0.2)
  )
  status <- .Call(C_precision_efficacy, inputs)$status
  expect_equal(c(status), c("ok", "too_large", NA))
  expect_equal(attr(status, "limit"), c(NA, 1e14, NA))
  status <- .Call(C_precision_efficacy, c(inputs, keep_going = TRUE))$status
  expect_equal(c(status), c("ok", "too_large", "ok"))
})
