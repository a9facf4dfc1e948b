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

test_that("varying sizes give the design effect of a size-weighted mean", {
  design <- power_cluster(
    0.5,
    risk = 0.2, cluster_size = 50, icc = 0.02, power = 0.8, cv_size = 0.6
  )
  # Algebra: 1 + ((1 + 0.36) 50 - 1) 0.02.
  expect_equal(design$design_effect, 2.34)
  expect_equal(design$clusters_unrounded, 1 + z_squared * 25 * 2.34 / 50)
  expect_match(protocol_text(design), "weighted by cluster size")
})

test_that("coverage dilutes the efficacy and its bound", {
  given <- function(...) {
    power_cluster(rate = 0.02, cluster_size = 300, cv = 0.2, clusters = 30, ...)
  }
  diluted <- given(0.8, 0.2, coverage = 0.5)
  expect_equal(diluted$power, given(0.4, 0.1)$power)
  expect_equal(diluted$events_vaccine, 30 * 300 * 0.02 * 0.6)
  expect_match(protocol_text(diluted), "is 40%, and it is tested against 10%")
  expect_equal(given(NULL, 0.2, power = diluted$power, coverage = 0.5)$ve, 0.8)
})

test_that("unequal arms have the fewest clusters that reach the power", {
  # Algebra, with rates of 0.01 and 0.02.
  plain <- function(clusters) {
    variance <- (0.01 / 200 + 0.003^2) / (clusters - 1) +
      (0.02 / 200 + 0.006^2) / (ceiling(clusters / 3) - 1)
    pnorm(0.01 / sqrt(variance) - qnorm(0.975))
  }
  design <- power_cluster(0.5, 0, 0.02, NULL, 200, 0.3, power = 0.9, ratio = 3)
  expect_equal(design$clusters, 3 + which(plain(4:200) >= 0.9)[1])
  expect_equal(design$power, plain(design$clusters))
  expect_equal(design$clusters_control, ceiling(design$clusters / 3))
  expect_equal(design$person_time_control, 200 * design$clusters_control)
  expect_presentable(design)
})

test_that("the cluster size is the least that will do, if any will", {
  given <- function(...) power_cluster(0.5, risk = 0.2, icc = 0.05, ...)
  # Algebra: k - 1 = 25 z^2 (0.95 / m + 0.05).
  design <- given(clusters = 20, power = 0.8)
  size <- 0.95 / (19 / (25 * z_squared) - 0.05)
  expect_equal(design$cluster_size_unrounded, size)
  expect_equal(design$n_total, 40 * ceiling(size))
  expect_presentable(design)
  expect_refusal(
    given(clusters = 8, power = 0.8), "No `cluster_size`",
    sprintf("%.1f%%", 100 * pnorm(sqrt(7 / 1.25) - qnorm(0.975))),
    paste("at least", ceiling(1 + 1.25 * z_squared))
  )
})

test_that("only doubtful cluster designs are cautioned", {
  caution <- function(...) paste(cautions(power_cluster(...)), collapse = " ")
  expect_equal(caution(0.3, 0, 0.0148, NULL, 424, 0.29, power = 0.8), "")
  expect_match(caution(0.9, 0, 0.05, NULL, 1000, 0.1, NULL, 3), "four clusters")
  expect_match(caution(0.9, 0, 1e-3, NULL, 50, 1, NULL, 20), "hold most")
  expect_match(caution(0.5, 0, NULL, 0.9, 50, 0.5, NULL, 20), "cannot vary")
  expect_match(
    caution(0.5, 0, 0.05, NULL, 100, 0.6, NULL, 10, ratio = 0.25),
    "type I error"
  )
})

test_that("the refined figures are those of simulated trials", {
  skip_on_cran()
  withr::local_seed(4)
  design <- power_cluster(0.7, 0, 0.05, NULL, 300, 0.7, NULL, NULL, 0.8,
    ratio = 0.5
  )
  truth <- run_cluster_trials(design, 20000)
  expect_near(design$power_t_test, truth$power, 0.015)
  expect_near(design$alpha_t_test, truth$alpha, 0.008)
})

sweep_form("power_cluster", draw_cluster_design, run_cluster_trials, draws = 80)

sample_call(
  power_cluster(
    0.6,
    risk = 0.1, icc = 0.02, clusters = 20, power = 0.8, cv_size = 0.3,
    ratio = 2, coverage = 0.9
  )
)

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
  expect_refusal(timed(ratio = 2, matched = TRUE), "`ratio`", "`matched`")
  expect_refusal(timed(coverage = 80), "`coverage`", "0.8")
  expect_refusal(timed(cv_size = -1), "`cv_size`")
  expect_refusal(
    sized(rate = 0.1, cv = 0.2, clusters = 3, ratio = 3), "one control cluster"
  )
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
