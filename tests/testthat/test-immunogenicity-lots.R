# A function of the room left for the means' range, averaged over the pooled SD.
over_pooled_sd <- function(chance, sd, n, lots, gmr0 = 2 / 3) {
  df <- lots * (n - 1)
  integrate(function(s) {
    room <- -log(gmr0) / (sd / sqrt(n)) - qt(0.975, df) * sqrt(2) * s
    vapply(pmax(room, 0), chance, 0) * 2 * df * s * dchisq(df * s^2, df)
  }, 0, 3, rel.tol = 1e-10)$value
}

test_that("three equal lots match the published power", {
  # ssutil prints 0.913, and a separate simulation gave 0.912.
  expect_near(power_lots(0.4, n_lot = 172, log_base = 10)$power, 0.913, 5e-4)
})

test_that("equal lots follow the distribution of the normal range", {
  found <- power_lots(c(0.15, 0.4), lots = c(2, 3, 5, 20), n_lot = c(6, 40))
  plain <- mapply(function(sd, n, lots) {
    over_pooled_sd(function(room) ptukey(room, lots, Inf), sd, n, lots)
  }, found$sd_log, found$n_lot, found$lots)
  # ptukey() has about seven decimals.
  expect_near(found$power, plain, 2e-7)
})

test_that("unequal lots match a direct integration", {
  means <- log(c(1, 0.93, 1.12)) / (0.5 / sqrt(60))
  # Given the first difference, the third mean must lie in an interval.
  three <- function(room) {
    half <- function(from, to) {
      integrate(function(gap) {
        reach <- room - abs(gap) / 2
        centre <- means[3] - mean(means[1:2])
        dnorm(gap, means[1] - means[2], sqrt(2)) *
          (pnorm(reach, centre, sqrt(1.5)) - pnorm(-reach, centre, sqrt(1.5)))
      }, from, to, rel.tol = 1e-10)$value
    }
    half(-room, 0) + half(0, room)
  }
  two <- function(room) diff(pnorm(c(-room, room), diff(means[2:3]), sqrt(2)))
  found <- power_lots(0.5, n_lot = 60, lot_gmr = c(100, 93, 112))
  expect_near(found$power, over_pooled_sd(three, 0.5, 60, 3), 1e-9)
  expect_near(found$power_pair, over_pooled_sd(two, 0.5, 60, 3), 1e-9)
  expect_equal(found$gmr_max, 112 / 93)
})

test_that("four unequal lots match simulated analyses", {
  set.seed(1)
  trials <- 1e5
  gmr <- c(1, 1, 1.1, 0.95)
  means <- matrix(rnorm(4 * trials, log(gmr), 0.3 / sqrt(20)), 4)
  half <- qt(0.975, 76) * 0.3 * sqrt(rchisq(trials, 76) / 76 * 2 / 20)
  passes <- utils::combn(4, 2, function(pair) {
    abs(means[pair[1], ] - means[pair[2], ]) + half < log(1.5)
  })
  expect_near(
    power_lots(0.3, n_lot = 20, lot_gmr = gmr)$power,
    mean(rowSums(passes) == 6), 0.005
  )
})

test_that("the size is the smallest, and the limits give the power back", {
  skip_on_cran()
  design <- function(...) power_lots(0.8, ..., lot_gmr = c(1, 1.05, 1.1))
  found <- design(power = 0.9, dropout = 0.15)
  around <- design(n_lot = found$n_lot - 0:1)$power
  expect_equal(around[1], found$power)
  expect_equal(around >= 0.9, c(TRUE, FALSE))
  expect_equal(found$enrol_total, 3 * ceiling(found$n_lot / 0.85))
  limit <- design(gmr0 = NULL, n_lot = 100, power = 0.9)
  expect_equal(design(gmr0 = limit$gmr0, n_lot = 100)$power, 0.9)
  skip_unless_full()
  expect_presentable(limit)
})

test_that("bad lot designs are refused by name", {
  skip_on_cran()
  size <- function(...) power_lots(0.4, power = 0.9, ...)
  expect_refusal(size(gmr0 = 1.5), "gmr0", "below 1")
  expect_refusal(size(lots = 1), "lots")
  expect_refusal(size(lots = 3, lot_gmr = c(1, 1)), "lot_gmr", "each lot")
  expect_refusal(size(lot_gmr = 1.1), "lot_gmr")
  expect_refusal(size(lot_gmr = c(1, 1, 1.6)), "lot_gmr", "within the limits")
  expect_refusal(size(gmr0 = 1 - 1e-7), "1e9")
  expect_refusal(power_lots(0.4), "power", "n_lot")
})

test_that("lot designs are presented", {
  skip_on_cran()
  one <- power_lots(0.4, n_lot = 172, log_base = 10, dropout = 0.1)
  expect_match(printed(one), "Joint power 91.3%")
  expect_match(protocol_text(one), "192 participants per lot \\(576 in all")
  expect_presentable(one)
  skip_unless_full()
  expect_presentable(rbind(one, power_lots(1, power = 0.8, lot_gmr = 9:11)))
})

sample_call(power_lots(0.3, power = 0.8, lot_gmr = c(1, 1.1, 1.25)))

test_that("the lots' means do not depend on how numbers are printed", {
  means <- c(1, 1.1, 4 / 3)
  usual <- power_lots(0.2, power = 0.9, lot_gmr = means)
  shown <- c(printed(usual), protocol_text(usual))
  withr::local_options(OutDec = ",", digits = 2, scipen = -5)
  found <- power_lots(0.2, power = 0.9, lot_gmr = means)
  expect_identical(found, usual)
  expect_identical(c(printed(found), protocol_text(found)), shown)
  expect_identical(c(found$gmr_lot1, found$gmr_lot2, found$gmr_lot3), means)
  expect_identical(found$lot_gmr, "1, 1.1, 1.33333333333333")
})

sweep_form(
  "power_lots()",
  function() {
    limit <- one_of(2 / 3, 0.5, 0.8)
    power_lots(
      -log(limit) * runif(1, 0.2, 0.8), limit,
      power = runif(1, 0.6, 0.95), alpha = one_of(0.025, 0.05),
      lot_gmr = limit^(runif(one_of(2, 3, 3, 5)) * one_of(0, 0.3))
    )
  },
  function(x, nsim = 4000) {
    truth <- log(unlist(x[1, paste0("gmr_lot", seq_len(x$lots))]))
    lots <- lapply(truth, simulate_group, size = x$n_lot, x$sd_log, nsim)
    df <- x$n_total - x$lots
    variance <- rowSums(sapply(lots, `[[`, "squares")) / df * 2 / x$n_lot
    room <- -log(x$gmr0) + qt(x$alpha, df) * sqrt(variance)
    passes <- function(shift) {
      means <- Map(function(lot, by) lot$mean + by, lots, shift)
      mean(do.call(pmax, means) - do.call(pmin, means) < room)
    }
    # The worst null has two lots at a limit, and the rest midway.
    null <- log(x$gmr0) * c(0, 1, rep(0.5, x$lots - 2))
    list(power = passes(0), alpha = passes(null - truth), nsim = nsim)
  },
  draws = 50
)
