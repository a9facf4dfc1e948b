sample_call(compare_proportions(
  c(24, 9), c(39, 20), c(16, 5), c(40, 31),
  stratified = TRUE, weights = "miettinen_nurminen"
))

pool <- function(...) compare_proportions(..., stratified = TRUE)

unbalanced <- list(
  x = c(4, 30, 0, 12), n = c(20, 90, 7, 12), y = c(15, 4, 0, 5),
  m = c(50, 25, 30, 9)
)

# The stratified score, with each stratum's likelihood maximised numerically.
plain_stratified_score <- function(null, scale, weights, x, n, y, m) {
  is_ratio <- scale == "ratio"
  vaccine <- function(control) if (is_ratio) control * null else control + null
  ends <- if (is_ratio) c(0, 1 / null) else c(0, 1) - null
  q0 <- mapply(function(x, n, y, m) {
    optimize(function(q) {
      dbinom(x, n, vaccine(q), log = TRUE) + dbinom(y, m, q, log = TRUE)
    }, pmin(pmax(ends, 0), 1), maximum = TRUE, tol = 1e-12)$maximum
  }, x, n, y, m)
  q1 <- vaccine(q0)
  w <- switch(weights, sample_size = n + m, equal = n^0, n * m / (n + m))
  for (step in seq_len(50 * (weights == "miettinen_nurminen"))) {
    r1 <- weighted.mean(q1, w)
    r0 <- weighted.mean(q0, w)
    w <- if (is_ratio) {
      1 / ((1 - r1) / (1 - r0) / n + null / m)
    } else {
      1 / (r1 * (1 - r1) / (r0 * (1 - r0)) / n + 1 / m)
    }
  }
  variance <- q1 * (1 - q1) / n + null^(2 * is_ratio) * q0 * (1 - q0) / m
  sum(w * (x / n - vaccine(y / m))) /
    sqrt(sum(w^2 * variance * (n + m) / (n + m - 1)))
}

test_that("strata match Merck's SAS macro and ratesci", {
  sas <- pool(c(24, 23, 23), c(39, 39, 38), c(16, 16, 17), c(40, 39, 40))
  expect_near(
    c(sas$lower, sas$upper, sas$z), c(0.0633998, 0.3139608, 2.921618), 5e-7
  )
  ratesci <- pool(
    c(4, 11, 9), c(1000, 2100, 480), c(15, 22, 8), c(500, 1000, 260),
    scale = "ratio"
  )
  expect_near(c(ratesci$lower, ratesci$upper), c(0.1646644, 0.4339794), 5e-8)
  expect_length(c(cautions(sas), cautions(ratesci)), 0)
})

test_that("every weighting solves its own score equation", {
  for (scale in c("difference", "ratio")) {
    for (weights in c("cmh", "sample_size", "equal", "miettinen_nurminen")) {
      found <- with(unbalanced, pool(
        x, n, y, m,
        scale = scale, weights = weights, conf_level = 0.9, null = 0.8
      ))
      scores <- sapply(unlist(found[c("lower", "estimate", "upper", "null")]),
        function(null) {
          do.call(plain_stratified_score, c(null, scale, weights, unbalanced))
        }
      )
      expect_near(scores, c(qnorm(c(0.95, 0.5, 0.05)), found$z), 2e-6)
      expect_equal(found$p_value, pnorm(-found$z))
    }
  }
})

test_that("one stratum is the plain interval, even at the extremes", {
  tables <- all_tables(3, 2)
  results <- c("estimate", "lower", "upper", "p_value")
  for (scale in c("difference", "ratio")) {
    pooled <- mapply(function(x, y) {
      found <- pool(x, 3, y, 2, scale = scale, weights = "miettinen_nurminen")
      unlist(found[results])
    }, tables$x, tables$y)
    plain <- compare_proportions(
      tables$x, 3, tables$y, 2, "miettinen_nurminen", scale
    )
    expect_equal(c(t(pooled)), unlist(plain[results], use.names = FALSE))
  }
})

test_that("dropped strata are announced and counted", {
  whole <- pool(c(24, 23), 39, 16, 40)
  expect_message(
    empty <- pool(c(24, 0, 23), c(39, 0, 39), 16, 40), "stratum 2, with an",
    class = "vaxpower_message"
  )
  expect_message(missing <- pool(c(24, NA, NA, 23), 39, 16, 40), "strata 2 and")
  expect_equal(c(empty$lower, missing$lower), rep(whole$lower, 2))
  expect_match(protocol_text(empty), "leaving out 1 with an empty arm")
  expect_match(cautions(missing), "2 strata with a missing count")
  skip_unless_full()
  expect_presentable(rbind(empty, compare_proportions(3, 9, 1, 9)))
})

test_that("sparse strata are cautioned", {
  # Each stratum expects 1.5 of its 3 responders in the vaccine arm.
  sparse <- pool(c(1, 2, 3), 50, c(2, 1, 0), 50)
  expect_equal(sparse$mantel_fleiss, 4.5)
  expect_match(cautions(sparse), "Mantel-Fleiss criterion is 4.5")
})

