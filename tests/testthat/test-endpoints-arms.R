procedures <- c("none", "bonferroni", "holm", "dunnett")

test_that("every procedure agrees with the plain multinomial sum", {
  ve <- c(0.9, 0.55, 0.7)
  splits <- arm_splits(36, ve, ratio = 2)
  x <- power_arms(ve, 0.1, NULL, 36, NULL, procedures, 1:3, ratio = 2)
  for (i in seq_len(nrow(x$overall))) {
    design <- x$overall[i, ]
    rejected <- arm_rejections(splits$counts, design)
    expect_near(
      design$power, sum(splits$chance[rowSums(rejected) >= design$required]),
      1e-10
    )
    expect_near(
      x$arms$power[x$arms$scenario == i], colSums(splits$chance * rejected),
      1e-10
    )
  }
})

test_that("one vaccine is the two-arm exact test", {
  # The Janssen protocol's 154 cases.
  design <- power_arms(0.6, 0.3, power = 0.9)$overall
  power <- plain_exact_power(1:200, 0.6, 0.3)
  expect_equal(design$events, 154)
  expect_equal(design$power, power[154])
  expect_equal(design$events_stable, max(which(power < 0.9)) + 1)
})

test_that("Dunnett's level is the largest that holds the error", {
  for (events in c(25, 60, 131)) {
    design <- power_arms(c(0.7, 0.7), 0.3, events = events)$overall
    splits <- arm_splits(events, c(0.3, 0.3))
    p <- arm_p_values(splits$counts, 0.3)
    least <- pmin(p[, 1], p[, 2])
    error <- function(level) sum(splits$chance[least <= level * (1 + 1e-12)])
    expect_near(design$alpha_global, error(design$alpha_nominal), 1e-10)
    expect_lte(design$alpha_attained, 0.025)
    beyond <- design$alpha_nominal * 1.001
    expect_true(beyond > 0.025 || error(beyond) > 0.025)
  }
})

test_that("the family error holds whichever vaccines are null", {
  others <- list(c(0, 0), c(0, 1), c(0, 0.8), c(1, 1), c(0.9, 0.5), c(-1, 0))
  for (events in quick_or_full(c(14, 24), 10:30)) {
    x <- power_arms(rep(0.8, 3), events = events, procedure = procedures[-1])
    expect_lte(max(x$overall$alpha_attained), 0.025)
    for (ve in lapply(others, c, 0)) {
      splits <- arm_splits(events, ve)
      errors <- vapply(1:3, function(i) {
        rejected <- arm_rejections(splits$counts, x$overall[i, ])
        sum(splits$chance[rowSums(rejected[, ve <= 0, drop = FALSE]) > 0])
      }, 0)
      expect_lte(max(errors - x$overall$alpha_attained), 2e-4)
      expect_lte(max(errors), 0.025)
    }
  }
})

test_that("the worst error is found where a good vaccine takes under a case", {
  # The plain multinomial sum, at its peak over the other vaccine's efficacy.
  design <- power_arms(c(0.7, 0.7), events = 11, ratio = 0.5)$overall
  error <- function(ve) {
    splits <- arm_splits(11, c(0, ve), 0.5)
    sum(splits$chance[arm_rejections(splits$counts, design)[, 1]])
  }
  worst <- optimize(error, c(0.7, 1), maximum = TRUE)$objective
  expect_near(design$alpha_attained, worst, 2e-5)
})

test_that("simulated participants agree, for six vaccines and partial nulls", {
  skip_on_cran()
  withr::local_seed(6)
  nsim <- quick_or_full(4000, 20000)
  ve <- c(0.8, 0.7, 0.6, 0.5, 0.1, 0.1)
  x <- power_arms(ve, 0.1, NULL, 180, 0.01, procedures, 3)
  counts <- simulate_arm_counts(as.list(x$overall[1, ]), ve, nsim)
  for (i in 1:4) {
    rejected <- arm_rejections(counts, x$overall[i, ])
    noise <- 3.5 * sqrt(0.25 / nsim)
    expect_near(mean(rowSums(rejected) >= 3), x$overall$power[i], noise)
    expect_near(colMeans(rejected), x$arms$power[x$arms$scenario == i], noise)
    error <- mean(rejected[, 5] | rejected[, 6])
    if (i > 1) expect_lt(error, 0.025)
  }
})

