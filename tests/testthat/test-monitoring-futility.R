sample_call(
  design_sequential(
    0.8, 0.2,
    events = c(15, 30), efficacy = c(0.025, NA), ve0_interim = 0.4,
    futility = "upper_limit", futility_ve = 0.5, futility_level = 0.05,
    futility_ve_lower = 0, sizing = "formula"
  )
)

two_looks <- function(...) {
  design_sequential(0.6, 0.3, events = c(60, 150), ...)
}

# Is each split of a look futile, by the rule as it is worded?
plain_futile <- function(design, look) {
  rule <- design$rule$futility
  n <- design$looks$events[look]
  efficacy <- function(share) 1 - share / (1 - share) / design$ratio
  vapply(0:n, function(x) {
    if (rule$family == "estimate") {
      return(efficacy(x / n) <= rule$ve + 1e-12)
    }
    if (rule$family == "upper_limit") {
      limits <- binom.test(x, n, conf.level = 1 - 2 * rule$parameter)$conf.int
      return(all(efficacy(limits) < c(rule$ve, rule$ve_lower, Inf)[1:2]))
    }
    left <- design$events - n
    most <- utils::tail(design$looks$efficacy_cases, 1) - x
    more <- seq_len(max(min(most, left) + 1, 0, na.rm = TRUE)) - 1
    sum(exp(
      lchoose(left, more) + lbeta(1 + x + more, 1 + n - x + left - more) -
        lbeta(1 + x, 1 + n - x)
    )) < rule$parameter
  }, NA)
}

test_that("each rule gives the splits that were computed independently", {
  futile <- function(...) two_looks(...)$looks$futility_cases[1]
  expect_equal(futile(futility = "upper_limit", futility_ve = 0.4), 31)
  expect_equal(futile(futility = "estimate", futility_ve = 0.2), 27)
  expect_equal(futile(futility = "predictive_power", futility_power = 0.1), 24)
  # Algebra: 24 of 60 is an efficacy of exactly a third.
  expect_equal(futile(futility = "estimate", futility_ve = 1 / 3), 24)
  higher <- two_looks(efficacy = c(0.025, NA), ve0_interim = 0.6)
  expect_equal(higher$looks$efficacy_cases, c(10, 49))
  expect_equal(higher$looks$alpha_nominal[1], 0.025)
  expect_near(higher$alpha_attained, plain_error(higher$looks, higher), 1e-14)
})

test_that("the splits are those of the rule as it is worded", {
  withr::local_seed(4)
  for (i in seq_len(quick_or_full(9, 90))) {
    ve <- stats::runif(1, -0.3, 0.6)
    rule <- list(
      list(futility = "estimate", futility_ve = ve),
      list(futility = "predictive_power", futility_power = (ve + 0.4) / 2),
      list(
        futility = "upper_limit", futility_ve = ve,
        futility_level = one_of(0.025, 0.1),
        futility_ve_lower = one_of(NULL, ve - 0.8)
      )
    )[[i %% 3 + 1]]
    design <- do.call(design_sequential, c(rule, list(
      ve = 0.7, ve0 = one_of(-0.5, 0.2), events = sort(sample(2:70, 3)),
      ratio = one_of(0.5, 1, 3), futility_looks = one_of(NULL, 2)
    )))
    looks <- design$looks
    wanted <- vapply(1:2, function(look) {
      cases <- 0:looks$events[look]
      futile <- plain_futile(design, look) & design$rule$futility_looks[look] &
        cases > max(looks$efficacy_cases[look], -1, na.rm = TRUE)
      cases[match(TRUE, futile)]
    }, 0L)
    expect_equal(looks$futility_cases[1:2], wanted)
    truth <- plain_chances(looks, plain_share(0.7, design$ratio))
    expect_near(design$power, sum(truth$efficacy), 1e-12)
  }
})

test_that("the search for the count allows for each rule", {
  skip_on_cran()
  rules <- list(
    list(futility = "upper_limit"), list(futility = "estimate", binding = TRUE),
    list(futility = "predictive_power"),
    list(efficacy = c(0.025, 0.025, NA), ve0_interim = 0.6)
  )
  for (rule in rules) {
    make <- function(...) {
      do.call(design_sequential, c(list(0.8, 0.2, ..., timing = 1:3 / 3), rule))
    }
    found <- make(power = 0.9)
    powers <- vapply(found$events - 0:quick_or_full(3, 20), function(events) {
      sum(plain_chances(make(events = events)$looks, plain_share(0.8))$efficacy)
    }, 0)
    expect_near(powers[1], found$power, 1e-12)
    expect_identical(which(powers >= 0.9), 1L)
  }
  expect_refusal(
    design_sequential(
      0.6, 0.3, 0.9,
      timing = 0.5, efficacy_looks = 2, futility = "estimate", futility_ve = 0.6
    ),
    "stops the trial too often"
  )
})

