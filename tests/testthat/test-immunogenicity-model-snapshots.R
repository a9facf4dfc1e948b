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

test_that("models of titres read as recorded", {
  titres <- data.frame(H1 = c(5, 5, 5, 5, 40, 40, 80, 80, 160, 320))
  expect_shown(
    serotype_model(titres),
    serotype_model(titres, lloq = 10, uloq = 320, dilution = 2, threshold = 40)
  )
  expect_errors_shown(
    serotype_model(titres - 5), serotype_model(titres, dilution = 3)
  )
})
