test_that("the chance of one event is binomial, in each direction", {
  # Algebra: log(0.05) / log(0.999) is 2994.2, the rule of three.
  design <- power_safety(0.001, power = 0.95, dropout = 0.5)
  expect_equal(c(design$n_vaccine, design$enrol_vaccine), c(2995, 5990))
  expect_equal(power_safety(0.001, n_vaccine = 3000)$power, 1 - 0.999^3000)
  expect_equal(
    power_safety(n_vaccine = 3000, power = 0.95)$risk, 1 - 0.05^(1 / 3000)
  )
  expect_presentable(design)
})

# The power to detect harm, from the upper binomial tail.
plain_harm_power <- function(events, relative_risk, ratio = 1) {
  critical <- qbinom(0.975, events, ratio / (1 + ratio))
  odds <- ratio * relative_risk
  pbinom(critical, events, odds / (1 + odds), lower.tail = FALSE)
}

test_that("harm is detected at the first count that a plain scan finds", {
  design <- power_safety(1e-4, 3, power = 0.8, ratio = 2)
  power <- plain_harm_power(1:200, 3, 2)
  events <- which(power >= 0.8)[1]
  expect_equal(design$events, events)
  expect_equal(design$events_stable, max(which(power < 0.8)) + 1)
  expect_equal(design$critical, qbinom(0.975, events, 2 / 3) + 1)
  expect_equal(design$n_vaccine, ceiling(events / 3.5e-4))
  expect_near(design$power_unconditional, plain_safety_chance(design), 1e-10)
  timed <- power_safety(
    NULL, 3,
    power = 0.8, ratio = 2, rate = 5e-5, follow_up = 2
  )
  expect_equal(timed$n_vaccine, design$n_vaccine)
  expect_equal(timed$person_time_vaccine, 2 * design$n_vaccine)
  expect_near(
    timed$power_unconditional,
    sum(dpois(1:200, design$n_vaccine * 3.5e-4) * power), 1e-4
  )
  back <- power_safety(1e-4, 3, n_vaccine = design$n_vaccine, ratio = 2)
  expect_equal(back$power, power[events])
  expect_presentable(design)
})

test_that("ruling out a risk is a non-inferiority test", {
  design <- power_safety(1e-4, relative_risk0 = 4, power = 0.9)
  power <- plain_exact_power(1:60, 0, -3)
  expect_equal(design$events, which(power >= 0.9)[1])
  expect_equal(design$critical, plain_critical(design$events, -3))
  expect_identical(design$aim, "rule out")
  expect_presentable(power_safety(1e-4, c(1, 8), 4, power = 0.9))
})

test_that("the detectable relative risk is the lowest with the power", {
  found <- power_safety(3e-4, n_vaccine = 30000, power = 0.8)$relative_risk
  power_at <- function(risk) {
    plain_harm_power(floor(9 * (1 + risk) + 1e-9), risk)
  }
  expect_gte(power_at(found), 0.8 - 1e-12)
  expect_lt(max(power_at(seq(1.01, found - 1e-5, length.out = 2000))), 0.8)
})

test_that("a rate gives the Poisson chance of one event", {
  # Algebra: -log(0.05) / 0.001 is 2995.7.
  design <- power_safety(rate = 0.002, follow_up = 0.5, power = 0.95)
  expect_equal(design$n_vaccine, 2996)
  expect_equal(design$power, 1 - exp(-2.996))
  found <- power_safety(follow_up = 0.5, n_vaccine = 1000, power = 0.95)
  expect_equal(found$rate, -log(0.05) / 500)
  expect_presentable(design)
})

test_that("a count of events needs no incidence", {
  design <- power_safety(relative_risk = 3, events = 30)
  expect_equal(design$power, plain_harm_power(30, 3))
  expect_null(design[["n_vaccine"]])
  expect_equal(power_safety(events = 30, power = design$power)$relative_risk, 3)
  sized <- power_safety(relative_risk = 3, power = 0.8, rate = 0.01)
  expect_equal(sized$events, which(plain_harm_power(1:60, 3) >= 0.8)[1])
  expect_equal(sized$person_time_control, sized$events / 0.04)
  expect_presentable(design)
  expect_presentable(sized)
})

