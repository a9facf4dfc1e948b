limits <- function(x) c(x$lower, x$upper)

test_that("the exact method equals poisson.test()", {
  withr::local_seed(3)
  for (i in 1:20) {
    cases <- rpois(2, c(3, 12)) + c(0, 1)
    time <- runif(2, 100, 900)
    ours <- estimate_efficacy(
      cases[1], cases[2], time[1], time[2],
      conf_level = 0.9, ve0 = 0.2
    )
    interval <- poisson.test(cases, time, conf.level = 0.9)$conf.int
    expect_equal(limits(ours), 1 - rev(interval), tolerance = 1e-10)
    expect_equal(ours$p_value, poisson.test(cases, time, 0.8, "less")$p.value)
  }
})

test_that("the posterior equals numerical integration", {
  ours <- estimate_efficacy(
    5, 12, 200, 100,
    method = "bayes", ve0 = 0.6, prior = c(0.7, 2)
  )
  density <- function(share) share^4.7 * (1 - share)^13
  above <- function(ve) {
    odds <- 2 * (1 - ve)
    integrate(
      density, 0, odds / (1 + odds),
      rel.tol = 1e-10, abs.tol = 0
    )$value /
      beta(5.7, 14)
  }
  expect_equal(ours$posterior, above(0.6))
  expect_equal(c(above(ours$lower), above(ours$upper)), c(0.975, 0.025))
})

test_that("modified Poisson equals a Poisson fit with a sandwich variance", {
  case <- rep(c(1, 0, 1, 0), c(12, 188, 30, 120))
  vaccine <- rep(1:0, c(200, 150))
  fit <- glm(case ~ vaccine, poisson, control = list(epsilon = 1e-14))
  x <- model.matrix(fit)
  bread <- solve(crossprod(x * sqrt(fitted(fit))))
  se <- sqrt((bread %*% crossprod(x * (case - fitted(fit))) %*% bread)[2, 2])
  ours <- estimate_efficacy(
    12, 30,
    n_vaccine = 200, n_control = 150, method = "modified_poisson", ve0 = 0.3
  )
  log_ratio <- coef(fit)[[2]]
  expect_equal(limits(ours), 1 - exp(log_ratio + qnorm(c(0.975, 0.025)) * se))
  expect_equal(ours$p_value, pnorm(log_ratio, log(0.7), se))
  expect_false(ours$fallback)
})

test_that("score limits equal Wilson's and Koopman's", {
  share <- prop.test(8, 48, correct = FALSE)$conf.int
  rates <- estimate_efficacy(8, 40, 300, 200, method = "score")
  expect_equal(limits(rates), 1 - rev(share / (1 - share)) / 1.5)
  # Koopman (1984) prints 2.94 to 7.15 for 36/40 against 16/80.
  risks <- estimate_efficacy(
    36, 16,
    n_vaccine = 40, n_control = 80, method = "score"
  )
  expect_near(1 - rev(limits(risks)), c(2.94, 7.15), 0.005)
  # Against no effect, the score test is Pearson's.
  pearson <- prop.test(c(9, 28), c(40, 80), NULL, "less", correct = FALSE)
  expect_equal(
    estimate_efficacy(9, 28, NULL, NULL, 40, 80, "score")$p_value,
    pearson$p.value
  )
})

test_that("zero cases in either arm give the limiting values", {
  skip_unless_full()
  for (method in c("exact", "modified_poisson", "score")) {
    ours <- estimate_efficacy(
      c(0, 9, 0), c(9, 0, 0),
      n_vaccine = 500, n_control = 500, method = method
    )
    expect_identical(ours$estimate, c(1, -Inf, NA))
    expect_identical(ours$upper[c(1, 3)], c(1, 1))
    expect_identical(ours$lower[2:3], c(-Inf, -Inf))
    # Swapping the arms inverts the ratio.
    expect_equal(1 - ours$lower[1], 1 / (1 - ours$upper[2]))
    expect_identical(ours$p_value[3], 1)
    expect_presentable(ours)
  }
  # Algebra: the share's upper limit solves (1 - share)^9 = 0.025.
  wald <- estimate_efficacy(0, 9, method = "modified_poisson")
  expect_equal(wald$lower, 2 - 0.025^(-1 / 9))
  expect_true(wald$fallback)
  expect_match(printed(wald), "exact interval is shown")
  expect_equal(estimate_efficacy(0, 9, method = "bayes")$posterior, 1 - 2^-10)
})

