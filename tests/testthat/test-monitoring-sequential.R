test_that("Moderna's design is that of its protocol", {
  design <- moderna_design()
  looks <- as.data.frame(design)
  expect_equal(looks$events, c(53, 106, 151))
  expect_equal(round(looks$alpha_nominal, 4), c(0.0002, 0.0073, 0.0227))
  # The protocol's powers are for the unrounded 150.57 cases.
  expect_near(looks$power_cumulative, c(0.046, 0.615, 0.900), 0.0011)
  # gsDesign 3.11.0
  expect_near(looks$z_efficacy, c(3.612789, 2.440575, 2.000186), 2e-6)
  fixed <- power_efficacy(0.6, 0.3, 0.9, method = "lachin_foulkes")
  expect_near(design$events_unrounded / fixed$events_unrounded, 1.0139992, 5e-7)
  expect_equal(
    looks$efficacy_cases,
    stats::qbinom(looks$alpha_nominal, looks$events, plain_share(0.3)) - 1
  )
  expect_equal(design$alpha_attained, plain_error(looks, design))
})

test_that("normal-theory bounds match other programs", {
  normal <- function(...) {
    as.data.frame(design_sequential(0.6, 0.3, ..., method = "schoenfeld"))
  }
  # AstraZeneca, computed independently
  expect_near(
    normal(events = c(75, 150), ratio = 2)$alpha_nominal, c(0.001525, 0.0245),
    5e-7
  )
  # gsDesign 3.11.0
  expect_near(
    normal(0.9, timing = 0.5, efficacy = "pocock")$z_efficacy,
    c(2.156999, 2.200977), 1e-6
  )
  # East 6.5, in the CAMIS project
  expect_near(
    normal(events = c(176, 235), alpha = 0.0125)$z_efficacy,
    c(2.660618, 2.279850), 1e-6
  )
})

test_that("beta spending matches gsDesign 3.11.0", {
  fixed <- power_efficacy(0.6, 0.3, 0.9, method = "schoenfeld")
  # The z bounds and inflation of gsDesign(k = 3, r = 80), with test.type 4 and
  # 3. The latter needs tol = 1e-7: by default it overspends alpha by 9e-7.
  expected <- list(
    c(3.0107395, 2.5465306, 1.9992263, -0.2387240, 0.9410673, 1.0698832),
    c(3.0107395, 2.5462192, 1.9643383, -0.2579235, 0.9139066, 1.0487657)
  )
  for (i in 1:2) {
    design <- design_sequential(
      0.6, 0.3, 0.9,
      timing = 1:3 / 3, efficacy = "hsd", futility = spending("hsd", -2),
      binding = i == 2, method = "schoenfeld"
    )
    found <- c(
      design$looks$z_efficacy, design$looks$z_futility[1:2],
      design$events_unrounded / fixed$events_unrounded
    )
    expect_near(found, expected[[i]], 2e-6)
  }
})

test_that("the integration agrees with adaptive quadrature at awkward times", {
  for (first in c(0.02, 0.1, 0.5, 0.98, 0.999)) {
    for (family in c("obf", "pocock")) {
      looks <- design_sequential(
        0.1, 0,
        events = 1e4, timing = first, efficacy = family, method = "schoenfeld"
      )$looks
      z <- looks$z_efficacy
      later <- stats::integrate(function(x) {
        stats::dnorm(x) *
          stats::pnorm((x * sqrt(first) - z[2]) / sqrt(1 - first))
      }, if (first > 0.9) 0 else -9, min(z[1], 9), rel.tol = 1e-12)$value
      expect_near(stats::pnorm(-z[1]) + later, 0.025, 1e-9)
    }
  }
})

test_that("classical bounds and their costs are Jennison and Turnbull's", {
  inflation <- function(...) {
    suppressMessages(round(inflation_factor(2:5, ..., 0.05, 2), 3))
  }
  expect_equal(inflation(0.8), c(1.008, 1.017, 1.024, 1.028))
  expect_equal(inflation(0.9), c(1.007, 1.016, 1.022, 1.026))
  expect_equal(
    inflation(0.9, boundary = "pocock"), c(1.100, 1.151, 1.183, 1.207)
  )
  expect_equal(inflation_factor(1, 0.9, boundary = "obf_classical"), 1)
  classical <- function(name) {
    design_sequential(
      0.6, 0.3, 0.9,
      timing = 1:5 / 5, efficacy = name, method = "schoenfeld"
    )$looks$z_efficacy
  }
  expect_near(classical("pocock_classical"), 2.413, 5e-4)
  expect_near(classical("obf_classical") * sqrt(1:5 / 5), 2.040, 5e-4)
  # gsDesign 3.11.0, with sfLDOF
  expect_near(
    inflation_factor(3, 0.9, boundary = spending("obf")), 1.0118527, 1e-6
  )
})

