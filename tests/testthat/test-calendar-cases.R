test_that("constant hazards give the closed form", {
  # Algebra: the chance of a case from the lag to time t, over uniform entry.
  risk <- function(hazard, t) {
    exit <- hazard + 0.3
    hazard / exit * (exp(-exit * 0.2) -
      (exp(-exit * (t - 0.5)) - exp(-exit * t)) / (exit * 0.5))
  }
  time <- c(3, 0.7, Inf, 1, 3)
  for (rate in c(0.01, 2, 50)) {
    plan <- trial_plan(900, 0.5, rate, 0.6, 2, 0.2, 0.3, 0.1)
    cases <- expected_cases(plan, time)
    expect_near(cases$events_vaccine / risk(0.4 * rate, time), 540, 1e-9)
    expect_near(cases$events_control / risk(rate, time), 270, 1e-9)
  }
  early <- expected_cases(plan, c(0, 0.1, 0.2))
  expect_equal(early$enrolled, c(0, 180, 360))
  expect_identical(early$events_total, c(0, 0, 0))
})

test_that("very rare disease keeps its digits", {
  # Algebra: rate times person-time, which is 1000 * (2 - 0.5) in an arm.
  for (rate in c(1e-14, 1e-300)) {
    cases <- expected_cases(trial_plan(2000, 1, rate, 0.5), 2)
    expect_near(cases$events_control / rate, 1500, 1e-9)
  }
})

test_that("staged entry and waning agree with gsDesign", {
  # gsDesign 3.11.0: eEvents(lambda = c(0.02, 0.05, 0.08) or 0.1, eta = 0.03,
  # gamma = c(50, 150), R = c(1, 3), S = c(2, 4)) at times 2, 5 and 12.
  plan <- trial_plan(
    accrual = data.frame(duration = c(1, 3), rate = c(100, 300)), rate = 0.1,
    ve = data.frame(start = c(0, 2, 6), ve = c(0.8, 0.5, 0.2)), loss_rate = 0.03
  )
  cases <- expected_cases(plan, c(2, 5, 12))
  vaccine <- c(2.91850681495505, 35.64852338991696, 175.35495652499017)
  control <- c(13.9770555161801, 111.4794615206274, 274.6715591159566)
  expect_near(cases$events_vaccine, vaccine, 1e-9)
  expect_near(cases$events_control, control, 1e-9)
})

test_that("seasons with waning agree with numerical integration", {
  # A plain version: one entrant's risk, piece by piece, then integrate().
  entrant_risk <- function(entry, setting, time) {
    end <- min(time, entry + setting$follow_up)
    cuts <- c(setting$rate$start, entry + c(setting$ve$start, setting$lag), end)
    cuts <- sort(unique(cuts[cuts >= entry & cuts <= end]))
    middle <- (cuts[-1] + cuts[-length(cuts)]) / 2
    hazard <- setting$rate$rate[findInterval(middle, setting$rate$start)] *
      (1 - setting$ve$ve[findInterval(middle - entry, setting$ve$start)])
    exit <- hazard + setting$loss_rate
    leaving <- -diff(exp(-cumsum(c(0, exit * diff(cuts)))))
    sum((hazard / exit * leaving)[middle > entry + setting$lag])
  }
  setting <- seasonal_setting()
  # Every step is a multiple of 0.05, so the risk is smooth between these.
  first <- seq(0, 0.65, by = 0.05)
  density <- rep(c(1, 0, 2), c(4, 2, 8))
  time <- c(0.4, 0.6, 0.95, 1.25, 1.9, 3)
  wanted <- vapply(time, function(t) {
    90 * sum(density * vapply(first, function(from) {
      risk <- function(entry) vapply(entry, entrant_risk, 0, setting, t)
      integrate(risk, from, from + 0.05, rel.tol = 1e-12)$value
    }, 0))
  }, 0)
  plan <- do.call(trial_plan, setting)
  expect_near(expected_cases(plan, time)$events_vaccine, wanted, 1e-10)
  alone <- vapply(time, function(t) expected_cases(plan, t)$events_vaccine, 0)
  expect_near(alone, wanted, 1e-10)
})

test_that("expected cases agree with simulating every participant", {
  skip_unless_full()
  withr::local_seed(2)
  setting <- seasonal_setting(600000)
  time <- c(0.3, 0.6, 1, 1.5, 5)
  cases <- expected_cases(do.call(trial_plan, setting), time)
  trial <- participant_trials(setting, 1)
  for (arm in c("vaccine", "control")) {
    seen <- vapply(time, function(t) sum(trial[[arm]] <= t), 0)
    mean <- cases[[paste0("events_", arm)]]
    sd <- sqrt(mean * (1 - mean / length(trial[[arm]])))
    expect_near((seen - mean) / sd, 0, 3.5)
  }
})

test_that("cutting pieces in two changes nothing", {
  withr::local_seed(3)
  for (i in 1:20) {
    pieces <- function(values) data.frame(duration = rexp(4, 3), value = values)
    halved <- function(x) {
      x$duration <- x$duration / 2
      x[rep(1:4, each = 2), ]
    }
    tables <- list(
      accrual = pieces(runif(4)), rate = pieces(rexp(4) * rbinom(4, 1, 0.7)),
      ve = pieces(runif(4, -1, 1))
    )
    rest <- list(n_total = 100, lag = runif(1), loss_rate = rbinom(1, 1, 0.5))
    time <- c(rexp(5), Inf)
    cases <- function(tables) {
      expected_cases(do.call(trial_plan, c(tables, rest)), time)$events_total
    }
    expect_near(cases(lapply(tables, halved)), cases(tables), 1e-11)
  }
})

test_that("time_to_cases() inverts expected_cases()", {
  # Algebra: 1000 (1 - exp(-0.1 t)) cases.
  events <- c(500, 0, 1, 999, 500)
  dates <- time_to_cases(trial_plan(1000, 0, 0.1, 0), events)
  expect_near(dates$time, -10 * log1p(-events / 1000), 1e-8)

  plan <- do.call(trial_plan, seasonal_setting())
  time <- c(0.2, 0.5, 0.8, 1, 1.2, 1.99)
  # No case comes from 0.8 to 1.1, so the count at 1 was first reached at 0.8.
  expect_near(
    time_to_cases(plan, expected_cases(plan, time)$events_total)$time,
    replace(time, 4, 0.8), 1e-9
  )
  design <- design_custom(0.6, 0, c(10, 30), c(1, 12), ratio = 2)
  expect_equal(time_to_cases(plan, design)$events, c(10, 30))
})

test_that("a count that is never reached is refused, with the most that is", {
  # Algebra: a quarter of people are cases before they are lost.
  plan <- trial_plan(1000, 1, 0.1, 0, loss_rate = 0.3)
  expect_refusal(time_to_cases(plan, c(10, 300)), "300 cases", "is 250 ")
  expect_refusal(time_to_cases(plan, 250), "never reaches")
  expect_refusal(time_to_cases(trial_plan(9, 1, 0, 0), 1), "is 0 expected")
  expect_refusal(time_to_cases(trial_plan(9, 1, 1e-300, 0), 1), "1e15")
  expect_refusal(expected_cases(plan, c(1, -1)), "element 2")
  expect_refusal(expected_cases(list(), 1), "trial_plan()")
})