test_that("exposure is person-time, then arm sizes, then the ratio", {
  expect_equal(estimate_efficacy(10, 10, 4, 1, 200, 100)$estimate, 0.75)
  expect_equal(estimate_efficacy(10, 10, NULL, NULL, 200, 100)$estimate, 0.5)
  expect_equal(estimate_efficacy(10, 10, ratio = 5)$estimate, 0.8)
})

test_that("bad counts are refused by name", {
  skip_unless_full()
  expect_refusal(estimate_efficacy(-1, 5), "`cases_vaccine`")
  expect_refusal(estimate_efficacy(1, 5.5), "`cases_control`")
  expect_refusal(estimate_efficacy(1:2, 1:3), "same length")
  expect_refusal(estimate_efficacy(1, 5, 100), "`time_control`")
  expect_refusal(estimate_efficacy(9, 5, NULL, NULL, 8, 8), "`n_vaccine`")
  expect_refusal(estimate_efficacy(1, 5, 9, 9, ratio = 2), "`ratio`")
  expect_refusal(estimate_efficacy(1, 5, conf_level = 95), "0.95")
  expect_refusal(estimate_efficacy(1, 5, prior = c(1, 1)), "`prior`")
  expect_refusal(estimate_efficacy(1, 5, method = "bayes", prior = 1), "two")
})

test_that("given person-time, modified Poisson has the Poisson variance", {
  fit <- glm(
    c(93, 161) ~ c(1, 0), poisson,
    offset = log(c(149.9, 101)), control = list(epsilon = 1e-12)
  )
  ours <- estimate_efficacy(93, 161, 149.9, 101, 200, 200, "modified_poisson")
  expect_near(limits(ours), 1 - exp(rev(confint.default(fit)[2, ])), 1e-7)
  expect_identical(cautions(ours), character())
})

test_that("an approximate interval's error is summed, and cautioned if high", {
  # Plain enumeration, at 60 cases shared as the null bound shares them.
  grid <- expand.grid(vaccine = 0:90, control = 0:30)
  z <- with(grid, log(vaccine / control / 3) /
    sqrt(1 / vaccine - 1 / 90 + 1 / control - 1 / 30))
  exact <- with(grid, pbinom(vaccine, vaccine + control, 0.75))
  chance <- dbinom(grid$vaccine, 90, 0.5) * dbinom(grid$control, 30, 0.5)
  error <- sum(chance[ifelse(is.finite(z), pnorm(z), exact) <= 0.025])
  ours <- estimate_efficacy(38, 22, NULL, NULL, 90, 30, "modified_poisson")
  expect_equal(ours$alpha_unconditional, error)
  expect_match(cautions(ours), format_level(error), fixed = TRUE)

  grid <- expand.grid(vaccine = 0:60, control = 0:60)
  z <- with(grid, (vaccine - 4 * control) / sqrt(4 * (vaccine + control)))
  chance <- dpois(grid$vaccine, 8) * dpois(grid$control, 2)
  ours <- estimate_efficacy(5, 5, 400, 100, method = "score")
  expect_equal(ours$alpha_unconditional, sum(chance[which(z < qnorm(0.025))]))
  expect_length(cautions(ours), 1)
  expect_length(cautions(estimate_efficacy(40, 90, method = "score")), 0)
})

sample_call(
  estimate_efficacy(c(4, 1), c(9, 5), c(9, 20), c(5, 9), stratified = TRUE),
  estimate_efficacy(25, 28, control = "active", relative_risk0 = 2.5),
  estimate_efficacy(4, 12, NULL, NULL, 24, 28, "chan_zhang")
)

test_that("stratified limits equal a plain convolution, and glm()'s estimate", {
  withr::local_seed(8)
  for (i in 1:10) {
    times <- matrix(runif(8, 20, 900), 4)
    cases <- matrix(rpois(8, times * c(0.002, 0.03)[col(times)] * i), 4) + 1
    totals <- rowSums(cases)
    tail <- function(ve, counts) {
      odds <- (1 - ve) * times[, 1] / times[, 2]
      shares <- odds / (1 + odds)
      chances <- Map(function(n, p) dbinom(0:n, n, p), totals, shares)
      sum(Reduce(function(a, b) {
        rowsum(c(outer(a, b)), c(outer(seq_along(a), seq_along(b), `+`)))[, 1]
      }, chances)[counts + 1])
    }
    ours <- estimate_efficacy(
      cases[, 1], cases[, 2], times[, 1], times[, 2],
      ve0 = 0.3, conf_level = 0.9, stratified = TRUE
    )
    seen <- sum(cases[, 1])
    expect_equal(tail(ours$lower, 0:seen), 0.05)
    expect_equal(tail(ours$upper, seen:sum(totals)), 0.05)
    expect_equal(log(ours$p_value), log(tail(0.3, 0:seen)))
    fit <- glm(cases ~ offset(log(times[, 1] / times[, 2])), binomial)
    expect_near(ours$estimate, 1 - exp(coef(fit)), 1e-7)
  }
})