test_that("a two-sided inflation factor allows for the stop for harm", {
  # gsDesign 3.11.0, with test.type = 2 and the bounds "Pocock" and "OF"
  expect_near(
    inflation_factor(
      c(20, 5, 5), 0.9, c(0.05, 0.3, 0.3), 2,
      c("pocock_classical", "pocock_classical", "obf_classical")
    ),
    c(1.32657, 1.282281, 1.071709), 1e-5
  )
})

test_that("the drift gives the power, whichever looks spend", {
  for (efficacy in list("obf", "pocock", function(t) min(2 * t, 1))) {
    design <- design_sequential(
      0.6, 0.3, 0.999,
      timing = 0.6, efficacy = efficacy, method = "schoenfeld"
    )
    # The chance of staying below both bounds, by direct integration.
    z <- pmin(design$looks$z_efficacy, Inf, na.rm = TRUE) -
      design$rule$drift * sqrt(c(0.6, 1))
    miss <- stats::integrate(function(first) {
      stats::dnorm(first) * stats::pnorm(z[2], first * sqrt(0.6), sqrt(0.4))
    }, -Inf, z[1], rel.tol = 1e-12)$value
    expect_near(miss, 0.001, 2e-9)
  }
})

test_that("the drift keeps its digits over many looks", {
  skip_unless_full()
  design <- design_sequential(
    0.6, 0.3, 0.9,
    timing = 1:20 / 20, method = "schoenfeld"
  )
  drift <- design$rule$drift
  # The scores of the trials that go on, by Simpson's rule.
  scores <- 0
  mass <- 1
  for (k in 1:20) {
    root <- sqrt(k / 20)
    ends <- drift * root + c(-8, 8)
    ends <- root * pmin(ends, design$looks$z_efficacy[k])
    grid <- seq(ends[1], ends[2], length.out = 601)
    weights <- c(1, rep(c(4, 2), 299), 4, 1) * (grid[2] - grid[1]) / 3
    moves <- stats::dnorm(outer(grid, scores, "-"), drift / 20, sqrt(1 / 20))
    mass <- weights * drop(moves %*% mass)
    scores <- grid
  }
  expect_near(sum(mass), 0.1, 2e-9)
})

test_that("binding futility may leave too few trials to spend alpha", {
  design <- function(events, ...) {
    design_sequential(
      0.6, 0.3,
      events = events, futility = "hsd", binding = TRUE, ...
    )
  }
  found <- design(c(500, 1000), beta = 0.1, method = "schoenfeld")
  expect_equal(found$looks$z_efficacy[2], 0)
  # All that pass the first futility bound succeed, but for those who end below
  # zero.
  z <- found$looks[1, c("z_futility", "z_efficacy")]
  later <- stats::integrate(function(first) {
    stats::dnorm(first) * stats::pnorm(first)
  }, z$z_futility, z$z_efficacy)$value
  expect_near(found$looks$alpha_spent, plain_obf(0.5) + c(0, later), 1e-9)
  expect_match(printed(found), "at look 2 a result no better than the null")
  expect_equal(design(1:3 * 2000, method = "lachin_foulkes")$power, 1)

  # No null trial passes the first look, and almost all the others succeed.
  found <- design(c(5000, 10000), beta = 0.1, efficacy_looks = 2)
  passing <- stats::pbinom(
    found$looks$futility_cases[1] - 1, 5000, plain_share(0.6)
  )
  expect_equal(found$power, passing)
})

test_that("each family spends by its formula", {
  t <- c(0.2, 0.5, 1)
  spent <- function(efficacy) {
    design_sequential(
      0.6, 0.3, 0.9,
      timing = t, efficacy = efficacy, method = "schoenfeld"
    )$looks$alpha_spent
  }
  expect_equal(spent("obf"), plain_obf(t))
  expect_equal(spent("pocock"), 0.025 * log(1 + (exp(1) - 1) * t))
  expect_equal(spent(spending("hsd", 2)), 0.025 * expm1(-2 * t) / expm1(-2))
  expect_equal(spent(spending("hsd", 0)), 0.025 * t)
  expect_equal(spent(spending("power", 2)), 0.025 * t^2)
  # A function may give shares or errors, and take the level first or second.
  expect_equal(spent(sqrt), 0.025 * sqrt(t))
  expect_equal(spent(function(t) 0.025 * t), 0.025 * t)
  expect_equal(spent(plain_obf), plain_obf(t))
  expect_equal(spent(function(alpha, t) alpha * t^3), 0.025 * t^3)
  expect_equal(spent(function(x, a) a * x^3), 0.025 * t^3)
})

