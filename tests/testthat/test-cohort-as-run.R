sample_call(
  power_means(0, 1, 1, power = 0.8, sizing = "as_run"),
  power_cohort(
    data.frame(age = 1:40 / 4, y = exp((1:40 * 7) %% 5 - 1:40 / 5)), "y", "age",
    nboot = 0, sizing = "as_run"
  )
)

resampled <- function(x, pilot, nsim) {
  arms <- pilot_arms(x, pilot$age, pilot[[x$response]])
  resampled_trials(x, arms[[1]], arms[[2]], nsim)
}

test_that("a skewed endpoint's true figures are those of plain resampling", {
  skip_on_cran()
  withr::local_seed(1)
  pilot <- simulated_children(300)
  state <- .Random.seed
  x <- rbind(
    power_cohort(
      pilot, "density", "age",
      approach = c("coarse", "lognormal"), nboot = 0, ratio = c(0.5, 2)
    ),
    # The second is large enough to be expanded, and not simulated.
    power_cohort(
      pilot, "episodes", "age",
      approach = "poisson", nonresponse = c(0.2, 0.75), nboot = 0, ratio = 0.5
    )
  )
  expect_identical(.Random.seed, state)
  nsim <- quick_or_full(2000, 1e5)
  for (i in seq_len(nrow(x))) {
    truth <- resampled(x[i, ], pilot, nsim)
    expect_near(x$power_as_run[i], truth$power, 0.007 + 1.2 / sqrt(nsim))
    expect_near(x$alpha_as_run[i], truth$alpha, 0.002 + 0.6 / sqrt(nsim))
  }
})

test_that("a skewed endpoint is cautioned, with advice that works", {
  skip_on_cran()
  children <- suppressMessages(summarise_visits(
    malaria_visits, "child",
    by = "season", time = "day", min_follow_up = 140, age = first(age),
    peak = max(density[type != "follow-up"])
  ))
  x <- power_cohort(children, "peak", "age", nboot = 50, seed = 1)
  # In 100,000 trials of children drawn by sample(), the z test has a power of
  # 0.9285, and at 1:2 an error of 0.0443. Welch's test has 0.919 and 0.040.
  expect_identical(x$n_vaccine, 35)
  expect_near(x$power_as_run, 0.9285, 0.005)
  expect_match(cautions(x), "resampled.*`sizing = \"as_run\"`")
  advised <- eval(str2lang(remake_call(x, advised = TRUE)))
  expect_identical(cautions(advised), character())
  expect_identical(advised$power, advised$power_as_run)
  expect_near(advised$power, 0.81, 0.01)
  expect_near(advised$upper / x$upper, advised$n_vaccine / 35, 0.02)
  expect_presentable(advised)
  uneven <- power_cohort(children, "peak", "age", nboot = 0, ratio = 0.5)
  expect_near(uneven$alpha_as_run, 0.0443, 0.002)
  expect_match(cautions(uneven), "type I error.*`ratio = 1`")
  expect_no_match(cautions(rbind(x, uneven)), "`")
})

test_that("sizing by the true power gives the least size that reaches it", {
  design <- function(...) {
    power_means(0, ..., var_control = 1, var_vaccine = 0.3, sizing = "as_run")
  }
  x <- design(-1.5, nonresponse = c(0, 0.6), power = 0.9, ratio = 1:2)
  expect_identical(x$power, x$power_as_run)
  for (i in seq_len(nrow(x))) {
    at <- function(fewer, ...) {
      design(
        ...,
        n_vaccine = x$n_vaccine[i] - fewer, nonresponse = x$nonresponse[i],
        ratio = x$ratio[i]
      )
    }
    expect_identical(at(0:1, -1.5)$power >= 0.9, c(TRUE, FALSE))
    expect_equal(at(0, power = x$power[i])$mean_vaccine, -1.5)
  }
  expect_presentable(x)
  expect_refusal(
    power_means(0, 1, 1, n_vaccine = 1, sizing = "as_run"), "at least 2"
  )
  pilot <- simulated_children(300)
  pilot$ill <- pilot$episodes > 2
  x <- power_cohort(pilot, "ill", "age", nboot = 0, sizing = "as_run")
  fewer <- transform(as.data.frame(x), n_vaccine = n_vaccine - 1)
  fewer$n_control <- fewer$n_vaccine
  expect_equal(x$power, enumerated_wald(x)$power, tolerance = 1e-8)
  expect_lt(enumerated_wald(fewer)$power, 0.8)
})

sweep_form(
  "power_cohort(), skewed",
  draw = function() {
    age <- runif(300, 2, 11)
    mean <- (age / 4)^(one_of(-1, -1, 1) * runif(1, 0.4, 1.6))
    counts <- rnbinom(300, mu = 2 * mean, size = log_uniform(0.5, 5))
    kind <- one_of(
      list("coarse", mean * rlnorm(300, 0, runif(1, 0.6, 1.5))),
      list("coarse", counts), list("poisson", counts),
      list("lognormal", mean * rgamma(300, log_uniform(0.3, 2)))
    )
    pilot <- data.frame(age, y = kind[[2]])
    x <- power_cohort(
      pilot, "y", "age",
      approach = kind[[1]], nboot = 0, nonresponse = one_of(0, 0.3),
      power = runif(1, 0.7, 0.95), ratio = one_of(1, 1, 2, 0.5),
      sizing = one_of("formula", "formula", "as_run")
    )
    structure(x, sweep_data = list(pilot = pilot))
  },
  run = function(x) {
    resampled(x, attr(x, "sweep_data")$pilot, quick_or_full(4000, 20000))
  },
  draws = 60, sampled = 1
)