test_that("each test's power and error are sums over both arms", {
  designs <- rbind(
    power_safety(
      0.2, c(0.4, 1.8), NULL, 61,
      ratio = 2, ends = "follow_up",
      method = setdiff(safety_methods, "chan_zhang")
    ),
    power_safety(0.2, c(1, 3), 2, 50, method = "farrington_manning"),
    power_safety(
      NULL, 1.2, NULL, 70,
      rate = 0.1, follow_up = 2, margin = 0.2, ratio = 0.5,
      method = c("farrington_manning", "miettinen_nurminen", "wald", "fleiss")
    )
  )
  for (i in seq_len(nrow(designs))) {
    design <- designs[i, ]
    truth <- run_safety_trials(design)
    expect_near(design$power_unconditional, truth$power, 1e-9)
    expect_near(design$alpha_unconditional, truth$alpha, 1e-9)
  }
  expect_presentable(designs)
})

test_that("a summed power is solved for the first size, and for the effect", {
  for (method in c("fisher", "exact")) {
    given <- function(...) {
      power_safety(0.2, ..., method = method, ends = "follow_up")
    }
    design <- given(3, power = 0.8)
    power <- vapply(1:70, function(n_vaccine) {
      row <- as.list(design)
      row[c("n_vaccine", "n_control")] <- n_vaccine
      plain_safety_chance(row)
    }, 0)
    expect_equal(design$n_vaccine, which(power >= 0.8)[1])
    expect_equal(design$n_stable, max(which(power < 0.8)) + 1)
    back <- given(n_vaccine = design$n_vaccine, power = design$power)
    expect_equal(back$relative_risk, 3)
    expect_presentable(design)
  }
})

test_that("score tests follow Farrington and Manning's formulas", {
  # Their table gives 12,890 per arm for equal risks of 0.01 and a ratio of 1.5.
  ratio <- power_safety(0.01, 1, 1.5, NULL, 0.9, method = "farrington_manning")
  expect_equal(ratio$n_vaccine, 12890)
  for (risk in c(0.1, 1e-4)) {
    design <- power_safety(risk, 1.2, margin = risk / 2, power = 0.9)
    # Algebra, with the null risks from a plain search.
    null <- restricted_risks(1.2 * risk, 1, risk, 1, design)
    spread <- function(risks) sqrt(sum(risks * (1 - risks)))
    size <- (qnorm(0.975) * spread(unlist(null)) +
      qnorm(0.9) * spread(c(1.2, 1) * risk))^2 / (0.3 * risk)^2
    expect_equal(design$n_unrounded, size, tolerance = 1e-6)
    back <- power_safety(
      risk,
      margin = risk / 2, n_vaccine = design$n_vaccine, power = design$power
    )
    expect_equal(back$relative_risk, 1.2, tolerance = 1e-6)
  }
  expect_presentable(design)
})

test_that("the Chan-Zhang margin is decided as compare_proportions() does", {
  design <- power_safety(0.1, 1, NULL, 12, margin = 0.4, method = "chan_zhang")
  tables <- expand.grid(vaccine = 0:6, control = 0:12)
  upper <- compare_proportions(tables$vaccine, 12, tables$control, 12)$upper
  chance <- dbinom(tables$vaccine, 12, 0.1) * dbinom(tables$control, 12, 0.1)
  expect_near(design$power, sum(chance[upper < 0.4]), 1e-4)
  expect_presentable(design)
})

test_that("so is a Chan-Zhang ratio, in either direction", {
  tables <- all_tables(12, 8)
  limits <- compare_proportions(tables$x, 12, tables$y, 8, scale = "ratio")
  found <- power_safety(
    0.3, c(0.2, 3), 1.2, 12,
    ratio = 1.5, method = "chan_zhang"
  )
  expect_near(found$power, c(
    plain_probability(limits$upper < 1.2, 12, 8, 0.06, 0.3),
    plain_probability(limits$lower > 1.2, 12, 8, 0.9, 0.3)
  ), 1e-9)
})

