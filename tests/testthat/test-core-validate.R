checks <- validate_package()

test_that("every reference figure is reproduced", {
  expect_gte(nrow(checks), 60)
  for (i in seq_len(nrow(checks))) {
    reference <- c(na.omit(checks$corrected[i]), checks$published[i])[1]
    expect_lte(
      abs(checks$value[i] - reference), checks$tolerance[i],
      label = checks$figure[i]
    )
  }
  expect_setequal(checks$verdict, c("pass", "misprint"))
})

test_that("a misprint has a reason, and the package does not match it", {
  misprints <- checks[checks$verdict == "misprint", ]
  expect_false(anyNA(misprints$reason))
  expect_true(all(
    abs(misprints$value - misprints$published) > misprints$tolerance
  ))
})

test_that("a wrong value or a broken call fails, and the rest still run", {
  figures <- as.data.frame(checks)[checks$figure == "Pfizer: cases", ]
  figures <- figures[c(1, 1, 1), ]
  figures$published[1] <- 54
  figures$call[2] <- "power_efficacy()"
  expect_identical(judge_figures(figures)$verdict, c("fail", "fail", "pass"))
})

test_that("the validation can be shown", {
  expect_match(printed(checks), "none fails")
  expect_presentable(checks)
})
