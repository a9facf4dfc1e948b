sample_call(
  simulate_trial(!!plan, !!spent, 50, analysis = "person_time", seed = 1),
  simulate_trial(
    !!plan, power_efficacy(0.7, events = 60), 50,
    max_duration = 2, incomplete = "analyse", analysis = "logrank", seed = 1
  ),
  assurance(
    !!custom, c(0.5, 0.8),
    plan = !!plan, duration = 1, analysis = "person_time", nsim = 20
  )
)

test_that("analyses of time at risk agree with plain participant-level R", {
  skip_on_cran()
  withr::local_seed(31)
  design <- design_sequential(
    0.6, 0.1,
    events = c(25, 50), ratio = 2, futility = "upper_limit", futility_ve = 0.6
  )
  # A common disease, and a rare one in which most are bystanders.
  for (size in quick_or_full(150, c(150, 1500))) {
    setting <- seasonal_setting(size, if (size == 150) 1 else 0.07)
    nsim <- quick_or_full(3e4, 9e5) / size
    for (analysis in c("person_time", "logrank")) {
      plain <- if (analysis == "logrank") {
        plain_decisions(setting, plain_design(design), analysis, nsim)
      } else {
        plain_trials(
          setting, nsim, spent_decision, design, analysis, NULL,
          limit_below(0.6)
        )
      }
      fast <- simulate_setting(setting, design, analysis, 4000)$overall
      expect_same_chance(fast$power, plain == "efficacy", 4000)
      expect_same_chance(
        1 - fast$power - fast$p_incomplete,
        plain %in% c("futility", "failure"), 4000
      )
      expect_same_chance(fast$p_incomplete, plain == "short", 4000)
    }
  }
})

test_that("participants give the same cases as the clocks do", {
  skip_unless_full()
  # Two algorithms for one distribution. No look can stop this design.
  design <- design_custom(0.6, 0, c(20, 50), c(NA, 0), ratio = 2)
  for (setting in list(
    seasonal_setting(), seasonal_setting(3e6, 3.5e-5), sites_setting(60),
    sites_setting(3e6, 2e-5)
  )) {
    trials <- lapply(c("split", "logrank"), function(analysis) {
      simulate_setting(setting, design, analysis, 3000)$trials
    })
    ended <- lapply(trials, function(x) x$duration[x$complete])
    expect_gt(ks.test(ended[[1]], ended[[2]])$p.value, 1e-3)
    vaccine <- lapply(trials, `[[`, "cases_vaccine")
    expect_gt(t.test(vaccine[[1]], vaccine[[2]])$p.value, 1e-3)
  }
})

test_that("estimates on time at risk are of the hazard ratio", {
  skip_on_cran()
  # Algebra: with 70% of controls ill, the raw split gives 36% for 50%.
  setting <- steady_setting(4000, 1, 0.5, 0.5, lag = 0.05, loss_rate = 0.2)
  design <- power_efficacy(0.5, events = 1900)
  estimate <- function(analysis) {
    simulate_setting(setting, design, analysis, 200)$overall$estimate_median
  }
  expect_lt(estimate("split"), 0.4)
  expect_near(c(estimate("person_time"), estimate("logrank")), 0.5, 0.008)
})

test_that("the raw split's false level and power are cautioned", {
  skip_on_cran()
  # Independent simulation: 0.087 on the raw split, 0.022 given person-time.
  design <- power_efficacy(0, -0.5, 0.9, rate = 0.5, follow_up = 1)
  run <- function(ve, analysis) {
    setting <- steady_setting(design$n_total, 0.5, ve)
    simulate_setting(setting, design, analysis, 4000)
  }
  expect_near(run(-0.5, "split")$overall$power, 0.087, 0.016)
  timed <- run(-0.5, "person_time")
  expect_near(timed$overall$power, 0.022, 0.008)
  expect_length(own_cautions(timed), 0)
  finding <- function(x) cautions(x, advice = FALSE)[1]
  expect_match(finding(run(0, "split")), "error is about 0.0[789]")
  plan <- trial_plan(design$n_total, 0, 0.5, 0)
  expect_match(
    finding(assurance(design, 0, plan = plan, duration = Inf, nsim = 99)),
    "raw split.*type I error is about 0.0[789]"
  )
  expect_match(
    finding(assurance(design, 0, plan = plan, duration = 1)),
    "type I error is about 0.05[78]"
  )

  design <- power_efficacy(0.5, 0, 0.9)
  common <- steady_setting(170, 1, 0.5)
  expect_match(
    cautions(simulate_setting(common, design, "split", 2000)),
    "deplete.*not the stated 90.*person_time"
  )
  rare <- steady_setting(1e5, 0.001, 0.5)
  expect_length(cautions(simulate_setting(rare, design, "split", 2000)), 0)
})

