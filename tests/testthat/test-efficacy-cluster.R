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
  caution <- function(...) {
    paste(cautions(power_cluster(...), advice = FALSE), collapse = " ")
  }
  expect_equal(caution(0.3, 0, 0.0148, NULL, 424, 0.29, power = 0.8), "")
  expect_match(caution(0.9, 0, 0.05, NULL, 1000, 0.1, NULL, 3), "four clusters")
  expect_match(caution(0.9, 0, 1e-4, NULL, 50, 1, NULL, 300), "hold most")
  expect_match(caution(0.5, 0, NULL, 0.9, 50, 0.5, NULL, 20), "cannot vary")
  expect_match(
    caution(0.5, 0, 0.05, NULL, 100, 0.6, NULL, 10, ratio = 0.25),
    "type I error"
  )
})

four_clusters <- function(ve = 0.4, cluster_size = 2000, clusters = 4, ...) {
  power_cluster(
    ve, 0, 0.02, NULL, cluster_size, 0.1, NULL, clusters,
    cv_size = 0.5, ...
  )
}

test_that("a trial of few clusters is simulated, on a stream of its own", {
  withr::local_seed(1)
  state <- .Random.seed
  design <- four_clusters()
  expect_identical(.Random.seed, state)
  both <- four_clusters(c(0.3, 0.4))
  expect_identical(both$power_as_run[2], design$power_as_run)
  # 40,000 trials, simulated independently, gave 76.3%.
  expect_near(design$power_as_run, 0.763, 0.008)
  expect_match(cautions(design), "not the stated 82.7%.*as_run")
  expect_equal(four_clusters(0.2, clusters = 20)$nsim_as_run, 0)
})

test_that("the true figures are those of trials simulated in plain R", {
  skip_on_cran()
  withr::local_seed(4)
  # Between them, these draw few cases and many, of rates and of risks.
  for (design in list(
    power_cluster(0.7, 0, 0.05, NULL, 300, 0.7, NULL, 6, ratio = 0.5),
    power_cluster(0.1, 0, NULL, 0.7, 900, NULL, 0.003, 3, cv_size = 0.4),
    power_cluster(0.9, 0.3, NULL, 0.05, 30, NULL, 0.1, 20, matched = TRUE)
  )) {
    nsim <- quick_or_full(4000, 2e5)
    truth <- run_cluster_trials(design, nsim)
    error <- 3 * sqrt(1 / nsim + 1 / design$nsim_as_run)
    expect_near(design$power_as_run, truth$power, 0.5 * error)
    expect_near(design$alpha_as_run, truth$alpha, 0.2 * error)
  }
})

test_that("sizing as run reaches the true power, whatever is solved for", {
  skip_on_cran()
  sized <- function(...) four_clusters(..., power = 0.8, sizing = "as_run")
  expect_equal(sized(clusters = NULL)$clusters, 5)
  for (design in list(sized(NULL), sized(cluster_size = NULL))) {
    expect_near(design$power, 0.803, 0.003)
    back <- four_clusters(design$ve, design$cluster_size)
    expect_identical(back$power_as_run, design$power)
    expect_length(cautions(design), 0)
  }
  expect_presentable(design)
})

test_that("a search by four moments does not stop where there is no case", {
  # Algebra: however large they are, z is about 0.5 sqrt(0.001 / 0.1), or 0.05.
  expect_refusal(power_cluster(
    0.5,
    risk = 0.001, icc = 0.1, clusters = 5, power = 0.8, ratio = 3,
    method = "t_test"
  ), "No `cluster_size`")
})

test_that("the exposure follows the clusters that it corresponds to", {
  design <- power_cluster(
    0.4,
    rate = 0.02, clusters = 4, cluster_size = 2000, cv = 0.1
  )
  expect_match(protocol_text(design)[1], "% power[.] This corresponds to 8,000")
})

test_that("an active control changes the words, and no figure", {
  given <- function(...) {
    power_cluster(0, rate = 0.02, cluster_size = 500, cv = 0.2,
      power = 0.9, ...
    )
  }
  design <- given(relative_risk0 = 1.5, control = "active")
  expect_equal(design$clusters, given(ve0 = -0.5)$clusters)
  text <- protocol_text(design, outcome = "typhoid", time_unit = "years")
  expect_match(text, "typhoid .* at least 1.5, .* 500 person-years")
  expect_refusal(
    given(ve0 = -1, control = "active", coverage = 0.8), "`coverage`"
  )
})

test_that("cluster designs read as recorded", {
  skip_on_cran()
  expect_shown(
    power_cluster(0.5, 0, NULL, 0.05, 100, 0.2, power = 0.8),
    power_cluster(0.9, 0, 0.05, NULL, 1000, 0.1, clusters = 3:4),
    power_cluster(0.4, 0, 0.02, NULL, 2000, 0.1, clusters = 4, cv_size = 0.5),
    power_cluster(
      0.7, 0.2,
      risk = 0.03, icc = 0.02, clusters = 80, power = 0.8, cv_size = 0.5,
      ratio = 2, coverage = 0.8
    ),
    power_cluster(
      0, -0.5, 0.02, NULL, 2000, 0.1,
      power = 0.9, control = "active", sizing = "as_run"
    )
  )
  expect_errors_shown(
    power_cluster(0.5, risk = 0.05, cluster_size = 100, power = 0.8),
    power_cluster(0.5, risk = 0.2, icc = 0.05, clusters = 8, power = 0.8)
  )
})

sweep_form(
  "power_cluster", draw_cluster_design, function(x) run_cluster_trials(x, 8000),
  draws = 80, sampled = 1
)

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
