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
  skip_on_cran()
  bound <- power_gmr(1.1, 0.9, power = 0.9, n_vaccine = 80)
  expect_equal(power_gmr(1.1, 0.9, bound$gmr0, n_vaccine = 80)$power, 0.9)
  expect_equal(power_gmr(1.1, NULL, bound$gmr0, 0.9, 80)$gmr, 0.9)
  expect_equal(power_gmr(1.1, 0.5, 0.5, n_vaccine = 80)$power, 0.025)
  skip_unless_full()
  expect_presentable(bound)
})

test_that("bad ratio designs are refused by name", {
  skip_on_cran()
  expect_refusal(power_gmr(1, gmr0 = 1.5, power = 0.9), "gmr0", "2 / 3")
  expect_refusal(power_gmr(0, gmr0 = 0.5, power = 0.9), "sd_log")
  expect_refusal(power_gmr(1, gmr0 = 0.5, n_vaccine = 1), "n_vaccine")
  expect_refusal(power_gmr(1, 1, 0.5, 0.9, log_base = 1), "log_base")
  expect_refusal(power_gmr(100, gmr0 = 1 - 1e-9, power = 0.9), "1e14")
  expect_refusal(power_gmr(1, power = 0.9), "gmr0", "n_vaccine")
})

test_that("ratio designs are presented", {
  skip_on_cran()
  one <- power_gmr(0.45, gmr0 = 0.5, n_vaccine = 90, log_base = 10)
  expect_match(protocol_text(one), "log10 values with a standard deviation")
  expect_presentable(one)
  skip_unless_full()
  expect_presentable(power_gmr(1, 2, 1:2 / 2, 0.9, ratio = 1:2, dropout = 0.1))
})

sample_call(
  power_gmr(1, 0.9, 0.5, 0.8, min_estimate = 0.8, paired = c(FALSE, TRUE))
)

test_that("a paired design matches power.t.test(), and counts people once", {
  found <- power_gmr(0.9, 0.9, 2 / 3, 0.9, paired = TRUE, dropout = 0.1)
  size <- stats::power.t.test(
    delta = log(1.35), sd = 0.9, power = 0.9, sig.level = 0.025,
    type = "paired", alternative = "one.sided", tol = 1e-11
  )$n
  expect_equal(found$n_unrounded, size, tolerance = 1e-8)
  expect_equal(found$n_total, ceiling(size))
  expect_equal(found$enrol_total, ceiling(ceiling(size) / 0.9))
  skip_unless_full()
  expect_presentable(found)
})

test_that("a least estimate matches an integral over the estimate", {
  # Computed apart from the package.
  booster <- power_gmr(0.74, exp(-0.2), 2 / 3, NULL, 300, min_estimate = 0.8)
  expect_near(
    c(booster$power, booster$power_interval), c(0.649155, 0.924377), 5e-7
  )
  found <- power_gmr(
    0.5, 1.2, 2 / 3,
    n_vaccine = c(2, 5, 12, 400), min_estimate = c(0.5, 0.9, 1, 1.2),
    paired = c(FALSE, TRUE)
  )
  plain <- mapply(function(n, least, groups) {
    error <- 0.5 * sqrt(groups / n)
    df <- groups * (n - 1)
    integrate(function(z) {
      most <- (z + log(1.8) / error) / qt(0.975, df)
      dnorm(z) * pchisq(df * most^2, df)
    }, max(log(max(least, 2 / 3) / 1.2) / error, -9), 9, rel.tol = 1e-11)$value
  }, found$n_vaccine, found$min_estimate, 2 - found$paired)
  expect_near(found$power, plain, 1e-9)
})

test_that("a least estimate solves for the size and either ratio", {
  design <- function(...) power_gmr(0.8, ..., min_estimate = 0.8)
  size <- design(0.9, 2 / 3, 0.9)$n_vaccine
  around <- design(0.9, 2 / 3, n_vaccine = size - 0:1)$power
  expect_equal(around >= 0.9, c(TRUE, FALSE))
  ratio <- design(NULL, 2 / 3, 0.9, 100)$gmr
  expect_equal(design(ratio, 2 / 3, n_vaccine = 100)$power, 0.9)
  bound <- design(1, NULL, 0.9, 100)
  expect_equal(design(1, bound$gmr0, n_vaccine = 100)$power, 0.9)
  expect_presentable(rbind(bound, power_gmr(1, 1, 0.5, 0.8, paired = TRUE)))
  expect_refusal(design(0.81, NULL, 0.9, 100), "No ratio", "min_estimate")
  expect_refusal(design(0.75, 0.5, 0.9), "min_estimate", "below the true")
  expect_refusal(design(0.8, 0.5, 0.9), "min_estimate")
  expect_refusal(design(1, 0.5, 0.9, paired = TRUE, ratio = 2), "`ratio`")
})

draw_gmr <- function(paired, least) {
  gmr0 <- one_of(0.5, 2 / 3, 1, 1.5)
  sd <- log_uniform(0.1, 2)
  base <- one_of(exp(1), 2, 10)
  excess <- sd * runif(1, 0.7, 3)
  power_gmr(
    sd / log(base), gmr0 * exp(excess), gmr0, runif(1, 0.6, 0.95),
    log_base = base, alpha = one_of(0.025, 0.05), paired = paired,
    ratio = if (paired) 1 else one_of(1, 2, 0.5),
    min_estimate = if (least) gmr0 * exp(excess * runif(1, 0.4, 0.75))
  )
}

