test_that("every result prints, knits, plots and gives text", {
  skip_on_cran()
  pfizer <- pfizer_design(risk = 0.01, dropout = 0.2)
  janssen <- design_sprt(0.6, 0.3, 154, start = 20, futility = TRUE)
  hopeless <- design_sequential(0.6, 0.3, events = 2:3)
  compared <- operating_characteristics(list(pfizer, janssen), -2:9 / 10)
  results <- list(
    pfizer, janssen, hopeless, moderna_design(futility = "hsd", rate = 0.01),
    spending("hsd"), compared, summary(compared),
    operating_characteristics(pfizer, 0.5, futility = FALSE),
    monitor(pfizer, c(10, 20), c(25, 50), c(100, 200), c(101, 203)),
    monitor(janssen, 3, 0), monitor(hopeless, 0, 3)
  )
  for (result in quick_or_full(results[9], results)) {
    expect_presentable(result)
  }
  for (result in results[quick_or_full(1, c(1:4, 9:11))]) {
    expect_silent(ggplot2::ggplot_build(plot(result, type = "efficacy")))
  }
  expect_refusal(plot(pfizer, type = "z"), "type")
})

test_that("a design states its rule, splits and exact error", {
  design <- pfizer_design(risk = 0.01, dropout = 0.2)
  text <- paste(protocol_text(design), collapse = " ")
  for (phrase in c(
    "at most 30%", "32, 62, 92, 120 and 164 cases", "Beta(0.700102, 1)",
    "0.995 at an interim look or 0.986 at the last", "non-binding",
    "6 of 32, 15 of 62, 25 of 92, 35 of 120 or 53 of 164",
    "15 of 32, 26 of 62 or 35 of 92", "86.6%", "0.0218", "20% dropout"
  )) {
    expect_match(text, phrase, fixed = TRUE)
  }
  expect_match(printed(design), "stops, and 0.0210 if they")
  expect_match(printed(design_sequential(0.6, 0.3, events = 2)), "no split")
  expect_match(
    printed(design_sequential(0.94, 0, 0.9, method = "schoenfeld")),
    "log-rank test at these bounds, the power is about 70.5%, not the stated"
  )
})

test_that("a monitoring plot shows the data on either scale", {
  skip_unless_full()
  skip_if_not_installed("ggplot2")
  found <- monitor(pfizer_design(), c(10, 20), c(25, 40))
  observed <- function(type) {
    utils::tail(ggplot2::ggplot_build(plot(found, type))$data, 1)[[1]]
  }
  expect_equal(observed("split")$x, c(35, 60))
  expect_equal(observed("split")$y, c(10, 20))
  expect_equal(observed("efficacy")$y, c(0.6, 0.5))
})

test_that("a bound at only one of many looks is drawn", {
  skip_unless_full()
  skip_if_not_installed("ggplot2")
  futility <- replace(rep(NA, 40), 20, 45)
  design <- design_custom(0.6, 0.3, 1:40 * 5, 1:40, futility)
  marked <- utils::tail(ggplot2::ggplot_build(plot(design))$data, 1)[[1]]
  expect_equal(c(marked$x, marked$y), c(100, 45))
})

test_that("the text states the whole rule, and calls no false rule exact", {
  text <- function(...) {
    design <- design_sequential(0.6, 0.3, events = c(75, 150), ...)
    paste(protocol_text(design), collapse = " ")
  }
  expect_match(
    text(efficacy = c(0.0155, 0.01387)), "0.0155 at look 1 and 0.01387 at"
  )
  expect_match(
    text(method = "lachin_foulkes", min_estimate = 0.5),
    "At any analysis, it also needs an observed efficacy of at least 50%"
  )
  common <- text(risk = 0.6)
  expect_match(common, "within the nominal level")
  expect_false(grepl("exact one-sided|do not exceed", common))
})

test_that("a caution for overspending agrees with the error that is stated", {
  # The split alone spends pbinom(6, 17, 0.5), which is 0.1662.
  table <- function(...) design_custom(0.5, 0, 17, 6, ...)
  expect_match(cautions(table()), "error, 0.1662, is above")
  expect_match(
    cautions(table(risk = 0.8)), "for a rare disease, 0.1662",
    all = FALSE
  )
  x <- table(rate = 1.5, follow_up = 1, first_cases = TRUE)
  quoted <- format_number(x$alpha_as_run, 4)
  expect_match(cautions(x), paste0("error, ", quoted, ","), all = FALSE)
})

test_that("a design says so if it ends before its harm rule can stop it", {
  x <- design_sequential(0.99, events = 6, harm = design_harm(100, 5))
  expect_match(printed(x), "no split of so few cases")
  expect_match(protocol_text(x), "No split of so few cases", all = FALSE)
  expect_length(cautions(x), 0)
})
