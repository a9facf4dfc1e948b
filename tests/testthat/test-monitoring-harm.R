sample_call(
  design_harm(20, 5),
  design_harm(15, 5, nominal = 0.05),
  design_custom(0.8, 0.2, c(15, 30), c(1, 7), harm = design_harm(20, 5)),
  operating_characteristics(design_harm(20, 5)),
  monitor(design_harm(20, 5), c(4, 12), c(3, 3)),
  monitor(design_sprt(0.8, 0.2, 30, 10, harm = design_harm(20, 5)), 3, 3)
)

test_that("Pfizer's severe-case rule has its printed bounds", {
  rule <- design_harm(15, 5, nominal = 0.05)
  table <- as.data.frame(rule)
  expect_equal(table$events, 5:15)
  expect_equal(table$harm_cases, c(5, 6, 7, 7, 8, 9, 9, 10, 10, 11, 12))
  # By plain enumeration.
  alarm <- plain_harm_chances(table, rule$harm$cases, 0.5)$harm
  expect_near(c(table$alpha_spent[11], rule$alpha_attained), alarm, 1e-14)
  expect_near(alarm, 0.078857, 1e-6)
  expect_match(printed(rule), "7.9%", fixed = TRUE)
  expect_identical(cautions(rule), character())
  if (is_full_run()) expect_presentable(rule)
})

test_that("an overall level gives seqDesign's bounds", {
  rule <- design_harm(100, 10)
  expect_equal(rule$harm$cases[c(10, 20, 30, 50, 100)], c(10, 16, 22, 34, 62))
  chances <- operating_characteristics(rule, 1 - c(1.5, 2, 3))
  stops <- c(0.515918, 0.909930, 0.999228)
  expect_near(summary(chances)$p_harm, stops, 1e-6)
  expect_near(rev(tapply(chances$p_harm, chances$ve, sum)), stops, 1e-6)
  if (is_full_run()) expect_presentable(chances)
})

test_that("a rule never overspends, and the next attainable level would", {
  withr::local_seed(2)
  for (i in seq_len(quick_or_full(4, 40))) {
    events <- sample(4, 1):sample(8:50, 1)
    ratio <- sample(c(0.5, 1, 2), 1)
    alpha <- sample(c(0.01, 0.05, 0.2), 1)
    rule <- design_harm(max(events), events[1], alpha, ratio = ratio)
    share <- plain_share(0, ratio)
    alarm <- function(nominal) {
      bounds <- plain_harm_bounds(events, nominal, share)
      by_case <- c(rep(NA, events[1] - 1), bounds)
      plain_harm_chances(rule$looks, by_case, share)$harm
    }
    nominal <- rule$harm$nominal
    expect_equal(
      rule$looks$harm_cases, plain_harm_bounds(events, nominal, share)
    )
    expect_near(rule$alpha_attained, alarm(nominal), 1e-14)
    expect_lte(rule$alpha_attained, alpha)
    tails <- unlist(lapply(events, function(n) 1 - pbinom(0:n - 1, n, share)))
    expect_gt(alarm(min(tails[tails > nominal * (1 + 1e-9)])), alpha)
  }
})

test_that("every kind of design allows for a joined rule", {
  skip_on_cran()
  harm <- design_harm(40, 4, nominal = 0.1)
  makers <- list(
    function(...) design_custom(0.5, 0, c(25, 60), c(5, 21), 15, ...),
    function(...) design_sequential(0.5, events = c(25, 60), ...),
    function(...) design_bayesian(0.5, 0, c(25, 60), futility = 0.1, ...),
    function(...) design_sprt(0.5, 0, 60, 20, futility = TRUE, ...)
  )
  for (make in makers) {
    joined <- make(harm = harm)
    bounds <- c("efficacy_cases", "futility_cases", "alpha_spent")
    expect_identical(joined$looks[bounds], make()$looks[bounds])
    for (ve in c(-1, 0.5)) {
      plain <- plain_harm_chances(
        joined$looks, harm$harm$cases, plain_share(ve)
      )
      found <- operating_characteristics(joined, ve)
      expect_near(
        c(
          found$power[1], sum(found$p_futility), sum(found$p_harm),
          found$events_expected[1]
        ),
        unlist(plain), 1e-11
      )
    }
    expect_near(joined$power, plain$efficacy, 1e-13)
    onward <- plain_harm_chances(
      joined$looks, harm$harm$cases, plain_share(0.5),
      from = c(7, 11)
    )
    expect_near(monitor(joined, 7, 4)$conditional_power, onward$efficacy, 1e-13)
  }
  if (is_full_run()) expect_presentable(joined)
})

