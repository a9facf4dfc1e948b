test_that("equal arms match power.t.test()", {
  found <- power_gmr(c(0.4, 1.3), c(0.9, 1.2), c(0.5, 2 / 3), c(0.8, 0.95))
  size <- mapply(function(delta, sd, power) {
    stats::power.t.test(
      delta = delta, sd = sd, power = power, sig.level = 0.025,
      alternative = "one.sided", tol = 1e-11
    )$n
  }, log(found$gmr / found$gmr0), found$sd_log, found$power_target)
  expect_equal(found$n_unrounded, size, tolerance = 1e-8)
  expect_equal(found$n_vaccine, ceiling(size))
})

test_that("unequal arms use the whole control arm", {
  plain <- function(n) {
    m <- ceiling(n / 3)
    shift <- log10(0.9 / 0.5) / (0.45 * sqrt(1 / n + 1 / m))
    pt(qt(0.975, n + m - 2), n + m - 2, shift, lower.tail = FALSE)
  }
  found <- power_gmr(
    0.45, 0.9, 0.5, 0.9,
    log_base = 10, ratio = 3, alpha = 0.05, sides = 2
  )
  expect_equal(found$n_vaccine, 1 + min(which(plain(2:500) >= 0.9)))
  expect_equal(found$power, plain(found$n_vaccine))
})

test_that("a large noncentrality is exact", {
  # On 2 degrees of freedom the squared SD is exponential, which integrates.
  shift <- c(30, 36, 38, 60, 150)
  t <- qt(1e-4, 2, lower.tail = FALSE)
  found <- power_gmr(1 / shift, exp(1), 1, n_vaccine = 2, alpha = 1e-4)
  expect_near(
    found$power, 1 - t / sqrt(t^2 + 2) * exp(-shift^2 / (t^2 + 2)), 1e-9
  )
})

test_that("a solved ratio gives the power back", {
  bound <- power_gmr(1.1, 0.9, power = 0.9, n_vaccine = 80)
  expect_equal(power_gmr(1.1, 0.9, bound$gmr0, n_vaccine = 80)$power, 0.9)
  expect_equal(power_gmr(1.1, NULL, bound$gmr0, 0.9, 80)$gmr, 0.9)
  expect_equal(power_gmr(1.1, 0.5, 0.5, n_vaccine = 80)$power, 0.025)
  expect_presentable(bound)
})

test_that("bad ratio designs are refused by name", {
  expect_refusal(power_gmr(1, gmr0 = 1.5, power = 0.9), "gmr0", "2 / 3")
  expect_refusal(power_gmr(0, gmr0 = 0.5, power = 0.9), "sd_log")
  expect_refusal(power_gmr(1, gmr0 = 0.5, n_vaccine = 1), "n_vaccine")
  expect_refusal(power_gmr(1, 1, 0.5, 0.9, log_base = 1), "log_base")
  expect_refusal(power_gmr(100, gmr0 = 1 - 1e-9, power = 0.9), "1e14")
  expect_refusal(power_gmr(1, power = 0.9), "gmr0", "n_vaccine")
})

test_that("ratio designs are presented", {
  one <- power_gmr(0.45, gmr0 = 0.5, n_vaccine = 90, log_base = 10)
  expect_match(protocol_text(one), "log10 values with a standard deviation")
  expect_presentable(one)
  expect_presentable(power_gmr(1, 2, 1:2 / 2, 0.9, ratio = 1:2, dropout = 0.1))
})
