limits <- function(...) {
  result <- compare_proportions(...)
  c(rbind(result$lower, result$upper))
}

test_that("Chan-Zhang limits match SAS and StatXact", {
  # SAS, in the CAMIS project (first) and quoted by exact2x2. SAS rounds a
  # ratio's lower limit down.
  sas <- list(c(36, 24, 9), c(154, 61, 11), c(12, 10, 4), c(77, 35, 12))
  expect_near(
    do.call(limits, sas),
    c(-0.0400, 0.1793, -0.0992, 0.2949, 0.0616, 0.7968), 5e-5
  )
  expect_near(
    do.call(limits, c(sas, scale = "ratio")),
    c(0.8404, 3.2688, 0.7663, 3.0005, 1.0964, 10.8647), 6e-5
  )
  # StatXact, quoted by exact2x2.
  expect_near(limits(13, 13, 0, 7), c(0.5904, 1), 5e-5)
})

test_that("Chan-Zhang results match independent calculations", {
  # Computed apart from the package; the Exact package gives the same p-value.
  expect_near(limits(51, 60, 36, 53), c(0.010729, 0.328958), 5e-7)
  expect_near(limits(0, 101, 0, 105), c(-0.035904, 0.037248), 5e-7)
  trial <- compare_proportions(
    340, 380, 352, 380,
    conf_level = 0.975, null = -0.1
  )
  expect_near(c(trial$lower, trial$upper), c(-0.079834, 0.015563), 5e-7)
  expect_near(trial$p_value, 0.00099633, 5e-9)
  expect_equal(trial$estimate, -12 / 380)
})

test_that("the limit lies outside the published inner crossings", {
  # exact2x2 stops at 0.01237 and a root search at -0.0391: the p-value is
  # within the level just outside each, but the limit is further out.
  inner <- compare_proportions(
    c(51, 36), c(60, 154), c(36, 12), c(53, 77),
    null = c(0.0123, -0.0392)
  )
  expect_true(all(inner$p_value < 0.025))
  expect_true(all(inner$lower < inner$null - 5e-4))
  expect_match(printed(inner), "Decide by the interval")
})

test_that("narrow spikes set the limit", {
  skip_unless_full()
  # Each is under 1e-4 wide, and the last under 1e-5.
  spikes <- data.frame(
    x = c(9, 9, 1, 12), n = c(24, 12, 26, 25), y = c(15, 4, 2, 2),
    m = c(22, 9, 11, 13), scale = rep(c("difference", "ratio"), c(3, 1)),
    gamma = c(0, 0, 0, 1e-3)
  )
  plain <- do.call(mapply, c(plain_lower, spikes))
  past <- do.call(mapply, c(plain_p_value, spikes, list(null = plain + 1e-4)))
  expect_true(all(past < 0.025))
  found <- with(
    spikes, compare_proportions(x, n, y, m, scale = scale, gamma = gamma)
  )
  expect_near(found$lower, plain, 5e-8)
})

test_that("brute force agrees on every table of small designs", {
  skip_on_cran()
  designs <- list(c(1, 1, 0), c(5, 5, 0), c(6, 3, 0), c(2, 7, 0), c(4, 4, 1e-3))
  for (design in quick_or_full(designs[1], designs)) {
    n <- design[1]
    m <- design[2]
    gamma <- design[3]
    tables <- all_tables(n, m)
    for (scale in c("difference", "ratio")) {
      found <- compare_proportions(
        tables$x, n, tables$y, m,
        scale = scale, gamma = gamma
      )
      expect_near(found$lower, mapply(
        plain_lower, tables$x, n, tables$y, m, scale,
        gamma = gamma
      ), 5e-8)
      # At the default null many tables are tied.
      expect_near(found$p_value, mapply(
        plain_p_value, tables$x, n, tables$y, m, found$null, scale, gamma
      ), 1e-7)
    }
  }
})

