sample_call(simulate_trial(
  combine_plans(a = !!plan, b = trial_plan(900, 1, 0.03, 0.7, ratio = 2)),
  !!spent, 50,
  look_times = c(0.5, 1, 2), seed = 1
))

test_that("the plain stratified log-rank test is survdiff()'s", {
  skip_if_not_installed("survival")
  withr::local_seed(41)
  strata <- survival::strata
  both <- plain_trials(sites_setting(), 3, function(people) {
    stay <- pmin(people$exit, 1) - people$entry
    case <- people$case & people$exit <= 1
    fit <- survival::survdiff(
      survival::Surv(stay, case) ~ people$vaccine + strata(people$stratum),
      subset = stay > 0
    )
    c(fit$chisq, qnorm(plain_test(people, 1, 0, "logrank"))^2)
  })
  expect_equal(both[1, ], both[2, ])
})

test_that("each stratified analysis agrees with plain participant-level R", {
  skip_on_cran()
  withr::local_seed(42)
  for (size in quick_or_full(45, c(45, 900))) {
    setting <- sites_setting(size, 45 / size)
    design <- power_efficacy(0.5, events = 50)
    for (analysis in names(analysis_phrases)) {
      nsim <- quick_or_full(200, 1500)
      plain <- plain_decisions(setting, plain_design(design), analysis, nsim)
      fast <- simulate_setting(setting, design, analysis, 4000)$overall
      expect_same_chance(fast$power, plain == "efficacy", 4000)
      expect_same_chance(fast$p_incomplete, plain == "short", 4000)
    }
  }
})

test_that("strata keep the level that adding them up would lose", {
  # Added up, these sites give a type I error of about 0.15.
  plan <- combine_plans(
    a = trial_plan(150000, 0, 0.0001, 0.3, ratio = 2),
    b = trial_plan(150000, 0, 0.0003, 0.3)
  )
  design <- design_sequential(0.6, 0.3, events = c(50, 100, 150), ratio = 1.4)
  for (analysis in names(analysis_phrases)) {
    found <- simulate_trial(plan, design, 2000, analysis = analysis, seed = 1)
    expect_near(found$overall$power, 0.022, 0.012)
    expect_near(found$overall$estimate_median, 0.3, 0.02)
  }
})

test_that("the test given person-time is cautioned in very small strata", {
  skip_unless_full()
  # A plain simulation of these 100 trios finds the same false successes.
  setting <- lapply(stats::setNames(nm = 1:100), function(i) {
    steady_setting(3, 0.5, 0.3, 1, ratio = if (i %% 2 == 0) 2 else 0.5)
  })
  design <- power_efficacy(0.6, 0.3, events = 130)
  found <- simulate_setting(setting, design, "person_time", 2000)
  plain <- withr::with_seed(45, {
    plain_decisions(setting, plain_design(design), "person_time", 400)
  })
  expect_same_chance(found$alpha_true, plain == "efficacy", 4000)
  expect_match(cautions(found), "type I error is about.*logrank")
})

