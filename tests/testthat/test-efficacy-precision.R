test_that("the width is the Wald interval's at the expected counts", {
  design <- precision_efficacy(0.8, 0.01, NULL, 10000, 0.9, ratio = 2)
  # Algebra: 20 of 10,000 against 50 of 5,000.
  reach <- qnorm(0.95) * sqrt(1 / 20 - 1 / 10000 + 1 / 50 - 1 / 5000)
  expect_equal(c(design$lower, design$upper), 1 - 0.2 * exp(c(reach, -reach)))
  expect_equal(design$width, design$upper - design$lower)
})

test_that("the size is the least that gives the width", {
  design <- precision_efficacy(0.6, 0.02, 0.2, ratio = 3)
  back <- precision_efficacy(0.6, 0.02, NULL, design$n_vaccine - 0:1, ratio = 3)
  expect_lte(back$width[1], 0.2)
  expect_gt(back$width[2], 0.2)
  expect_presentable(design)
  expect_presentable(back)
})

test_that("bad precision input is refused by name", {
  expect_refusal(precision_efficacy(0.8, 0.005, 24), "`width`", "0.24")
  expect_refusal(precision_efficacy(1, 0.005, 0.2), "`ve`")
  expect_refusal(precision_efficacy(0.8, 0.005), "`width`", "`n_vaccine`")
  expect_refusal(precision_efficacy(0.8, 1e-9, n_vaccine = 1), "too few cases")
})