test_that("a Chan-Zhang search for a ratio agrees with trying every size", {
  skip_on_cran()
  designs <- list(
    list(0.15, 0.1, 0.8), list(0.05, 6, 1, ratio = 2), list(0.3, 1, 2),
    list(0.04, 0.2, 0.7, ratio = 0.5)
  )
  for (design in quick_or_full(designs[1], designs)) {
    exact <- function(...) {
      do.call(power_safety, c(design, method = "chan_zhang", list(...)))
    }
    found <- exact(power = 0.8)
    sizes <- (found$n_vaccine - 20):(found$n_stable + 10)
    power <- exact(n_vaccine = sizes)$power
    expect_equal(found$n_vaccine, min(sizes[power >= 0.8]))
    expect_equal(found$n_stable, max(sizes[power < 0.8]) + 1)
  }
})

test_that("Wald's and Fleiss's sizes are those of their formulas", {
  # Computed apart from the package.
  wald <- power_safety(0.03, 0.25, power = 0.8, method = "wald")
  expect_near(wald$n_unrounded, 566.573, 5e-4)
  fleiss <- power_safety(0.1, 1.5, power = 0.9, method = "fleiss")
  expect_near(fleiss$n_unrounded, 956.902, 1e-3)
  expect_presentable(fleiss)
})

test_that("a design is sized by its true power", {
  skip_on_cran()
  score <- function(...) {
    power_safety(0.03, ..., method = "farrington_manning", sizing = "as_run")
  }
  # Computed apart from the package.
  found <- score(0.25, power = 0.8)
  expect_near(c(found$n_vaccine, found$power), c(526, 0.800536), 5e-7)
  back <- score(NULL, 2, n_vaccine = 900, power = 0.8)
  expect_near(plain_safety_chance(back), 0.8, 1e-9)

  waiting <- function(...) power_safety(0.1, ..., sizing = "as_run")
  found <- waiting(2.5, power = 0.8)
  tried <- power_safety(0.1, 2.5, events = 1:80)$power_depleted
  expect_equal(found$events, which(tried >= 0.8)[1])
  expect_equal(found$events_stable, max(which(tried < 0.8)) + 1)
  expect_equal(found$power, found$power_as_run)
  expect_gte(waiting(n_vaccine = 150, power = 0.8)$power, 0.8)
  expect_presentable(found)
})

test_that("advice leads to a design that needs none", {
  skip_on_cran()
  # Its true power is 93.5%, which is a figure and not a caution.
  rare <- function(...) power_safety(0.0005, margin = 0.001, power = 0.9, ...)
  expect_length(cautions(rare(ratio = 2)), 0)
  # These are too large for a quick Chan-Zhang search.
  for (ratio in c(0.5, 1)) {
    design <- rare(ratio = ratio, method = "wald")
    expect_length(cautions(design), 1)
    advised <- eval(str2lang(remake_call(design, advised = TRUE)))
    expect_length(cautions(advised), 0)
    truth <- run_safety_trials(advised)
    expect_gte(truth$power, 0.88)
    expect_lte(truth$alpha, 0.03)
  }
})

test_that("the depleted figures are those of simulated participants", {
  skip_on_cran()
  withr::local_seed(2)
  design <- power_safety(0.2, 2.5, power = 0.8, ratio = 2)
  truth <- run_safety_trials(design, 10000)
  expect_near(design$power_depleted, truth$power, 0.012)
  expect_near(design$alpha_depleted, truth$alpha, 0.004)
})

test_that("only doubtful safety designs are cautioned", {
  caution <- function(...) paste(cautions(power_safety(...)), collapse = " ")
  expect_equal(caution(0.001, 4, power = 0.8), "")
  expect_equal(caution(NULL, 4, power = 0.8, rate = 0.001, follow_up = 1), "")
  expect_equal(caution(0.3, 1.5, power = 0.8, method = "fisher"), "")
  expect_equal(caution(0.1, margin = 0.05, power = 0.9), "")
  expect_match(caution(0.3, 1.5, n_vaccine = 150), "Fisher's test has")
  expect_match(caution(0.3, 1, 1.5, power = 0.9), "a test of two risks")
  expect_match(caution(1e-3, 10, n_vaccine = 820), "needs the trial to run")
  expect_match(caution(0.01, margin = 0.2, power = 0.9), "not the stated")
  expect_match(
    caution(NULL, 1, 1.5, power = 0.9, rate = 0.5, follow_up = 1), "only once"
  )
})

