skip_if_not_installed("withr")

children <- simulated_children()

test_that("each approach matches base R", {
  x <- power_cohort(
    children, c("density", "episodes"), "age",
    approach = c("coarse", "poisson", "lognormal"), nonresponse = c(0, 0.5),
    nboot = 0, offset = c(episodes = 1), ratio = 2, dropout = 0.1
  )
  expect_equal(nrow(x), 12)
  for (i in seq_len(nrow(x))) {
    y <- children[[x$response[i]]]
    if (x$approach[i] == "lognormal") y <- y + (x$response[i] == "episodes")
    expected <- reference_moments(children$age, y, x$approach[i])
    expect_near(cohort_moments(x[i, ]) / expected, 1, 1e-8)
    expect_near(
      x$n_unrounded[i] / plain_means_size(expected, x$nonresponse[i], 2), 1,
      1e-8
    )
  }
  expect_equal(x$n_vaccine, ceiling(x$n_unrounded))
  expect_equal(x$enrol_control, ceiling(ceiling(x$n_vaccine / 2) / 0.9))
  expect_true(all(is.na(x$lower)))
})

test_that("windows are in completed years", {
  data <- data.frame(
    age = c(2.99, 3, 5.99, 6, 6.99, 7, 9.99, 10),
    y = c(99, 5, 7, 99, 99, 1, 2, 99)
  )
  x <- power_cohort(data, "y", "age", nboot = 0)
  expect_equal(cohort_moments(x), c(6, 1.5, 2, 0.5))
  expect_match(
    printed(power_cohort(data, "y", "age", window = 2, nboot = 0)), "overlap"
  )
})

test_that("a simulated trial of the returned size has the stated power", {
  skip_unless_full()
  withr::local_seed(2)
  curve <- function(age) 4 * exp(-log(age / 3)^2 / 2)
  # Counts whose variance is twice their mean.
  draw <- function(mean) rnbinom(length(mean), mu = mean, size = mean)
  pilot <- data.frame(age = runif(2e5, 0.5, 15))
  pilot$y <- draw(curve(pilot$age))
  x <- power_cohort(pilot, "y", "age", c(4, 8), "poisson", 1, 0.3, nboot = 0)
  rejected <- replicate(5000, {
    control <- draw(rep(curve(4), x$n_control))
    vaccine <- draw(curve(ifelse(runif(x$n_vaccine) < 0.3, 4, 8)))
    error <- sqrt((var(control) + var(vaccine)) / x$n_vaccine)
    mean(control) - mean(vaccine) > qnorm(0.975) * error
  })
  # Three errors, of the simulation and the pilot together.
  expect_near(mean(rejected), x$power, 0.025)
})

test_that("groups are analysed separately", {
  children$season <- rep(c("wet", "dry"), 100)
  children$season[1] <- NA
  x <- power_cohort(children, "episodes", "age", by = "season", seed = 1)
  expect_equal(x$group, c("dry", "wet"))
  dry <- children[children$season %in% "dry", ]
  alone <- power_cohort(dry, "episodes", "age", seed = 1)
  columns <- c("n_unrounded", "lower", "upper")
  expect_equal(x[1, columns], alone[columns])
  expect_match(printed(x), "Rows dropped for a missing season: 1.")
  children$season[children$age > 6] <- "dry"
  expect_refusal(
    power_cohort(children, "episodes", "age", by = "season"), "for season wet"
  )
})

test_that("missing values are dropped for each response, and counted", {
  children$episodes[1:3] <- NA
  children$age[3:4] <- NA
  x <- power_cohort(children, c("episodes", "density"), "age", nboot = 0)
  expect_equal(x$rows_dropped, c(4, 2))
  expect_equal(x$rows_used, c(196, 198))
  expect_match(printed(x), "episodes (4) and density (2)", fixed = TRUE)
  expect_match(protocol_text(x)[1], "4 rows were dropped")
})

test_that("equal means give an infinite size, and spare other endpoints", {
  skip_unless_full()
  data <- data.frame(
    age = rep(c(4, 8), each = 3), same = c(1, 2, 3, 3, 2, 1) / 10, other = 6:1
  )
  x <- power_cohort(data, c("same", "other"), "age", seed = 1)
  expect_equal(is.infinite(x$n_vaccine), c(TRUE, FALSE))
  expect_match(printed(x), "means at the two ages are equal")
  expect_presentable(x)
  expect_presentable(x[1, ])
})