test_that("the search for a size allows for harm", {
  skip_on_cran()
  harm <- design_harm(30, 3, nominal = 0.15)
  for (method in c("exact", "schoenfeld")) {
    make <- function(...) {
      design_sequential(0.5, timing = 0.5, method = method, ...)
    }
    joined <- make(power = 0.85, harm = harm)
    expect_gt(joined$events, make(power = 0.85)$events)
    expect_gte(joined$power, 0.85)
    expect_lt(make(events = joined$events - 1, harm = harm)$power, 0.85)
    expect_refusal(make(power = 0.99, harm = harm), "`harm` stops the trial")
  }
})

test_that("monitor() stops for harm, and spends nothing on a look for it", {
  skip_on_cran()
  harm <- design_harm(100, 10)
  expect_identical(monitor(harm, 15, 5)$decision, "continue")
  stopped <- monitor(harm, c(8, 16), c(4, 4))
  expect_identical(stopped$decision, c("continue", "harm"))
  if (is_full_run()) expect_presentable(stopped)
  expect_refusal(monitor(harm, c(16, 17), c(4, 9)), "stopped for harm")
  expect_identical(monitor(harm, 45, 46)$final, FALSE)
  expect_match(printed(monitor(harm, 50, 50)), "monitoring for harm ends")
  # Twice the person-time explains twice the cases.
  expect_identical(monitor(harm, 16, 4, 200, 100)$decision, "continue")
  expect_lte(monitor(harm, 60, 70, 99, 100)$harm_spent, 0.05)

  joined <- pfizer_table(harm = harm)
  found <- monitor(joined, c(3, 5, 9, 15), c(9, 15, 23, 47))
  expect_identical(found$harm_only, c(TRUE, TRUE, FALSE, FALSE))
  expect_equal(found$efficacy_cases, c(NA, NA, 6, 15))
  expect_equal(found$alpha_spent, c(0, 0, joined$looks$alpha_spent[1:2]))
  if (is_full_run()) expect_presentable(found)
  expect_identical(monitor(joined, 24, 8)$decision, "harm")
  expect_identical(
    monitor(joined, 2, 28, harm_only = FALSE)$decision, "efficacy"
  )
})

test_that("bad harm rules are refused by name", {
  skip_on_cran()
  expect_refusal(design_harm(10, 11), "`start`")
  expect_refusal(design_harm(20, 5, 0.05, 0.01), "`alpha` and `nominal`")
  expect_refusal(design_harm(20, ve = 0.5), "below `ve0`")
  expect_refusal(pfizer_table(harm = 0.05), "design_harm()")
  expect_refusal(pfizer_table(harm = design_harm(20, ratio = 2)), "`ratio`")
  expect_refusal(pfizer_table(harm = design_harm(300, 200)), "starts after")
  expect_refusal(
    design_custom(0, -3, 60, 40, harm = design_harm(60, nominal = 0.05)),
    "harm bound meets the efficacy bound at look 1"
  )
  expect_refusal(monitor(pfizer_table(), 9, 23, harm_only = TRUE), "harm_only")
  expect_match(cautions(design_harm(3)), "no split")
})

test_that("a harm rule that is carried past its end says what that costs", {
  harm <- design_harm(15, 5, nominal = 0.05)
  longer <- design_harm(20, 5, nominal = 0.05)
  expect_match(
    cautions(monitor(harm, 14, 6)), sprintf("%.4f", longer$alpha_attained)
  )
  expect_length(cautions(monitor(harm, 8, 7)), 0)
})

test_that("notes say which splits went unchecked, and what a review spent", {
  harm <- design_harm(20, 5, nominal = 0.01)
  expect_match(printed(monitor(harm, 7, 9)), "only at the counts given")
  expect_false(grepl("counts given", printed(monitor(harm, c(4, 5), c(3, 3)))))
  design <- design_custom(0.6, 0.3, c(80, 160), c(20, 53), harm = harm)
  expect_match(printed(monitor(design, 15, 25)), "no planned count was due")
  expect_false(grepl("count was due", printed(monitor(design, 30, 52))))
})
