# The trial as it is run. Published figures are in figures.csv.

sample_call(
  power_efficacy(0.8, power = 0.8, risk = 0.05, ends = "follow_up"),
  power_efficacy(0.8, 0, 0.8, rate = 0.5, follow_up = 1, first_cases = TRUE),
  power_efficacy(0.8, power = 0.8, risk = 0.8, method = "fisher"),
  power_efficacy(0.8, 0.2, n_vaccine = 15, risk = 0.8, method = "chan_zhang"),
  power_efficacy(0, power = 0.8, relative_risk0 = 3, control = "active"),
  power_active_control(0.8, 0.3, 0.8, risk = 0.05, ends = "follow_up"),
  power_efficacy(0.8, 0, 0.8, risk = 0.2, method = "wald", sizing = "as_run"),
  noninferiority_margin(0.8)
)

plain_row <- function(x, i = 1) {
  Filter(Negate(is.na), as.list(as.data.frame(x)[i, ]))
}

test_that("unconditional figures equal a plain sum over every table", {
  methods <- c(
    "exact", "binomial_z", "rate_difference", "modified_poisson",
    "farrington_manning"
  )
  given <- function(...) {
    power_efficacy(0.6, c(-0.4, 0.2), method = methods, ratio = 2, ...)
  }
  designs <- rbind(
    given(n_vaccine = 61, risk = 0.8),
    given(n_vaccine = 901, risk = 0.03, min_estimate = 0.5),
    given(n_vaccine = 75, rate = 0.3, follow_up = 2),
    power_efficacy(
      0.6,
      n_vaccine = 41, risk = 0.4, ratio = 2, method = c("wald", "fleiss")
    )
  )
  for (i in seq_len(nrow(designs))) {
    row <- plain_row(designs, i)
    row$ends <- "follow_up"
    expect_near(
      c(row$power_unconditional, row$alpha_unconditional),
      c(plain_enumeration(row, row$ve), plain_enumeration(row, row$ve0)), 1e-9
    )
  }
})

test_that("the critical counts hold over a long recurrence", {
  # qbinom() and pbinom() at each Poisson total.
  design <- power_efficacy(0.03, n_vaccine = 20000, rate = 1, follow_up = 1)
  totals <- 38000:40800
  power <- pbinom(qbinom(0.025, totals, 0.5) - 1, totals, 0.97 / 1.97)
  expect_near(
    design$power_unconditional, sum(dpois(totals, 39400) * power), 1e-9
  )
})

test_that("first and stable sizes equal a scan of every size", {
  for (method in c("exact", "fisher", "farrington_manning", "chan_zhang")) {
    for (ratio in c(1, 3)) {
      given <- function(...) {
        power_efficacy(
          0.65, ...,
          risk = 0.75, method = method, ratio = ratio, ends = "follow_up"
        )
      }
      design <- given(power = 0.8)
      power <- given(n_vaccine = seq_len(2 * design$n_stable))$power
      expect_equal(design$n_vaccine, which(power >= 0.8)[1])
      expect_equal(design$n_stable, max(which(power < 0.8)) + 1)
      expect_identical(design$power, design$power_unconditional)
      expect_equal(design$power, power[design$n_vaccine])
    }
  }
})

test_that("a summed power can be solved for the effect", {
  for (method in c("exact", "fisher", "chan_zhang")) {
    given <- function(...) {
      power_efficacy(
        ...,
        n_vaccine = 30, risk = 0.7, method = method, ends = "follow_up"
      )
    }
    expect_near(given(ve = given(power = 0.8)$ve)$power, 0.8, 1e-9)
  }
  found <- power_efficacy(
    power = 0.8, events = 40, rate = 0.5, follow_up = 1, first_cases = TRUE
  )
  expect_gte(found$power, 0.8 - 1e-12)
  found <- power_active_control(
    0.8,
    power = 0.8, n_vaccine = 500, risk = 0.05, ends = "follow_up"
  )
  expect_gte(found$power, 0.8 - 1e-12)
  expect_lt(found$power, 0.81)
})

test_that("Fisher's power is that of fisher.test(), even at a risk of 1", {
  for (risk in c(0.6, 1)) {
    tables <- expand.grid(v = 0:12, c = 0:6)
    p_value <- mapply(function(v, c) {
      fisher.test(rbind(c(v, 12 - v), c(c, 6 - c)), alternative = "l")$p.value
    }, tables$v, tables$c)
    chance <- dbinom(tables$v, 12, 0.3 * risk) * dbinom(tables$c, 6, risk)
    design <- power_efficacy(
      0.7,
      n_vaccine = 12, risk = risk, ratio = 2, method = "fisher"
    )
    expect_near(design$power, sum(chance[p_value <= 0.025]), 1e-10)
  }
})

