wide_results <- data.frame(
  id = c("a", "b", "c", "d", "e"),
  "6B" = c(0.4, 1.2, 3, 0.2, 7), "19F" = c(2, 1, 9, 0.5, 4),
  "4" = c(1, 5, 2, 0.9, 0.6),
  check.names = FALSE
)
long_results <- data.frame(
  id = wide_results$id, type = rep(names(wide_results)[-1], each = 5),
  igg = unlist(wide_results[-1], use.names = FALSE)
)

# The model of the long results, with some of them replaced.
model_with <- function(rows = 1, results = 0.4, ...) {
  long_results$igg[rows] <- results
  serotype_model(long_results, "id", "type", "igg", ...)
}

test_that("long and wide data give the moments of the logs", {
  # Against colMeans() and cov().
  logs <- log(wide_results[-1])
  models <- list(
    model_with(), serotype_model(wide_results, "id"),
    serotype_model(wide_results), serotype_model(as.matrix(wide_results[-1])),
    serotype_model(cbind(wide_results, age = 1:5), value = names(logs)),
    serotype_model(long_results[c(5:1, 6:15), ], "id", "type", "igg")
  )
  for (model in models) {
    expect_equal(model$mean, colMeans(logs), tolerance = 1e-14)
    expect_equal(model$cov, cov(logs), tolerance = 1e-14)
    expect_length(model$repairs, 0)
  }
})

test_that("factors and labelled codes name and order the serotypes", {
  long_results$type <- factor(long_results$type, c("4", "6B", "7F", "19F"))
  model <- serotype_model(long_results, "id", "type", "igg")
  expect_named(model$mean, c("4", "6B", "19F"))
  expect_equal(model$mean[["4"]], mean(log(wide_results[["4"]])))
  skip_if_not_installed("haven")
  long_results$type <- haven::labelled(rep(1:3, each = 5), c(a = 1, b = 3))
  model <- serotype_model(long_results, "id", "type", "igg")
  expect_named(model$mean, c("a", "2", "b"))
})

test_that("missing results are used pairwise, however they are written", {
  # Against cov(use = "pairwise.complete.obs").
  logs <- log(wide_results[-1])
  logs[2, "6B"] <- NA
  absent_row <- serotype_model(long_results[-2, ], "id", "type", "igg")
  for (model in c(lapply(list(NA, "", ".", "NA"), model_with, rows = 2),
                  list(absent_row))) {
    expect_equal(model$mean, colMeans(logs, na.rm = TRUE))
    expect_equal(model$cov, cov(logs, use = "pairwise.complete.obs"))
    expect_equal(model$serotypes$n_missing, c(1, 0, 0))
  }
})

test_that("results beyond the assay's limits are replaced and counted", {
  skip_unless_full()
  expect_replaced <- function(given, used, ..., said = "1 of 15 results") {
    expect_message(
      model <- model_with(1, given, ...), said,
      class = "vaxpower_message"
    )
    expect_equal(model$mean[["6B"]], mean(log(c(used, 1.2, 3, 0.2, 7))))
    expect_match(printed(model), said)
  }
  for (text in c("<0.15", " < .15 ", "<=0.15", "\u2264 1.5e-1")) {
    expect_replaced(text, 0.075)
  }
  expect_replaced("<0.15", 0.15, lloq_fraction = 1)
  expect_replaced("<0.1", 0.1, lloq = 0.2)
  expect_replaced(0.12, 0.1, lloq = 0.2)
  expect_replaced("BLQ", 0.1, lloq = c("4" = 0.5, "6B" = 0.2, "19F" = 0.3))
  expect_replaced(">100", 100, said = "above the upper limit")
  expect_refusal(model_with(3, "<LLOQ"), "lloq", "row 3")

  long_results$igg <- factor(replace(long_results$igg, 1, "<0.15"))
  long_results$limit <- rep(c(NA, 1, 0.1), each = 5)
  model <- suppressMessages(
    serotype_model(long_results, "id", "type", "igg", lloq = "limit")
  )
  expect_equal(model$serotypes$n_below, c(1, 1, 0))
  expect_equal(model$serotypes$lowest, c(0.075, 0.5, 0.6))
})

test_that("faulty rows are named", {
  skip_unless_full()
  expect_refusal(model_with(c(3, 12), c(0, -1)), "rows 3 and 12", "positive")
  expect_refusal(model_with(7, 0), "row 7", "`lloq`")
  expect_refusal(model_with(7, -1, lloq = 0.1), "row 7")
  expect_refusal(model_with(7, Inf), "row 7")
  expect_refusal(model_with(4, "<0"), "row 4")
  expect_refusal(model_with(9, "{QNS}"), "{QNS}", "row 9")
  expect_refusal(model_with(1:15, 0), "10 and 5 more")
  expect_refusal(
    serotype_model(long_results[c(1:15, 8), ], "id", "type", "igg"),
    "duplicates", "rows 8 and 16"
  )
  expect_refusal(serotype_model(wide_results[c(1:5, 2), ]), "rows 2 and 6")
  wide_results[4, "19F"] <- 0
  expect_refusal(serotype_model(wide_results), "19F", "row 4")
  long_results$type[6] <- NA
  expect_refusal(serotype_model(long_results, "id", "type", "igg"), "row 6")
})

test_that("a serotype without a variance is refused", {
  expect_refusal(model_with(1:5, "<4"), "6B", "two different results")
  expect_refusal(model_with(6:9, NA), "19F")
  expect_refusal(model_with(1:15, NA), "6B")
})

