exact_design <- function(...) {
  power_seroresponse(..., method = "chan_zhang")
}

test_that("the Wald method gives Smith's sizes", {
  smith <- function(...) {
    power_seroresponse(0.85, margin = c(0.05, 0.1), method = "wald", ...)
  }
  # Printed as 627 and 156, from two-decimal quantiles and no rounding up.
  printed <- smith(alpha = pnorm(-1.64), power = pnorm(0.84))
  expect_equal(floor(printed$n_unrounded), c(627, 156))
  right <- smith(alpha = 0.05, power = 0.8)
  expect_near(right$n_unrounded, c(630.62, 157.66), 0.005)
  expect_equal(right$n_vaccine, c(631, 158))
})

test_that("the sign of the true difference matters", {
  # Computed apart from the package.
  size <- function(...) {
    power_seroresponse(..., margin = 0.05, power = 0.8, method = "wald")
  }
  expect_equal(size(0.58, 0.6)$n_vaccine, 775)
  expect_equal(size(0.6, 0.58)$n_vaccine, 4218)
})

test_that("Farrington-Manning follows its formula", {
  found <- power_seroresponse(
    c(0.3, 0.95), c(0.93, 1), c(0.04, 0.1), 0.9,
    ratio = c(0.5, 1, 3)
  )
  excess <- with(found, p_vaccine - p_control + margin)
  null_sd <- with(found, excess / plain_score(
    p_vaccine, 1, p_control / ratio, 1 / ratio, -margin
  ))
  true_sd <- with(found, sqrt(
    p_vaccine * (1 - p_vaccine) + ratio * p_control * (1 - p_control)
  ))
  size <- ((qnorm(0.975) * null_sd + qnorm(0.9) * true_sd) / excess)^2
  expect_equal(found$n_unrounded, size, tolerance = 1e-9)
  expect_equal(found$n_vaccine, ceiling(size))
  expect_equal(found$n_control, ceiling(found$n_vaccine / found$ratio))
})

test_that("exact power matches independent calculations", {
  found <- exact_design(
    c(0.5, 0.75, 0.85, 0.9),
    margin = 0.1, n_vaccine = 380, alpha = 0.0125
  )
  expect_equal(found$p_vaccine, found$p_control)
  # Computed apart from the package.
  expect_near(found$power, c(0.68244, 0.82165, 0.94106, 0.98703), 5e-6)
  # lrstat 0.3.4, powerRiskDiffExact().
  expect_near(found$power[3], 0.9410623, 5e-8)
  expect_near(found$alpha_attained, 0.01245904, 5e-9)
})

test_that("a region is found where its weakest score is near 0 or tied", {
  for (d in list(c(10, 0.2, 0.499), c(2, 0.997, 1e-7), c(5, 0.9999, 0.03))) {
    found <- exact_design(
      0.3, 0.8,
      superiority = d[2], n_vaccine = d[1], alpha = d[3]
    )
    expect_near(found$power, enumerate_response(found)$power, 1e-13)
  }
  # A ratio's power is that of the tables whose intervals succeed.
  tables <- all_tables(10, 10)
  upper <- compare_proportions(
    tables$x, 10, tables$y, 10,
    scale = "ratio", conf_level = 0.998
  )$upper
  found <- power_efficacy(
    0.95, 2 / 3,
    n_vaccine = 10, risk = 0.9, method = "chan_zhang", alpha = 0.001
  )
  expected <- plain_probability(upper < 1 / 3, 10, 10, 0.045, 0.9)
  expect_near(found$power, expected, 1e-9)
})

test_that("exact power sums the tables whose intervals succeed", {
  designs <- data.frame(
    n = c(15, 25, 12, 9, 20, 3, 16), m = c(10, 7, 12, 18, 20, 2, 8),
    margin = c(0.1, 0.1, 0, 0.3, 0.15, 0.05, 0.2),
    gamma = c(0, 0, 0, 0, 1e-3, 0, 1e-2)
  )
  designs <- designs[quick_or_full(c(1, 7), TRUE), ]
  for (d in split(designs, seq_len(nrow(designs)))) {
    tables <- all_tables(d$n, d$m)
    analysed <- compare_proportions(
      tables$x, d$n, tables$y, d$m,
      null = -d$margin, gamma = d$gamma
    )
    succeeds <- analysed$lower > -d$margin
    # In these two, a table passes by its p-value but not by its interval.
    if (d$margin == 0.1) expect_true(any(analysed$p_value < 0.025 & !succeeds))
    found <- exact_design(
      c(0.1, 0.5, 0.9), c(0, 0.4, 0.8, 1), d$margin,
      n_vaccine = d$n, ratio = d$n / d$m, gamma = d$gamma
    )
    expect_near(found$power, plain_probability(
      succeeds, d$n, d$m, found$p_vaccine, found$p_control
    ), 1e-13)
    expect_near(
      found$alpha_attained, plain_supremum(succeeds, d$n, d$m, -d$margin), 1e-8
    )
    expect_lte(found$alpha_attained[1], 0.025)
  }
})