test_that("brute force agrees on random tables", {
  skip_unless_full()
  set.seed(1)
  for (i in 1:24) {
    n <- sample(25, 1)
    m <- if (i %% 3 == 0) n else sample(25, 1)
    x <- sample(0:n, 1)
    y <- sample(0:m, 1)
    is_ratio <- i %% 2 == 0
    scale <- if (is_ratio) "ratio" else "difference"
    gamma <- sample(c(0, 1e-6, 1e-3), 1)
    level <- sample(c(0.0125, 0.025, 0.05), 1)
    null <- runif(1, -0.5, 0.5) + is_ratio
    found <- compare_proportions(
      x, n, y, m, "chan_zhang", scale, 1 - 2 * level, null, gamma
    )
    expect_near(
      c(found$lower, if (is_ratio) 1 / found$upper else -found$upper),
      mapply(plain_lower, c(x, y), c(n, m), c(y, x), c(m, n), scale, level,
        gamma
      ), 1e-7
    )
    expect_equal(
      found$p_value, plain_p_value(x, n, y, m, null, scale, gamma),
      tolerance = 1e-6
    )
  }
})

test_that("scores are ordered as the bound assumes", {
  tables <- all_tables(13, 8)
  nulls <- list(difference = seq(-0.97, 0.97, 0.04), ratio = 1.3^(-20:20))
  for (scale in names(nulls)) {
    scores <- vapply(nulls[[scale]], function(null) {
      found <- compare_proportions(
        tables$x, 13, tables$y, 8, "miettinen_nurminen", scale,
        null = null
      )
      matrix(found$p_value, 14)
    }, matrix(0, 14, 9))
    expect_lte(max(apply(scores, 2:3, diff)), 1e-12)
    expect_gte(min(apply(scores, c(1, 3), diff)), -1e-12)
    expect_gte(min(apply(scores, 1:2, diff)), -1e-12)
  }
})

test_that("neither limit misses more often than its level", {
  skip_unless_full()
  for (design in list(c(10, 10, 0), c(14, 5, 0), c(7, 12, 1e-3))) {
    n <- design[1]
    m <- design[2]
    tables <- all_tables(n, m)
    for (scale in c("difference", "ratio")) {
      found <- compare_proportions(
        tables$x, n, tables$y, m,
        scale = scale, gamma = design[3]
      )
      # A limit misses most often when the truth is just outside it.
      misses <- function(truth, side) {
        if (side == "lower") {
          plain_supremum(found$lower > truth, n, m, truth, scale)
        } else {
          swapped <- if (scale == "ratio") 1 / truth else -truth
          missed <- t(matrix(found$upper < truth, n + 1))
          plain_supremum(missed, m, n, swapped, scale)
        }
      }
      ends <- if (scale == "ratio") c(0, Inf) else c(-1, 1)
      worst <- c(
        vapply(setdiff(found$lower, ends) - 1e-10, misses, 0, "lower"),
        vapply(setdiff(found$upper, ends) + 1e-10, misses, 0, "upper")
      )
      expect_lte(max(worst), 0.025 + 1e-9)
      expect_gt(max(worst), 0.0235)
    }
  }
})

test_that("extreme tables match algebra", {
  # Only the observed table is in the tail, so p = max p1^n (1 - p0)^n.
  for (n in c(1, 30, 400, 20000)) {
    found <- compare_proportions(n, n, 0, n)
    expect_near(found$lower, 2 * 0.025^(1 / (2 * n)) - 1, 1e-8)
    expect_identical(found$upper, 1)
    expect_equal(log(max(found$p_value, 1e-300)), log(max(0.25^n, 1e-300)))
  }
  ratios <- compare_proportions(c(0, 0, 4), 9, c(0, 3, 0), 8, scale = "ratio")
  expect_identical(ratios$estimate, c(NA, 0, Inf))
  expect_identical(ratios$lower[1:2], c(0, 0))
  expect_identical(ratios$upper[-2], c(Inf, Inf))
})

test_that("a large exact interval is close to the score interval", {
  both <- compare_proportions(
    17000, 20000, 17100, 20000, c("chan_zhang", "miettinen_nurminen"),
    gamma = 1e-6
  )
  expect_near(c(diff(both$lower), diff(both$upper)), 0, 2e-5)
})

