# monitor() on tables that depart from the plan.

two_sites <- data.frame(
  stratum = c("North", "South"),
  cases_vaccine = c(13, 46), cases_control = c(10, 81),
  time_vaccine = c(10000, 7500), time_control = c(5000, 7500)
)

# Participants whose cases fall a day apart, in the arms given.
ordered_rows <- function(vaccine, size = 5000) {
  rows <- data.frame(arm = rep(c("v", "c"), each = size), time = 400, entry = 0)
  cases <- ifelse(vaccine, cumsum(vaccine), size + cumsum(!vaccine))
  rows$time[cases] <- seq_along(cases)
  rows$case <- seq_len(2 * size) %in% cases
  rows
}

count_rows <- function(rows, ...) {
  count_cases(rows, "arm", "v", "time", "case", entry = "entry", ...)
}

sample_call(
  monitor(!!spent, data.frame(
    stratum = c("a", "b"), cases_vaccine = 1:2, cases_control = c(5, 8),
    time_vaccine = c(20, 10), time_control = 10
  ), ve = "observed", stratified = TRUE),
  monitor(
    !!wald, 0:1, c(15, 17), 1:2, 1:2,
    overrun = TRUE, every_case = FALSE
  )
)

test_that("sites with their own allocation are tested within each", {
  design <- design_sequential(0.6, 0.3, events = 150, ratio = 1.4)
  found <- monitor(design, two_sites)
  expect_identical(found$decision, "futility")
  # By a plain convolution.
  expect_near(found$p_nominal, plain_strata_p(two_sites, 0.3), 1e-13)
  pooled <- estimate_efficacy(two_sites, ve0 = 0.3, stratified = TRUE)
  pooled <- as.data.frame(pooled)[c("p_value", "estimate", "lower", "upper")]
  figures <- c("p_adjusted", "estimate", "lower_adjusted", "upper_adjusted")
  expect_near(unlist(as.data.frame(found)[figures]), unlist(pooled), 1e-9)
  expect_near(found$p_value, found$p_nominal, 1e-9)
  # Clopper and Pearson's limits for the first site, by algebra.
  share <- binom.test(13, 23)$conf.int
  limits <- sprintf("%.1f%%", 100 * (1 - share / (1 - share) / 2))
  expect_match(printed(found), paste("35.0%", limits[2], "to", limits[1]))

  added <- monitor(design, two_sites, stratified = FALSE)
  expect_equal(added$p_nominal, pbinom(59, 150, plain_share(0.3, 1.4)))
  expect_match(cautions(added), "added up, .* from 1:1 to 2:1")
  two_sites$time_vaccine <- 1.4 * two_sites$time_control
  expect_length(cautions(monitor(design, two_sites, stratified = FALSE)), 0)
})

test_that("without person-time the exposure is the arms' sizes", {
  table <- data.frame(
    cases_vaccine = 49, cases_control = 101, n_vaccine = 9200, n_control = 10000
  )
  found <- monitor(design_sequential(0.6, 0.3, events = 150), table)
  expect_identical(found$decision, "futility")
  expect_equal(found$p_nominal, pbinom(49, 150, plain_share(0.3, 0.92)))
})

test_that("uneven person-time cannot make a success of the totals", {
  design <- design_sequential(
    0.6, 0.3, 0.9,
    timing = c(0.35, 0.7), futility = "hsd"
  )
  found <- monitor(
    design, c(18, 40, 66), c(38, 72, 95), c(2000, 5000, 5300),
    c(2000, 5000, 5100)
  )
  expect_identical(found$decision[3], "futility")
  test <- poisson.test(c(66, 95), c(5300, 5100), 0.7, "less")
  expect_equal(found$p_nominal[3], test$p.value)
  expect_gt(found$conf_level[3], 0.95)
})

