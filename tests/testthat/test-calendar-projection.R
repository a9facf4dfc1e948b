sample_call(
  project_cases(!!plan, 0.5, 6, c(15, 30), deadline = 2),
  project_cases(
    trial_plan(
      900, 2, list(week = c("2025-01-01", "2025-01-08"), rate = 1:2 / 90), 0.6,
      time_unit = "weeks", start_date = "2025-01-06"
    ),
    "2025-01-16", 4, 30,
    deadline = "2025-02-01", enrolled = 500
  )
)

projected_times <- function(x) {
  unlist(x[c("time_lower", "time_median", "time_upper")], use.names = FALSE)
}

test_that("a rare disease gives the F distribution, through any seasons", {
  # Algebra: (m / d) F(2m, 2d) times the cases expected so far.
  plan <- do.call(trial_plan, modifyList(
    seasonal_setting(9e8), list(follow_up = NULL, loss_rate = 0)
  ))
  plan$rate$rate <- c(1.5, 0.7, 0, 2, 1) * 1e-7
  so_far <- expected_cases(plan, 0.6)$events_total
  for (counts in list(c(60, 150), c(1, 2), c(3, 400), c(500, 501))) {
    found <- project_cases(plan, 0.6, counts[1], counts[2], deadline = 1.5)
    more <- diff(counts)
    needed <- function(time) {
      (expected_cases(plan, time)$events_total / so_far - 1) * counts[1] / more
    }
    expect_equal(
      needed(projected_times(found)),
      qf(c(0.05, 0.5, 0.95), 2 * more, 2 * counts[1]),
      tolerance = 1e-5
    )
    expect_near(
      found$p_deadline, pf(needed(1.5), 2 * more, 2 * counts[1]), 1e-5
    )
    expect_equal(found$incidence_ratio, counts[1] / so_far)
  }
})

test_that("a common disease agrees with a sum over every split", {
  skip_unless_full()
  # All enter at once. A plain sum over the factor and both arms' binomials.
  plain <- function(time, ve, events = 40, target = 75) {
    sums <- vapply(exp(seq(-3, 2, 0.04)), function(rate) {
      risk <- function(span) -expm1(-rate * span * c(1 - ve, 1))
      sum_split <- function(x) {
        seen <- prod(dbinom(c(x, events - x), 60, risk(1)))
        onward <- risk(time - 1)
        seen * c(1, sum(dbinom(0:60, 60 - x, onward[1]) * pbinom(
          target - events - 0:60 - 1, 60 - events + x, onward[2], FALSE
        )))
      }
      rowSums(vapply(0:events, sum_split, c(0, 0)))
    }, c(0, 0))
    sum(sums[2, ]) / sum(sums[1, ])
  }
  for (ve in c(0, 0.8)) {
    found <- project_cases(trial_plan(120, 0, 1, ve), 1, 40, 75)
    expect_near(
      vapply(projected_times(found), plain, 0, ve), c(0.05, 0.5, 0.95),
      if (ve == 0) 2e-4 else 3e-3
    )
  }
})

test_that("the 90% interval covers 90% of participant-level trials", {
  skip_on_cran()
  withr::local_seed(21)
  nsim <- quick_or_full(60, 1000)
  # The true incidence is not the planned one. In the first, most are cases.
  runs <- list(
    list(size = 300, scale = 1, planned = 0.4, time = 0.8, target = 100),
    list(size = 3000, scale = 0.05, planned = 0.1, time = 0.8, target = 50)
  )
  for (run in runs) {
    trials <- participant_trials(seasonal_setting(run$size, run$scale), nsim)
    onset <- rbind(trials$vaccine, trials$control)
    seen <- colSums(onset <= run$time)
    reached <- apply(onset, 2, function(x) sort(x)[run$target])
    plan <- do.call(trial_plan, seasonal_setting(run$size, run$planned))
    found <- project_cases(plan, run$time, sort(unique(seen)), run$target)
    row <- match(seen, found$events)
    covered <- reached >= found$time_lower[row] &
      reached <= found$time_upper[row]
    # An interval with no end covers more.
    wanted <- mean(ifelse(found$time_upper[row] < Inf, 0.9, 0.95))
    expect_near(mean(covered), wanted, 0.01 + 3 * sqrt(0.09 / nsim))
  }
})

test_that("the enrolment for a deadline is the fewest that give its chance", {
  # Algebra, for a rare disease: cases follow person-time. All enter at once.
  plan <- trial_plan(1e6, 0, 1e-5, 0.6)
  for (chance in c(0.5, 0.9)) {
    found <- project_cases(plan, 1, 10, 40, 2, deadline_chance = chance)
    expect_equal(found$n_total, 1e6 * 3 * qf(chance, 60, 20), tolerance = 2e-4)
  }
  # Those added evenly over the time left have half the person-time.
  slow <- project_cases(plan, 1, 10, 40, 2, extra_accrual = 1)
  expect_equal(
    slow$n_total, 1e6 * (6 * qf(0.5, 60, 20) - 1),
    tolerance = 2e-4
  )
  expect_equal(project_cases(plan, 1, 10, 40, 50)$n_total, 1e6)

  open <- trial_plan(1e6, 2, 1e-4, 0.6, lag = 0.1)
  median <- project_cases(open, 1, 10, 60)$time_median
  found <- project_cases(open, 1, 10, 60, c(median, 1.05, 90))
  expect_near(found$p_deadline[1], 0.5, 1e-7)
  expect_equal(found$n_total, c(1e6, NA, 5e5), tolerance = 2e-6)
})