test_that("a Chan-Zhang design decides as compare_proportions() does", {
  tables <- expand.grid(v = 0:12, c = 0:8)
  upper <- compare_proportions(tables$v, 12, tables$c, 8, scale = "ratio")$upper
  for (null in c(0.8, 1.5)) {
    design <- power_efficacy(
      0.7, 1 - null,
      n_vaccine = 12, risk = 0.6, ratio = 1.5, method = "chan_zhang"
    )
    chance <- function(ratio) {
      both <- dbinom(tables$v, 12, 0.6 * ratio) * dbinom(tables$c, 8, 0.6)
      sum(both[upper < null])
    }
    expect_near(
      c(design$power, design$alpha_attained), c(chance(0.3), chance(null)), 1e-9
    )
    expect_gte(design$power_test, design$power - 1e-12)
  }
})

test_that("a raw split of first cases follows Wallenius's distribution", {
  # Each case is drawn in proportion to the hazard of those left.
  design <- power_efficacy(0, -0.5, 0.9, rate = 0.5, follow_up = 1)
  chance <- 1
  for (seen in seq_len(design$events) - 1) {
    left <- 1.5 * (design$n_vaccine - 0:seen)
    share <- left / (left + design$n_control - seen:0)
    chance <- c(chance * (1 - share), 0) + c(0, chance * share)
  }
  expected <- sum(chance[0:design$critical + 1])
  expect_near(design$alpha_first_cases, expected, 1e-5)
  expect_match(cautions(design), "0.0848.*first_cases = TRUE")
  expect_no_match(protocol_text(design), "or fewer|attained")
})

test_that("first cases come from each arm's chance of one", {
  design <- power_efficacy(
    0.5, 0, 0.9,
    rate = 0.5, follow_up = 2, first_cases = TRUE
  )
  chance <- 1 - exp(-c(0.5, 1))
  expect_equal(design$n_vaccine, ceiling(design$events / sum(chance)))
  expect_equal(design$person_time_control, design$n_control * chance[2] / 0.5)
  expect_identical(design$critical, NA_real_)
  expect_match(protocol_text(design), "given each arm's person-time at risk")
  expect_identical(cautions(design), character())
  # In a rare disease nothing changes.
  rare <- power_efficacy(
    0.7, 0.2, 0.9,
    rate = 1e-6, follow_up = 1, first_cases = c(FALSE, TRUE)
  )
  expect_equal(rare$events, c(53, 53))
  expect_near(rare$power[2], rare$power[1], 1e-4)
})

test_that("Schoenfeld's participants allow for entry and loss", {
  design <- power_efficacy(
    0.5, 0, 0.9,
    rate = 0.4, follow_up = 1, accrual = 2, loss_rate = 0.1,
    method = "schoenfeld"
  )
  chance <- function(hazard) {
    exit <- hazard + 0.1
    integrate(function(t) hazard / exit * pexp(t, exit) / 2, 1, 3)$value
  }
  expect_equal(
    design$n_unrounded, design$events_unrounded / (chance(0.2) + chance(0.4))
  )
  text <- protocol_text(design)
  expect_match(text, "score (log-rank) test", fixed = TRUE)
  expect_no_match(text, "No allowance")
})

test_that("approximated figures are near those of simulated participants", {
  skip_on_cran()
  withr::local_seed(1)
  designs <- power_efficacy(
    0.6, 0.1,
    n_vaccine = 60, rate = 0.8, follow_up = 1, first_cases = TRUE,
    method = c("exact", "lachin_foulkes"), ends = c("events", "follow_up")
  )
  ours <- c(
    designs$power_conditional[1:2], designs$power[3], designs$power_follow_up[4]
  )
  nsim <- quick_or_full(2500, 20000)
  for (i in 1:4) {
    plain <- plain_efficacy_trial(plain_row(designs, i), 0.6, nsim)
    expect_near(ours[i], plain, 1.5 * sqrt(1 / nsim + 1 / 24000))
  }
})

