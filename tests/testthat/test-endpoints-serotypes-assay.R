sample_call(power_serotypes(
  serotype_model(mean = 3, cov = 2, lloq = 10, uloq = 320, dilution = 2),
  n_vaccine = 30, threshold = 40, nsim = 100, seed = 1,
  response_method = "miettinen_nurminen"
))

latent_model <- function(mean, sd, ...) {
  serotype_model(mean = mean, cov = sd^2, ..., censoring = "likelihood")
}

# One serotype's trial in plain R: the p-values of its two endpoints. The assay
# is a list of any of `lloq`, `uloq` and `dilution`, whose series has `lloq`.
plain_serotype <- function(mean, sd, assay, n, gmr, threshold, nsim,
                           ratio = 1) {
  arm <- function(size, gmr, sd) {
    true <- matrix(gmr * rlnorm(size * nsim, mean, sd), size)
    seen <- true
    if (!is.null(assay$dilution)) {
      steps <- assay$lloq * assay$dilution^(0:60)
      seen[] <- steps[pmax(findInterval(true, steps), 1)]
    }
    seen[true >= assay$uloq] <- assay$uloq
    seen[true < assay$lloq] <- assay$lloq / 2
    seen
  }
  vaccine <- arm(n, gmr, sd[length(sd)])
  control <- arm(ceiling(n / ratio), 1, sd[1])
  p <- list(
    gmr = plain_gmr_p(list(sd_log = 1, gmr0 = 0.5), log(vaccine), log(control)),
    response = plain_difference_p(
      colSums(vaccine >= threshold), n, colSums(control >= threshold),
      nrow(control), -0.2, "miettinen_nurminen"
    )
  )
  c(p, ratio = exp(mean(log(vaccine)) - mean(log(control))))
}

test_that("a limit that hides half the controls passes an inferior vaccine", {
  # An independent simulation found 67%.
  found <- power_serotypes(
    latent_model(0, 1.5, lloq = 1),
    n_vaccine = 150, gmr = 0.5, rule = "gmr", nsim = 20000, seed = 1
  )
  expect_near(found$overall$power, 0.67, 0.015)
  expect_near(found$serotypes$alpha_gmr, 0.67, 0.01)
  expect_match(cautions(found), "limits inflate.*6[67].[0-9]% .* not 2.5%")
  expect_match(protocol_text(found), "as the laboratory would report")
})

test_that("limits and steps agree with a plain simulation", {
  withr::local_seed(2)
  nsim <- c(quick_or_full(1500, 20000), 10000)
  assays <- list(
    list(lloq = 10, uloq = 640, dilution = 2), list(lloq = 20, uloq = 100)
  )
  for (assay in assays) {
    found <- power_serotypes(
      do.call(latent_model, c(list(log(40), 1.4), assay)),
      n_vaccine = 60, gmr = 0.8, threshold = 40, margin = 0.2, rule = "both",
      response_method = "miettinen_nurminen", nsim = nsim[2], seed = 2
    )$serotypes
    plain <- plain_serotype(log(40), 1.4, assay, 60, 0.8, 40, nsim[1])
    expect_alike(found$power_gmr, mean(plain$gmr < 0.025), nsim)
    expect_alike(found$power_response, mean(plain$response < 0.025), nsim)
    expect_near(found$gmr_reported, plain$ratio, 0.7 / sqrt(nsim[1]))
    expect_equal(found$p_control, 0.5)
  }
})

test_that("a threshold counts as the laboratory's steps and limits make it", {
  model <- latent_model(log(40), 1, lloq = 10, uloq = 640, dilution = 2)
  # By algebra: a report of 50 or more needs a true 80, and 7 needs a true 10.
  for (pair in list(c(50, 80), c(7, 10), c(5, 0), c(640, 640), c(700, Inf))) {
    found <- power_serotypes(
      model,
      n_vaccine = 20, threshold = pair[1], margin = 0.3, nsim = 4000, seed = 3
    )$serotypes
    share <- plnorm(pair[2], log(40), 1, lower.tail = FALSE)
    expect_equal(found$p_control, share)
    expect_simulated(found$power_response, power_seroresponse(
      share, share, 0.3,
      n_vaccine = 20, method = "chan_zhang", alpha = 0.0125
    )$power, 4000)
  }
})