test_that("a repair is announced and keeps the variances", {
  expect_warning(
    model <- serotype_model(wide_results[1:3, ]), "3 subjects",
    class = "vaxpower_warning"
  )
  plain <- cov(log(wide_results[1:3, -1]))
  expect_equal(diag(model$cov), diag(plain), tolerance = 1e-14)
  expect_near(model$cov, plain, 1e-5)
  expect_gt(min(eigen(model$cov)$values), 1e-8)
  expect_match(printed(model), "repaired")
  expect_match(protocol_text(model), "repaired")
  design <- power_serotypes(model, n_vaccine = 50, nsim = 10, seed = 1)
  expect_match(printed(design), "repaired")

  apart <- data.frame(a = c(1, 2, NA, NA), b = c(NA, NA, 3, 5))
  expect_warning(model <- serotype_model(apart), "1 pair of serotypes")
  expect_identical(model$cov[1, 2], 0)
})

test_that("the repair raises eigenvalues and rescales", {
  # The same steps with eigen() and cov2cor().
  shape <- matrix(c(1, 0.9, 0.7, 0.9, 1, 0.3, 0.7, 0.3, 1), 3)
  parts <- eigen(shape)
  raised <- parts$vectors %*% (pmax(parts$values, 1e-6) * t(parts$vectors))
  scale <- outer(1:3, 1:3)
  expect_warning(model <- serotype_model(mean = 1:3, cov = shape * scale))
  expect_near(model$cov, cov2cor(raised) * scale, 1e-12)
  shape[2, 3] <- shape[3, 2] <- -0.9
  expect_refusal(serotype_model(mean = 1:3, cov = shape), "positive definite")
})

test_that("a stated mean and covariance are matched by name", {
  model <- model_with()
  shuffled <- serotype_model(mean = model$mean, cov = model$cov[3:1, 3:1])
  expect_identical(shuffled$cov, model$cov)
  unnamed <- serotype_model(mean = unname(model$mean), cov = model$cov)
  expect_identical(unnamed$mean, model$mean)
  expect_named(serotype_model(mean = 0, cov = 2)$mean, "1")
})

test_that("faulty arguments are refused", {
  skip_unless_full()
  stated <- function(mean = c(a = 0, b = 1), cov = diag(2), ...) {
    serotype_model(mean = mean, cov = cov, ...)
  }
  expect_refusal(serotype_model(), "data", "mean")
  expect_refusal(stated(data = wide_results), "together")
  expect_refusal(stated(lloq = 1), "lloq", "no effect")
  expect_refusal(stated(cov = NULL), "cov")
  expect_refusal(stated(cov = diag(3)), "3 by 3")
  expect_refusal(stated(cov = diag(1:0)), "variance 2")
  expect_refusal(stated(cov = matrix(c(1, 0.2, 0.3, 1), 2)), "symmetric")
  expect_refusal(stated(cov = model_with()$cov[1:2, 1:2]), "6B")
  expect_refusal(stated(c(a = 0, a = 1)), "more than once")
  expect_refusal(stated(c(0, NA)), "mean")
  expect_refusal(stated(1:201, diag(201)), "limit is 200")
  expect_refusal(serotype_model(long_results, "id", "typo", "igg"), "type")
  expect_refusal(serotype_model(long_results), "serotype")
})

test_that("a model prints, plots and writes its text", {
  model <- suppressMessages(
    serotype_model(pneumococcal_igg, "id", "serotype", "igg")
  )
  below <- sum(pneumococcal_igg$igg == "<0.15", na.rm = TRUE)
  expect_match(printed(model), paste(below, "of"))
  expect_presentable(model)
  expect_presentable(serotype_model(mean = c("{a}_*" = 0), cov = 1))
  expect_silent(ggplot2::ggplot_build(plot(model, "correlation")))
})

test_that("wide data's other columns do not pass silently as serotypes", {
  skip_unless_full()
  with_column <- function(name, cells = c(61, 70, 66, 59, 80), ...) {
    wide_results[[name]] <- cells
    serotype_model(wide_results[-2], ...)
  }
  for (name in c("age", "AGE_2019", "subjectNo", "USUBJID", "Visit")) {
    expect_refusal(with_column(name), name, "value")
  }
  expect_message(with_column("score"), "score", class = "vaxpower_message")
  expect_message(with_column("X", 1:5), "X", class = "vaxpower_message")
  for (name in c("X", "MenC", "III", "X6B", "igg_6B_visit2")) {
    expect_silent(with_column(name))
  }
  expect_named(with_column("age", value = c("4", "age"))$mean, c("4", "age"))
})

test_that("a model's table, ranges and correlations are its moments'", {
  # Against qnorm() and cov2cor().
  model <- model_with()
  expect_identical(as.data.frame(model), model$serotypes)
  skip_if_not_installed("ggplot2")
  reach <- qnorm(0.975) * sqrt(diag(model$cov))
  expect_near(log(plot(model)$data$low), model$mean - reach, 1e-13)
  expect_near(log(plot(model)$data$high), model$mean + reach, 1e-13)
  cells <- plot(model, "correlation")$data
  expect_near(cells$correlation, c(cov2cor(model$cov)), 1e-14)
})

test_that("serotypes with no subjects in common are said to be uncorrelated", {
  apart <- data.frame(
    id = 1:12, serotype = rep(c("a", "b", "c"), each = 4), igg = 1:12
  )
  fit <- function(rows) serotype_model(apart[rows, ], "id", "serotype", "igg")
  expect_warning(suppressMessages(fit(1:8)), "1 pair of .* and was taken")
  expect_warning(suppressMessages(fit(1:12)), "3 pairs of .* and were taken")
})