test_that("strata's chance of a miss is that of every set of tables", {
  n <- c(3, 2)
  m <- c(6, 4)
  x <- pool(c(0, 0), n, c(0, 0), m)
  sets <- expand.grid(a = 0:3, b = 0:2)
  # With no responders, the most likely control rate at the upper limit is 0.
  missed <- mapply(function(a, b) pool(c(a, b), n, 0, m)$upper, sets$a, sets$b)
  chances <- dbinom(sets$a, 3, x$upper) * dbinom(sets$b, 2, x$upper)
  expect_near(x$miss_chance, sum(chances[missed <= x$upper]), 0.003)
  expect_match(cautions(x), "can miss on one side with a chance of about")
  expect_identical(
    pool(0, 10, 0, 20)$miss_chance,
    compare_proportions(0, 10, 0, 20, "miettinen_nurminen")$miss_chance
  )
  expect_null(pool(c(40, 50), 100, 30, 100)[["miss_chance"]])
})

test_that("a small table's chance of a miss is summed, and cautioned", {
  tables <- all_tables(10, 20)
  every <- compare_proportions(tables$x, 10, tables$y, 20, "miettinen_nurminen")
  # With no responders, the most likely control rate at the upper limit is 0.
  limit <- every$upper[1]
  missed <- plain_probability(every$upper <= limit, 10, 20, limit, 0)
  expect_near(every$miss_chance[1], missed, 1e-12)
  # For a ratio's lower limit, the likelihood is maximised numerically.
  ratios <- compare_proportions(
    tables$x, 10, tables$y, 20, "miettinen_nurminen", "ratio"
  )
  row <- ratios[tables$x == 2 & tables$y == 12, ]
  control <- optimize(function(q) {
    dbinom(2, 10, q * row$lower) * dbinom(12, 20, q)
  }, 0:1, maximum = TRUE, tol = 1e-10)$maximum
  expect_near(row$miss_chance, plain_probability(
    ratios$lower >= row$lower, 10, 20, control * row$lower, control
  ), 1e-7)
  expect_match(cautions(every[1, ]), "0.0352, not the stated 0.025")
  expect_length(cautions(compare_proportions(0, 10, 0, 20)), 0)
  expect_length(cautions(compare_proportions(
    c(36, 380), c(154, 380), c(12, 380), c(77, 380), "miettinen_nurminen"
  )), 0)
})

test_that("bad strata are refused by name", {
  skip_on_cran()
  two <- function(...) pool(1:2, 9, 3, 9, ...)
  expect_refusal(two(method = "chan_zhang"), "method", "stratified")
  expect_refusal(two(weights = "mh"), "weights", "cmh")
  expect_refusal(two(conf_level = c(0.9, 0.95)), "conf_level", "single")
  expect_refusal(pool(0, 0, 1, 4), "No stratum")
  expect_refusal(compare_proportions(1, 9, 3, 9, weights = "equal"), "weights")
})

sweep_form(
  "compare_proportions(), strata",
  draw = function() {
    strata <- one_of(2, 3, 6)
    n <- ceiling(runif(strata, 0.2, 1) * log_uniform(8, 300))
    m <- ceiling(n * one_of(1, 1, 0.5, 3, runif(strata, 0.3, 3)))
    p <- runif(strata, 0.5, 1) * log_uniform(0.03, 1)
    x <- rbinom(strata, n, p * runif(1, 0.5, 1))
    y <- rbinom(strata, m, p)
    structure(pool(x, n, y, m), counts = list(x = x, n = n, y = y, m = m))
  },
  # The truth is at either limit, with the likelihood maximised on a grid.
  run = function(x) {
    counts <- attr(x, "counts")
    nsim <- quick_or_full(500, 8000)
    missed <- function(limit, side) {
      grid <- seq(max(0, -limit), min(1, 1 - limit), length.out = 2001)
      at <- function(control) pmin(pmax(control + limit, 0), 1)
      parts <- with(counts, Map(function(x, n, y, m) {
        fit <- function(x, y) {
          grid[which.max(dbinom(x, n, at(grid)) * dbinom(y, m, grid))]
        }
        x_drawn <- rbinom(nsim, n, at(fit(x, y)))
        y_drawn <- rbinom(nsim, m, fit(x, y))
        table <- x_drawn * (m + 1) + y_drawn
        first <- !duplicated(table)
        q <- mapply(fit, x_drawn[first], y_drawn[first])
        q <- q[match(table, table[first])]
        n * m / (n + m) * cbind(
          x_drawn / n - y_drawn / m - limit,
          n * m / (n + m - 1) * (at(q) * (1 - at(q)) / n + q * (1 - q) / m)
        )
      }, x, n, y, m))
      sums <- Reduce(`+`, parts)
      mean(side * sums[, 1] > (qnorm(0.975) - 1e-5) * sqrt(sums[, 2]))
    }
    list(alpha = max(missed(x$lower, 1), missed(x$upper, -1)), nsim = nsim)
  },
  stated = function(x) list(level = 0.025),
  draws = 30, sampled = 1
)