test_that("a look's level is its planned tail and what is left unspent", {
  design <- design_sequential(0.6, 0.3, events = c(50, 100, 150))
  totals <- outer(c(50, 100, 150), c(0.3, 0.7))
  ratios <- c(2, 1)
  found <- monitor_strata(design, totals, ratios)
  tails <- pbinom(design$looks$efficacy_cases, 1:3 * 50, plain_share(0.3))
  unspent <- plain_obf(1:3 / 3) - design$looks$alpha_spent
  taken <- 0
  for (k in 1:3) {
    sizes <- cumsum(plain_strata_step(1, totals[k, ], plain_share(0.3, ratios)))
    within <- sizes[sizes <= min(tails[k] + unspent[k] - taken, 0.025)]
    expect_equal(found$efficacy_cases[k], length(within) - 1)
    expect_equal(found$alpha_nominal[k], max(within))
    taken <- taken + max(max(within) - tails[k], 0)
  }
  # A slight change in person-time keeps the planned splits.
  design <- design_sequential(0.8, 0.2, 0.8, timing = 0.5)
  found <- monitor_strata(design, cbind(design$looks$events), 0.999)
  expect_identical(found$efficacy_cases, design$looks$efficacy_cases)
})

test_that("among random strata the error holds, and figures agree", {
  skip_on_cran()
  withr::local_seed(4)
  for (kind in quick_or_full("spending", rep(protocol_kinds, 15))) {
    design <- protocol_design(kind)
    limit <- max(0.025, design$looks$alpha_spent)
    expect_lte(strata_error(design), limit + 0.003)

    table <- data.frame(
      stratum = 1:3, time_vaccine = design$ratio * exp(runif(3, -0.7, 0.7)),
      time_control = 1
    )
    totals <- tabulate(sample(3, round(0.7 * design$events), TRUE), 3)
    at <- function(cases) {
      table$cases_vaccine <- diff(c(0, pmin(cumsum(totals), cases)))
      table$cases_control <- totals - table$cases_vaccine
      found <- monitor(design, table, final = TRUE)
      expect_near(found$p_nominal, plain_strata_p(table, design$ve0), 1e-12)
      found
    }
    bound <- at(0)$efficacy_cases
    for (found in lapply(bound + 0:1, at)) {
      success <- found$cases_vaccine == bound
      expect_identical(found$decision == "efficacy", success)
      expect_identical(found$p_nominal <= found$alpha_nominal, success)
      expect_identical(found$p_value <= limit, success)
      expect_identical(found$p_adjusted <= limit, success)
      expect_identical(found$lower > design$ve0, success)
      expect_lte(found$alpha_nominal, limit)
    }
  }
})

test_that("the stage-wise p-value with strata is close to the exact one", {
  design <- design_sequential(
    0.6, 0.3,
    events = c(50, 100, 150), efficacy = "pocock"
  )
  totals <- outer(c(50, 100, 150), c(0.4, 0.6))
  ratios <- c(2, 0.6)
  bounds <- as.data.frame(monitor_strata(design, totals, ratios))
  cases <- bounds$efficacy_cases + c(5, 5, 0)
  vaccine <- c(rbind(cases %/% 2, cases - cases %/% 2))
  found <- monitor(design, data.frame(
    look = rep(1:3, each = 2), stratum = 1:2, cases_vaccine = vaccine,
    cases_control = c(t(totals)) - vaccine, time_vaccine = ratios,
    time_control = 1
  ))
  as_good <- function(ve) {
    plain_strata_success(bounds, totals, plain_share(ve, ratios), FALSE)
  }
  expect_near(found$p_adjusted[3], as_good(0.3), 0.003)
  expect_near(as_good(found$lower_adjusted[3]), 0.025, 0.003)
})