test_that("sound designs have no caution", {
  sound <- rlang::exprs(
    power_efficacy(0.7, 0.2, 0.9, risk = 0.017, dropout = 0.2),
    power_efficacy(0.7, 0.2, n_vaccine = 900, risk = 0.02, ends = "follow_up"),
    power_efficacy(0.6, 0.3, events = 150, risk = 0.01),
    power_efficacy(0.6, 0.3, 0.9, rate = 0.015, follow_up = 0.5),
    power_efficacy(0.6, 0.3, 0.9, risk = 0.0075, method = "lachin_foulkes"),
    power_efficacy(0.6, 0.3, 0.9, risk = 0.008, method = "farrington_manning"),
    power_efficacy(0.75, 0, 0.8, risk = 0.03, method = "farrington_manning"),
    power_efficacy(0.9, n_vaccine = 819, risk = 0.01, ends = "events"),
    power_efficacy(0, -1, 0.9, rate = 0.5, follow_up = 1, first_cases = FALSE),
    power_efficacy(0.2, power = 0.8, method = "rate_difference"),
    power_active_control(0.85, 0.05, 0.8),
    power_efficacy(0.7, 0, 0.9, risk = 0.7, method = c("fisher", "chan_zhang")),
    power_efficacy(0, power = 0.9, relative_risk0 = 2.561, risk = 0.002),
    power_efficacy(
      0.2, 0, 0.9,
      rate = 0.66, follow_up = 0.9, dispersion = 0.8,
      method = "negative_binomial"
    )
  )
  for (call in sound) {
    expect_identical(cautions(eval(call)), character(), info = deparse(call))
  }
})

test_that("one cause gives one caution, and its advice mends it", {
  expect_mended <- function(x, pattern) {
    expect_length(cautions(x), 1)
    expect_match(cautions(x), pattern)
    advised <- eval(str2lang(remake_call(x, advised = TRUE)))
    expect_identical(cautions(advised), character())
  }
  expect_mended(
    power_efficacy(0.9, n_vaccine = 819, risk = 0.01), "62.3%.*follow_up"
  )
  expect_mended(power_efficacy(0.7, 0, 0.9, risk = 0.7), "wastes.*fisher")
  expect_mended(power_efficacy(0.7, 0.3, 0.9, risk = 0.7), "wastes.*chan_zhang")
  expect_mended(
    power_efficacy(
      0.7, 0, 0.8,
      risk = 0.6, ratio = 3, method = "modified_poisson"
    ), "0.047.*fisher"
  )
  expect_mended(power_efficacy(0, -0.5, 0.9, risk = 0.2), "ratio of rates")
  expect_mended(power_efficacy(0.94, 0, 0.9, method = "schoenfeld"), "70.5%")
  expect_match(
    printed(power_efficacy(0.5, 0, 0.9, risk = 0.5, method = "schoenfeld")),
    "25.0% in the vaccine arm.*29.3%"
  )
})

test_that("a formula for participants describes a fixed follow-up", {
  # Enumerated independently: 0.834275 at 570, and 0.800536 at 526.
  sized <- function(...) {
    power_efficacy(0.75, ..., risk = 0.03, method = "farrington_manning")
  }
  design <- sized(power = 0.8, sizing = c("formula", "as_run"))
  expect_identical(design$n_vaccine, c(570, 526))
  expect_near(design$power_as_run, c(0.834275, 0.800536), 1e-6)
  expect_identical(design$power[2], design$power_as_run[2])
  expect_match(protocol_text(design), "after a fixed follow-up")
  expect_no_match(protocol_text(design), "run until")
  expect_identical(sized(power = 0.8, ends = "follow_up")$n_vaccine, 526)
  for (waits in list(sized(events = 22), sized(power = 0.8, ends = "events"))) {
    expect_match(protocol_text(waits), "run until it has 22 cases")
    expect_identical(waits$power_as_run, waits$power_conditional)
  }
})

test_that("sized as run, a count is the first with that true power", {
  for (method in c("binomial_z", "rate_difference", "schoenfeld")) {
    design <- power_efficacy(0.85, 0.2, 0.9, method = method, sizing = "as_run")
    power <- vapply(seq_len(2 * design$events_stable), function(events) {
      row <- replace(plain_row(design), "events", events)
      plain_poisson_trial(row, 0.85)
    }, 0)
    expect_equal(design$events, which(power >= 0.9)[1])
    expect_equal(design$events_stable, max(which(power < 0.9)) + 1)
    expect_near(design$power, power[design$events], 1e-9)
  }
})