test_that("Miettinen-Nurminen matches SAS and its own definition", {
  method <- "miettinen_nurminen"
  # Computed apart from the package, and SAS in the CAMIS project.
  expect_near(limits(0, 10, 0, 20, method), c(-0.165760, 0.284381), 5e-7)
  expect_near(limits(36, 154, 12, 77, method), c(-0.0361, 0.1775), 5e-5)
  tables <- all_tables(7, 4)
  for (scale in c("difference", "ratio")) {
    found <- compare_proportions(tables$x, 7, tables$y, 4, method, scale, 0.9)
    score <- function(null) {
      plain_score(tables$x, 7, tables$y, 4, null, scale) * sqrt(10 / 11)
    }
    ends <- if (scale == "ratio") c(0, Inf) else c(-1, 1)
    expect_near(score(found$lower)[!found$lower %in% ends], qnorm(0.95), 1e-9)
    expect_near(score(found$upper)[!found$upper %in% ends], qnorm(0.05), 1e-9)
    expect_near(found$p_value, pnorm(-score(found$null)), 1e-9)
  }
})

test_that("a missing count gives a missing row", {
  found <- compare_proportions(c(9, NA, 9, 9), c(11, 11, NaN, 11), 4, 12)
  results <- as.data.frame(found)[c("estimate", "lower", "upper", "p_value")]
  expect_true(all(is.na(results[2:3, ])))
  expect_near(results$lower[c(1, 4)], 0.0616, 5e-5)
  expect_presentable(found)
  skip_unless_full()
  expect_presentable(compare_proportions(NA, 3, 1, 3))
})

test_that("bad tables are refused by name", {
  skip_on_cran()
  expect_refusal(compare_proportions(-1, 10, 2, 10), "x_vaccine")
  expect_refusal(compare_proportions(1, 10, 2.5, 10), "x_control", "whole")
  expect_refusal(compare_proportions(c(1, 11), 10, 2, 10), "x_vacc", "Table 2")
  expect_refusal(compare_proportions(0, 10, 0, 0), "n_control")
  expect_refusal(compare_proportions(1, 10, 2), "n_control", "missing")
  expect_refusal(compare_proportions(1:2, 10, 1:3, 10), "x_vaccine", "length")
  expect_refusal(compare_proportions(1, 2e5, 1, 9), "n_vaccine", "100,000")
  compare <- function(...) compare_proportions(1, 10, 2, 10, ...)
  expect_refusal(compare(null = -10), "null", "-0.1")
  expect_refusal(compare(null = 0, scale = "ratio"), "null")
  expect_refusal(compare(conf_level = 95), "conf_level", "0.95")
  expect_refusal(compare(gamma = 0.025), "gamma")
  expect_refusal(compare("miettinen_nurminen", gamma = 1e-6), "no effect")
  expect_refusal(compare("chan-zhang"), "chan_zhang")
})

test_that("comparisons are presented", {
  skip_on_cran()
  one <- compare_proportions(340, 380, 352, 380, conf_level = 0.975)
  expect_match(printed(one), "340/380 352/380 -3.16 -7.98 to 1.56")
  expect_match(protocol_text(one), "97.5% confidence interval -7.98 to 1.56")
  expect_presentable(one)
  skip_unless_full()
  expect_presentable(compare_proportions(
    c(0, 5, 3), 20, c(0, 0, 4), 25, rep(proportion_methods, 2:1),
    c("ratio", "ratio", "difference"),
    gamma = 1e-6
  ))
})

test_that("rare events and high levels are not rounded away", {
  method <- "miettinen_nurminen"
  rare <- compare_proportions(c(8, 0), 2e5, c(2e5 - 1, 0), 2e5, method)
  expect_match(protocol_text(rare)[1], "8 of 200,000 (0.0040%)", fixed = TRUE)
  expect_match(protocol_text(rare)[1], "(99.9995%)", fixed = TRUE)
  # With no responders the limit is close to 1.96^2 / n.
  expect_match(printed(rare), "-0.0019 to 0.0019")
  strict <- compare_proportions(3, 20, 0, 20, method, conf_level = 0.99999)
  expect_match(c(printed(strict), protocol_text(strict)), "99.999% ")
})

test_that("a table is in its own tail at a null near the limit", {
  # Algebra: with every control responding, one vaccinee does with a chance of
  # n (1 + null), to first order. The rest of the tail is far rarer.
  cases <- expand.grid(n = 2:8, room = 10^-(7:9) * 1.5)
  found <- compare_proportions(1, cases$n, 9, 9, null = cases$room - 1)
  expect_near(found$p_value / (cases$n * cases$room), 1, 1e-5)
})
