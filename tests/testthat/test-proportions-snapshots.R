test_that("comparisons of proportions read as recorded", {
  expect_shown(
    compare_proportions(9, 11, 4, 12),
    compare_proportions(9:10, 11, 4, 12, "miettinen_nurminen", "ratio"),
    compare_proportions(c(24, 9), 39, c(16, 5), c(40, 20), stratified = TRUE)
  )
  expect_errors_shown(compare_proportions(12, 11, 4, 12))
})