test_that("sized as run, each kind of trial leads back to its power", {
  skip_on_cran()
  kinds <- list(
    list(method = "wald", risk = 0.05, ends = "events"),
    list(method = "exact", risk = 0.2),
    list(method = "lachin_foulkes", rate = 0.02, follow_up = 1, accrual = 1),
    list(method = "negative_binomial", rate = 1, follow_up = 1, dispersion = 0)
  )
  for (kind in kinds) {
    given <- function(...) {
      do.call(power_efficacy, c(kind, list(..., sizing = "as_run")))
    }
    design <- given(ve = 0.7, power = 0.8)
    expect_gte(design$power, 0.8)
    back <- given(ve = 0.7, n_vaccine = design$n_vaccine)
    expect_identical(back$power, design$power_as_run)
    found <- given(power = 0.8, n_vaccine = design$n_vaccine)
    expect_near(found$power, 0.82, 0.02 + 1e-9)
  }
})

test_that("a least estimate is judged at the arms' whole sizes", {
  # Algebra: 20 of 2,769 against 20 of 1,385 is 49.98%.
  design <- power_efficacy(
    0.65, 0, 0.9,
    min_estimate = 0.5, ratio = 2, risk = 0.017
  )
  expect_identical(c(design$n_vaccine, design$critical), c(2769, 19))
  expect_equal(design$power_as_run, pbinom(19, 40, 0.7 / 1.7))
  expect_match(cautions(design), "2,769 and 1,385.*83.5%.*as_run")
})

test_that("a small trial is simulated, and leaves the random state alone", {
  skip_on_cran()
  withr::local_seed(1)
  before <- .Random.seed
  design <- power_efficacy(
    0.3, -1, 0.9,
    method = "schoenfeld", rate = 0.5, follow_up = 1, ratio = 2
  )
  expect_identical(.Random.seed, before)
  # From a million trials in plain R.
  expect_near(design$alpha_as_run, 0.0338, 0.002)
  expect_match(cautions(design), "type I error is about 0.03.*\"exact\"")

  small <- function(...) power_efficacy(0.6, 0.1, n_vaccine = 30, ...)
  designs <- list(
    small(
      rate = 1, follow_up = 1, dispersion = 0, method = "negative_binomial"
    ),
    small(
      rate = 1, follow_up = 1, dispersion = 1, method = "negative_binomial",
      ends = "events", ratio = 2
    ),
    small(
      rate = 1, follow_up = 0.5, accrual = 1, loss_rate = 0.2,
      method = "schoenfeld"
    )
  )
  nsim <- quick_or_full(1000, 20000)
  for (design in designs) {
    expect_true(design$simulated)
    plain <- plain_efficacy_trial(plain_row(design), 0.6, nsim)
    expect_near(design$power_as_run, plain, 1.5 * sqrt(1 / nsim + 1 / 10000))
  }
})

test_that("recurrent cases have true figures however they end and are many", {
  # The arms' total frailties are gamma, and the estimated variance chi-squared.
  plain <- function(x, ve, nsim = 50000) {
    sizes <- c(x$n_vaccine, x$n_control)
    rates <- vapply(1:2, function(arm) {
      rgamma(nsim, sizes[arm] / x$dispersion, 1 / x$dispersion) *
        c(1 - ve, 1)[arm] * x$rate
    }, numeric(nsim))
    if (x$ends == "events") {
      x_v <- rbinom(nsim, x$events, rates[, 1] / rowSums(rates))
      x_c <- x$events - x_v
    } else {
      x_v <- rpois(nsim, rates[, 1])
      x_c <- rpois(nsim, rates[, 2])
    }
    variance <- (1 / x_v + 1 / x_c + x$dispersion * sum(1 / sizes)) *
      rchisq(nsim, sum(sizes) - 2) / sum(sizes)
    effect <- log((1 - x$ve0) * x_c / x_v * sizes[1] / sizes[2])
    mean(effect / sqrt(variance) > qnorm(0.975))
  }
  sized <- function(...) {
    power_efficacy(
      ...,
      power = 0.9, follow_up = 1, method = "negative_binomial"
    )
  }
  withr::local_seed(1)
  wide <- sized(0.9, rate = 1e4, dispersion = 5)
  designs <- list(
    wide, sized(0.5, rate = 1e4, dispersion = 5, ends = "events"),
    sized(0.8, 0.6, rate = 2, dispersion = 3, ratio = 2, ends = "events")
  )
  for (x in designs) {
    expect_near(x$power_as_run, plain(x, x$ve), 0.006)
    expect_near(x$alpha_as_run, plain(x, x$ve0), 0.003)
  }
  expect_match(cautions(wide), "type I error is about 0.04")
})

