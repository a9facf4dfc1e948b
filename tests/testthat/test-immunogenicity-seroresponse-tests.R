sample_call(
  power_seroresponse(
    0.6, 0.2,
    power = 0.8, method = c("fisher", "wald"), direction = "lower",
    sizing = "as_run"
  ),
  power_seroresponse(
    0.5, 0.7,
    power = 0.8, discordant = 0.3, method = c("mcnemar", "exact")
  )
)

expect_enumerated <- function(found) {
  rows <- split(as.data.frame(found), seq_len(nrow(found)))
  plain <- sapply(rows, function(row) unlist(enumerate_response(row)))
  expect_near(found$power_as_run, plain["power", ], 1e-11)
  expect_near(found$alpha_as_run, plain["alpha", ], 1e-11)
}

test_that("the new tests give figures computed apart from the package", {
  lower <- power_seroresponse(
    0.55, 0.35, 0, 0.9,
    method = "fleiss", alpha = 0.05, sides = 2, direction = "lower"
  )
  expect_near(c(lower$n_unrounded, lower$n_vaccine), c(137.758, 138), 5e-4)
  fisher <- power_seroresponse(0.4, 0.8, n_vaccine = 24, method = "fisher")
  expect_near(fisher$power, 0.760441, 5e-7)
  pairs <- power_seroresponse(
    0.5, 0.637,
    n_vaccine = 60, discordant = 0.15, method = c("mcnemar", "exact")
  )
  expect_near(pairs$power, c(0.797847, 0.781674), 5e-7)
  expect_equal(c(pairs$n_total, pairs$n_control), c(60, 60, 0, 0))
})

test_that("a lower rate is a higher one of those who do not respond", {
  skip_on_cran()
  unknowns <- list(
    list(0.2, 0.15, 0.25, 0.8), list(0.2, 0.15, NULL, 0.8, 40),
    list(0.2, NULL, 0.25, 0.8, 40),
    list(0.7, 0.1, power = 0.8, n_vaccine = 40, superiority = NULL),
    list(0.2, 0.15, 0.4, 0.8, equivalence = TRUE)
  )
  for (inputs in unknowns) {
    inputs <- c(inputs, list(
      method = names(seroresponse_tests), ratio = 2,
      sizing = c("formula", "as_run")
    ))
    lower <- do.call(power_seroresponse, c(inputs, direction = "lower"))
    inputs[1:2] <- lapply(inputs[1:2], function(p) if (!is.null(p)) 1 - p)
    higher <- do.call(power_seroresponse, inputs)
    same <- setdiff(names(higher), c(
      "p_control", "p_vaccine", "direction", "checksum"
    ))
    expect_equal(as.data.frame(lower)[same], as.data.frame(higher)[same])
    expect_equal(lower$p_vaccine, 1 - higher$p_vaccine)
  }
})

test_that("a lower Chan-Zhang design is decided by the upper limit", {
  tables <- all_tables(15, 10)
  upper <- compare_proportions(tables$x, 15, tables$y, 10)$upper
  found <- power_seroresponse(
    0.4, c(0.1, 0.4), 0.3,
    n_vaccine = 15, ratio = 1.5, method = "chan_zhang", direction = "lower"
  )
  expect_near(
    found$power,
    plain_probability(upper < 0.3, 15, 10, c(0.1, 0.4), c(0.4, 0.4)), 1e-12
  )
})

test_that("the true figures of the new tests sum every outcome", {
  both <- c("higher", "lower")
  expect_enumerated(power_seroresponse(
    c(0, 0.3, 1), c(0.05, 0.9),
    n_vaccine = 23, ratio = c(0.5, 3), method = "fisher", direction = both
  ))
  expect_enumerated(power_seroresponse(
    0.4, 0.3, 0.3,
    n_vaccine = 23, ratio = 2, direction = "lower",
    method = c("wald", "fleiss", "miettinen_nurminen")
  ))
  pairs <- function(...) {
    power_seroresponse(
      ...,
      n_vaccine = c(1, 9, 70), method = c("mcnemar", "exact"), direction = both
    )
  }
  expect_enumerated(pairs(0.4, 0.6, discordant = c(0.2, 0.21, 0.6, 1)))
  expect_enumerated(pairs(0, 1, discordant = 1))
})

