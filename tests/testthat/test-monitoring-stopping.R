adjusted_columns <- paste0(c("p", "estimate", "lower", "upper"), "_adjusted")

# Every way that a design can end: the monitor's last row, and the chance of it
# at each of some efficacies. Futility stops are obeyed if `obeyed`.
every_ending <- function(design, ve, obeyed) {
  looks <- design$looks
  endings <- list()
  paths <- list(numeric())
  mass <- lapply(ve, function(value) 1)
  for (k in seq_len(nrow(looks))) {
    added <- diff(c(0, looks$events))[k]
    mass <- Map(plain_step, mass, added, plain_share(ve, design$ratio))
    open <- which(lengths(paths) == k - 1 & !vapply(paths, is.null, NA)) - 1
    paths <- lapply(0:looks$events[k], function(x) {
      from <- open[open <= x & open >= x - added][1]
      if (!is.na(from)) c(paths[[from + 1]], x)
    })
    for (x in which(lengths(paths) > 0) - 1) {
      ends <- any(
        k == nrow(looks), x <= looks$efficacy_cases[k],
        x >= looks$harm_cases[k], obeyed & x >= looks$futility_cases[k],
        na.rm = TRUE
      )
      if (ends) {
        cases <- paths[[x + 1]]
        found <- monitor(
          design, cases, looks$events[1:k] - cases,
          overrule = !obeyed
        )
        row <- lapply(found, `[`, k)
        endings <- c(endings, list(c(row, list(
          chance = vapply(mass, `[`, 0, x + 1)
        ))))
        paths[x + 1] <- list(NULL)
        mass <- lapply(mass, replace, x + 1, 0)
      }
    }
  }
  columns <- c(
    adjusted_columns, "upper_obeyed", "decision", "alpha_limit", "chance"
  )
  lapply(stats::setNames(nm = columns), function(name) {
    sapply(endings, `[[`, name)
  })
}

test_that("Pfizer's stops have the stage-wise figures", {
  # Computed independently, from the definition in the help.
  second <- monitor(pfizer_design(), c(9, 14), c(23, 48))
  expect_near(
    unlist(as.data.frame(second)[2, adjusted_columns]),
    c(0.0073739, 0.687756, 0.403193, 0.844497), 1e-6
  )
  expect_true(all(is.na(as.data.frame(second)[1, adjusted_columns])))
  expect_match(printed(second), "68.8% 40.3% to 84.4% 95% 0.0074")
  expect_match(protocol_text(second)[2], "tends to be too high")
})

test_that("with one look they are the exact test's, given person-time too", {
  found <- monitor(design_sequential(0.6, 0.3, events = 60), 14, 46, 120, 100)
  test <- poisson.test(c(14, 46), c(120, 100), 0.7, "less")
  limits <- poisson.test(c(14, 46), c(120, 100))$conf.int
  expect_near(
    c(found$p_adjusted, found$lower_adjusted, found$upper_adjusted),
    c(test$p.value, 1 - rev(limits)), 1e-9
  )
})

test_that("the adjusted interval covers, and agrees with the decision", {
  skip_on_cran()
  ve <- c(seq(-1, 0.95, 0.05), 0.99)
  spent <- function(...) design_sequential(0.8, 0.2, events = 1:3 * 8, ...)
  designs <- list(
    spent(efficacy = "pocock", futility = "hsd"),
    design_custom(0.8, 0, c(10, 20), c(0, 3), 6),
    spent(futility = "conditional_power", binding = TRUE, ratio = 2),
    spent(min_estimate = 0.8),
    spent(efficacy = "haybittle_peto", method = "schoenfeld"),
    design_bayesian(0.8, 0, c(10, 24), success = 0.9, futility = 0.2),
    design_sprt(0.8, 0, 20, 12, futility = TRUE)
  )
  for (design in designs[quick_or_full(1:2, seq_along(designs))]) {
    for (obeyed in unique(c(TRUE, design$binding))) {
      ends <- every_ending(design, ve, obeyed)
      expect_near(rowSums(ends$chance), 1, 1e-12)
      level <- ends$alpha_limit[1]
      success <- ends$decision == "efficacy"
      expect_identical(ends$p_adjusted <= level, success)
      expect_identical(ends$lower_adjusted > design$ve0, success)
      chance <- function(missed) rowSums(ends$chance * missed)
      expect_lte(max(chance(outer(ve, ends$lower_adjusted, "<"))), level + 1e-9)
      optional <- obeyed && !design$binding
      upper <- if (optional) ends$upper_obeyed else ends$upper_adjusted
      expect_lte(max(chance(outer(ve, upper, ">"))), level + 1e-9)
    }
  }
})

test_that("an upper limit that obeyed futility would raise is cautioned", {
  late <- monitor(pfizer_table(), c(12, 26), c(20, 36))
  expect_match(cautions(late), "ignores the non-binding futility")
  early <- monitor(pfizer_table(), c(9, 18, 25), c(23, 44, 67))
  expect_identical(cautions(early), character())
})

