test_that("serotype models read as recorded", {
  expect_shown(
    serotype_model(mean = c(a = 0, b = 1), cov = diag(2) + 0.5),
    serotype_model(pneumococcal_igg[1:390, ], "id", "serotype", "igg")
  )
  expect_errors_shown(
    serotype_model(pneumococcal_igg, "id", "serotipe", "igg"),
    serotype_model(mean = c(a = 0, b = 1), cov = diag(3))
  )
})