test_that("normal theory puts each rule on the z scale", {
  # Algebra: the log hazard ratio of 60 cases has a variance of 4 / 60.
  z <- function(...) two_looks(method = "schoenfeld", ...)$looks$z_futility[1]
  at <- function(ve) log(0.7 / (1 - ve)) * sqrt(15)
  expect_near(z(futility = "estimate", futility_ve = 0.2), at(0.2), 1e-7)
  limit <- function(...) z(futility = "upper_limit", futility_ve = 0.4, ...)
  expect_near(limit(), at(0.4) - qnorm(0.975), 1e-7)
  expect_near(limit(futility_ve_lower = -1), at(-1) + qnorm(0.975), 1e-7)
  # A plain version: conditional power, averaged over the drift's posterior.
  final <- two_looks(method = "schoenfeld")$looks$z_efficacy[2]
  score <- z(futility = "predictive_power") * sqrt(0.4)
  predictive <- integrate(function(drift) {
    dnorm(drift, score / 0.4, sqrt(1 / 0.4)) *
      pnorm(score + 0.6 * drift - final, sd = sqrt(0.6))
  }, -20, 20, rel.tol = 1e-10)
  expect_near(predictive$value, 0.2, 1e-7)
})

test_that("monitor() applies the rules at the counts and exposure reached", {
  skip_on_cran()
  decide <- function(design, x, ratio) {
    monitor(design, x, 70 - x, 1000 * ratio, 1000)$decision
  }
  limit <- two_looks(futility = "upper_limit", futility_ve = 0.4)
  estimate <- two_looks(futility = "estimate", futility_ve = 0.2)
  higher <- two_looks(efficacy = c(0.025, NA), ve0_interim = 0.6)
  for (ratio in c(0.8, 1, 1.15)) {
    # R's own exact test of two rates.
    limits <- vapply(0:69, function(x) {
      1 - poisson.test(c(x, 70 - x), c(ratio, 1))$conf.int[1:2]
    }, c(0, 0))
    edge <- function(design, x) {
      vapply(x - 1:0, decide, "", design = design, ratio = ratio)
    }
    stops <- c("continue", "futility")
    expect_identical(edge(limit, sum(limits[1, ] >= 0.4)), stops)
    expect_identical(edge(estimate, sum(0:69 / 70:1 / ratio < 0.8)), stops)
    expect_identical(
      edge(higher, sum(limits[2, ] > 0.6)), c("efficacy", "continue")
    )
  }
})

test_that("a design can be sized by its power as run", {
  skip_on_cran()
  # With one look and no incidence, the log-rank z is a function of the split.
  plain <- function(n) {
    wins <- (n / 2 - 0:n) / sqrt(n / 4) >= qnorm(0.975)
    sum(dbinom(0:n, n, plain_share(0.85))[wins])
  }
  found <- design_sequential(
    0.85, 0, 0.9,
    method = "schoenfeld", sizing = "as_run"
  )
  expect_equal(found$events, match(TRUE, vapply(1:40, plain, 0) >= 0.9))
  expect_near(found$power, plain(found$events), 1e-8)
  expect_match(protocol_text(found)[1], "model, sized by its power as run,")

  common <- design_sequential(0.5, 0, 0.9, timing = 0.5, risk = 0.7)
  advised <- eval(str2lang(remake_call(common, advised = TRUE)))
  expect_identical(advised$sizing, "as_run")
  expect_lt(advised$n_total, 0.82 * common$n_total)
  expect_equal(operating_characteristics(advised, 0.5)$power[1], advised$power)
})

test_that("the new rules are saved in a format that older releases refuse", {
  higher <- two_looks(efficacy = c(0.025, NA), ve0_interim = 0.6)
  limit <- two_looks(futility = "upper_limit")
  expect_identical(c(higher$format_version, limit$format_version), c(3L, 3L))
  expect_identical(two_looks(futility = "conditional_power")$format_version, 1L)
  limit$rule$futility$ve <- "high"
  expect_refusal(monitor(limit, 20, 40), "rule")
  higher$ve0_interim <- 2
  expect_refusal(monitor(higher, 20, 40), "ve0_interim")
})

test_that("arguments that a rule does not take are refused", {
  refused <- function(text, ...) expect_refusal(two_looks(...), text)
  refused("needs nominal levels", ve0_interim = 0.6)
  refused("must be above `ve0`", efficacy = c(0.025, NA), ve0_interim = 0.3)
  refused(
    "exact",
    efficacy = c(0.01, NA), ve0_interim = 0.6, method = "schoenfeld"
  )
  refused("_level` has no", futility = "estimate", futility_level = 0.1)
  refused("_ve` has no", futility = "predictive_power", futility_ve = 0)
  refused("_power` has no", futility = "estimate", futility_power = 0.1)
  refused("`beta` has no", futility = "upper_limit", beta = 0.1)
  refused("`futility_ve` must", futility = "estimate", futility_ve = "observed")
  expect_refusal(
    design_sequential(NULL, 0, 0.9, c(20, 40), futility = "upper_limit"),
    "`futility_ve` is missing"
  )
})

test_that("a cautioned design's advice reaches results made from it", {
  lax <- design_bayesian(0.5, 0, c(50, 100), success = c(0.99, 0.95))
  expect_match(cautions(lax), "give `success_interim = 0.99`", fixed = TRUE)
  compared <- operating_characteristics(list(a = lax, b = two_looks()))
  expect_match(cautions(summary(compared)), "^Caution: in \"a\", the type I")
  expect_match(cautions(compared), "success_interim")
})

test_that("a rule on p-values says which bound an interim one is against", {
  x <- design_sequential(
    0.5,
    events = c(50, 100), efficacy = c(0.025, NA), ve0_interim = 0.3,
    rate = 0.5, follow_up = 1, first_cases = TRUE
  )
  expect_match(
    protocol_text(x)[2], "p-value is that of the test of efficacy over 30%"
  )
})