sweep_form("power_safety, ratio", run = run_safety_trials, draw = function() {
  method <- one_of("exact", sample(setdiff(safety_methods, "chan_zhang"), 1))
  unit <- method %in% c("fisher", "wald", "fleiss")
  null <- if (unit) 1 else one_of(1, 2, 5)
  draw_safety_design(
    relative_risk = if (null == 1) log_uniform(1.6, 20) else 1,
    relative_risk0 = null, method = method, ends = one_of("events", "follow_up")
  )
})

sweep_form(
  "power_safety, margin",
  run = run_safety_trials, draws = 50, draw = function() {
    risk <- log_uniform(0.001, 0.9)
    power_safety(
      risk, one_of(1, 1, 0.5, 1.2),
      margin = min(risk * log_uniform(0.8, 10), 0.3), power = one_of(0.8, 0.9),
      ratio = one_of(1, 1, 0.5, 2, 3),
      method = sample(setdiff(names(seroresponse_tests), "chan_zhang"), 1),
      sizing = one_of("formula", "as_run")
    )
  }
)

sweep_form(
  "power_safety, one event",
  draw = function() power_safety(log_uniform(0.001, 0.9), power = 0.9),
  run = function(x) list(power = 1 - dbinom(0, x$n_vaccine, x$risk)),
  stated = function(x) list(power = x$power), draws = 20
)

sample_call(
  power_safety(rate = 0.01, follow_up = 2, power = 0.9),
  power_safety(events = 30, power = 0.8),
  power_safety(
    NULL, 3,
    power = 0.8, rate = 0.2, follow_up = 1, ends = "follow_up",
    method = c("exact", "fisher", "miettinen_nurminen")
  ),
  power_safety(0.1, margin = 0.3, n_vaccine = 20, method = "chan_zhang"),
  power_safety(0.1, margin = 0.1, power = 0.8),
  power_safety(
    0.1, 3,
    power = 0.8, method = c("exact", "wald", "fleiss"), sizing = "as_run"
  )
)

test_that("bad safety input is refused by name", {
  expect_refusal(power_safety(0.01, 1, power = 0.8), "must differ")
  expect_refusal(power_safety(0.5, 3, power = 0.8), "`risk`")
  expect_refusal(power_safety(0.01, power = 0.8, ratio = 2), "`ratio`")
  expect_refusal(power_safety(0.01, 2, n_vaccine = 9, power = 0.8), "drop one")
  expect_refusal(power_safety(relative_risk = 2, n_vaccine = 80), "`risk`")
  sized <- function(...) power_safety(0.1, power = 0.8, ...)
  expect_refusal(sized(rate = 0.1), "`risk`", "`rate`")
  expect_refusal(sized(follow_up = 1), "`follow_up`")
  expect_refusal(power_safety(rate = 0.1, power = 0.8), "`follow_up`")
  expect_refusal(sized(margin = 0.1, relative_risk0 = 2), "`margin`")
  expect_refusal(sized(margin = 0.1, relative_risk = 2), "excess risk")
  expect_refusal(sized(margin = 0.1, method = "fisher"), "cannot test")
  expect_refusal(sized(margin = 0.95), "at most 1")
  expect_refusal(sized(relative_risk0 = 2, method = "fisher"), "of 1")
  expect_refusal(sized(relative_risk0 = 2, method = "wald"), "of 1")
  expect_refusal(sized(sizing = "as_run"), "`sizing`")
  expect_refusal(sized(relative_risk = 2, sizing = "true"), "`sizing`")
  expect_refusal(sized(events = 30, method = "fisher"), "`events`")
  expect_refusal(sized(relative_risk = 1.0001, method = "fisher"), "50,000,000")
  error <- expect_refusal(sized(margin = -0.2), "`margin`")
  expect_false(grepl("Did you mean", conditionMessage(error)))
  expect_refusal(power_safety(1e-4, 1.001, power = 0.8), "5,000,000")
})