test_that("the size is the first that a plain scan finds", {
  ve <- c(low = 0.7, high = 1)
  x <- power_arms(ve, 0, 0.8, NULL, 0.01, "holm", 2, dropout = 0.2, ratio = 0.5)
  design <- x$overall
  # The perfect vaccine has no cases, so the other's are binomial.
  power <- vapply(1:70, function(events) {
    rejected <- arm_rejections(cbind(0:events, 0, events:0), design)
    sum(dbinom(0:events, events, 0.15 / 1.15)[rowSums(rejected) == 2])
  }, 0)
  expect_equal(design$events, which(power >= 0.8)[1])
  expect_equal(design$events_stable, max(which(power < 0.8)) + 1)
  # Algebra: a vaccinee in each arm and two controls yield 0.023 cases.
  n_vaccine <- ceiling(design$events / 0.023)
  expect_equal(design$n_total, 4 * n_vaccine)
  expect_equal(
    design$enrol_total, 2 * ceiling(n_vaccine / 0.8) + ceiling(n_vaccine / 0.4)
  )
  back <- power_arms(
    ve, 0, NULL, NULL, 0.01, "holm", 2,
    n_vaccine = n_vaccine, ratio = 0.5
  )
  expect_equal(back$overall$power, design$power)
  expect_identical(x$arms$arm, c("low", "high"))
  expect_presentable(x)
})

test_that("a fixed follow-up is summed over every arm's binomial", {
  x <- power_arms(c(0.6, 0.8), 0, 0.9, risk = 0.6, ends = "follow_up")
  design <- x$overall
  size <- design$n_vaccine
  counts <- as.matrix(expand.grid(0:size, 0:size, 0:size))
  any_rejected <- rowSums(arm_rejections(counts, design)) > 0
  chance <- function(risks) {
    terms <- lapply(risks, dbinom, x = 0:size, size = size)
    sum(Reduce(outer, terms)[any_rejected])
  }
  expect_near(design$power, chance(c(0.24, 0.12, 0.6)), 1e-10)
  expect_near(design$alpha_global, chance(rep(0.6, 3)), 1e-10)
  fewer <- power_arms(
    c(0.6, 0.8),
    risk = 0.6, ends = "follow_up", n_vaccine = seq_len(size - 1)
  )
  expect_lt(max(fewer$overall$power), 0.9)
  expect_length(cautions(x), 0)
  expect_presentable(x)
})

test_that("only doubtful trials of several arms are cautioned", {
  caution <- function(...) {
    paste(cautions(power_arms(c(0.5, 0.6), power = 0.8, ...)), collapse = " ")
  }
  expect_equal(caution(risk = 0.01, procedure = procedures[-1]), "")
  expect_equal(caution(procedure = "none", required = 2), "")
  expect_match(caution(procedure = "none"), "no adjustment")
  common <- power_arms(c(0, 0), -0.5, 0.9, rate = 0.5, follow_up = 1)
  expect_match(cautions(common)[1], "type I error")
})

test_that("a common disease can be sized by its true power", {
  run <- function(...) {
    power_arms(c(0.5, 0.6), rate = 1.5, follow_up = 1, ends = "follow_up", ...)
  }
  stated <- run(power = 0.8)
  expect_match(cautions(stated), "case only once.*sizing = \"as_run\"")
  sized <- eval(str2lang(remake_call(stated, advised = TRUE)))
  expect_identical(sized$overall$power, sized$overall$power_as_run)
  expect_gte(sized$overall$power, 0.8)
  fewer <- run(n_vaccine = sized$overall$n_vaccine - 1)
  expect_lt(fewer$overall$power_as_run, 0.8)
  withr::local_seed(1)
  truth <- run_arms_trials(sized)
  expect_simulated(truth$power, sized$overall$power, truth$nsim)
})

test_that("a negative bound is worded as a ratio, in the protocol's words", {
  text <- protocol_text(
    power_arms(c(0, 0), -1, 0.8, risk = 0.01),
    outcome = "zoster", arms = c("RZV", "ZVL")
  )
  expect_match(text, "zoster with RZV to that with ZVL is at least 2.*is less")
})

