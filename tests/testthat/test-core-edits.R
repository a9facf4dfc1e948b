pfizer <- power_efficacy(0.7, 0.2, 0.9, risk = 0.017)
grid <- power_efficacy(c(0.5, 0.6, 0.7), c(0, 0.2), 0.9, risk = 0.017)

expect_edited <- function(x, name) {
  expect_match(cautions(x), paste0("edited.*`", name, "`"))
  expect_match(printed(x), "was edited")
  expect_false(grepl("Hypotheses|attained \\(", printed(x)))
  expect_refusal(protocol_text(x), "was edited", name)
  expect_refusal(summary(x), "was edited")
  skip_if_not_installed("ggplot2")
  expect_refusal(plot(x), "was edited")
  skip_if_not_installed("knitr")
  expect_match(knitr::knit_print(x), "was edited")
}

test_that("a table that was assigned to is not shown as a finding", {
  x <- pfizer
  x$ve <- 0.4
  expect_edited(x, "ve")
  expect_edited(x[1, ], "ve")
  expect_identical(class(rbind(x, pfizer)), "data.frame")
  x$ve <- 0.7
  expect_identical(protocol_text(x), protocol_text(pfizer))
  # Each value is still among those made, but no longer in its own row.
  x <- grid
  x[1:2, "events"] <- grid$events[2:1]
  expect_edited(x, "events")
  expect_edited(within(pfizer, power <- 0.99), "power")
})

test_that("an edited design is not shown as a finding", {
  design <- design_custom(0.8, 0.2, c(15, 30), c(1, 7))
  noted <- design
  noted$note <- "draft"
  noted$looks$month <- c(3, 6)
  expect_identical(protocol_text(noted), protocol_text(design))
  design$looks$efficacy_cases[2] <- 9
  expect_edited(design, "looks")
})

test_that("rows may be subset, sorted and bound, and columns added", {
  x <- grid[c(5, 2, 2), ]
  x$cost <- 100 * x$n_total
  x$min_estimate <- 0.5
  expect_identical(protocol_text(x), protocol_text(grid)[c(5, 2, 2)])
  expect_identical(
    protocol_text(rbind(x, pfizer))[4], protocol_text(pfizer)[1]
  )
})

test_that("a row from a large table is small, and still vouches for itself", {
  large <- power_gmr(seq(0.5, 2, length.out = 2000), 1, 2 / 3, power = 0.9)
  row <- large[7, ]
  expect_lt(length(serialize(row, NULL)), length(serialize(large, NULL)) / 10)
  expect_identical(protocol_text(row), protocol_text(large[1:9, ])[7])
  expect_match(remake_call(row), "then subset or edited")
  row$gmr <- 0.9
  expect_edited(row, "gmr")
})

test_that("dplyr may filter and bind, but not change", {
  skip_if_not_installed("dplyr")
  kept <- dplyr::arrange(dplyr::filter(grid, .data$ve0 == 0), -.data$ve)
  expect_identical(
    protocol_text(dplyr::mutate(kept, cost = 1)), protocol_text(grid)[3:1]
  )
  expect_edited(dplyr::mutate(kept, ve = .data$ve - 0.1), "ve")
  cases <- power_efficacy(0.6, events = 80)
  expect_identical(
    protocol_text(dplyr::bind_rows(pfizer, list(cases), .id = "part")),
    protocol_text(rbind(pfizer, cases))
  )
})

test_that("rows vouch for themselves, however they are bound", {
  skip_if_not_installed("dplyr")
  other <- power_efficacy(0.6, 0.3, 0.9, risk = 0.017)
  both <- protocol_text(rbind(pfizer, other))
  expect_identical(protocol_text(rbind.data.frame(pfizer, other)), both)
  expect_identical(protocol_text(dplyr::rows_append(pfizer, other)), both)
  # The second table has columns that the first lacks.
  cases <- power_efficacy(0.6, events = 80)
  bound <- dplyr::mutate(dplyr::bind_rows(cases, pfizer), cost = 1)
  expect_identical(protocol_text(bound), protocol_text(rbind(cases, pfizer)))
  expect_identical(protocol_text(bound[2, ]), protocol_text(pfizer))
  other$ve <- 0.4
  expect_match(cautions(dplyr::bind_rows(pfizer, other)), "was edited")
  on_plan <- function(rate) expected_cases(trial_plan(4000, 0.5, rate, 0.8), 1)
  mixed <- dplyr::bind_rows(on_plan(0.01), on_plan(0.02))
  expect_match(cautions(mixed), "do not belong in one table")
})

test_that("a value that is changed where it lies is an edit", {
  skip_if_not_installed("data.table")
  x <- power_efficacy(0.6, 0.3, 0.9)
  data.table::set(x, 1L, "ve", 0.4)
  expect_refusal(protocol_text(x), "was edited")
  design <- design_custom(0.8, 0.2, c(15, 30), c(1, 7))
  data.table::set(design$looks, 2L, "efficacy_cases", 9)
  expect_edited(design, "looks")
})

test_that("tables from different plans bind to plain data", {
  cases <- function(rate, time) {
    expected_cases(trial_plan(4000, 0.5, rate, 0.8), time)
  }
  expect_identical(class(rbind(cases(0.01, 1), cases(0.02, 1))), "data.frame")
  expect_identical(
    printed(rbind(cases(0.01, 1), cases(0.01, 2))), printed(cases(0.01, 1:2))
  )
})

test_that("results of version 0.1.0 are sound, whatever their hash", {
  saved <- c(
    readRDS(test_path("fixtures", "results-format-1.rds")),
    readRDS(test_path("fixtures", "designs-format-1.rds"))
  )
  for (result in saved) {
    attr(result, "origin")$hash <- "from another rlang"
    expect_false(grepl("edited", remake_call(result)))
    expect_false(any(grepl("edited", cautions(result))))
  }
  x <- saved$fixed
  x$ve <- 0.4
  expect_edited(x, "ve")
  x <- saved$exact
  x[["ve"]] <- 0.4
  expect_edited(x, "ve")
  skip_if_not_installed("dplyr")
  expect_edited(dplyr::mutate(saved$fixed, ve = 0.4), "ve")
})
