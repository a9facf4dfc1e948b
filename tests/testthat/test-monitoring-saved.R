# designs-format-1.rds holds these, as format 1 wrote them. Never rewrite it:
# later releases must open the file as it is.
saved_recipes <- function() {
  list(
    exact = design_sequential(
      0.8, 0,
      events = c(12, 24, 36), efficacy = function(t) t^2, futility = "hsd"
    ),
    normal = design_sequential(
      0.8, 0,
      events = c(18, 36), efficacy = "pocock_classical", futility = "obf",
      method = "lachin_foulkes", risk = 0.01
    ),
    bayesian = design_bayesian(0.8, 0, c(18, 36), futility = 0.05),
    sprt = design_sprt(0.8, 0, 36, start = 10, futility = TRUE),
    custom = design_custom(0.8, 0, c(18, 36), c(3, 11), 10)
  )
}

test_that("designs saved in format 1 still open and work", {
  skip_on_cran()
  saved <- readRDS(test_path("fixtures", "designs-format-1.rds"))
  fresh <- saved_recipes()
  expect_named(saved, names(fresh))
  for (kind in names(saved)) {
    expect_identical(saved[[kind]]$format_version, 1L)
    for (use in list(
      identity, operating_characteristics,
      function(design) monitor(design, c(5, 9), c(11, 30))
    )) {
      expect_equal(
        as.data.frame(use(saved[[kind]])), as.data.frame(use(fresh[[kind]]))
      )
    }
    if (is_full_run()) expect_presentable(saved[[kind]])
  }
  expect_match(printed(saved$normal), "classical Pocock")
})

test_that("a user's function is saved as data, and serves unplanned counts", {
  skip_on_cran()
  exponent <- 2.5
  design <- design_sequential(
    0.6, 0.3, 0.9,
    timing = c(0.35, 0.7), efficacy = function(t) t^exponent
  )
  path <- withr::local_tempfile()
  saveRDS(design, path)
  exponent <- 1
  design <- readRDS(path)
  expect_true(all(rapply(unclass(design), is.atomic)))
  events <- c(61, 97, 133, 180)
  allowed <- 0.025 * pmin(events / design$events, 1)^2.5
  expect_equal(
    monitor_unstopped(design, events)$efficacy_cases,
    plain_spending_bounds(events, allowed, plain_share(0.3))
  )
})

test_that("a design from a newer release is refused", {
  design <- pfizer_design()
  design$format_version <- 2L
  expect_refusal(monitor(design, 10, 22), "newer")
  expect_refusal(operating_characteristics(design), "newer")
})

test_that("a damaged design gives a result or a package error", {
  skip_unless_full()
  survives <- function(design) {
    result <- tryCatch(
      monitor(design, c(5, 9), c(11, 30)),
      vaxpower_error = function(error) NULL
    )
    is.null(result) || !anyNA(result$decision)
  }
  withr::local_seed(4)
  damage <- list(NULL, NA_real_, "a", -1, 1e300, c(1, 1), list(1))
  for (design in saved_recipes()) {
    paths <- c(
      as.list(c("kind", "method", "ve", "ratio", "looks", "rule")),
      lapply(names(design$rule), function(name) c("rule", name)),
      lapply(names(design$looks)[2:4], function(name) c("looks", name))
    )
    for (path in paths) {
      broken <- unclass(design)
      broken$looks <- unclass(broken$looks)
      broken[[path]] <- damage[[sample(length(damage), 1)]]
      if (is.list(broken[["looks"]])) class(broken$looks) <- "data.frame"
      class(broken) <- class(design)
      expect_true(survives(broken))
    }
  }
  design$looks$events[2] <- 1
  expect_refusal(operating_characteristics(design), "damaged", "looks")
})

test_that("a design of format 1 is refused without a column that C reads", {
  saved <- readRDS(test_path("fixtures", "designs-format-1.rds"))$exact
  for (column in c("alpha_nominal", "z_futility")) {
    design <- saved
    design$looks[[column]] <- NULL
    expect_refusal(operating_characteristics(design), "damaged", "looks")
  }
})

test_that("a design's recorded call remakes it", {
  skip_on_cran()
  for (design in saved_recipes()) {
    expect_equal(eval(str2lang(remake_call(design)))$looks, design$looks)
  }
})

test_that("a rule that format 1 lacks is saved as format 2", {
  design <- function(...) design_custom(0.6, 0.3, c(80, 160), c(20, 53), ...)
  expect_identical(design()$format_version, 1L)
  for (newer in list(
    design(harm = design_harm(20)), design(min_estimate = 0.5),
    design(rate = 0.01, follow_up = 1, first_cases = TRUE)
  )) {
    expect_identical(newer$format_version, 2L)
    expect_identical(monitor(newer, 10, 70)$decision, "efficacy")
  }
})
