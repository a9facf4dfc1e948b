sample_call(
  design_sequential(0.8, 0.2, events = c(15, 30), efficacy = c(0.01, 0.02)),
  design_sequential(
    0.8, 0.2, 0.8,
    timing = 0.5, efficacy = "haybittle_peto", futility = "conditional_power",
    min_estimate = 0.6
  ),
  design_sequential(
    0.8, 0.2, 0.8,
    timing = 0.5, futility = "conditional_power", futility_ve = "observed",
    method = "schoenfeld", min_estimate = 0.6
  ),
  design_sprt(0.8, 0, 20, 9, rate = 1, follow_up = 1, first_cases = TRUE),
  design_bayesian(0, events = 30, relative_risk0 = 4, control = "active")
)

# The chance that a standard normal walk crosses z[1] at `time` or z[2] at 1.
two_look_chance <- function(z, time, drift = 0) {
  onward <- function(first) {
    dnorm(first - drift * sqrt(time)) * pnorm(
      (first * sqrt(time) + drift * (1 - time) - z[2]) / sqrt(1 - time)
    )
  }
  pnorm(drift * sqrt(time) - z[1]) +
    integrate(onward, -Inf, z[1], rel.tol = 1e-11)$value
}

test_that("given nominal levels are used as they stand", {
  skip_on_cran()
  levels <- c(0.0155, 0.01387)
  make <- function(...) design_sequential(0.6, 0.3, timing = 0.5, ...)
  exact <- make(events = 160, efficacy = levels)
  within <- function(n, level) sum(pbinom(0:n, n, plain_share(0.3)) <= level)
  expect_equal(exact$looks$efficacy_cases, mapply(within, 1:2 * 80, levels) - 1)
  expect_near(exact$alpha_attained, plain_error(exact$looks, exact), 1e-14)
  two <- make(events = 160, efficacy = 2 * levels, alpha = 0.05, sides = 2)
  expect_identical(two$looks, exact$looks)

  # They are Pocock-type spending's, as gsDesign gives them.
  normal <- make(power = 0.9, efficacy = levels, method = "schoenfeld")
  z <- qnorm(1 - levels)
  expect_near(normal$looks$z_efficacy, z, 1e-12)
  expect_near(normal$looks$alpha_spent[2], two_look_chance(z, 0.5), 1e-8)
  drift <- log(0.7 / 0.4) * sqrt(normal$events) / 2
  expect_near(normal$power, two_look_chance(z, 0.5, drift), 1e-7)
  expect_no_match(paste(cautions(normal), ""), "above the one-sided")
  for (method in c("exact", "schoenfeld")) {
    lax <- make(power = 0.9, efficacy = c(0.04, 0.04), method = method)
    expect_gte(lax$power, 0.9)
    expect_match(cautions(lax), "above the one-sided level", all = FALSE)
  }
  if (is_full_run()) expect_presentable(normal)
})

test_that("Haybittle-Peto stops at z = 3, and spends the rest at the end", {
  make <- function(...) {
    design_sequential(0.6, 0.3, 0.9, efficacy = "haybittle_peto", ...)
  }
  z <- make(timing = 0.5, method = "schoenfeld")$looks$z_efficacy
  expect_near(c(z[1], two_look_chance(z, 0.5)), c(3, 0.025), 1e-8)
  exact <- make(timing = 1:2 / 3)
  looks <- exact$looks
  tails <- function(x) pbinom(x, looks$events, plain_share(0.3))[1:2]
  expect_true(all(tails(looks$efficacy_cases) <= pnorm(-3)))
  expect_true(all(tails(looks$efficacy_cases + 1) > pnorm(-3)))
  expect_lte(plain_error(looks, exact), 0.025)
  looks$efficacy_cases[3] <- looks$efficacy_cases[3] + 1
  expect_gt(plain_error(looks, exact), 0.025)
})

test_that("nominal levels keep the error at unplanned looks", {
  for (method in c("exact", "schoenfeld")) {
    design <- design_sequential(
      0.6, 0.3,
      events = c(80, 160), efficacy = c(0.0155, 0.01387), method = method
    )
    found <- monitor_unstopped(design, c(30, 55, 80, 110, 170))
    expect_lte(found$alpha_spent[5], found$alpha_limit[5] * (1 + 1e-9))
    expect_true(any(found$bound_lowered))
    expect_equal(found$alpha_nominal[1], 0.0155)
  }
})

