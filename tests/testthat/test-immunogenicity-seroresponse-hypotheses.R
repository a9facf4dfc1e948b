sample_call(
  power_seroresponse(0.1, 0.6, superiority = 0.1, power = 0.8),
  power_seroresponse(
    0.9,
    margin = 0.3, power = 0.8, equivalence = TRUE,
    method = c("wald", "miettinen_nurminen", "fleiss", "chan_zhang")
  )
)

response_methods <- c(
  "wald", "farrington_manning", "miettinen_nurminen", "fleiss", "chan_zhang"
)

test_that("sizes match the published ones", {
  # Farrington and Manning (1990), table I, print 78.
  superior <- power_seroresponse(
    0.1, 0.5,
    superiority = 0.2, power = 0.9, alpha = 0.05
  )
  expect_near(superior$n_unrounded, 77.556, 5e-4)
  # By algebra: each limit may fail 5% of the time.
  alike <- power_seroresponse(0.8, 0.8, 0.1, 0.9, NULL, "wald",
    equivalence = TRUE
  )
  expect_equal(alike$n_unrounded, (qnorm(0.975) + qnorm(0.95))^2 * 32)
})

test_that("the continuity correction gives Fleiss's formula", {
  size <- function(method) {
    power_seroresponse(
      0.1, 0.15, 0, 0.9,
      method = method, alpha = 0.05, sides = 2, ratio = c(1, 3)
    )
  }
  plain <- size("farrington_manning")$n_unrounded
  expect_equal(plain[1], stats::power.prop.test(
    p1 = 0.1, p2 = 0.15, power = 0.9, tol = 1e-10
  )$n)
  expect_equal(
    size("fleiss")$n_unrounded,
    plain / 4 * (1 + sqrt(1 + 2 * (1 + c(1, 3)) / (plain * 0.05)))^2
  )
  expect_equal(size("fleiss")$n_total[1], 1914)
})

test_that("the enumerated figures sum every table", {
  aims <- list(
    list(margin = 0.15), list(margin = 0), list(superiority = 0.12),
    list(margin = 0.35, equivalence = TRUE)
  )
  for (aim in aims) {
    found <- do.call(power_seroresponse, c(aim, list(
      p_control = c(0, 0.02, 0.55, 1), n_vaccine = c(4, 37), ratio = c(0.6, 3),
      method = setdiff(response_methods, "chan_zhang"),
      direction = quick_or_full("higher", c("higher", "lower"))
    )))
    rows <- split(as.data.frame(found), seq_len(nrow(found)))
    plain <- sapply(rows, function(row) {
      unlist(enumerate_response(row))
    })
    expect_near(found$power_unconditional, plain["power", ], 1e-13)
    expect_near(found$alpha_unconditional, plain["alpha", ], 1e-11)
  }
})

test_that("a huge trial is summed, or else left to the formula", {
  huge <- power_seroresponse(0.5, margin = 2e-4, n_vaccine = c(1e8, 1e10))
  expect_near(huge$power_unconditional[1], huge$power[1], 1e-4)
  expect_identical(huge$power_unconditional[2], NA_real_)
  expect_presentable(huge[2, ])
  # Counts this rare are Poisson.
  rare <- power_seroresponse(1e-12, 9e-12, 0, n_vaccine = 1e12, method = "wald")
  counts <- all_tables(60, 20)
  expect_near(rare$power_unconditional, with(counts, sum(
    dpois(x, 9) * dpois(y, 1) * (x - y > qnorm(0.975) * sqrt(x + y))
  )), 1e-9)
})

test_that("exact superiority and equivalence are decided by the interval", {
  tables <- all_tables(24, 16)
  limits <- compare_proportions(tables$x, 24, tables$y, 16)
  exact <- function(...) {
    power_seroresponse(
      c(0.3, 0.5), c(0.35, 0.6), ...,
      n_vaccine = 24, ratio = 1.5, method = "chan_zhang"
    )
  }
  expect_sum <- function(found, succeeds) {
    expect_near(found$power, plain_probability(
      succeeds, 24, 16, found$p_vaccine, found$p_control
    ), 1e-13)
  }
  expect_sum(exact(superiority = 0.15), limits$lower > 0.15)
  expect_sum(
    exact(margin = 0.4, equivalence = TRUE),
    limits$lower > -0.4 & limits$upper < 0.4
  )
})

