test_that("the engine equals enumeration of all paths on tiny designs", {
  withr::local_seed(1)
  for (i in seq_len(quick_or_full(8, 40))) {
    final <- sample(2:11, 1)
    events <- c(sort(sample(final - 1, sample(0:min(3, final - 1), 1))), final)
    efficacy <- vapply(events, function(n) sample(c(NA, 0:(n %/% 2)), 1), 0)
    futility <- pmax(efficacy, 0, na.rm = TRUE) + sample(c(NA, 1:3), 1)
    futility[which(futility > events)] <- NA
    ratio <- sample(c(0.5, 1, 3), 1)
    ve <- stats::runif(1, -2, 1)

    # Every order in which the cases could fall, and where each one stops.
    paths <- as.matrix(expand.grid(rep(list(0:1), final)))
    share <- plain_share(ve, ratio)
    weight <- share^rowSums(paths) * (1 - share)^(final - rowSums(paths))
    expected <- NULL
    for (k in seq_along(events)) {
      cases <- rowSums(paths[, seq_len(events[k]), drop = FALSE])
      wins <- which(cases <= efficacy[k])
      loses <- which(cases >= futility[k])
      stops <- c(sum(weight[wins]), sum(weight[loses]))
      weight[c(wins, loses)] <- 0
      expected <- rbind(expected, c(stops, sum(weight)))
    }

    design <- design_custom(0.6, 0, events, efficacy, futility, ratio = ratio)
    found <- operating_characteristics(design, ve)
    expect_near(
      unlist(found[c("p_efficacy", "p_futility", "p_continue")]),
      as.vector(expected), 1e-14
    )
    ended <- expected[, 1] + expected[, 2]
    expect_near(
      summary(found)$events_expected,
      sum(ended * events) + sum(weight) * final, 1e-12
    )
  }
})

test_that("Pfizer's characteristics are those printed in its protocol", {
  found <- operating_characteristics(pfizer_design(), c(0.3, 0.6, 0.7))
  expect_equal(
    round(found$p_efficacy[1:10], 3),
    c(0.006, 0.003, 0.002, 0.002, 0.007, 0.150, 0.160, 0.175, 0.160, 0.220)
  )
  overall <- summary(found)
  expect_equal(round(overall$power[1:2], 3), c(0.021, 0.866))
  # The protocol prints > 0.999 at 70%, but its own row sums to 0.994.
  expect_equal(round(overall$power[3], 4), 0.9945)
})

test_that("any true efficacy is allowed, and futility can be ignored", {
  design <- pfizer_design()
  for (ve in c(-9, -0.5, 0, 0.45, 1)) {
    for (futility in c(TRUE, FALSE)) {
      expected <- plain_chances(design$looks, plain_share(ve), futility)
      found <- operating_characteristics(design, ve, futility)
      expect_near(found$p_efficacy, expected$efficacy, 1e-14)
      expect_near(found$p_futility, expected$futility, 1e-14)
    }
  }
})

test_that("a single look is a binomial tail, even on many cases", {
  design <- design_custom(0.02, 0, 1e5, 49690)
  expect_equal(
    c(design$alpha_attained, design$power),
    stats::pbinom(49690, 1e5, plain_share(c(0, 0.02))),
    tolerance = 1e-11
  )
})

test_that("a look at each of 5,000 cases works", {
  skip_unless_full()
  events <- 1:5000
  # With one stop, the other looks must change nothing.
  lone <- design_custom(0.1, 0, events, c(rep(NA, 4999), 2430))
  expect_equal(
    lone$power, stats::pbinom(2430, 5000, plain_share(0.1)),
    tolerance = 1e-11
  )
  spent <- design_sequential(0.1, 0, events = events, efficacy = "pocock")
  allowed <- 0.025 * log(1 + (exp(1) - 1) * events / 5000)
  expect_true(all(spent$looks$alpha_spent <= allowed * (1 + 1e-12)))
  expect_gt(spent$alpha_attained, 0.0249)
  expect_lte(design_sprt(0.1, 0, 5000)$alpha_attained, 0.025)
  expect_lte(design_bayesian(0.1, 0, events)$alpha_attained, 0.025)
})

test_that("several designs go in one table", {
  skip_on_cran()
  designs <- list(
    "A {b} *c*" = pfizer_design(), design_sprt(0.6, 0.3, 154, start = 20)
  )
  both <- operating_characteristics(designs, c(0.3, 0.6))
  expect_equal(nrow(both), 2 * (5 + 135))
  overall <- summary(both)
  expect_equal(overall$design, rep(c("A {b} *c*", "Design 2"), each = 2))
  expect_equal(
    overall$power[c(2, 4)], c(designs[[1]]$power, designs[[2]]$power)
  )
  expect_match(printed(both), "A {b} *c*", fixed = TRUE)
  # A subset of the looks still knows the whole trial.
  expect_equal(summary(both[both$look == 1, ])$power, overall$power)
  expect_equal(unique(operating_characteristics(designs)$ve), c(0.3, 0.6))

  expect_refusal(operating_characteristics(list(a = designs[[1]], 3)), "design")
  expect_refusal(
    operating_characteristics(list(a = designs[[1]], a = designs[[2]])), "twice"
  )
  expect_refusal(operating_characteristics(designs, 60), "Did you mean 0.6")
  expect_refusal(operating_characteristics(designs, rep(0, 1e5)), "limit")
})

test_that("a table's faults are refused, naming the look", {
  skip_unless_full()
  custom <- function(...) design_custom(0.6, 0.3, ...)
  expect_refusal(custom(c(30, 60, 60), 1:3), "increase", "look 3")
  expect_refusal(custom(c(30, 60.5), 1:2), "whole", "look 2")
  expect_refusal(custom(c(30, 60), c(5, 15), c(14, 15)), "cross at look 2")
  expect_refusal(custom(c(30, 60), c(31, 40)), "look 1")
  expect_refusal(custom(c(30, 60), c(5, -1)), "look 2")
  expect_refusal(custom(c(30, 60), 5), "one value for each look")
  expect_refusal(custom(1:10001, 1), "limit")
})

test_that("a table's type I error follows `binding`, and may exceed alpha", {
  for (binding in c(TRUE, FALSE)) {
    design <- design_custom(0.6, 0.3, c(40, 90), c(11, 30), 17,
      binding = binding
    )
    expect_equal(design$alpha_attained, plain_error(design$looks, design))
    expect_match(printed(design), "is above the one-sided level of 0.025")
  }
})