test_that("futility by a limit or estimate is read on the look's own table", {
  make <- function(futility, ve, ...) {
    design_sequential(
      0.6, 0.3,
      events = c(60, 150), futility = futility, futility_ve = ve, ...
    )
  }
  table <- function(cases) {
    data.frame(
      stratum = 1:2, cases_vaccine = c(12, cases - 12),
      cases_control = c(8, 52 - cases), time_vaccine = 2:1, time_control = 1
    )
  }
  rules <- list(
    upper = make("upper_limit", 0.4), estimate = make("estimate", 0.2)
  )
  for (figure in names(rules)) {
    bound <- monitor(rules[[figure]], table(20))$futility_cases
    for (cases in bound - 0:1) {
      seen <- estimate_efficacy(table(cases), stratified = TRUE)[[figure]]
      expect_identical(
        monitor(rules[[figure]], table(cases))$decision == "futility",
        seen <= c(upper = 0.4, estimate = 0.2)[[figure]]
      )
    }
  }
  # At 66 cases, by the beta-binomial chance of the final bound.
  design <- make("predictive_power", NULL, futility_power = 0.1)
  last <- plain_spending_bounds(
    c(66, 150), plain_obf(c(0.44, 1)), plain_share(0.3)
  )[2]
  predictive <- vapply(0:last, function(x) {
    more <- 0:(last - x)
    sum(choose(84, more) * beta(1 + x + more, 151 - x - more)) /
      beta(1 + x, 67 - x)
  }, 0)
  expect_equal(monitor(design, 20, 46)$futility_cases, sum(predictive >= 0.1))
})

test_that("an interim success must beat the higher bound", {
  design <- design_sequential(
    0.8, 0.3,
    events = c(60, 150), efficacy = c(0.025, NA), ve0_interim = 0.6
  )
  for (ratio in c(1, 1.5)) {
    bound <- sum(pbinom(0:66, 66, plain_share(0.6, ratio)) <= 0.025) - 1
    found <- monitor(design, bound, 66 - bound, ratio, 1)
    expect_identical(found$decision, "efficacy")
    expect_equal(found$efficacy_cases, bound)
    expect_equal(found$p_nominal, pbinom(bound, 66, plain_share(0.6, ratio)))
    expect_gt(found$lower, 0.6)
  }
})

test_that("meetings under a rule for every case are inferred as meetings", {
  wald <- design_sprt(0.6, 0.3, 154, 20)
  limits <- function(found) c(found$upper_adjusted, found$lower_adjusted)
  plain <- function(x, n, ...) {
    share <- binom.test(x, n, ...)$conf.int
    c(1 - share / (1 - share))
  }
  expect_near(limits(monitor(wald, 3, 57)), plain(3, 60), 1e-9)
  found <- monitor(design_harm(100, 10), 45, 5)
  expect_near(limits(found), plain(45, 50, conf.level = 0.9), 1e-7)
  expect_refusal(monitor(wald, 3, 57, every_case = TRUE), "before case 60")
  expect_true(monitor(wald, 30, 124, every_case = TRUE)$every_case)

  # A split at which the rule could first have stopped.
  first <- wald$looks[match(TRUE, diff(wald$looks$efficacy_cases) > 0) + 1, ]
  at <- function(...) {
    cases <- first$efficacy_cases
    monitor(wald, cases, first$events - cases, ...)
  }
  expect_true(at()$every_case)
  expect_equal(at()$p_adjusted, first$alpha_spent)
  met <- at(every_case = FALSE)
  expect_equal(met$p_adjusted, first$alpha_nominal)
  same <- c("decision", "efficacy_cases", "alpha_spent")
  expect_identical(as.data.frame(met)[same], as.data.frame(at())[same])
  expect_refusal(monitor(pfizer_table(), 9, 23, every_case = TRUE), "no effect")
})

test_that("a split that no order of its cases could save is harm", {
  harm <- design_harm(40, 8)
  design <- design_sequential(0.6, 0.3, events = c(75, 150), harm = harm)
  controls <- 40 - harm$harm$cases[40]
  expect_identical(monitor(design, 48, 8)$decision, "harm")
  expect_identical(monitor(design, 40, controls)$decision, "harm")
  expect_identical(monitor(design, 40, controls + 1)$decision, "continue")
  # Two vaccinees to a control at the site that has most of the cases.
  sites <- data.frame(
    stratum = 1:2, cases_vaccine = c(25, 3), cases_control = c(8, 2),
    time_vaccine = c(200, 900), time_control = c(100, 1000)
  )
  expect_identical(monitor(design, sites)$decision, "continue")
  expect_identical(monitor(design, sites, stratified = FALSE)$decision, "harm")
})