test_that("the first and stable sizes agree with trying every size", {
  skip_on_cran()
  designs <- list(
    list(0.9, 0.9, 0.2), list(0.97, 0.97, 0.1),
    list(0.5, 0.6, 0.2, ratio = 2),
    list(0.97, 1, 0.1), list(0.3, 0.7, 0, ratio = 0.5),
    list(0.8, 0.78, 0.3, gamma = 1e-3)
  )
  dips <- 0
  for (design in quick_or_full(designs[2], designs)) {
    found <- do.call(exact_design, c(design, power = 0.9))
    sizes <- list(n_vaccine = seq_len(found$n_checked + 20))
    power <- do.call(exact_design, c(design, sizes))$power
    expect_equal(found$n_vaccine, min(which(power >= 0.9)))
    expect_equal(found$n_stable, max(which(power < 0.9)) + 1)
    expect_equal(found$power, power[found$n_vaccine])
    expect_gte(found$n_checked, found$n_stable + 10 + 2 * sqrt(found$n_stable))
    dips <- dips + (found$n_stable > found$n_vaccine)
  }
  expect_gt(dips, 0)
})

test_that("a solved margin or response gives the power back", {
  skip_on_cran()
  for (method in names(seroresponse_tests)) {
    design <- function(...) {
      power_seroresponse(0.8, ..., n_vaccine = 90, method = method, ratio = 2)
    }
    margin <- design(power = 0.85)$margin
    expect_gte(design(margin = margin)$power, 0.85 - 1e-12)
    expect_lt(design(margin = margin - 1e-6)$power, 0.85)
    response <- design(NULL, 0.15, 0.85)$p_vaccine
    expect_near(design(response, 0.15)$power, 0.85, 1e-10)
  }
  expect_equal(power_seroresponse(0.3, 0.9, NULL, 0.8, 100)$margin, 0)
})

test_that("bad designs are refused by name", {
  skip_on_cran()
  size <- function(...) power_seroresponse(0.85, power = 0.9, ...)
  expect_refusal(size(margin = 10), "margin", "0.1")
  expect_refusal(size(margin = -0.1), "margin = 0.1", "superiority = 0.1")
  expect_refusal(size(margin = c(0.1, -0.05)), "margin = 0.05")
  expect_refusal(size(p_vaccine = 0.75, margin = 0.1), "p_vaccine")
  expect_refusal(size(), "margin", "n_vaccine")
  expect_refusal(size(margin = 0.1, n_vaccine = 100), "drop one")
  expect_refusal(size(margin = 0.1, gamma = 1e-6), "gamma", "no effect")
  expect_refusal(size(margin = 1e-9), "1e14")
  expect_refusal(power_seroresponse(85, margin = 0.1, power = 0.9), "0.85")
  expect_refusal(exact_design(0.5, margin = 0.1, n_vaccine = 1e9), "100,000")
  expect_refusal(exact_design(0.5, NULL, 0.01, 0.9, 5), "No `p_vaccine`")
  expect_refusal(
    exact_design(0.5, margin = 0.1, n_vaccine = 9, alpha = 1e-10), "1e-8"
  )
  skip_unless_full()
  expect_refusal(exact_design(0.5, margin = 0.01, power = 0.9), "10,000")
})

test_that("seroresponse designs are presented", {
  skip_on_cran()
  wald <- power_seroresponse(
    0.85,
    margin = 0.05, power = 0.8, method = "wald", alpha = 0.05, dropout = 0.1
  )
  expect_match(printed(wald), "To enrol 702 702 1,404")
  expect_match(protocol_text(wald), "two-sided 90% confidence interval")
  expect_presentable(wald)
  skip_unless_full()
  expect_presentable(exact_design(0.95, margin = 0.2, power = 0.8))
  expect_presentable(power_seroresponse(0.9, power = 0.8, n_vaccine = 50))
  expect_presentable(power_seroresponse(
    0.9,
    margin = 0.3, power = 0.8, method = names(seroresponse_tests), gamma = 1e-6
  ))
})

test_that("a Bonferroni level is worded to a few figures", {
  third <- power_seroresponse(0.9, 0.9, 0.1, 0.9, alpha = 0.025 / 3)
  expect_match(protocol_text(third), "two-sided 98.333% confidence")
})

test_that("a power that is a type I error says so, in a protocol too", {
  designs <- list(
    power_seroresponse(0.9, 0.8, 0.1, n_vaccine = 50),
    power_gmr(1, 0.5, 0.5, n_vaccine = 50),
    power_lots(0.4, lot_gmr = c(1, 1, 1.5), n_lot = 50)
  )
  for (design in designs) {
    expect_match(c(printed(design), protocol_text(design)), "a type I error")
  }
})