test_that("a study in which all results are the same shows no superiority", {
  # By algebra, if everyone is below the limit the ratio and its limits are 1.
  for (truth in list(c(-1.7, 1.9), c(-1.5, 0.6), c(-2.5, 1.7))) {
    found <- power_serotypes(
      latent_model(truth[1], 0.2, lloq = 10),
      n_vaccine = 2:17, gmr = truth[2], gmr0 = 1, rule = "gmr", nsim = 2,
      seed = 1, response_method = "wald"
    )
    expect_identical(found$overall$power, rep(0, 16))
  }
})

test_that("every vector width reports the same results", {
  model <- latent_model(log(40), 2, lloq = 10, uloq = 640, dilution = 2)
  run <- function(bits) {
    withr::local_options(vaxpower.vector_bits = bits)
    power_serotypes(model, n_vaccine = 30, threshold = 40, nsim = 999, seed = 1)
  }
  expect_identical(run(128), run(512))
})

test_that("a model of substituted results is cautioned too", {
  igg <- data.frame(id = 1:400, a = qlnorm(ppoints(400), 0, 1.5))
  model <- suppressMessages(serotype_model(igg, lloq = 1))
  found <- power_serotypes(
    model,
    n_vaccine = 150, threshold = 2, rule = c("gmr", "response"), nsim = 10,
    seed = 4
  )
  expect_near(found$serotypes$alpha_gmr, 0.67, 0.01)
  expect_equal(found$serotypes$p_observed[1], mean(igg$a >= 2))
  expect_match(cautions(found), "scenario 1.*leave the limits out", all = FALSE)
  findings <- lapply(list(model, found), cautions, advice = FALSE)
  expect_true(all(findings[[1]] %in% findings[[2]]))
})

test_that("unequal arms with unequal variances are cautioned", {
  run <- function(ratio) {
    power_serotypes(
      exchangeable_model(0, 2), exchangeable_model(0, 1), 90,
      gmr = 0.5, rule = "gmr", ratio = ratio, nsim = 20000, seed = 5
    )
  }
  unequal <- run(3)
  expect_simulated(unequal$overall$power, unequal$serotypes$alpha_gmr, 10000)
  expect_match(cautions(unequal), "unequal variances.*`ratio = 1`")
  expect_length(cautions(run(1)), 0)
})

sweep_form(
  "serotypes, as the laboratory reports them",
  draw = function() {
    sd <- runif(1, 0.5, 2.2)
    assay <- one_of(
      list(), list(lloq = 10), list(lloq = 10, dilution = one_of(2, 4)),
      list(lloq = 10, uloq = 640)
    )
    mean <- log(10) + sd * runif(1, -0.3, 3)
    model <- function(sd) do.call(latent_model, c(list(mean, sd), assay))
    if (length(assay) == 0) model <- function(sd) exchangeable_model(mean, sd)
    power_serotypes(
      model(sd), model(sd * one_of(1, 1, runif(1, 0.7, 1.4))),
      sample(20:150, 1),
      gmr = runif(1, 0.7, 1.2), threshold = 40, margin = 0.2,
      rule = one_of("either", "both", "gmr", "gmr"), ratio = one_of(1, 2, 0.5),
      response_method = "miettinen_nurminen", seed = 1
    )
  },
  run = function(x) {
    row <- x$overall
    arms <- x$trial[c("control", "vaccine")]
    assay <- Filter(Negate(is.na), arms$control$assay)
    run <- function(gmr) {
      plain_serotype(
        log(40) - arms$control$cuts, sqrt(vapply(arms, `[[`, 0, "variance")),
        assay, row$n_vaccine, gmr, 40, 4000, row$ratio
      )
    }
    p <- run(x$serotypes$gmr)
    decisive <- switch(row$rule,
      either = pmin(p$gmr, p$response),
      both = pmax(p$gmr, p$response),
      p$gmr
    )
    list(
      power = mean(decisive < row$level),
      alpha = mean(run(0.5)$gmr < row$level), nsim = 4000
    )
  },
  stated = function(x) x$overall[c("power", "level")], draws = 50, sampled = 1
)

test_that("protocol text states the assay that was simulated", {
  model <- latent_model(3, 1.5, lloq = 10, uloq = 320, dilution = 2)
  found <- power_serotypes(model, n_vaccine = 20, threshold = 40, nsim = 100)
  expect_match(gsub("\\s+", " ", protocol_text(found)), paste(
    "The assay has a lower limit of 10, an upper limit of 320 and 2-fold",
    "dilutions (results too low count as 5)."
  ), fixed = TRUE)
})