test_that("strata with one ratio of exposures give the pooled result", {
  found <- c("estimate", "lower", "upper", "p_value")
  for (cases in list(c(0, 9), c(9, 0), c(0, 0), c(7, 1), c(3e4, 6.1e4))) {
    ours <- estimate_efficacy(
      cases[1] * 1:3, cases[2] * 3:1,
      ratio = 0.5, stratified = TRUE
    )
    pooled <- estimate_efficacy(6 * cases[1], 6 * cases[2], ratio = 0.5)
    expect_equal(as.list(ours)[found], as.list(pooled)[found])
  }
})

test_that("stratified input is checked", {
  skip_on_cran()
  expect_message(
    ours <- estimate_efficacy(
      c(2, 0), c(9, 0), c(50, 0), c(60, 4),
      conf_level = c(0.9, 0.95, 0.99), stratified = TRUE
    ),
    "1 empty stratum"
  )
  expect_equal(ours$lower[2], estimate_efficacy(2, 9, 50, 60)$lower)
  expect_presentable(estimate_efficacy(1:2, 5, ratio = 1:2, stratified = TRUE))
  expect_refusal(
    estimate_efficacy(1:2, 5, method = "score", stratified = TRUE), "exact"
  )
  expect_refusal(estimate_efficacy(1:2, 6e5, stratified = TRUE), "1,000,000")
})

test_that("an active control changes the words and not the numbers", {
  ours <- estimate_efficacy(25, 8, control = "active", relative_risk0 = 11.454)
  expect_identical(ours$relative_risk0, 11.454)
  expect_equal(ours$p_value, pbinom(25, 33, 11.454 / 12.454))
  expect_match(protocol_text(ours), "ratio of at least 11.454")
  expect_presentable(ours)
  expect_refusal(estimate_efficacy(1, 5, ve0 = 0, relative_risk0 = 2), "`ve0`")
})

sweep_form(
  "estimate_efficacy(), approximate intervals",
  draw = function() {
    risk <- log_uniform(0.001, 0.9)
    size <- ceiling(log_uniform(3, 150) / risk * c(one_of(1, 2, 3, 0.5), 1))
    cases <- rbinom(2, size, risk * c(runif(1), 1)) + c(1, 1) * (risk < 0.1)
    times <- if (runif(1) < 0.5) as.list(size * runif(2, 0.5, 1))
    estimate_efficacy(
      cases[1], cases[2], times[[1]], times[[2]], size[1], size[2],
      one_of("modified_poisson", "score"),
      ve0 = one_of(0, 0.3, -0.5)
    )
  },
  # Both arms' counts at the null bound, with as many expected as were seen.
  run = function(x) {
    timed <- !is.null(x[["time_vaccine"]])
    n <- if (timed) c(Inf, Inf) else c(x$n_vaccine, x$n_control)
    h <- 1 - x$ve0
    odds <- h * x$exposure_ratio
    share <- c(odds, 1) / (1 + odds)
    total <- min(x$cases_vaccine + x$cases_control, n / share)
    expected <- pmin(share * total, n)
    counts <- lapply(1:2, function(i) 0:min(n[i], 2 * expected[i] + 30))
    chances <- lapply(1:2, function(i) {
      if (timed) {
        return(dpois(counts[[i]], expected[i]))
      }
      dbinom(counts[[i]], n[i], expected[i] / n[i])
    })
    v <- counts[[1]][row(outer(counts[[1]], counts[[2]]))]
    k <- rep(counts[[2]], each = length(counts[[1]]))
    z <- if (x$method == "modified_poisson") {
      log(v / k / odds) / sqrt(1 / v - 1 / n[1] + 1 / k - 1 / n[2])
    } else if (timed) {
      (v - odds * k) / sqrt(odds * (v + k))
    } else {
      b <- h * (n[1] + k) + v + n[2]
      a <- sum(n) * h
      p <- (b - sqrt(pmax(b^2 - 4 * a * (v + k), 0))) / (2 * a)
      (v / n[1] - h * k / n[2]) /
        sqrt(pmax(h * p * (1 - h * p) / n[1] + h^2 * p * (1 - p) / n[2], 0))
    }
    p <- ifelse(is.finite(z), pnorm(z), pbinom(v, v + k, share[1]))
    list(alpha = sum(outer(chances[[1]], chances[[2]])[p <= 0.025]))
  },
  stated = function(x) list(level = (1 - x$conf_level) / 2)
)