test_that("the exact search finds the smallest count that reaches the power", {
  skip_on_cran()
  timing <- c(0.35, 0.7, 1)
  for (case in list(c(0.6, 0.3, 1), c(0.8, 0, 2), c(0.3, -1, 0.5))) {
    share <- plain_share(case[1:2], case[3])
    table_at <- function(final) {
      events <- round(timing * final)
      data.frame(
        events = events, futility_cases = NA,
        efficacy_cases = plain_spending_bounds(
          events, plain_obf(timing), share[2]
        )
      )
    }
    power_at <- function(n) sum(plain_chances(table_at(n), share[1])$efficacy)
    design <- design_sequential(
      case[1], case[2], 0.9,
      timing = timing, ratio = case[3]
    )
    expect_equal(
      design$looks$efficacy_cases, table_at(design$events)$efficacy_cases
    )
    expect_equal(design$power, power_at(design$events))
    expect_gte(design$power, 0.9)
    expect_lt(max(vapply(4:(design$events - 1), power_at, 0)), 0.9)
  }
})

test_that("exact futility bounds are the smallest within their spending", {
  for (binding in c(FALSE, TRUE)) {
    design <- design_sequential(
      0.6, 0.3, 0.9,
      timing = 1:4 / 4, futility = spending("power", 2), binding = binding
    )
    looks <- design$looks
    futile <- function(looks) {
      cumsum(plain_chances(looks, plain_share(0.6))$futility)
    }
    for (k in 1:3) {
      expect_lte(futile(looks)[k], 0.1 * (k / 4)^2)
      looser <- looks
      looser$futility_cases[k] <- looks$futility_cases[k] - 1
      expect_gt(futile(looser)[k], 0.1 * (k / 4)^2)
    }
    expect_equal(design$alpha_attained, plain_error(looks, design))
    looks$efficacy_cases[4] <- looks$efficacy_cases[4] + 1
    looks$futility_cases[4] <- NA
    expect_gt(plain_error(looks, design), 0.025)
  }
})

test_that("a single look is the fixed design", {
  for (method in c("exact", "lachin_foulkes", "schoenfeld")) {
    inputs <- list(
      0.6, 0.3, 0.9,
      method = method, ratio = 2, rate = 0.02, follow_up = 0.5, dropout = 0.1
    )
    if (method == "lachin_foulkes") inputs$accrual <- 0.25
    sizes <- c("events", "events_unrounded", "n_vaccine", "enrol_total")
    expect_equal(
      unlist(do.call(design_sequential, inputs)[sizes]),
      unlist(do.call(power_efficacy, inputs)[sizes])
    )
    expect_equal(
      design_sequential(0.6, 0.3, events = 40, method = method)$power,
      power_efficacy(0.6, 0.3, events = 40, method = method)$power
    )
  }
})

test_that("a design's size gives back its power, and its efficacy", {
  for (method in c("exact", "lachin_foulkes", "schoenfeld")) {
    design <- function(...) {
      design_sequential(ve0 = 0.3, timing = 1:3 / 3, method = method, ...)
    }
    sized <- design(ve = 0.6, power = 0.9)
    expect_equal(design(ve = 0.6, events = sized$events)$power, sized$power)
    detected <- design(power = 0.8, events = 120)
    expect_equal(design(ve = detected$ve, events = 120)$power, 0.8)

    # Futility spends the design's own type II error, unless told otherwise.
    own <- design(ve = 0.6, events = 120, futility = "pocock")
    expect_equal(own$rule$beta, 1 - own$power)
    futile <- design(power = 0.8, events = 120, futility = "hsd")
    expect_gte(futile$power, 0.8 - 1e-8)
  }
  sized <- design_sequential(0.6, 0.3, 0.9, timing = 0.5, futility = "pocock")
  again <- design_sequential(
    0.6, 0.3,
    events = sized$events, timing = 0.5, futility = "pocock", beta = 0.1
  )
  expect_equal(again$looks, sized$looks)
})