test_that("a season's bias in the test given person-time is cautioned", {
  skip_on_cran()
  # 1,500 plain trials of every participant gave a type I error of 0.182, and
  # 0.019 by survival's score test. The controls are depleted more in the
  # season, and so have less of the time after it, when no case can come.
  timed <- simulate_trial(
    trial_plan(400, 0, c("0" = 2, "0.5" = 0), 0.6),
    power_efficacy(0.6, 0.3, events = 300), 100,
    look_times = 2, analysis = "person_time", seed = 1
  )
  expect_near(timed$alpha_true, 0.182, 0.03)
  expect_match(cautions(timed), "type I error is about 0.1[789].*logrank")
})

test_that("no analysis is advised for a trial that lacks its cases", {
  # About 146 cases can come of 20,000 people, whichever test is used.
  short <- simulate_trial(
    trial_plan(20000, 0.25, 0.015, 0.6, follow_up = 0.7),
    power_efficacy(0.6, 0.3, 0.9, method = "schoenfeld", sizing = "as_run"),
    200,
    analysis = "logrank", seed = 1
  )
  expect_match(cautions(short), "never reach their cases.*stated 90.\\d%.$")
})

test_that("a design's cautions reach what is made from it", {
  design <- power_efficacy(0.9, events = 20)
  attr(design, "origin")$cautions <- "Caution: one to pass on."
  plan <- trial_plan(NULL, 1, 0.01, 0.9, events = design, time = 2)
  other <- power_efficacy(0.9, events = 9)
  for (result in list(
    plan, expected_cases(plan, 1), simulate_trial(plan, other, 10, seed = 1),
    assurance(design, 0.8), assurance(other, plan = plan, duration = 2)
  )) {
    expect_true(all(cautions(design) %in% cautions(result)))
  }
})

test_that("assurance agrees with simulation for a common disease", {
  skip_unless_full()
  design <- design_sequential(0.5, 0, events = c(45, 90))
  for (analysis in names(analysis_phrases)) {
    for (duration in c(0.9, Inf)) {
      # The belief is two plans, each of which is simulated.
      powers <- mapply(function(ve, rate) {
        simulate_setting(
          steady_setting(170, rate, ve), design, analysis, 4000,
          max_duration = min(duration, 1e6), incomplete = "analyse"
        )$overall$power
      }, c(0.4, 0.6), 1.2)
      found <- assurance(
        design, c(0.4, 0.6),
        incidence = 1.2, plan = trial_plan(170, 0, 1, 0.5),
        duration = duration, analysis = analysis, nsim = 4000
      )
      error <- found$overall$assurance_se
      expect_near(found$assurance, mean(powers), 4.5 * error)
    }
  }
  expect_presentable(found)
  expect_match(printed(found), "Monte Carlo error")
})

test_that("results on time at risk repeat, whatever the threads", {
  skip_on_cran()
  run <- function(threads) {
    simulate_setting(
      seasonal_setting(), power_efficacy(0.6, events = 40, ratio = 2),
      "person_time", 600,
      threads = threads
    )
  }
  expect_identical(run(2), run(1))
  skip_unless_full()
  expect_presentable(run(1))
})

test_that("analyses that cannot be run are refused", {
  skip_on_cran()
  design <- power_efficacy(0.6, events = 50)
  plan <- trial_plan(1e7, 1, 1, 0.6, lag = 30)
  expect_refusal(simulate_trial(plan, design, analysis = "cox"), "logrank")
  expect_refusal(
    simulate_trial(plan, design, 1, analysis = "logrank"), "one by one"
  )
  expect_refusal(assurance(design, 0.5, analysis = "logrank"), "without `plan`")
  huge <- power_efficacy(0.1, events = 2e5)
  expect_refusal(simulate_trial(plan, huge, analysis = "logrank"), "100,000")
})