test_that("their first and stable sizes agree with trying every size", {
  skip_on_cran()
  designs <- list(
    list(0.1, 0.7, superiority = 0.2), list(0, 0.5, superiority = 0.2),
    list(1, 1, 0.1), list(0.9, 0.95, 0.25, equivalence = TRUE),
    list(0.3, 0.25, 0.4, equivalence = TRUE, ratio = 2)
  )
  for (design in designs) {
    exact <- function(...) {
      do.call(power_seroresponse, c(design, method = "chan_zhang", list(...)))
    }
    found <- exact(power = 0.85)
    power <- exact(n_vaccine = seq_len(found$n_checked))$power
    expect_equal(found$n_vaccine, min(which(power >= 0.85)))
    expect_equal(found$n_stable, max(which(power < 0.85)) + 1)
  }
})

test_that("rates of 100% are sized, except by Wald's formula", {
  # The one possible table has a restricted variance of 0.95 * 0.05 / n.
  all_respond <- power_seroresponse(1, margin = 0.05, power = 0.9)
  expect_equal(all_respond$n_unrounded, qnorm(0.975)^2 * 19)
  expect_equal(all_respond$alpha_unconditional, 0.95^73)
  expect_equal(power_seroresponse(1, margin = 0, n_vaccine = 9)$power, 0)
  expect_refusal(
    power_seroresponse(1, margin = 0.05, power = 0.9, method = "wald"),
    "Wald", "no width"
  )
})

test_that("a solved bound or rate gives the power back", {
  skip_on_cran()
  for (method in response_methods) {
    design <- function(...) {
      power_seroresponse(0.35, ..., n_vaccine = 40, method = method)
    }
    found <- design(0.8, superiority = NULL, power = 0.8)
    around <- design(0.8, superiority = found$superiority + 0:1 * 1e-6)$power
    expect_equal(around >= 0.8 - 1e-12, c(TRUE, FALSE))
    margin <- design(power = 0.8, equivalence = TRUE)$margin
    around <- design(margin = margin - 0:1 * 1e-6, equivalence = TRUE)$power
    expect_equal(around >= 0.8 - 1e-12, c(TRUE, FALSE))
    rate <- design(NULL, 0.4, 0.8, equivalence = TRUE)$p_vaccine
    expect_near(design(rate, 0.4, equivalence = TRUE)$power, 0.8, 1e-10)
  }
  skip_unless_full()
  expect_presentable(found)
})

test_that("only a formula that departs from its test is cautioned", {
  sparse <- power_seroresponse(0.01, margin = 0.2, power = 0.9, alpha = 0.05)
  # Computed apart from the package.
  expect_near(sparse$power_unconditional, 0.853951, 5e-7)
  expect_match(cautions(sparse), "85.4%, not the stated 92.1%")
  wald <- power_seroresponse(0.98, margin = 0.1, power = 0.9, method = "wald")
  expect_match(cautions(wald), "type I error", all = FALSE)
  expect_length(cautions(power_seroresponse(0.85, 0.85, 0.1, 0.9)), 0)
  limit <- power_seroresponse(0.5, 0.6, 0.1, NULL, 900, equivalence = TRUE)
  expect_match(cautions(limit), "a type I error")
})

test_that("conflicting hypotheses are refused by name", {
  skip_on_cran()
  size <- function(...) power_seroresponse(0.5, ..., power = 0.9)
  expect_refusal(size(margin = 0.1, superiority = 0.1), "margin", "superiority")
  expect_refusal(size(0.6, superiority = 0.1), "p_vaccine", "superiority")
  expect_refusal(size(superiority = -0.1), "margin = 0.1", "superiority = 0.1")
  expect_refusal(size(0.7, 0.1, equivalence = TRUE), "equivalence", "within")
  expect_refusal(size(0.5, 0, equivalence = TRUE), "margin", "above 0")
  expect_refusal(size(superiority = 0, equivalence = TRUE), "together")
  expect_refusal(size(margin = 0.1, equivalence = NA), "equivalence")
})

test_that("mixed hypotheses are presented together", {
  skip_on_cran()
  skip_unless_full()
  expect_presentable(rbind(
    power_seroresponse(0.8, 0.8, 0.2, 0.8, equivalence = c(TRUE, FALSE)),
    power_seroresponse(0.1, 0.6, superiority = 0.1, power = 0.8)
  ))
})