test_that("either bound can be skipped", {
  for (method in c("exact", "lachin_foulkes")) {
    design <- design_sequential(
      0.6, 0.3, 0.9,
      timing = 1:3 / 3, futility = "hsd", method = method,
      futility_looks = 1, efficacy_looks = 2
    )
    looks <- as.data.frame(design)
    expect_equal(is.na(looks$futility_cases), c(FALSE, TRUE, TRUE))
    expect_equal(is.na(looks$z_futility), c(FALSE, TRUE, TRUE))
    expect_equal(is.na(looks$efficacy_cases), c(TRUE, FALSE, FALSE))
    expect_gte(design$power, 0.9)
  }
  # Nothing was spent before, so the second bound is a plain normal quantile.
  expect_equal(looks$z_efficacy[2], -stats::qnorm(plain_obf(2 / 3)))
})

test_that("an early look at which no split can succeed has no bound", {
  for (method in c("exact", "schoenfeld")) {
    design <- design_sequential(0.9, 0, events = c(3, 12, 20), method = method)
    expect_equal(is.na(design$looks$efficacy_cases), c(TRUE, FALSE, FALSE))
  }
  # A spending of 1e-111 is still met exactly.
  early <- design_sequential(0.05, 0, events = c(500, 50000))
  expect_equal(
    early$looks$efficacy_cases[1],
    sum(stats::pbinom(0:500, 500, 0.5) <= plain_obf(0.01)) - 1
  )
})

test_that("whole counts are kept as given, however close", {
  for (events in list(c(29, 57, 58, 100), c(1, 2, 3), c(148, 149, 150))) {
    for (method in c("exact", "lachin_foulkes")) {
      design <- design_sequential(0.6, 0.3, events = events, method = method)
      expect_equal(design$looks$events, events)
    }
  }
})

test_that("rounding the cases up moves enrolment by less than a case's worth", {
  skip_on_cran()
  for (ve in seq(0.6, 0.64, by = 0.004)) {
    design <- design_sequential(
      ve, 0.3, 0.9,
      timing = 0.5, method = "lachin_foulkes", risk = 0.01, dropout = 0.1
    )
    yield <- 0.01 * (2 - ve)
    expect_equal(design$events, ceiling(design$events_unrounded))
    expect_equal(design$n_vaccine, ceiling(design$events_unrounded / yield))
    expect_equal(
      as.data.frame(design)$enrol_total[2],
      2 * ceiling(design$n_vaccine / 0.9 - 1e-8)
    )
  }
})

test_that("faults in a spending design are refused, naming the look", {
  skip_unless_full()
  design <- function(...) design_sequential(0.6, 0.3, ...)
  expect_refusal(design(0.9, timing = c(0.5, 0.4, 1)), "increase", "look 2")
  expect_refusal(design(events = c(50, 40, 90)), "increase", "look 2")
  expect_refusal(design(0.9, timing = c(35, 70, 100)), "look 1", "0.35")
  for (method in c("exact", "schoenfeld")) {
    expect_refusal(
      design(0.9, timing = c(0.4, 0.4001), method = method), "rounds look 2"
    )
    expect_refusal(
      design_sequential(0.301, 0.3, 0.9, timing = 1:3 / 3, method = method),
      "did not converge", "look 3"
    )
  }
  expect_refusal(design(events = 100, timing = 0.001), "look 1 at no cases")
  expect_refusal(design(events = c(50, 100), timing = 0.4), "other counts")
  expect_refusal(
    design_sequential(power = 0.9, events = 2:3), "No efficacy", "look 2"
  )
  expect_refusal(design(0.9, events = 100), "drop one")
  expect_refusal(design(0.9, efficacy = "obrien"), "efficacy")
  expect_refusal(design(0.9, futility = "obf_classical"), "futility")
  expect_refusal(design(0.9, futility_looks = 1), "no effect")
  expect_refusal(design(0.9, futility = "obf", beta = 0.2), "no effect")
  expect_refusal(design(0.9, accrual = 1), "no effect")
  expect_refusal(design(0.9, efficacy = function(t) t / 2), "must end at 1")
  expect_refusal(design(0.9, efficacy = function(t) stop("{x}")), "{x}")
  expect_refusal(
    design(0.9, timing = 0.5, efficacy = function(t) if (t < 0.6) t else t^3),
    "never fall", "look 2"
  )
  expect_refusal(spending("obf", 2), "no effect")
  expect_refusal(spending("power", 0), "parameter")
  expect_refusal(suppressMessages(inflation_factor(3, 0.01)), "power")
})
