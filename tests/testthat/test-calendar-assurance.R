janssen_fixed <- function() power_efficacy(0.6, 0.3, events = 154)
two_look_splits <- function() design_custom(0.6, 0.3, c(80, 160), c(20, 53), 33)

# The exact test's bound for each count, by trying every split.
plain_critical <- function(events) {
  vapply(events, function(m) sum(pbinom(0:m, m, 0.7 / 1.7) <= 0.025) - 1, 0)
}

test_that("a belief in points is a weighted mean of exact powers", {
  design <- two_look_splits()
  ve <- c(0.7, 0, 0.3, 1)
  power <- summary(operating_characteristics(design, ve))$power
  expect_near(assurance(design, ve)$assurance, mean(power), 1e-13)
  result <- assurance(design, data.frame(ve = ve, weight = 4:1))$overall
  expect_near(result$assurance, sum(power * 4:1) / 10, 1e-13)
  expect_equal(result$p_effective, 0.5)
  expect_equal(result$power, design$power)
  expect_equal(c(result$ve_lower, result$ve_upper), c(0, 1))
})

test_that("a beta belief gives the beta-binomial", {
  # Algebra. The trial succeeds with at most 51 of 154.
  for (shapes in list(c(0.700102, 1), c(8, 20), c(0.1, 0.1), c(3e4, 7e4))) {
    x <- 0:51
    wanted <- sum(exp(
      lchoose(154, x) + lbeta(shapes[1] + x, shapes[2] + 154 - x) -
        lbeta(shapes[1], shapes[2])
    ))
    result <- assurance(janssen_fixed(), prior = shapes)
    expect_near(result$assurance, wanted, 1e-7)
  }
})

test_that("an interval gives the integral over a lognormal", {
  designs <- power_efficacy(0.6, 0.3, events = c(20, 154, 20000))
  result <- assurance(designs, ve_interval = c(0.2, 0.8), conf_level = 0.9)
  wanted <- vapply(1:3, function(i) {
    integrate(function(x) {
      pbinom(designs$critical[i], designs$events[i], plogis(x)) *
        dnorm(x, log(0.4), log(2) / qnorm(0.95))
    }, -5, 3, rel.tol = 1e-11)$value
  }, 0)
  expect_near(result$assurance, wanted, 1e-7)
  expect_near(result$overall$ve_lower, 0.2, 1e-12)
  expect_near(result$overall$ve_median, 0.6, 1e-12)
})

test_that("a fixed duration averages over the number of cases", {
  skip_unless_full()
  # A plain sum: the total is Poisson, and its split binomial.
  events <- 0:3000
  critical <- plain_critical(events)
  power <- function(incidence, ve = 0.6) {
    mean <- 110 * incidence * (2 - ve)
    sum(dpois(events, mean) * pbinom(critical, events, (1 - ve) / (2 - ve)))
  }
  grid <- expand.grid(incidence = c(0, 0.5, 3), ve = c(0.2, 0.5, 1))
  result <- assurance(janssen_fixed(), c(0.2, 0.5, 1), incidence = c(0, 0.5, 3))
  expect_near(
    result$assurance, mean(mapply(power, grid$incidence, grid$ve)), 1e-11
  )
  wanted <- integrate(function(x) {
    vapply(exp(x), power, 0) * dnorm(x, 0, log(2) / qnorm(0.975))
  }, -2.5, 2.5, rel.tol = 1e-10)$value
  result <- assurance(janssen_fixed(), incidence_interval = c(0.5, 2))
  expect_near(result$assurance, wanted, 1e-7)
})

test_that("with a plan, it is exact under waning and common disease", {
  # A plain sum over both arms' binomials, in the plan that the belief implies.
  setting <- modifyList(seasonal_setting(300), list(ratio = 1))
  plan <- do.call(trial_plan, setting)
  setting$rate$rate <- setting$rate$rate / 2
  setting$ve$ve <- setting$ve$ve * 0.9 / 0.8
  cases <- expected_cases(do.call(trial_plan, setting), 1.5)
  chance <- outer(
    dbinom(0:150, 150, cases$events_vaccine / 150),
    dbinom(0:150, 150, cases$events_control / 150)
  )
  critical <- plain_critical(0:300)
  success <- outer(0:150, 0:150, function(v, c) v <= critical[v + c + 1])
  result <- assurance(
    janssen_fixed(), 0.9,
    incidence = 0.5, plan = plan, duration = 1.5
  )
  expect_near(result$assurance, sum(chance[success]), 1e-11)
})

test_that("a monitored design of fixed duration agrees with simulation", {
  skip_unless_full()
  plan <- trial_plan(1e7, 0.25, 4e-5, 0.55, lag = 0.1)
  for (duration in c(0.45, 0.75)) {
    simulated <- simulate_trial(
      plan, two_look_splits(), 50000,
      max_duration = duration, incomplete = "analyse", seed = 1
    )$overall
    expect_near(
      assurance(two_look_splits(), plan = plan, duration = duration)$assurance,
      simulated$power, 3.5 * simulated$power_se
    )
  }
  # With cases to spare it is the design's own power.
  expect_near(
    assurance(two_look_splits(), incidence = 10)$assurance,
    two_look_splits()$power, 1e-12
  )
})

test_that("bad beliefs are refused", {
  skip_unless_full()
  refused <- function(text, ...) {
    expect_refusal(assurance(two_look_splits(), ...), text)
  }
  plan <- trial_plan(1000, 1, 0.1, c("0" = 0.8, "1" = 0.5))
  refused("Nothing is uncertain")
  refused("cannot be given together", ve = 0.5, prior = c(1, 1))
  refused("Did you mean 0.4?", ve_interval = c(40, 75))
  refused("must be below the upper", ve_interval = c(0.7, 0.4))
  refused("a lower and an upper", incidence_interval = 2)
  refused("two shapes", prior = 1)
  refused("`weight`", ve = data.frame(ve = 0.5, w = 1))
  refused("row 2 is -1", ve = data.frame(ve = 1:2 / 4, weight = c(1, -1)))
  refused("above 0 in some row", ve = data.frame(ve = 0.5, weight = 0))
  refused("without `duration`", ve = 0.5, plan = plan)
  refused("without `plan`", ve = 0.5, duration = 1)
  refused("combinations", ve = 1:2000 / 2000, incidence = 1:1000)
  daily <- data.frame(duration = 1, rate = 1:1000 * 1e-8)
  refused(
    "too many pieces",
    incidence_interval = 1:2, plan = trial_plan(1e4, 500, daily, 0.6),
    duration = 1000
  )
})

test_that("assurance is presentable", {
  skip_unless_full()
  plan <- trial_plan(30000, 0.25, 0.015, c("0" = 0.8, "0.5" = 0.5))
  several <- power_efficacy(0.6, c(0, 0.3), events = 3:4 * 50, ratio = 1:2)
  results <- list(
    assurance(janssen_fixed(), ve_interval = c(0.35, 0.75)),
    assurance(several, prior = c(0.700102, 1)),
    assurance(two_look_splits(), incidence = c(0.5, 1)),
    assurance(janssen_fixed(), 6:8 / 10, plan = plan, duration = 1)
  )
  for (result in results) expect_presentable(result)
})

test_that("an assurance is one table, a row for each design", {
  x <- assurance(power_efficacy(c(0.6, 0.7), 0.3, 0.9), ve = c(0.5, 0.7))
  expect_identical(as.data.frame(x), x$overall)
  expect_identical(tidy.vaxpower_result(x), x$overall)
})