test_that("harm is traced along the order of the cases", {
  skip_on_cran()
  withr::local_seed(6)
  harm <- design_harm(40, 8, nominal = 0.02)
  design <- design_sequential(0.6, 0.3, events = c(75, 150), harm = harm)
  met <- vapply(seq_len(quick_or_full(6, 60)), function(trial) {
    vaccine <- runif(50) < 0.62
    # By a plain walk over those at risk at each case.
    left <- 200 - cbind(cumsum(vaccine) - vaccine, cumsum(!vaccine) - !vaccine)
    mass <- 1
    tails <- vapply(1:40, function(i) {
      mass <<- plain_step(mass, 1, left[i, 1] / sum(left[i, ]))
      sum(mass[0:i >= sum(vaccine[1:i])])
    }, 0)
    expected <- match(TRUE, tails <= 0.02 & 1:40 >= 8)
    found <- monitor(design, count_rows(ordered_rows(vaccine, 200)))
    expect_equal(found$harm_at, as.double(expected))
    expect_identical(found$decision == "harm", !is.na(expected))
    !is.na(expected)
  }, NA)
  expect_true(any(met) && !all(met))

  rows <- ordered_rows(rep(c(TRUE, FALSE), c(9, 21)))
  expect_match(printed(monitor(harm, count_rows(rows))), "reached at case 8")
  expect_identical(monitor(harm, 9, 21)$decision, "continue")
  expect_refusal(
    monitor(harm, count_rows(rows, cutoff = c(20, 30))), "harm at look 1"
  )
})

test_that("several cut-offs, or a table for each, give the same looks", {
  rows <- ordered_rows(rep(c(TRUE, FALSE, FALSE), 30))
  # The second site opens after the first look.
  rows$site <- "first"
  late <- rows$time > 45 & seq_len(nrow(rows)) %% 2 == 0
  rows[late, c("site", "entry", "time")] <-
    list("second", 45, rows$time[late] - 45)
  count <- function(cutoff) count_rows(rows, strata = "site", cutoff = cutoff)
  design <- design_sequential(0.6, 0.3, events = c(40, 80, 150))
  whole <- monitor(design, count(c(40, 85)))
  expect_equal(whole$events, c(40, 85))
  expect_equal(whole$p_nominal[2], plain_strata_p(count(85), 0.3))
  apart <- list(count(40), count(85))
  for (data in list(apart, do.call(rbind, apart), count(c(40, 85))[3:1, ])) {
    expect_equal(as.data.frame(monitor(design, data)), as.data.frame(whole))
  }
  expect_match(protocol_text(whole)[2], "stratified over 2 strata")
})

test_that("a withdrawn case leaves the earlier looks as they were", {
  design <- pfizer_design()
  found <- monitor(design, c(12, 11), c(20, 51))
  expect_identical(found$decision, c("continue", "efficacy"))
  expect_equal(found$alpha_spent, design$looks$alpha_spent[1:2])
  expect_match(printed(found), "count fell at look 2")
})