test_that("harm stops are the exact engine's, joined or alone", {
  skip_unless_full()
  harm <- design_harm(40, 8)
  joined <- design_sequential(0.6, 0, events = c(20, 50), harm = harm)
  for (design in list(harm, joined)) {
    exact <- summary(operating_characteristics(design, -0.3))
    found <- simulate_setting(steady_setting(1e7, 1e-5, -0.3), design, "split")
    expect_near(found$overall$p_harm, exact$p_harm, 0.01)
    expect_equal(sum(found$looks$p_harm), found$overall$p_harm)
    expect_presentable(found)
  }
  setting <- steady_setting(100, 1, -1, 0.3, loss_rate = 0.2)
  plain <- withr::with_seed(32, plain_trials(
    setting, 1000, spent_decision, joined, "person_time"
  ))
  found <- simulate_setting(setting, joined, "person_time", 4000)
  expect_same_chance(found$overall$p_harm, plain == "harm", 4000)

  plan <- trial_plan(1e7, 0, 4e-6, 0.2)
  simulated <- simulate_trial(
    plan, joined, 20000,
    max_duration = 1, incomplete = "analyse", seed = 1
  )$overall
  expect_near(
    assurance(joined, plan = plan, duration = 1)$assurance, simulated$power,
    3.5 * simulated$power_se
  )
  expect_equal(
    assurance(joined, 0.2)$assurance,
    summary(operating_characteristics(joined, 0.2))$power
  )
  expect_refusal(assurance(harm, 0.2), "harm alone")
  # A rule for harm alone has no stop for success, whatever the analysis.
  for (analysis in c("person_time", "logrank")) {
    found <- simulate_setting(steady_setting(1e4, 0.1, 0.6), harm, analysis, 50)
    expect_true(all(found$trials$decision == "undecided"))
  }
})

test_that("a fixed follow-up is one test of all the cases", {
  skip_on_cran()
  # Enumerated independently: 819 per arm at a risk of 1% and 90% efficacy.
  design <- power_efficacy(
    0.9,
    n_vaccine = 819, risk = 0.01, ends = "follow_up"
  )
  expect_near(assurance(design, 0.9)$assurance, 0.622842, 1e-6)
  setting <- steady_setting(1638, -log(0.99), 1 - log(0.999) / log(0.99))
  plan <- do.call(trial_plan, setting)
  expect_refusal(simulate_trial(plan, design), "fixed follow-up")
  setting$follow_up <- 1
  plan <- do.call(trial_plan, setting)
  expect_near(assurance(design, plan = plan)$assurance, 0.622842, 1e-6)
  for (analysis in c("person_time", "split")) {
    found <- simulate_setting(setting, design, analysis, 10000)
    expect_near(found$overall$power, 0.622842, 0.017)
    expect_true(all(found$trials$complete))
  }
  expect_presentable(found)
})

test_that("a formula's own ending holds only if the plan has a follow-up", {
  methods <- c("farrington_manning", "exact")
  design <- power_efficacy(0.75, power = 0.8, risk = 0.03, method = methods)
  cases <- function(...) {
    plan <- trial_plan(design$n_total[1], 0, 0.03, 0.75, ...)
    trials <- simulate_trial(plan, design[1, ], 50, seed = 1)$trials
    trials$cases_vaccine + trials$cases_control
  }
  expect_true(all(cases() == design$events[1]))
  expect_gt(sd(cases(follow_up = 1)), 2)
  expect_length(assurance(design, c(0.6, 0.8))$assurance, 2)
})

test_that("an active control is worded as one, and two risks are refused", {
  skip_on_cran()
  design <- power_efficacy(
    0,
    power = 0.8, relative_risk0 = 2, control = "active"
  )
  plan <- trial_plan(1e5, 0, 0.001, 0)
  found <- simulate_trial(plan, design, 4000, seed = 1)
  expect_near(found$overall$power, design$power, 0.022)
  expect_match(protocol_text(found)[2], "the comparator is at least 2")
  expect_match(printed(assurance(design, c(0, 0.1))), "RR >= 2")
  for (method in c("fisher", "chan_zhang")) {
    design <- power_efficacy(0.7, n_vaccine = 20, risk = 0.7, method = method)
    expect_refusal(simulate_trial(plan, design), "compares two risks")
    expect_refusal(assurance(design, 0.5), "compares two risks")
  }
})
