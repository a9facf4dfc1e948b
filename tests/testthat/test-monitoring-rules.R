test_that("Pfizer's thresholds give the splits printed in its protocol", {
  design <- pfizer_design()
  looks <- as.data.frame(design)
  expect_equal(looks$efficacy_cases, c(6, 15, 25, 35, 53))
  expect_equal(looks$futility_cases, c(15, 26, 35, NA, NA))
  expect_equal(looks$ve_at_bound, 1 - c(6, 15, 25, 35, 53) /
    c(26, 47, 67, 85, 111))
  expect_equal(round(design$power, 3), 0.866)
  expect_equal(round(design$alpha_obeyed, 3), 0.021)
  expect_equal(design$alpha_attained, plain_error(looks, design))
  binding <- pfizer_design(binding = TRUE)
  expect_equal(binding$alpha_attained, design$alpha_obeyed)

  each <- design_bayesian(
    0.6, 0.3, looks$events, c(0.700102, 1), c(rep(0.995, 4), 0.986),
    c(0.05, 0.05, 0.05, NA, NA)
  )
  expect_equal(each$looks, design$looks)
})

test_that("Bayesian splits follow from the beta and beta-binomial formulas", {
  events <- c(4, 300, 2000)
  prior <- c(0.5, 3)
  design <- design_bayesian(0.2, -0.1, events, prior, 0.99, 0.1, ratio = 2)
  succeeds <- function(n) {
    posterior <- stats::pbeta(plain_share(-0.1, 2), 0.5 + 0:n, 3 + n:0)
    sum(posterior > 0.99) - 1
  }
  bounds <- vapply(events, succeeds, 0)
  expect_equal(design$looks$efficacy_cases, ifelse(bounds < 0, NA, bounds))
  predictive <- vapply(0:300, function(x) {
    more <- 0:(bounds[3] - x)
    sum(exp(
      lchoose(1700, more) + lbeta(0.5 + x + more, 2003 - x - more) -
        lbeta(0.5 + x, 303 - x)
    ))
  }, 0)
  expect_equal(design$looks$futility_cases[2], sum(predictive >= 0.1))
  expect_equal(monitor(design, 201, 99)$predictive, predictive[202])
})

test_that("calibration finds the lowest threshold that keeps to alpha", {
  events <- c(32, 62, 92, 120, 164)
  for (interim in list(NULL, 0.995)) {
    design <- design_bayesian(0.6, 0.3, events, success_interim = interim)
    expect_lte(plain_error(design$looks, design), 0.025)
    again <- design_bayesian(0.6, 0.3, events, success = design$rule$success)
    expect_equal(again$looks, design$looks)

    # The next split that a lower threshold would let in breaks the level.
    looks <- design$looks
    beyond <- looks$efficacy_cases + 1
    posterior <- stats::pbeta(plain_share(0.3), 1 + beyond, 1 + events - beyond)
    look <- if (is.null(interim)) which.max(posterior) else 5
    looks$efficacy_cases[look] <- beyond[look]
    expect_gt(plain_error(looks, design), 0.025)
  }
})

test_that("faults in a Bayesian design are refused", {
  skip_unless_full()
  design <- function(...) design_bayesian(0.6, 0.3, c(40, 80, 160), ...)
  expect_refusal(
    design(success = c(0.99, 0.6, 0.99), futility = 0.5), "cross at look 2"
  )
  expect_refusal(design(success = c(0.99, 0.99, NA)), "look 3")
  expect_refusal(design(success = c(0.99, 99, 0.99)), "look 2", "0.99")
  expect_refusal(design(success = rep(0.99, 4)), "one value for each look")
  expect_refusal(design(success_interim = c(0.999, 0.9)), "by look 2")
  expect_refusal(design(success = 0.99, success_interim = 0.99), "together")
  expect_refusal(design(prior = 1), "two shapes")
})

test_that("Janssen's SPRT has the reported power", {
  design <- design_sprt(0.6, 0.3, events = 154, start = 20)
  looks <- as.data.frame(design)
  expect_equal(looks$events, 20:154)
  expect_equal(looks$efficacy_cases[135], 49)
  expect_equal(round(design$power, 4), 0.8622)
  # Computed independently, as is the power of Wald's line alone.
  expect_equal(round(design$alpha_attained, 5), 0.02398)
  longer <- design_sprt(0.6, 0.3, events = 155, start = 20)
  expect_equal(round(longer$looks$power_cumulative[135], 4), 0.8143)
})

test_that("the SPRT's splits follow from the likelihood ratio", {
  for (ve in c(0.5, 1)) {
    design <- design_sprt(ve, -0.2, 60, beta = 0.2, futility = TRUE, ratio = 3)
    share <- plain_share(c(ve, -0.2), 3)
    expected <- vapply(1:59, function(n) {
      ratio <- stats::dbinom(0:n, n, share[1]) / stats::dbinom(0:n, n, share[2])
      c(rev(which(ratio >= 0.8 / 0.025))[1], which(ratio <= 0.2 / 0.975)[1]) - 1
    }, c(0, 0))
    expect_equal(design$looks$efficacy_cases[1:59], expected[1, ])
    expect_equal(design$looks$futility_cases[1:59], expected[2, ])
  }
})

test_that("Wald's limit is raised if it alone would exceed alpha", {
  skip_on_cran()
  design <- design_sprt(0.4, 0, 400, beta = 0.5)
  expect_gt(design$rule$upper, log(0.5 / 0.025))
  expect_near(plain_error(design$looks, design), 0.0245, 0.0005)
  expect_match(printed(design), "raised")
  expect_equal(
    design_sprt(0.6, 0.3, 154, start = 154)$looks$efficacy_cases, 51
  )
  expect_refusal(design_sprt(0.6, 0.3, 154, start = 155), "start")
  expect_refusal(design_sprt(0.6, 0.3, 20000), "limit")
})

test_that("every kind of design reports participants as a fixed one does", {
  for (incidence in list(
    list(risk = 0.01, dropout = 0.2, unevaluable = 0.1),
    list(rate = 0.02, follow_up = 2, dropout = 0.1), list(rate = 0.02)
  )) {
    inputs <- c(list(0.6, 0.3, events = 150, ratio = 2), incidence)
    fixed <- do.call(power_efficacy, inputs)
    sizes <- grep("_(vaccine|control|total)$", names(fixed), value = TRUE)
    for (design in list(
      do.call(design_sequential, inputs), do.call(design_bayesian, inputs),
      do.call(design_sprt, inputs),
      do.call(design_custom, c(inputs, efficacy_cases = 70))
    )) {
      expect_equal(unlist(design[sizes]), unlist(fixed[sizes]))
    }
  }
})