test_that("an overrun keeps the decision, and replaces the look that stopped", {
  late <- function(vaccine, control, ...) {
    monitor(
      pfizer_design(), c(9, 18, 25, vaccine), c(23, 44, 67, control),
      overrun = TRUE, ...
    )
  }
  found <- late(30, 80)
  expect_identical(found$decision[4], "efficacy")
  figures <- paste0(c("p", "estimate", "lower", "upper"), "_adjusted")
  # Computed independently, by Whitehead's deletion method.
  expect_near(
    unlist(as.data.frame(found)[4, figures]),
    c(0.0101369, 0.607565, 0.365957, 0.755234), 1e-6
  )
  expect_length(cautions(found), 0)
  reversed <- late(40, 70)
  expect_identical(reversed$decision[4], "efficacy")
  expect_lt(reversed$lower_adjusted[4], 0.3)
  expect_match(cautions(reversed), "reverse its evidence", all = FALSE)
  expect_refusal(late(24, 67), "cannot fall", "look 4")
  expect_refusal(
    monitor(pfizer_design(), c(9, 18), c(23, 44), overrun = TRUE),
    "had not stopped", "look 1"
  )
  expect_refusal(monitor(pfizer_design(), 2, 30, overrun = TRUE), "one look")
})

test_that("conditional power may take the efficacy observed", {
  design <- pfizer_design()
  found <- monitor(design, c(10, 22), c(22, 40), ve = "observed")
  expect_equal(found$ve, 1 - c(10 / 22, 22 / 40))
  for (k in 1:2) {
    expected <- plain_chances(
      design$looks[-(1:k), ], found$cases_vaccine[k] / found$events[k],
      from = c(found$cases_vaccine[k], found$events[k])
    )
    expect_equal(found$conditional_power[k], sum(expected$efficacy))
  }
  expect_equal(monitor(design, 5, 0, ve = "observed")$conditional_power, 0)
  expect_refusal(monitor(design, 10, 22, ve = "seen"), "observed")
})

test_that("a season with unequal loss is cautioned", {
  skip_on_cran()
  withr::local_seed(7)
  trial <- function(loss, rates) {
    vaccine <- rep(c(TRUE, FALSE), each = 10000)
    hazard <- rexp(20000) / ifelse(vaccine, 0.7, 1)
    early <- 0.75 * rates[1]
    onset <- ifelse(
      hazard < early, hazard / rates[1], 0.75 + (hazard - early) / rates[2]
    )
    end <- pmin(rexp(20000, loss[2 - vaccine]), 1)
    count_rows(data.frame(
      arm = ifelse(vaccine, "v", "c"), entry = 0, time = pmin(onset, end),
      case = onset < end
    ))
  }
  flagged <- function(...) {
    found <- monitor(design_sequential(0.6, 0.3, events = 200), trial(...))
    any(grepl("ratio at risk .* favours the vaccine arm", cautions(found)))
  }
  expect_true(flagged(c(0.2, 0.05), c(0.002, 0.06)))
  expect_false(flagged(c(0.2, 0.05), c(0.015, 0.015)))
  expect_false(flagged(c(0.1, 0.1), c(0.002, 0.06)))
  # Without the order of the cases, the looks' own person-time shows it.
  design <- design_sequential(0.6, 0.3, events = c(20, 150))
  found <- monitor(design, c(8, 50), c(12, 100), c(750, 950), c(750, 1000))
  expect_match(cautions(found), "ratio at risk", all = FALSE)
})

test_that("faulty tables are refused by their cause", {
  skip_on_cran()
  design <- design_sequential(0.6, 0.3, events = c(75, 200))
  expect_refusal(monitor(design, rbind(two_sites, two_sites)), "listed twice")
  expect_refusal(monitor(design, list(two_sites, two_sites[1:3])), "exposure")
  expect_refusal(monitor(design, list(two_sites, two_sites[2, ])), "fall")
  expect_refusal(monitor(design, two_sites[-5]), "time_control")
  expect_refusal(monitor(design, cbind(two_sites, look = NA)), "every row")
  expect_refusal(monitor(design, two_sites, stratified = NA), "stratified")
  two_sites$time_control[1] <- 0
  expect_message(found <- monitor(design, two_sites), "empty stratum")
  expect_match(cautions(found), "leave out 23 cases", all = FALSE)
})