test_that("futility is the least split whose conditional power is too low", {
  skip_on_cran()
  for (assumed in list(NULL, 0.5, "observed")) {
    design <- design_sequential(
      0.6, 0.3,
      events = c(40, 80, 120), futility = "conditional_power",
      futility_power = 0.3, futility_ve = assumed
    )
    looks <- design$looks
    for (k in 1:2) {
      onward <- vapply(looks$futility_cases[k] - 0:1, function(x) {
        share <- if (identical(assumed, "observed")) {
          x / looks$events[k]
        } else {
          plain_share(c(assumed, 0.6)[1])
        }
        from <- c(x, looks$events[k])
        sum(plain_chances(looks[-(1:k), ], share, from = from)$efficacy)
      }, 0)
      expect_true(onward[1] < 0.3 && onward[2] >= 0.3)
    }
  }
  expect_match(printed(design), "below 30% at the efficacy observed")
  planned <- monitor(design, c(10, 22), c(30, 58))
  expect_equal(planned$futility_cases, looks$futility_cases[1:2])

  design <- design_sequential(
    0.6, 0.3, 0.9,
    timing = 0.5, futility = "conditional_power"
  )
  bound <- monitor(design, 30, 60)$futility_cases
  at <- function(x) monitor(design, x, 90 - x)$conditional_power
  expect_true(at(bound) < 0.2 && at(bound - 1) >= 0.2)
})

test_that("normal-theory futility follows the conditional power formula", {
  for (assumed in list(NULL, 0.5, "observed")) {
    design <- design_sequential(
      0.6, 0.3,
      events = c(60, 150), futility = "conditional_power",
      futility_ve = assumed, method = "schoenfeld"
    )
    z <- design$looks$z_futility[1]
    drift <- if (identical(assumed, "observed")) {
      z / sqrt(0.4)
    } else {
      log(0.7 / (1 - c(assumed, 0.6)[1])) * sqrt(150) / 2
    }
    final <- design$looks$z_efficacy[2]
    expect_near(
      pnorm((z * sqrt(0.4) + drift * 0.6 - final) / sqrt(0.6)), 0.2, 1e-9
    )
  }
})

test_that("binding conditional power keeps the level and the target", {
  skip_on_cran()
  for (method in c("exact", "lachin_foulkes")) {
    make <- function(...) {
      design_sequential(
        ve0 = 0.3, power = 0.9, timing = 1:2 / 3, binding = TRUE,
        futility = "conditional_power", futility_ve = 0.55, method = method, ...
      )
    }
    design <- make(ve = 0.6)
    expect_gte(design$power, 0.9)
    expect_lte(plain_error(design$looks, design), 0.025)
    expect_near(make(events = design$events)$ve, 0.6, 0.004)
  }
})

test_that("a least estimate holds at every look of every kind", {
  skip_on_cran()
  events <- c(100, 200, 300)
  designs <- list(
    design_sequential(0.6, events = events, min_estimate = 0.5),
    design_bayesian(0.6, 0, events, min_estimate = 0.5),
    design_sprt(0.6, 0, 300, 290, min_estimate = 0.5),
    design_custom(0.6, 0, events, c(30, 80, 130), min_estimate = 0.5)
  )
  for (design in designs) {
    looks <- design$looks
    expect_true(all(looks$ve_at_bound >= 0.5))
    expect_equal(utils::tail(looks$efficacy_cases, 1), 100)
    plain <- plain_chances(looks, plain_share(0.6))
    expect_near(design$power, sum(plain$efficacy), 1e-13)
    expect_identical(monitor(design, 101, 199)$decision, "futility")
  }
  expect_match(printed(design), "observed efficacy of at least 50%")
  # With one look it is the fixed design.
  for (method in c("exact", "schoenfeld", "lachin_foulkes")) {
    given <- list(0.6, power = 0.9, min_estimate = 0.5, method = method)
    expect_equal(
      do.call(design_sequential, given)[c("events", "power")],
      as.list(do.call(power_efficacy, given))[c("events", "power")]
    )
  }
})

test_that("efficacy at a z bound is on the normal scale", {
  # By Schoenfeld's variance, 4 / events.
  looks <- as.data.frame(moderna_design())
  expect_near(
    looks$ve_at_z, 1 - 0.7 * exp(-2 * looks$z_efficacy / sqrt(looks$events)),
    1e-14
  )
  text <- paste(protocol_text(moderna_design()), collapse = " ")
  for (part in c("log-rank", "2.441 at 106", "0.0227", "to be too high")) {
    expect_match(text, part, fixed = TRUE)
  }
})

