z_squared <- (qnorm(0.975) + qnorm(0.8))^2

test_that("risks follow Hayes and Bennett's formulas", {
  # Algebra, with risks of 2% and 1%.
  pairs <- power_cluster(
    0.5,
    risk = 0.02, cluster_size = 1000, cv = 0.25, power = 0.8,
    matched = c(TRUE, FALSE)
  )
  variance <- (0.02 * 0.98 + 0.01 * 0.99) / 1000 + 0.25^2 * (0.02^2 + 0.01^2)
  expect_equal(pairs$clusters_unrounded, 2:1 + z_squared * variance / 0.01^2)
  expect_equal(pairs$n_total, c(14000, 12000))
})

test_that("an intracluster correlation gives the usual design effect", {
  design <- power_cluster(
    0.5,
    risk = 0.2, cluster_size = 51, icc = 0.02, power = 0.8
  )
  expect_equal(design$design_effect, 2)
  individual <- z_squared * (0.16 + 0.09) / 0.01
  expect_equal(design$clusters_unrounded, 1 + individual * 2 / 51)
})

test_that("a simulated trial with a null bound has about the stated power", {
  withr::local_seed(4)
  design <- power_cluster(
    0.6, 0.3,
    rate = 0.05, cluster_size = 300, cv = 0.3, power = 0.8
  )
  arm <- function(rate) {
    true <- rgamma(design$clusters, 1 / 0.09, scale = 0.09 * rate)
    rpois(design$clusters, 300 * true) / 300
  }
  wins <- replicate(3000, {
    t.test(arm(0.02), 0.7 * arm(0.05), "less")$p.value < 0.025
  })
  expect_near(mean(wins), design$power, 0.025)
})

test_that("power and efficacy come back", {
  given <- function(...) {
    power_cluster(ve0 = -0.2, rate = 0.01, cluster_size = 500, cv = 0.2, ...)
  }
  design <- given(ve = 0.3, power = 0.9)
  back <- given(ve = 0.3, clusters = design$clusters - 0:1)
  expect_equal(back$power[1], design$power)
  expect_lt(back$power[2], 0.9)
  expect_equal(given(clusters = design$clusters, power = design$power)$ve, 0.3)
  expect_presentable(design)
  expect_presentable(back)
})

test_that("bad cluster input is refused by name", {
  sized <- function(...) power_cluster(0.5, cluster_size = 100, ...)
  expect_refusal(sized(cv = 0.2, power = 0.8), "`rate`", "`risk`")
  expect_refusal(sized(rate = 0.1, power = 0.8), "`cv`", "`icc`")
  expect_refusal(sized(rate = 0.1, icc = 0.1, power = 0.8), "`icc`")
  expect_refusal(sized(rate = 0.1, cv = 25, power = 0.8), "0.25")
  timed <- function(...) sized(rate = 0.1, cv = 0.2, power = 0.8, ...)
  expect_refusal(timed(dropout = 0.1), "`dropout`", "`cluster_size`")
  expect_refusal(timed(ratio = 2), "`ratio`", "both arms")
  expect_refusal(
    sized(rate = 0.1, cv = 0.2, clusters = 2, matched = TRUE), "`clusters`"
  )
  expect_refusal(
    power_cluster(
      rate = 1e-3, cluster_size = 9, cv = 1, clusters = 3, power = 0.9
    ),
    "so few clusters"
  )
})