simulate_gmr <- function(x, nsim = 5000) {
  sizes <- c(x$n_vaccine, if (!x$paired) x$n_control)
  groups <- lapply(sizes, simulate_group, 0, x$sd_log * log(x$log_base), nsim)
  noise <- groups[[1]]$mean - if (x$paired) 0 else groups[[2]]$mean
  df <- sum(sizes - 1)
  variance <- rowSums(sapply(groups, `[[`, "squares")) / df * sum(1 / sizes)
  passes <- function(gmr) {
    estimate <- gmr * exp(noise)
    lower <- estimate * exp(qt(x$alpha / x$sides, df) * sqrt(variance))
    mean(lower > x$gmr0 & estimate >= max(x[["min_estimate"]], 0))
  }
  list(power = passes(x$gmr), alpha = passes(x$gmr0), nsim = nsim)
}

sweep_form("power_gmr()", function() draw_gmr(FALSE, FALSE), simulate_gmr, 50)
sweep_form(
  "power_gmr(), paired", function() draw_gmr(TRUE, FALSE), simulate_gmr, 50
)
sweep_form(
  "power_gmr(), least estimate", function() draw_gmr(one_of(TRUE, FALSE), TRUE),
  simulate_gmr, 50
)

sample_call(
  power_gmr(0.8, 0.6, 1, 0.9, direction = "lower", sd_log_control = 0.55)
)

test_that("a lower mean mirrors a higher one", {
  lower <- function(...) power_gmr(0.55, ..., direction = "lower")
  peer <- power.t.test(96, log(1.25), 0.55)$power
  expect_equal(lower(0.8, 1, n_vaccine = 96)$power, peer)
  expect_equal(lower(0.8, 1, 0.798)$n_vaccine, 96)
  expect_equal(lower(NULL, 1, peer, 96)$gmr, 0.8)
  expect_equal(lower(0.8, NULL, peer, 96)$gmr0, 1)
  expect_refusal(lower(1.2, 1, 0.9), "`gmr` must be below")
  expect_refusal(lower(0.8, 1, 0.9, min_estimate = 0.5), "min_estimate")
  expect_match(cautions(lower(1.2, 1, n_vaccine = 9)), "a type I error")
})

test_that("Welch's power is the double integral over both arms' variances", {
  skip_on_cran()
  plain <- function(n, sd, log_excess) {
    v <- sd^2 / n
    over <- function(f) integrate(f, 0, 1, rel.tol = 1e-8)$value
    over(Vectorize(function(u) {
      over(function(w) {
        a <- v[1] * qchisq(u, n[1] - 1) / (n[1] - 1)
        b <- v[2] * qchisq(w, n[2] - 1) / (n[2] - 1)
        df <- (a + b)^2 / (a^2 / (n[1] - 1) + b^2 / (n[2] - 1))
        pnorm((log_excess - qt(0.975, df) * sqrt(a + b)) / sqrt(sum(v)))
      })
    }))
  }
  for (n in quick_or_full(list(c(12, 3)), list(c(12, 3), c(60, 30)))) {
    found <- power_gmr(
      1.6, 1, 0.5,
      n_vaccine = n[1], ratio = n[1] / n[2], sd_log_control = 0.8
    )
    expect_near(found$power, plain(n, c(1.6, 0.8), log(2)), 1e-6)
    expect_near(found$alpha_as_run, plain(n, c(1.6, 0.8), 0), 1e-6)
  }
  welch <- function(...) power_gmr(1.6, 1, 0.5, ..., sd_log_control = 0.8)
  size <- welch(0.9)$n_vaccine
  expect_equal(welch(n_vaccine = size - 0:1)$power >= 0.9, c(TRUE, FALSE))
  expect_refusal(welch(0.9, paired = TRUE), "sd_log_control")
  expect_refusal(welch(n_vaccine = 2, ratio = 2), "2 controls")
})

sweep_form(
  "power_gmr(), Welch and lower",
  function() {
    sd <- log_uniform(0.2, 2)
    direction <- one_of("higher", "lower")
    power_gmr(
      sd, exp(sd * runif(1, 0.7, 4) * if (direction == "lower") -1 else 1), 1,
      runif(1, 0.6, 0.95),
      ratio = one_of(1, 3, 0.5), direction = direction,
      sd_log_control = sd * log_uniform(0.3, 2)
    )
  },
  function(x, nsim = 20000) {
    sizes <- c(x$n_vaccine, x$n_control)
    arms <- Map(simulate_group, sizes, 0, c(x$sd_log, x$sd_log_control), nsim)
    squares <- sapply(arms, `[[`, "squares")
    parts <- sweep(squares, 2, sizes * (sizes - 1), "/")
    df <- rowSums(parts)^2 / drop(parts^2 %*% (1 / (sizes - 1)))
    reach <- qt(0.975, df) * sqrt(rowSums(parts))
    passes <- function(gmr) {
      estimate <- log(gmr) + arms[[1]]$mean - arms[[2]]$mean
      mean(if (x$direction == "lower") estimate < -reach else estimate > reach)
    }
    list(power = passes(x$gmr), alpha = passes(1), nsim = nsim)
  },
  draws = 50
)