test_that("the stable count is where the dips end", {
  skip_on_cran()
  design <- design_sequential(0.7, 0.2, 0.9, timing = 0.5)
  counts <- design$events + 0:quick_or_full(20, 100)
  power <- vapply(counts, function(events) {
    design_sequential(0.7, 0.2, events = events, timing = 0.5)$power
  }, 0)
  expect_equal(design$events_stable, max(counts[power < 0.9]) + 1)
  # With one look, the fixed design proves it.
  for (ratio in c(0.2, 1, 5)) {
    for (ve in c(0.5, 0.7, 0.95)) {
      expect_identical(
        design_sequential(ve, 0.2, 0.85, ratio = ratio)$events_stable,
        power_efficacy(ve, 0.2, 0.85, ratio = ratio)$events_stable
      )
    }
  }
})

test_that("an active control changes the words and no figure", {
  skip_on_cran()
  makers <- list(
    function(...) design_sequential(0, events = c(10, 20), ...),
    function(...) design_bayesian(0, events = c(10, 20), ...),
    function(...) design_sprt(0, events = 20, start = 10, ...),
    function(...) design_custom(0, events = 20, efficacy_cases = 15, ...)
  )
  for (make in quick_or_full(makers[2], makers)) {
    active <- make(relative_risk0 = 11.454, control = "active")
    expect_equal(make(relative_risk0 = 4)$looks, make(ve0 = -3)$looks)
    expect_identical(active$relative_risk0, 11.454)
    for (x in list(active, monitor(active, 9, 11))) {
      text <- paste(printed(x), paste(protocol_text(x), collapse = " "))
      expect_match(text, "RR < 11.454", fixed = TRUE)
      expect_no_match(text, "1,045")
    }
    expect_match(printed(operating_characteristics(active)), "Relative")
    expect_refusal(make(ve0 = 0, relative_risk0 = 2), "cannot be given")
  }
})

test_that("first cases put the rule on person-time", {
  skip_on_cran()
  make <- function(...) {
    design_sequential(0, -0.5, 0.9, rate = 0.5, follow_up = 1, ...)
  }
  # 20,000 simulated trials gave the raw split a type I error of 0.087.
  expect_match(cautions(make()), "error is about 0.08.*first_cases = TRUE")
  design <- make(timing = 0.5, first_cases = TRUE, futility = "hsd")
  expect_identical(cautions(design), character())
  expect_no_match(protocol_text(design), "do not exceed|case splits")
  expect_equal(operating_characteristics(design, 0)$power[1], design$power)
  events <- design$looks$events[1]
  found <- monitor(design, 60, events - 60, 90, 100)
  tails <- pbinom(0:events, events, plain_share(-0.5, 0.9))
  expect_equal(
    found$efficacy_cases, sum(tails <= design$looks$alpha_nominal[1]) - 1
  )
  expect_match(cautions(monitor(design, 60, events - 60)), "none was given")
  if (is_full_run()) expect_presentable(design)
  expect_identical(cautions(moderna_design(risk = 0.0075)), character())
  expect_identical(cautions(pfizer_design(risk = 0.017)), character())
})

test_that("names with two meanings have unambiguous forms", {
  skip_on_cran()
  make <- function(name) {
    design_sequential(0.6, events = c(40, 60), efficacy = name)
  }
  expect_identical(make("obf_spending")$looks, make("obf")$looks)
  expect_identical(make("pocock_spending")$rule, make("pocock")$rule)
  expect_message(usual <- inflation_factor(3, 0.9), "classical O'Brien")
  expect_silent(named <- inflation_factor(3, 0.9, boundary = c(
    "obf_classical", "obf_spending"
  )))
  expect_identical(
    named, c(usual, inflation_factor(3, 0.9, boundary = spending("obf")))
  )
})

test_that("bad rules are refused by name", {
  skip_on_cran()
  make <- function(...) design_sequential(0.6, 0.3, 0.9, timing = 0.5, ...)
  expect_refusal(make(efficacy = 0.01), "one value for each look")
  expect_refusal(make(efficacy = c(1.55, 1.387)), "`efficacy`", "0.0155")
  expect_refusal(make(efficacy = c(0.03, NA)), "leaves nothing")
  expect_refusal(
    design_sequential(0.6, events = 1:4 * 50, efficacy = c(2, 2, 2, NA) / 100),
    "leaves nothing", "by look"
  )
  expect_refusal(make(futility_power = 0.1), "`futility_power` has no effect")
  expect_refusal(make(futility = "hsd", futility_ve = 0.5), "`futility_ve`")
  expect_refusal(
    make(futility = "conditional_power", futility_ve = "seen"), "observed"
  )
  expect_refusal(make(min_estimate = 0.7), "`min_estimate` must be below")
  expect_refusal(make(first_cases = TRUE, risk = 0.1), "`first_cases`")
})