test_that("a fixed follow-up tests at the arms' own sizes", {
  design <- power_safety(
    0.3,
    relative_risk0 = 3, n_vaccine = 83, ratio = 2, ends = "follow_up"
  )
  # By enumeration, with 83 and 42 in the arms.
  share <- 3 * 83 / (3 * 83 + 42)
  rejects <- outer(0:83, 0:42, function(x, y) pbinom(x, x + y, share) <= 0.025)
  chance <- outer(dbinom(0:83, 83, 0.3), dbinom(0:42, 42, 0.3))
  expect_equal(design$power, sum(chance[rejects]), tolerance = 1e-9)
})

test_that("no raw split is the rule where the arms deplete", {
  text_at <- function(rate) {
    protocol_text(power_safety(
      rate = rate, follow_up = 1, relative_risk0 = 1.5, power = 0.9
    ))
  }
  expect_match(text_at(0.5), "at most 0.025, given each arm's person-time")
  expect_no_match(text_at(0.5), "or fewer")
  expect_match(text_at(0.001), "141 or fewer")
})

test_that("a figure shown as a bound is not hedged", {
  design <- power_safety(NULL, 2, power = 0.9, rate = 2, follow_up = 1)
  expect_match(cautions(design), "type I error is <0.0001", fixed = TRUE)
})

test_that("a true excess beyond the margin is cautioned", {
  # Both controls' risks are 10%, so doubling them just reaches the margin.
  for (incidence in list(c(risk = 0.1), c(rate = -log(0.9), follow_up = 1))) {
    design <- rlang::exec(
      power_safety,
      !!!incidence,
      relative_risk = c(1.9, 2), margin = 0.1, n_vaccine = 200
    )
    expect_length(cautions(design[1, ]), 0)
    expect_match(cautions(design[2, ]), "the power shown is a type I error")
  }
})

test_that("a risk solved for under a bound is not called detectable", {
  design <- power_safety(relative_risk0 = 4, events = 52, power = 0.8)
  details <- report(design)$details
  expect_false("Detectable" %in% names(details))
  expect_match(details[["Solved"]], "^Highest true relative risk")
})

test_that("a test for harm depletes the arms at their own whole sizes", {
  # 63 controls go with 44 vaccinees, though 63 * 0.7 rounds up to 45.
  given <- function(...) power_safety(0.15, 3, ratio = 0.7, ...)
  fixed <- given(n_vaccine = 44, ends = "follow_up")
  expect_near(fixed$power_depleted, plain_safety_chance(as.list(fixed)), 1e-9)

  # The last case comes at time t, when the risks are t times those stated.
  design <- given(events = 29)
  expect_identical(c(design$n_vaccine, design$n_control), c(44, 63))
  density <- Vectorize(function(t, x = design$critical:29) {
    sum(dbinom(x, 44, 0.45 * t) * dbinom(29 - x, 63, 0.15 * t)) * 29 / t
  }, "t")
  expect_near(design$power_as_run, integrate(density, 0, 1 / 0.45)$value, 1e-4)
})

test_that("a risk is solved for under a bound that no risk could reach", {
  design <- power_safety(
    0.4,
    relative_risk0 = 10, events = 20, power = 0.8, sizing = "as_run"
  )
  risk <- 0.4 * design$relative_risk
  size <- design$n_vaccine
  # The last case comes at time t, when the risks are t times those stated.
  density <- Vectorize(function(t, x = 0:design$critical) {
    sum(dbinom(x, size, risk * t) * dbinom(20 - x, size, 0.4 * t)) * 20 / t
  }, "t")
  expect_near(integrate(density, 0, 1 / risk)$value, 0.8, 0.005)
  expect_identical(design$alpha_as_run, NA_real_)
  expect_no_match(protocol_text(design)[1], "type I error")
})