test_that("actual enrolment replaces the planned", {
  plan <- trial_plan(1000, 2, 0.2, 0.6, lag = 0.1)
  project <- function(plan, ...) {
    projected_times(project_cases(plan, 1, 20, 90, ...))
  }
  same <- function(accrual, ...) {
    stated <- trial_plan(NULL, accrual, 0.2, 0.6, lag = 0.1)
    expect_equal(project(plan, ...), project(stated), tolerance = 1e-5)
  }
  same(list(end = 2, n = 1000), enrolled = 500)
  same(list(end = c(1, 2.4), n = c(300, 700)), enrolled = 300)
  same(list(end = 1, n = 300), enrolled = 300, closed = TRUE)
  same(list(end = 1, n = 1200), enrolled = 1:1200 / 1200 - 1e-9)
  same(
    list(end = c(0.5, 1, 2.6), n = c(200, 0, 800)),
    enrolled = data.frame(end = 0.5, enrolled = 200)
  )
})

test_that("a design gives the looks to come, and dates give dates", {
  plan <- trial_plan(
    30000, 13, 3e-4, 0.6,
    time_unit = "weeks", start_date = "2025-01-06"
  )
  design <- design_custom(0.6, 0.3, c(50, 100, 150), c(9, 28, 49))
  found <- project_cases(plan, as.Date("2025-05-26"), 60, design, "2025-12-01")
  expect_equal(found$target, c(100, 150))
  plain <- project_cases(plan, 20, 60, c(100, 150), 47)
  expect_equal(as.data.frame(found), as.data.frame(plain))
  expect_equal(
    found$date_median, as.Date("2025-01-06") + floor(7 * found$time_median)
  )
})

test_that("a target that may never come is said to be so", {
  skip_unless_full()
  season <- trial_plan(1e8, 0, c("0" = 1e-6, "2" = 0), 0.6)
  found <- project_cases(season, 1, 50, c(100, 200))
  expect_near(found$p_reached, pf(c(1, 1 / 3), c(100, 300), 100), 1e-5)
  expect_equal(found$time_upper, c(Inf, Inf))
  expect_match(protocol_text(found)[1], "will probably not be reached")
  expect_length(cautions(found), 0)
  expect_presentable(found)
  expect_presentable(found[2, ])
  crowded <- trial_plan(100, 0, 1, 0, unevaluable = 0.5)
  expect_match(cautions(project_cases(crowded, 1, 48, 55)), "no upper limit")
})

test_that("nothing shown is by arm", {
  skip_on_cran()
  plan <- trial_plan(30000, 1, 0.015, 0.6)
  found <- project_cases(plan, c(0.5, 0.7), c(20, 60), 150, deadline = 1)
  for (x in list(found, found[2, ], rbind(found, found))) {
    shown <- c(printed(x), protocol_text(x), names(x))
    expect_false(any(grepl("vaccine|control|efficacy", tolower(shown))))
    if (is_full_run()) expect_presentable(x)
  }
})

test_that("bad input is named", {
  skip_on_cran()
  plan <- trial_plan(1000, 2, 0.2, 0.6, lag = 0.1)
  refused <- function(text, ...) expect_refusal(project_cases(plan, ...), text)
  refused("already been reached", 1, 20, c(40, 20))
  refused("already been", 1, 99, design_custom(0.6, 0, c(30, 60), c(5, 20)))
  refused("no cases yet", 1, 0, 20)
  refused("`events` is more cases than the plan has people", 1, 1001, 1002)
  refused("`target` is more cases than the plan has people", 1, 10, 1001)
  refused("at any incidence", 1, 520, 600)
  refused("allows no case", 0.05, 2, 20)
  refused("`time` must be", -1, 2, 20)
  refused("must be after `time`", 1, 2, 20, 1)
  refused("no `start_date`", as.Date("2025-01-01"), 2, 20)
  refused("without `deadline`", 1, 2, 20, deadline_chance = 0.9)
  refused("without `enrolled`", 1, 2, 20, closed = TRUE)
  refused("not of shares", 1, 2, 20, enrolled = list(end = 1, share = 1))
  refused("`enrolled` must be a table", 1, 2, 20, enrolled = list(a = 1))
})

test_that("the fan passes through the projection's own interval", {
  plan <- do.call(trial_plan, seasonal_setting(900))
  found <- project_cases(plan, 0.6, 20, 60)
  edges <- projection_fan(
    plan, scenario_row(found, 1), 120, projected_times(found)
  )
  expect_near(c(edges[[5]][1], edges[[3]][2], edges[[1]][3]), 60, 0.02)
})