test_that("dated looks are decided as monitor() decides them, trial by trial", {
  skip_on_cran()
  designs <- list(
    design_sequential(
      0.6, 0.1,
      events = c(20, 40, 60), futility = "upper_limit", futility_ve = 0.6
    ),
    design_sequential(0.6, 0.1, events = c(30, 60), method = "schoenfeld"),
    design_bayesian(0.6, 0.1, c(30, 60), futility = 0.1),
    design_sprt(0.6, 0.1, 60, 15)
  )
  # No case comes from 1 to 1.5, or after 2.5.
  rate <- data.frame(start = c(0, 1, 1.5, 2.5), rate = c(2, 0, 2, 0) * 1.7e-5)
  plan <- trial_plan(1e6, 0, rate, 0.45)
  times <- c(0.01, 1, 1.4, 2, 2.6, 3)
  nsim <- quick_or_full(12, 150)
  # The same seed gives the same cases to a test on each date alone.
  fixed <- design_rules(power_efficacy(0.6, events = 60), plan)[[1]]
  inputs <- set_up_trial(plan, fixed, list(
    analysis = "split", futility = TRUE, incomplete = "fail", max_duration = 3,
    look_times = times
  ))$inputs
  counts <- vapply(times, function(time) {
    inputs$conduct$look_times <- time
    trials <- run_trials(inputs, check_simulation(nsim, 5, 1))$trials
    cbind(trials$cases_vaccine, trials$cases_control)
  }, matrix(0, nsim, 2))
  for (design in designs) {
    found <- simulate_trial(plan, design, nsim, look_times = times, seed = 5)
    wanted <- vapply(seq_len(nsim), function(i) {
      events <- colSums(counts[i, , ])
      held <- which(diff(c(0, events)) > 0 & c(0, events[-6]) < 60)
      judge <- function(k, ...) {
        monitor(design, counts[i, 1, held[k]], counts[i, 2, held[k]], ...)
      }
      decisions <- monitor_until_stop(length(held), TRUE, judge)
      stop <- length(decisions)
      c(decisions[stop] == "efficacy", events[held[stop]])
    }, c(0, 0))
    trials <- found$trials
    expect_equal(trials$decision == "efficacy", wanted[1, ] == 1)
    expect_equal(trials$cases_vaccine + trials$cases_control, wanted[2, ])
    expect_equal(trials$duration, times[trials$look])
    expect_false(any(trials$look == 3))
  }
})

test_that("dated looks at strata agree with monitor() on plain trials", {
  skip_unless_full()
  withr::local_seed(43)
  setting <- sites_setting(300, 0.15)
  design <- design_sequential(
    0.6, 0,
    events = c(20, 40, 60), futility = "estimate", futility_ve = 0.3
  )
  times <- c(0.7, 1.1, 1.5)
  for (analysis in c("split", "person_time")) {
    plain <- plain_trials(
      setting, 300, monitored_decision, design, analysis, times
    )
    fast <- simulate_setting(setting, design, analysis, look_times = times)
    expect_same_chance(fast$overall$power, plain == "efficacy")
    expect_same_chance(fast$overall$p_futility, plain == "futility")
  }
})

test_that("harm, non-efficacy and dated looks agree with plain R", {
  skip_on_cran()
  withr::local_seed(44)
  design <- design_sequential(
    0.7, 0,
    events = c(20, 40, 60), futility = "upper_limit", futility_ve = 0.7,
    harm = design_harm(20, 6)
  )
  times <- c(0.7, 0.9, 1.1, 1.5)
  for (ve in quick_or_full(0.3, c(0.6, -0.6))) {
    setting <- sites_setting(100, 0.45, ve)
    for (analysis in c("split", "person_time")) {
      plain <- plain_trials(
        setting, quick_or_full(100, 2000), spent_decision, design, analysis,
        times, limit_below(0.7)
      )
      nsim <- quick_or_full(1000, 10000)
      fast <- simulate_setting(
        setting, design, analysis, nsim,
        look_times = times
      )$overall
      expect_same_chance(fast$power, plain == "efficacy", nsim)
      expect_same_chance(fast$p_harm, plain == "harm", nsim)
    }
  }
})

test_that("the cases at a dated look are spread as a Poisson count", {
  plan <- combine_plans(
    a = trial_plan(1e6, 1, 1e-4, 0.6, delay = 0.1, time_unit = "years"),
    b = trial_plan(1e6, 0, 4e-5, 0.6, ratio = 3, time_unit = "years")
  )
  design <- design_sequential(0.6, 0.3, events = c(75, 150))
  run <- function(...) {
    simulate_trial(plan, design, 1000, ..., look_times = 1:4 / 2, seed = 2)
  }
  for (analysis in c("split", "logrank")) {
    found <- run(analysis = analysis)
    mean <- expected_cases(plan, 1:4 / 2)$events_total
    expect_equal(found$looks$events, mean)
    expect_near(found$looks$events_q05, qpois(0.05, mean), 2.5)
    expect_near(found$looks$events_q95, qpois(0.95, mean), 2.5)
    expect_equal(sum(found$looks$p_efficacy), found$overall$power)
  }
  expect_identical(run(threads = 2), run())
  expect_presentable(found)
})