test_that("bad input gets an error that names the column", {
  skip_unless_full()
  names(children)[1] <- "years"
  children$text <- "a"
  children$flat <- 2
  children$step <- as.numeric(children$years > 6)
  size <- function(response, ...) power_cohort(children, response, "years", ...)
  expect_refusal(size("episode"), "\"episode\"", "`episodes`?")
  expect_refusal(size("text"), "\"text\"", "numeric")
  expect_refusal(size(c("episodes", "flat")), "\"flat\"", "constant")
  expect_refusal(size("step"), "\"step\"", "constant within")
  expect_refusal(size("episodes", c(4, 20)), "\"years\"", "includes 20")
  expect_refusal(size("episodes", c(4, 4)), "different")
  expect_refusal(size("episodes", 4), "two numbers")
  expect_refusal(
    size("episodes", c(4.5, 8), window = 0), "\"years\"", "too few children"
  )
  expect_refusal(
    size("episodes", approach = "lognormal"), "\"episodes\"", "offset = 1"
  )
  expect_refusal(
    size("episodes", approach = "lognormal", offset = c(other = 1)), "other"
  )
  children$years[7] <- 0
  expect_refusal(size("episodes", approach = "poisson"), "\"years\"", "row 7")
  expect_equal(size("episodes", nboot = 0)$rows_used, 200)
  # Many rows of one child are not a sample of children.
  expect_refusal(size("episodes", id = "flat"), "too few children")
})

test_that("awkward arguments give a result or a package error", {
  expect_cohort_hardened(
    power_cohort,
    list(
      data = children[1:60, ], response = "density", age = "age",
      approach = c("coarse", "lognormal"), nboot = 5
    ),
    function(x) all(x$n_vaccine >= 1) && is.character(protocol_text(x))
  )
})

test_that("results are laid out by endpoint, with approaches across", {
  skip_unless_full()
  children$season <- 1:2
  x <- power_cohort(
    children, c("episodes", "density"), "age",
    approach = c("coarse", "poisson"), nonresponse = c(0, 0.5), seed = 1
  )
  table <- protocol_tables(x)[[1]]
  expect_named(table, c("Endpoint", "Non-response", "Coarse", "Poisson"))
  row <- x[x$response == "density" & x$approach == "poisson", ][1, ]
  expect_equal(
    table$Poisson[3],
    sprintf("%d (%d, %d)", row$n_vaccine, row$lower, row$upper)
  )
  expect_presentable(x)
  expect_presentable(x[8, ])

  # Bound results keep every row, whatever tells them apart.
  size <- function(...) power_cohort(children, "density", "age", ..., nboot = 0)
  bound <- rbind(size(), size(window = 2), size(), size(by = "season"))
  cells <- unlist(lapply(protocol_tables(bound), function(table) {
    table[startsWith(names(table), "Coarse")]
  }))
  expect_equal(sort(as.numeric(cells[cells != "-"])), sort(bound$n_vaccine))
  expect_presentable(bound)

  wide <- size(
    approach = age_approaches[1:3], by = "season", nonresponse = c(0, 0.99),
    power = c(0.8, 0.9)
  )
  expect_length(protocol_tables(wide), 3)
  expect_presentable(wide)
})

test_that("real visits go from file to ranked endpoints", {
  skip_unless_full()
  visits <- read.csv(shared_file("prism_malaria", "data_PRISM.csv"))
  visits$year <- floor(visits$age)
  years <- suppressMessages(summarise_visits(
    visits, "uid_f",
    by = "year", time = "age", gap = 14 / 365.25,
    age = mean(age), peak = max(parasitedensity),
    routine = mean(parasitedensity[visittype == "Routine"]),
    fevers = episodes(parasitedensity > 5000 & temperature > 37.5)
  ))
  x <- rbind(
    power_cohort(
      years, c("peak", "routine"), "age",
      approach = "lognormal", id = "uid_f", seed = 1
    ),
    power_cohort(
      years, "fevers", "age",
      approach = "poisson", id = "uid_f", seed = 1
    )
  )

  # The same by split(), lm() and glm().
  plain <- vapply(split(visits, ~ uid_f + year, drop = TRUE), function(child) {
    density <- child$parasitedensity
    sick <- sort(child$age[density > 5000 & child$temperature > 37.5])
    c(
      age = mean(child$age), peak = max(density),
      routine = mean(density[child$visittype == "Routine"]),
      fevers = sum(diff(c(-Inf, sick)) > 14 / 365.25)
    )
  }, numeric(4))
  expected <- mapply(function(response, approach) {
    moments <- reference_moments(plain["age", ], plain[response, ], approach)
    plain_means_size(moments)
  }, x$response, x$approach)
  expect_near(x$n_unrounded / expected, 1, 1e-8)
  expect_equal(x$rows_dropped, c(0, sum(is.nan(plain["routine", ])), 0))
  expect_equal(x$children[1], 773)
  expect_true(all(x$lower < x$n_vaccine & x$n_vaccine < x$upper))
  expect_presentable(x)
  expect_equal(rev(levels(plot(x)$data$endpoint)), names(sort(expected)))
})
