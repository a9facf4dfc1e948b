skip_on_cran()

small_design <- function(..., model = three_serotypes(0.4)) {
  power_serotypes(model, ..., nsim = 500, seed = 1)
}

test_that("printing names the limiting serotypes and the level", {
  text <- printed(small_design(n_vaccine = 300, gmr = c(1, "6B" = 0.6)))
  expect_match(text, "Limited by Serotype 6B (", fixed = TRUE)
  expect_match(text, "0.0125 per endpoint (97.5% intervals)", fixed = TRUE)
  text <- printed(small_design(n_vaccine = 900, rule = "gmr"))
  expect_match(text, "Limited by No serotype")
  expect_match(text, "0.025 per endpoint (95% intervals)", fixed = TRUE)
})

test_that("letting serotypes fail draws a caution", {
  design <- small_design(n_vaccine = 50, required = 1)
  expect_match(printed(design), "up to 3 times the stated level")
  expect_match(protocol_text(design), "up to 3 times the stated level")
})

test_that("the protocol text states the design and its size", {
  skip_unless_full()
  design <- small_design(
    power = 0.8, threshold = c(0.35, "6B" = 0.2), dropout = 0.1, gamma = 1e-6
  )
  row <- design$overall
  for (words in c(
    "Chan-Zhang", "above -10%", "above 0.5", "Threshold",
    "97.5% intervals", "500 simulated studies (seed 1)", "Berger-Boos",
    paste(row$n_vaccine, "evaluable participants per arm"),
    paste(row$n_lower, "to", row$n_upper), paste("enrol", row$enrol_vaccine)
  )) {
    expect_match(protocol_text(design), words, fixed = TRUE)
  }
})

test_that("the protocol text states the model", {
  text <- protocol_text(small_design(n_vaccine = 50, gmr = c(1, "6B" = 0.8)))
  expect_match(text, "correlation between serotypes is 0.40")
  # exp(-0.3) is 0.741.
  expect_match(text, "6B +0.741 +1.9 +0.8 ")
})

test_that("a few studies that all pass do not claim a near-certain power", {
  design <- power_serotypes(
    three_serotypes(),
    n_vaccine = 3000, nsim = 100, seed = 1
  )
  # 0.05^(1 / 100) is 0.9705.
  for (text in list(printed(design), protocol_text(design))) {
    expect_match(text, ">97.0%.*95% confidence limit")
    expect_false(grepl("99.9%|0.00%", text))
  }
})

test_that("printing does not run a long simulation again for its advice", {
  skip_unless_full()
  design <- power_serotypes(
    three_serotypes(),
    n_vaccine = 300, rule = "response", required = 2, nsim = 1e5, seed = 1
  )
  expect_true(all_cautions(design)[[1]]$tried)
  advised <- eval(str2lang(remake_call(design, advised = TRUE)))
  expect_length(cautions(advised), 0)
  # With two cautions no one change is known to work, and none is offered.
  design <- power_serotypes(
    three_serotypes(),
    n_vaccine = 900, threshold = 1e-5, required = 2, nsim = 1e5, seed = 1
  )
  expect_identical(cautions(design), cautions(design, advice = FALSE))
})

test_that("every kind of design is presentable", {
  skip_unless_full()
  designs <- list(
    small_design(n_vaccine = 60),
    small_design(n_vaccine = 2, model = exchangeable_model(c("{a}" = 0), 1)),
    small_design(power = 0.6, rule = c("either", "gmr"), required = 2:3),
    small_design(
      n_vaccine = c(30, 60), vaccine = three_serotypes(), ratio = 1:2,
      margin = c(0.1, 0.2), gmr = c(1, 0.9, 1.1), rule = "response"
    )
  )
  for (design in designs) {
    expect_length(protocol_text(design), nrow(design$overall))
    expect_presentable(design)
  }
  expect_silent(ggplot2::ggplot_build(plot(designs[[4]], "serotypes")))
})

test_that("the power curve passes through the design", {
  skip_if_not_installed("ggplot2")
  design <- small_design(n_vaccine = 101)
  curve <- plot(design, "power")$data
  expect_identical(curve$power[curve$size == 101], design$overall$power)
  expect_lt(curve$power[1], 0.05)
  design$trial$control$factor <- 1
  expect_refusal(plot(design, "power"), "edited")
})

test_that("the recorded call remakes the result, even from an edited model", {
  model <- serotype_model(mean = c("6B" = 0, "4" = 1), cov = diag(2) + 0.5)
  remade <- function(x) eval(str2lang(remake_call(x)))
  set.seed(1)
  design <- power_serotypes(model, n_vaccine = 40, nsim = 300)
  expect_identical(remade(design), design)
  model$mean[["6B"]] <- -1
  design <- power_serotypes(model, n_vaccine = 40, nsim = 300)
  expect_identical(remade(design), design)
})

test_that("scenarios with several rules state their level, and give a table", {
  design <- small_design(n_vaccine = 50, rule = c("either", "gmr"))
  expect_match(printed(design), "0.025 per endpoint, or half of that")
  expect_identical(as.data.frame(design), design$overall)
  design <- small_design(n_vaccine = 50, rule = c("both", "gmr"))
  expect_match(printed(design), "0.025 per endpoint (95%", fixed = TRUE)
})