test_that("a count that inflates the error has advice for any model", {
  staggered <- power_efficacy(
    0.8, 0, 0.9,
    rate = 0.1, follow_up = 1, accrual = 0.5, loss_rate = 0.05,
    method = "lachin_foulkes"
  )
  depleting <- power_efficacy(
    0.8, 0.2, 0.85,
    rate = 0.3, follow_up = 0.5, method = "binomial_z", sizing = "as_run"
  )
  expect_match(cautions(staggered), "type I error.*ends = \"follow_up\"")
  expect_match(cautions(depleting), "\"exact\"` and `first_cases = TRUE")
  expect_match(protocol_text(depleting), "which is about 0.0305")
})

test_that("arms in the planned ratio are not blamed for a lower power", {
  design <- power_efficacy(
    0.9, 0.25, 0.9,
    risk = 0.01, method = "binomial_z", min_estimate = 0.5
  )
  expect_match(cautions(design), "at 16 cases, the power is")
})

test_that("a trial that expects no whole case has no power", {
  design <- power_efficacy(
    0.5,
    n_vaccine = 3, rate = 0.001, follow_up = 0, accrual = 1,
    method = "schoenfeld", sizing = "as_run"
  )
  expect_identical(design$power, 0)
})

test_that("huge trials keep their formulas, and refuse a sum by name", {
  huge <- power_efficacy(1e-4, power = 0.9, risk = 0.01, method = "binomial_z")
  expect_identical(huge$power_as_run, NA_real_)
  expect_presentable(huge)
  expect_refusal(
    power_efficacy(1e-4, power = 0.9, risk = 0.01, ends = "follow_up"),
    "50,000,000 cases"
  )
  expect_refusal(
    power_efficacy(0.5, n_vaccine = 1e12, risk = 0.01, ends = "follow_up"),
    "100,000,000 cases"
  )
  expect_refusal(
    power_efficacy(0.3, power = 0.9, risk = 0.001, method = "chan_zhang"),
    "10,000"
  )
  expect_refusal(
    power_efficacy(0.3, n_vaccine = 2e5, risk = 0.01, method = "chan_zhang"),
    "`n_vaccine`", "100,000"
  )
})

test_that("settings that do not fit the trial are refused", {
  sized <- function(...) power_efficacy(0.6, power = 0.9, ...)
  expect_refusal(sized(ends = "follow_up"), "`ends`", "`risk`")
  expect_refusal(sized(ends = "followup"), "Did you mean `follow_up`?")
  expect_refusal(
    power_efficacy(0.6, events = 50, risk = 0.1, ends = "follow_up"), "`events`"
  )
  expect_refusal(
    power_efficacy(0.6, events = 50, risk = 0.1, method = "fisher"), "`events`"
  )
  expect_refusal(sized(risk = 0.1, first_cases = TRUE), "`first_cases`")
  expect_refusal(sized(sizing = "asrun"), "`sizing`", "as_run")
  expect_refusal(sized(first_cases = NA), "`first_cases`")
  expect_refusal(
    sized(
      rate = 1, follow_up = 1, dispersion = 1, first_cases = TRUE,
      method = "negative_binomial"
    ), "`first_cases`"
  )
  expect_refusal(sized(risk = 1), "`risk`", "fisher")
  expect_refusal(power_efficacy(
    1, 0, 0.9,
    rate = 1e4, follow_up = 1, method = "wald", sizing = "as_run"
  ), "no variance")
  expect_refusal(sized(ve0 = 0.2, risk = 0.5, method = "fisher"), "`ve0`")
  expect_refusal(
    sized(risk = 0.5, method = "fisher", ends = "events"), "`ends`"
  )
  expect_refusal(
    sized(risk = 0.5, method = "chan_zhang", alpha = 1e-9), "`alpha`"
  )
})

test_that("each way of ending prints, plots and words itself", {
  mixed <- power_efficacy(
    0.7, 0, 0.9,
    risk = 0.7, method = c("exact", "fisher", "chan_zhang")
  )
  expect_presentable(mixed)
  expect_presentable(rbind(mixed, power_efficacy(0.7, 0, 0.9)))
  expect_s3_class(plot(mixed[2, ], type = "size"), "ggplot")
  expect_presentable(power_efficacy(
    0.7, 0, 0.9,
    rate = 0.4, follow_up = 1, first_cases = c(FALSE, TRUE),
    ends = c("events", "follow_up")
  ))
  expect_presentable(
    power_active_control(0.8, 0.3, 0.8, risk = 0.05, ends = "follow_up")
  )
})