test_that("participants with two results have McNemar's true power", {
  skip_on_cran()
  withr::local_seed(4)
  design <- power_seroresponse(0.7, 0.85, power = 0.8, discordant = 0.25)
  size <- design$n_vaccine
  before <- matrix(runif(size * 5000) < 0.7, size)
  after <- runif(size * 5000) < ifelse(before, 1 - 0.05 / 0.7, 0.2 / 0.3)
  z <- colSums(after - before) / sqrt(colSums(after != before))
  expect_near(design$power_as_run, mean(z > qnorm(0.975)), 0.017)
})

test_that("a size by the true power agrees with trying every size", {
  skip_on_cran()
  designs <- list(
    list(0.4, 0.8, method = "fisher", ratio = 2),
    list(0.95, 0.95, 0.1), list(0.5, 0.5, 0.2, method = "fleiss", ratio = 0.5),
    list(0.1, 0.1, 0.1, method = "miettinen_nurminen", direction = "lower"),
    list(0.8, 0.8, 0.15, equivalence = TRUE),
    list(0.3, 0.6, discordant = 0.9, method = "exact"),
    list(0.5, 0.637, discordant = 0.15)
  )
  for (design in designs) {
    given <- function(...) do.call(power_seroresponse, c(design, list(...)))
    found <- given(power = 0.85, sizing = "as_run")
    power <- given(n_vaccine = seq_len(found$n_checked))$power_as_run
    expect_equal(found$n_vaccine, min(which(power >= 0.85)))
    expect_equal(found$n_stable, max(which(power < 0.85)) + 1)
    expect_equal(found$power, power[found$n_vaccine])
  }
})

test_that("a Wald size is not one that succeeds for want of a variance", {
  wald <- function(...) {
    power_seroresponse(0.8, 0.85, 0.25, ..., method = "wald")
  }
  # One participant in each arm fails only if the control alone responds.
  expect_equal(wald(n_vaccine = 1)$power_as_run, 1 - 0.8 * 0.15)
  expect_gt(wald(power = 0.8, sizing = "as_run")$n_vaccine, 20)
})

test_that("a margin or rate by the true power gives that power back", {
  true <- function(...) power_seroresponse(..., n_vaccine = 60)$power_as_run
  solved <- function(...) {
    power_seroresponse(..., power = 0.8, n_vaccine = 60, sizing = "as_run")
  }
  margin <- solved(0.9)$margin
  expect_equal(true(0.9, margin = margin - 0:1 * 1e-6) >= 0.8, c(TRUE, FALSE))
  tests <- list(
    list(margin = 0.1), list(method = "fisher", direction = "lower"),
    list(discordant = 0.3), list(discordant = 0.45, method = "exact")
  )
  for (test in tests) {
    rate <- do.call(solved, c(list(0.5, NULL), test))$p_vaccine
    expect_near(do.call(true, c(list(0.5, rate), test)), 0.8, 1e-10)
  }
})

test_that("impossible pairs and bounds are refused by name", {
  size <- function(...) power_seroresponse(0.5, ..., power = 0.9)
  expect_refusal(size(0.7, discordant = 0.1), "discordant", "differ by 0.2")
  expect_refusal(size(0.9, discordant = 0.7), "discordant", "at most 0.6")
  expect_refusal(size(0.7, discordant = 30), "discordant", "0.3")
  expect_refusal(size(0.7, 0.1, discordant = 0.3), "only `superiority = 0`")
  expect_refusal(size(0.7, discordant = 0.3, ratio = 2), "ratio", "one arm")
  expect_refusal(size(0.7, discordant = 0.3, method = "fisher"), "two arms")
  expect_refusal(size(0.7, method = "exact"), "needs `discordant`")
  expect_refusal(size(0.7, 0.1, method = "fisher"), "only `superiority = 0`")
  expect_refusal(size(0.3, method = "fisher"), "above", "direction")
  expect_refusal(size(0.7, 0.1, direction = "lower"), "below `p_control` +")
  expect_refusal(size(NULL, n_vaccine = 9, discordant = 0.1), "No `p_vaccine`")
  expect_refusal(
    power_seroresponse(0.5, 0.6, n_vaccine = 1e10, method = "fisher"),
    "so large a trial"
  )
})

test_that("pairs, two arms and both directions are presented together", {
  skip_on_cran()
  skip_unless_full()
  expect_presentable(rbind(
    power_seroresponse(0.5, 0.7, power = 0.8, discordant = 0.3),
    power_seroresponse(0.2, 0.2, 0.2, 0.8, direction = c("higher", "lower"))
  ))
})