test_that("the modified Poisson interval covers for a common disease", {
  skip_on_cran()
  withr::local_seed(4)
  arms <- lapply(c(0.6, 1.5), function(rate) {
    times <- matrix(rexp(200 * 600, rate), 200)
    list(cases = colSums(times < 1), time = colSums(pmin(times, 1)))
  })
  ours <- estimate_efficacy(
    arms[[1]]$cases, arms[[2]]$cases, arms[[1]]$time, arms[[2]]$time, 200, 200,
    "modified_poisson"
  )
  expect_near(mean(ours$lower < 0.6 & ours$upper > 0.6), 0.95, 0.03)
})

test_that("the Chan-Zhang interval is SAS's ratio, as an efficacy", {
  risks <- function(x, n, y, m, ...) {
    estimate_efficacy(x, y, NULL, NULL, n, m, "chan_zhang", ...)
  }
  # SAS gives 0.7663 to 3.0005, as quoted by exact2x2.
  sas <- risks(24, 61, 10, 35)
  expect_near(1 - c(sas$upper, sas$lower), c(0.7663, 3.0005), 1e-4)
  # With 0 of 5 and 5 of 5, the tail is that one table: at a ratio h its chance
  # is (1 - h p)^5 p^5, which is largest at p = 1 / (2 h), or else at 1.
  extreme <- risks(0, 5, 5, 5, ve0 = c(0, 0.3, 0.6))
  expect_equal(extreme$p_value, c(0.25, 1 / 2.8, 0.6)^5, tolerance = 1e-7)
  expect_near(extreme$lower, 1 - 1 / (4 * 0.025^0.2), 1e-8)
  none <- risks(c(0, 3), 9, 0, 9)
  expect_identical(c(none$lower, none$upper[1]), c(-Inf, -Inf, 1))
  expect_presentable(none)
  expect_refusal(estimate_efficacy(4, 12, method = "chan_zhang"), "n_vaccine")
  expect_refusal(
    estimate_efficacy(4, 12, 20, 20, 24, 28, "chan_zhang"), "no person-time"
  )
  expect_refusal(risks(4, 2e5, 12, 28), "100,000")
})

test_that("a split that is needlessly wide is cautioned", {
  split <- estimate_efficacy(4, 12, n_vaccine = 24, n_control = 28)
  expect_match(cautions(split), "31% of the participants.*chan_zhang")
  advised <- eval(str2lang(remake_call(split, advised = TRUE)))
  # Computed independently: 0.8% to 92.1%.
  expect_near(c(advised$lower, advised$upper), c(0.008, 0.921), 5e-4)
  expect_length(cautions(estimate_efficacy(4, 12, NULL, NULL, 240, 280)), 0)
  expect_length(cautions(estimate_efficacy(4, 12, 22, 21, 24, 28)), 0)
})

test_that("each look is estimated alone, and each stratum beside the pool", {
  counts <- data.frame(
    look = c(1, 2, 2), stratum = c("A", "A", "B"),
    cases_vaccine = c(2, 13, 46), cases_control = c(5, 10, 81),
    time_vaccine = c(4000, 1e4, 7500), time_control = c(2000, 5000, 7500)
  )
  pool <- function(x, ...) estimate_efficacy(x, stratified = TRUE, ...)
  x <- pool(counts, ve0 = 0.3, conf_level = c(0.95, 0.9))
  expect_identical(x$look, c(1, 1, 2, 2))
  expect_equal(x$lower[1], estimate_efficacy(2, 5, 2, 1)$lower)
  expect_identical(x$lower[3], pool(counts[-1, -1])$lower)
  shown <- protocol_tables(x[3, ])[[1]]
  expect_identical(shown$Stratum, c("A", "B", "All"))
  # 1 - 13 / 20 and 1 - 46 / 81, and the pooled figure computed independently.
  expect_identical(shown$Efficacy, c("35.0%", "43.2%", "42.0%"))
  expect_match(protocol_text(x[3, ]), "repeated looks.*46/7,500")
  expect_presentable(x)
  expect_presentable(rbind(x, estimate_efficacy(counts)))
})