test_that("Holm's levels are stated, and its error as a bound", {
  x <- power_arms(rep(0.7, 3), events = 40, procedure = "holm")
  levels <- "0.008333, 0.0125 and 0.025"
  expect_match(protocol_text(x), paste0(levels, ".*error is at most"))
  expect_match(report(x)$details[["Procedure"]], levels, fixed = TRUE)
  expect_identical(
    holm_levels(list(alpha = 0.05, sides = 2), 16),
    "0.0015625, 0.001667, 0.001786 and so on up to 0.025"
  )
})

test_that("bad input for several arms is refused by name", {
  two <- function(...) power_arms(c(a = 0.6, b = 0.2), 0.3, ...)
  expect_refusal(two(power = 0.9, required = 2), "`ve0`", "1 of them is above")
  expect_refusal(two(power = 0.9, required = 3), "`required`", "at most 2")
  expect_refusal(two(power = 0.9, procedure = "dunnet"), "`dunnett`")
  expect_refusal(two(power = 0.9, events = 50), "drop one")
  expect_refusal(two(events = 20000), "10,000 cases")
  # At the null bound, the vaccine arm would have over 1e8 cases.
  expect_refusal(
    power_arms(1, -9.9, events = 1e4, rate = 1, follow_up = 1, ratio = 1000),
    "10,000 cases"
  )
  expect_refusal(two(n_vaccine = 100), "`n_vaccine`", "`risk`")
  expect_refusal(two(power = 0.9, ends = "follow_up"), "`ends`", "`risk`")
  expect_refusal(two(power = 0.9, ratio = c(a = 1, b = 2)), "differ by arm")
  expect_refusal(power_arms(c(60, 70), power = 0.9), "0.6")
  expect_refusal(power_arms(rep(0.6, 9), power = 0.9), "8 vaccines")
  expect_refusal(power_arms(c(a = 0.6, a = 0.7), power = 0.9), "distinct")
  expect_refusal(power_arms(c(-1, 0.7), 0, 0.9, risk = 0.6), "below 1")
})

test_that("a trial too small to expect a case has no power", {
  x <- power_arms(c(0.7, 0.8), 0, NULL, NULL, 1e-3, procedures, n_vaccine = 2)
  expect_equal(x$overall$power, rep(0, 4))
  expect_equal(x$overall$alpha_attained, rep(0, 4))
})

test_that("labels stay literal, and scenarios are drawn apart", {
  x <- power_arms(c(`{a}*` = 0.7, Control = 0.8), events = 40:41, ratio = 1:2)
  expect_match(protocol_text(x)[1], "{a}*", fixed = TRUE)
  expect_equal(x$arms$scenario, rep(1:4, each = 2))
  expect_presentable(x)
})

test_that("trials of several arms read as recorded", {
  expect_shown(
    power_arms(c(low = 0.6, high = 0.75), 0.3, 0.9, risk = 0.01, dropout = 0.1),
    power_arms(c(0.6, 0.6, 0.5), events = 120, procedure = procedures[1:2]),
    power_arms(c(0.6, 0.8), 0, 0.9, NULL, 0.6, "holm", 2, ends = "follow_up")
  )
  expect_errors_shown(
    power_arms(c(0.6, 0.2), 0.3, power = 0.9, required = 2),
    power_arms(c(0.6, 0.6), events = 20000)
  )
})

sweep_form(
  "power_arms",
  draw = function() {
    ve0 <- one_of(0, 0, 0.3, -0.5)
    count <- one_of(2, 2, 3, 4, 6)
    incidence <- log_uniform(0.001, 0.9)
    do.call(power_arms, c(
      one_of(
        list(), list(risk = incidence, ends = one_of("events", "follow_up")),
        list(risk = incidence),
        list(rate = incidence, follow_up = 1, ends = "follow_up")
      ),
      list(
        ve = pmin(runif(count, 1 - 0.55 * (1 - ve0), 1.05), 1), ve0 = ve0,
        power = one_of(0.8, 0.9), procedure = sample(procedures, 1),
        required = sample.int(count, 1), ratio = one_of(1, 1, 0.5, 2)
      )
    ))
  },
  run = run_arms_trials, draws = 80,
  stated = function(x) stated_figures(x$overall)
)

sample_call(
  power_arms(c(a = 0.9, b = 0.8), 0.2, 0.8, risk = 0.01),
  power_arms(
    c(0.9, 0.8, 0.7),
    n_vaccine = 60, rate = 0.3, follow_up = 1, procedure = c("none", "holm"),
    required = 2, ends = c("events", "follow_up")
  )
)