test_that("a typed table's dropped cases are cautioned in words", {
  sites <- data.frame(
    stratum = 1:2, cases_vaccine = c(10, 0), cases_control = c(30, 8),
    time_vaccine = c(900, 0), time_control = 900
  )
  design <- design_sequential(0.6, 0.3, events = c(50, 150))
  expect_message(x <- monitor(design, sites), "Dropped 1 empty stratum")
  expect_identical(cautions(x), paste(
    "Caution: the counts at look 1 leave out 8 cases from strata in which an",
    "arm is empty."
  ))
})

test_that("tiny strata on person-time are cautioned, however they come", {
  pairs <- data.frame(
    stratum = 1:12, cases_vaccine = 0:1, cases_control = 1:0,
    time_vaccine = c(2, 1.5), time_control = c(1.5, 2),
    n_vaccine = 2, n_control = 2
  )
  design <- design_sequential(0.6, 0.3, events = c(50, 150))
  expect_match(cautions(monitor(design, pairs)), "fewer than five")
  typed <- function(x) {
    cautions(do.call(estimate_efficacy, c(x[-1], stratified = TRUE)))
  }
  expect_match(typed(pairs), "fewer than five")
  expect_length(typed(transform(pairs, n_vaccine = 5, n_control = 5)), 0)
})

test_that("the arms' sizes may be fractions, or unknown beside person-time", {
  design <- design_sequential(0.6, 0.3, events = c(50, 150))
  cases <- data.frame(cases_vaccine = 12, cases_control = 30)
  sized <- cbind(cases, n_vaccine = 100.5, n_control = 80.4)
  expect_equal(monitor(design, sized)$ratio, 1.25)
  timed <- cbind(sized, time_vaccine = 90, time_control = 60)
  expect_equal(monitor(design, timed)$ratio, 1.5)
  expect_equal(monitor(design, replace(timed, "n_control", NA))$ratio, 1.5)
  expect_refusal(monitor(design, replace(sized, "n_control", NA)), "n_control")
  expect_refusal(estimate_efficacy(sized), "n_vaccine", "whole")
})

test_that("the text says where the checks for harm ended", {
  rows <- data.frame(arm = c("v", "c"), entry = 0, time = 1:200)
  rows$case <- rows$time <= 60
  counts <- count_cases(
    rows, "arm", "v", "time", "case",
    entry = "entry", cutoff = c(20, 60)
  )
  harm <- design_harm(40, 8)
  design <- design_sequential(0.6, 0.3, events = c(60, 150), harm = harm)
  x <- monitor(design, counts)
  expect_match(protocol_text(x)[1], "checked at each case, by")
  expect_match(protocol_text(x)[2], "checked at each case up to case 40, by")
  expect_match(report(x)$notes, "up to case 40", all = FALSE)
})

test_that("person-time in a common disease says that it assumes no season", {
  # Plain trials at the null: a season of half a year opens two years.
  arm <- function(rate) {
    onset <- matrix(rexp(200 * 4000, rate), 200)
    ill <- onset < 0.5
    list(cases = colSums(ill), time = colSums(ifelse(ill, onset, 2)), n = 200)
  }
  withr::local_seed(1)
  design <- design_sequential(0.6, 0.3, events = 220)
  # The errors that the methods vignette quotes.
  for (null in list(c(ve0 = 0, error = 0.077), c(ve0 = 0.3, error = 0.18))) {
    ve0 <- null[["ve0"]]
    arms <- rbind(arm(2 * (1 - ve0)), arm(2))
    trials <- as.data.frame(rlang::set_names(c(arms), count_columns))
    p_values <- estimate_efficacy(trials, ve0 = ve0)$p_value
    expect_simulated(mean(p_values <= 0.025), null[["error"]], 4000)
  }
  usual <- round(as.data.frame(lapply(trials, mean)))
  for (x in list(estimate_efficacy(usual), monitor(design, list(usual)))) {
    expect_match(protocol_text(x), "assumes steady incidence")
    expect_match(report(x)$notes, "assumes steady incidence", all = FALSE)
  }
  usual[c("n_vaccine", "n_control")] <- 2000
  expect_false(grepl("steady", protocol_text(estimate_efficacy(usual))))
})