test_that("for a harm rule the upper limit agrees with the decision", {
  skip_on_cran()
  ve <- seq(-6, 0.9, 0.1)
  ends <- every_ending(design_harm(14, 8, 0.1), ve, TRUE)
  harm <- ends$decision == "harm"
  expect_identical(ends$p_adjusted <= 0.1, harm)
  expect_identical(ends$upper_adjusted < 0, harm)
  missed <- rowSums(ends$chance * outer(ve, ends$upper_adjusted, ">"))
  expect_lte(max(missed), 0.1)
})

test_that("a failed final look is worded as a failure", {
  failed <- monitor(design_custom(0.6, 0.3, 160, 48), 50, 110)
  expect_identical(failed$decision, "futility")
  text <- paste(printed(failed), protocol_text(failed))
  expect_match(text, "the trial fails")
  expect_no_match(text, "[Ff]util")
  # The table leaves most of its level unspent.
  expect_near(failed$p_stagewise, pbinom(50, 160, plain_share(0.3)), 1e-14)
  expect_match(text, "alone would be 0.006")
})

test_that("person-time never overrules a table in silence", {
  skip_on_cran()
  for (design in list(pfizer_table(), pfizer_design())) {
    expect_identical(cautions(monitor(design, 6, 26)), character())
    expect_identical(cautions(monitor(design, 9, 23, 1000, 1001)), character())
    found <- monitor(design, 6, 26, 800, 1000)
    expect_equal(found$efficacy_planned, 6)
    expect_lt(found$efficacy_cases, 6)
    expect_match(cautions(found), "table gives the decision \"efficacy\"")
  }
  found <- monitor(pfizer_table(), 6, 26, 1000, 1001)
  expect_match(cautions(found), "bound of 6, .* is 5 and gives \"continue\"")
  if (is_full_run()) expect_presentable(found)
})

test_that("monitor() takes tables of cases", {
  skip_on_cran()
  design <- pfizer_table()
  trial <- function(vaccine, control) {
    data.frame(
      arm = rep(c("v", "c"), each = 100), time = 1, site = 1:2,
      case = c(1:100 <= vaccine, 1:100 <= control)
    )
  }
  count <- function(rows, ...) {
    count_cases(rows, "arm", "v", "time", "case", ...)
  }
  first <- count(trial(9, 23))
  second <- count(trial(15, 47))
  expected <- monitor(design, c(9, 15), c(23, 47), 100, 100)
  for (data in list(
    rbind(first, second), list(count(trial(9, 23), strata = "site"), second),
    as.data.frame(expected)[3:6]
  )) {
    expect_equal(as.data.frame(monitor(design, data)), as.data.frame(expected))
  }
  expect_identical(monitor(design, first)$decision, "continue")
  expect_refusal(monitor(design, first, 23), "`cases_control`")
  expect_refusal(monitor(design, data.frame(a = 1)), "count_cases")
})

test_that("a design's cautions reach what is made from it", {
  skip_on_cran()
  lax <- design_custom(0.6, 0.3, c(80, 160), c(25, 58))
  expect_length(cautions(lax), 1)
  chances <- operating_characteristics(lax)
  for (x in list(monitor(lax, 30, 50), chances, summary(chances))) {
    expect_identical(cautions(x), cautions(lax))
  }
  lax$ve <- 0.5
  expect_refusal(monitor(lax, 30, 50), "edited")
})

test_that("the adjusted interval allows for a joined harm rule", {
  harm <- design_harm(30, 5, nominal = 0.05)
  design <- design_custom(0.8, 0, c(15, 30), c(1, 9), harm = harm)
  # G by a plain walk, for a stop at the 30th case.
  as_good <- function(ve, cases) {
    mass <- 1
    early <- 0
    for (events in 1:30) {
      mass <- plain_step(mass, 1, plain_share(ve))
      if (events == 15) early <- sum(mass[1:2])
      if (events == 15) mass[1:2] <- 0
      tail <- pbinom(0:events - 1, events, 0.5, lower.tail = FALSE)
      if (events %in% 5:29) mass[tail <= 0.05] <- 0
    }
    early + sum(mass[0:cases + 1])
  }
  for (cases in c(16, 20)) {
    found <- monitor(design, c(8, cases), c(7, 30 - cases))
    expect_identical(found$decision[2], if (cases < 20) "futility" else "harm")
    expect_near(as_good(found$upper_adjusted[2], cases - 1), 0.975, 1e-9)
  }
  expect_near(as_good(found$lower_adjusted[2], 20), 0.025, 1e-9)
  expect_match(protocol_text(found)[2], "p-value for efficacy")
  expect_match(protocol_text(monitor(design, 4, 6)), "efficacy was not tested")
})
