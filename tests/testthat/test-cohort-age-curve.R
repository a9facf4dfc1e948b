skip_if_not_installed("withr")

test_that("fits equal glm() and lm()", {
  skip_on_cran()
  for (seed in 1:10) {
    children <- simulated_children(c(15, 200)[1 + seed %% 2], seed)
    # In years, in days, and over a narrow span.
    ages <- list(children$age, 365 * children$age, 30 + children$age)
    children$age <- ages[[1 + seed %% 3]]
    for (family in c("poisson", "lognormal")) {
      response <- if (family == "poisson") "episodes" else "density"
      fit <- fit_age_curve(children, response, "age", family)
      expected <- reference_age_curve(
        children$age, children[[response]], family
      )
      expect_near(coef(fit) / coef(expected), 1, 1e-8)
      expect_near(fit$dispersion_raw / pearson_dispersion(expected), 1, 1e-8)
      expect_near(predict(fit, type = "link"), predict(expected), 1e-8)
    }
  }
})

test_that("a curve without noise gives back its height, age and width", {
  data <- data.frame(age = c(0.5, 1, 2, 4, 8, 16))
  data$y <- 7 * exp(-(log(data$age / 3) / 0.8)^2 / 2)
  for (family in c("poisson", "lognormal")) {
    fit <- fit_age_curve(data, "y", "age", family)
    peak <- c(fit$peak_height, fit$peak_age, fit$width)
    expect_near(peak, c(7, 3, 0.8), 1e-10)
    expect_near(predict(fit, data), data$y, 1e-10)
  }
  # The Poisson variance is never below the mean.
  fit <- fit_age_curve(data, "y", "age")
  expect_equal(fit$dispersion, 1)
  expect_equal(predict(fit, 3, "variance"), 7)

  data$y <- data$y - 0.5
  fit <- fit_age_curve(data, "y", "age", "lognormal", offset = 0.5)
  expect_equal(fit$peak_height, 6.5)
  expect_equal(predict(fit, c(a = 3, b = NA)), c(a = 6.5, b = NA))
})

test_that("data with no peak still gives means, and says so", {
  skip_unless_full()
  data <- data.frame(age = 1:9)
  data$valley <- exp(log(data$age / 3)^2)
  data$line <- 2 * data$age
  data$rising <- exp(-log(data$age / 40)^2)
  for (response in c("valley", "line")) {
    fit <- fit_age_curve(data, response, "age")
    expect_false(fit$has_peak)
    expect_identical(fit$peak_age, NA_real_)
    expect_equal(predict(fit), data[[response]])
    expect_match(printed(fit), "no peak")
    expect_presentable(fit)
  }
  fit <- fit_age_curve(data, "rising", "age", "lognormal")
  expect_equal(fit$peak_age, 40)
  expect_match(printed(fit), "no peak at the ages observed, .* only rises")
})

test_that("sparse counts are fitted exactly when there is a maximum", {
  fit_counts <- function(y) {
    fit_age_curve(data.frame(age = 1:6, y = y), "y", "age")
  }
  # A quadratic can pass through the positive ages and stay below the rest.
  expect_refusal(fit_counts(c(0, 0, 3, 0, 0, 0)), "too few ages")
  expect_refusal(fit_counts(c(0, 0, 3, 1, 0, 0)), "too few ages")
  expect_refusal(fit_counts(c(2, 0, 0, 0, 0, 1)), "too few ages")
  for (y in list(c(0, 2, 0, 1, 0, 0), c(0, 1, 1e6, 1, 0, 0))) {
    expected <- suppressWarnings(reference_age_curve(1:6, y, "poisson"))
    expect_near(coef(fit_counts(y)) / coef(expected), 1, 1e-7)
  }
})

test_that("missing rows are dropped and counted", {
  children <- simulated_children()
  holed <- children
  holed$age[1:2] <- NA
  holed$episodes[2:5] <- NA
  fit <- fit_age_curve(holed, "episodes", "age")
  expect_equal(fit$rows_dropped, 5)
  expect_match(printed(fit), "195 rows .* \\(5 dropped for missing values\\)")
  expect_identical(
    coef(fit), coef(fit_age_curve(children[-(1:5), ], "episodes", "age"))
  )
})

test_that("bad input gets an error that names the column", {
  skip_unless_full()
  data <- data.frame(years = 0:5, y = c(0, 2, 5, 3, 1, -1), k = 2, text = "a")
  fit_rows <- function(rows, ...) fit_age_curve(data[rows, ], ...)
  expect_refusal(fit_rows(2:5, "yy", "years"), "\"yy\"", "not in the data")
  expect_refusal(fit_rows(2:5, "text", "years"), "\"text\"", "numeric")
  expect_refusal(fit_rows(1:5, "y", "years"), "\"years\"", "above 0", "row 1")
  expect_refusal(fit_rows(2:6, "y", "years"), "\"y\"", "at least 0")
  expect_refusal(fit_rows(2:5, "k", "years"), "\"k\"", "constant")
  expect_refusal(fit_rows(2:4, "y", "years"), "\"y\"", "4 rows")
  expect_refusal(fit_rows(2:5, "y", "k"), "\"k\"", "3 distinct ages")
  expect_refusal(fit_rows(2:5, "y", "years", offset = 1), "no effect")
  data$years <- 1:6
  expect_refusal(fit_rows(1:5, "y", "years", "lognormal"), "\"y\"", "offset")
  data$y[2] <- Inf
  expect_refusal(fit_rows(1:5, "y", "years"), "\"y\"", "finite")
})

test_that("awkward arguments give a result or a package error", {
  children <- simulated_children(30)
  good <- list(
    data = children, response = "density", age = "age", family = "lognormal"
  )
  expect_cohort_hardened(fit_age_curve, good, function(x) !anyNA(coef(x)))
  expect_cohort_hardened(
    predict.vaxpower_age_curve, list(object = do.call(fit_age_curve, good)),
    function(x) !any(is.nan(x) | is.infinite(x))
  )
})

test_that("a saved curve works, and a damaged one is refused", {
  skip_unless_full()
  fit <- fit_age_curve(simulated_children(), "episodes", "age")
  path <- withr::local_tempfile()
  saveRDS(fit, path)
  expect_identical(predict(readRDS(path), 4), predict(fit, 4))
  for (field in names(fit)) {
    for (value in list(NULL, c(1, 2))) {
      damaged <- fit
      damaged[[field]] <- value
      expect_refusal(predict(damaged, 4), "damaged")
    }
  }
  expect_match(printed(damaged), "edited")
  edited <- fit
  edited$coefficients[1] <- 0
  expect_refusal(predict(edited, 4), "edited")
  fit$format_version <- 2L
  expect_refusal(coef(fit), "newer vaxpower")
})

test_that("curves are presented", {
  skip_unless_full()
  children <- simulated_children()
  expect_presentable(fit_age_curve(children, "episodes", "age"))
  expect_presentable(
    fit_age_curve(children, "episodes", "age", "lognormal", offset = 1)
  )
})

test_that("a curve's estimates make one row of a data frame", {
  # Exactly on the curve of height 5, peak age 3 and width 0.8.
  exact <- data.frame(age = 1:9, y = 5 * exp(-(log(1:9 / 3) / 0.8)^2 / 2))
  row <- as.data.frame(fit_age_curve(exact, "y", "age"))
  expect_equal(
    unlist(row[c("peak_height", "peak_age", "width", "log_age_squared")]),
    c(5, 3, 0.8, -1 / (2 * 0.8^2)),
    ignore_attr = TRUE
  )
})