test_that("a fixed design is tested on the first date that has its cases", {
  plan <- trial_plan(1e6, 0, 1e-4, 0.6)
  design <- power_efficacy(0.6, events = 70)
  trials <- simulate_trial(
    plan, design, 300,
    look_times = c(0.9, 1, 1.1), seed = 1
  )$trials
  cases <- trials$cases_vaccine + trials$cases_control
  expect_true(all(cases >= 70 | trials$look == 3) && all(1:3 %in% trials$look))
  expect_identical(
    trials$decision == "efficacy",
    pbinom(trials$cases_vaccine, cases, 0.5) <= 0.025
  )
})

test_that("bounds on the log-rank score never change a decision", {
  skip_on_cran()
  # A look at each case may use the bounds, and so may a single one; but a trial
  # must first stop at the first count at which a single test would succeed.
  for (setting in list(sites_setting(3000, 0.02), seasonal_setting(400))) {
    plan <- setting_plan(setting)
    design <- design_sprt(0.6, 0, 40, 10, ratio = plan$ratio)
    ending <- list(
      analysis = "logrank", futility = FALSE, incomplete = "fail",
      max_duration = Inf
    )
    settings <- check_simulation(quick_or_full(40, 400), 3, 1)
    inputs <- set_up_trial(plan, design_rules(design, plan)[[1]], ending)$inputs
    ended <- run_trials(inputs, settings)$trials
    single <- mapply(function(events, level) {
      inputs$design <- list(
        events = events, ve = 0.6, ve0 = 0, ratio = plan$ratio, alpha = level,
        sides = 1
      )
      run_trials(inputs, settings)$trials$decision == "efficacy"
    }, design$looks$events, design$looks$alpha_nominal)
    first <- apply(single, 1, match, x = TRUE)
    expect_equal(ifelse(ended$decision == "efficacy", ended$look, NA), first)
  }
})

test_that("a delay puts off a trial, and changes nothing else", {
  design <- design_sequential(0.6, 0, events = c(20, 40), ratio = 2)
  for (analysis in names(analysis_phrases)) {
    trials <- lapply(c(0, 0.25), function(delay) {
      setting <- c(seasonal_setting(), delay = delay)
      simulate_setting(setting, design, analysis, 100)$trials
    })
    trials[[1]]$duration <- trials[[1]]$duration + 0.25
    expect_equal(trials[[2]], trials[[1]], tolerance = 1e-4)
  }
})

test_that("assurance takes strata, by sums or by simulation", {
  skip_on_cran()
  design <- design_sequential(0.6, 0.3, events = c(75, 150))
  half <- trial_plan(1e5, 0.5, 0.001, 0.6, delay = 0.1)
  assured <- function(plan, design) {
    assurance(design, c(0.5, 0.7), plan = plan, duration = 1.2, nsim = 2000)
  }
  for (rule in list(design, power_efficacy(0.6, 0.3, events = 150))) {
    expect_equal(
      assured(combine_plans(a = half, b = half), rule)$assurance,
      assured(trial_plan(2e5, 0.5, 0.001, 0.6, delay = 0.1), rule)$assurance
    )
  }
  # The belief is two plans, each of which is simulated.
  sites <- function(ve) {
    combine_plans(
      a = trial_plan(1e5, 0.5, 0.001, ve, delay = 0.1),
      b = trial_plan(9e4, 0, 0.001, ve / 2, ratio = 2)
    )
  }
  powers <- vapply(c(0.5, 0.7), function(ve) {
    simulate_trial(
      sites(ve), design, 4000,
      max_duration = 1.2, incomplete = "analyse", seed = 1
    )$overall$power
  }, 0)
  found <- assured(sites(0.6), design)
  expect_near(found$assurance, mean(powers), 4 * found$overall$assurance_se)
})

test_that("look times that cannot be held are refused", {
  plan <- trial_plan(1e4, 1, 0.01, 0.6)
  design <- power_efficacy(0.6, events = 50)
  refused <- function(message, times, ...) {
    expect_refusal(
      simulate_trial(plan, design, look_times = times, ...), message
    )
  }
  refused("later than the last", c(1, 1))
  refused("at most 250", 1:251)
  refused("look_times", c(0, 1))
  refused("look_times", c(1, NA))
  refused("start_date", as.Date("2026-01-01"))
  refused("cannot be given together", 1, max_duration = 2)
})
