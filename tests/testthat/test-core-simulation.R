test_that("tallies are the sums of what the replicates saw", {
  found <- driver_draws(5001)
  expect_identical(dim(found$outputs), c(5001L, 4L))
  expect_equal(found$tallies, tabulate(found$outputs[, 1] %% 2 + 1))
})

test_that("a replicate does not depend on threads, blocks or nsim", {
  one <- driver_draws(20001)
  expect_identical(driver_draws(20001, threads = 2), one)
  expect_identical(
    driver_draws(1, threads = 2)$outputs, one$outputs[1, , drop = FALSE]
  )
  block <- list(seed = 1, first = 777, count = 10, threads = 1)
  part <- random_draws_kernel(list(bound = 6, block = block))
  expect_identical(part$outputs, one$outputs[778:787, ])
})

test_that("one thread, two threads and two workers give identical results", {
  skip_unless_full()
  model <- three_serotypes(0.5)
  design <- function(...) {
    power_serotypes(model, power = 0.6, nsim = 999, seed = 5, ...)
  }
  one <- design(threads = 1)
  draws <- driver_draws(30001)
  expect_identical(design(threads = 2), one)

  local_workers()
  set.seed(1)
  state <- .Random.seed
  expect_identical(design(threads = 1), one)
  expect_identical(driver_draws(30001), draws)
  expect_identical(driver_draws(1)$outputs, draws$outputs[1, , drop = FALSE])
  expect_identical(.Random.seed, state)

  rm(".Random.seed", envir = globalenv())
  where <- function(inputs) list(tallies = 0, outputs = matrix(Sys.getpid()))
  environment(where) <- baseenv()
  processes <- run_simulation(where, list(), check_simulation(10, 1, 1))$outputs
  expect_length(setdiff(processes, Sys.getpid()), 2)
  expect_false(exists(".Random.seed", globalenv()))
})

test_that("threads work in a fork, whatever used OpenMP before it", {
  skip_on_os("windows")
  skip_on_cran()
  skip_if_not(nzchar(system.file(package = "mgcv")), "mgcv is not installed")
  skip_if_not(file.exists(system.file("Meta", package = "vaxpower")))
  # mgcv starts OpenMP's threads. vaxpower is first loaded in the first fork,
  # and has used threads itself before the second.
  script <- withr::local_tempfile(fileext = ".R")
  writeLines(deparse(bquote({
    .libPaths(.(.libPaths()))
    run <- function() {
      model <- vaxpower::serotype_model(mean = 0, cov = 1)
      vaxpower::power_serotypes(
        model,
        n_vaccine = 20, nsim = 999, seed = 1, threads = 2
      )$overall$power
    }
    forked <- function() {
      job <- parallel::mcparallel(run())
      found <- parallel::mccollect(job, wait = FALSE, timeout = 30)
      if (is.null(found)) tools::pskill(job$pid, tools::SIGKILL)
      found[[1]]
    }
    invisible(mgcv::slanczos(diag(50) + 1, 2, nt = 2))
    first <- forked()
    own <- run()
    cat(identical(first, own), identical(forked(), own))
  })), script)
  shown <- system2(
    file.path(R.home("bin"), "Rscript"), shQuote(script),
    stdout = TRUE, env = "R_TESTS="
  )
  expect_identical(shown, "TRUE TRUE")
})

test_that("a seed leaves R's random state alone, and set.seed() works too", {
  model <- three_serotypes()
  run <- function(...) power_serotypes(model, n_vaccine = 90, nsim = 500, ...)
  set.seed(1)
  state <- .Random.seed
  seeded <- run(seed = 7)
  expect_identical(.Random.seed, state)
  expect_false(identical(run(seed = 8)$serotypes, seeded$serotypes))

  drawn <- run()
  expect_false(identical(run()$serotypes, drawn$serotypes))
  set.seed(1)
  expect_identical(run(), drawn)
  expect_identical(run(seed = drawn$seed), drawn)

  rm(".Random.seed", envir = globalenv())
  expect_identical(run(seed = 7), seeded)
  expect_false(exists(".Random.seed", globalenv()))
})

test_that("a run reports its progress through cli", {
  skip_if_not_installed("withr")
  withr::local_options(
    cli.progress_show_after = 0, cli.progress_handlers_only = "logger"
  )
  expect_output(driver_draws(1000), "1000/1000")
  withr::local_options(knitr.in.progress = TRUE)
  expect_silent(driver_draws(1000))
})

test_that("a long run can be stopped", {
  # A time limit is checked where an interrupt is. This is a single block, so
  # only the polls in C can end it.
  trial <- serotype_trial(three_serotypes(), three_serotypes(), 1, 0.35)
  design <- serotype_design(trial, list(
    n_vaccine = 1e4, ratio = 1, level = 0.025, gmr0 = 0.5, gamma = 0,
    rule = "gmr", required = 3
  ))
  inputs <- list(serotypes = c(design, overall_only = TRUE), vector_bits = 512)
  block <- list(seed = 1, first = 0, count = 1e6, threads = 2)
  on.exit(setTimeLimit())
  expect_error({
    setTimeLimit(elapsed = 0.02, transient = TRUE)
    endpoints_kernel(c(inputs, list(block = block)))
  }, "time limit")
})

test_that("awkward settings are refused", {
  skip_unless_full()
  for (bad in list(NA, 0.5, Inf, "1", 1:2, list(1), 1e300)) {
    expect_refusal(driver_draws(bad), "nsim")
    expect_refusal(driver_draws(10, seed = bad), "seed")
    expect_refusal(driver_draws(10, threads = bad), "threads")
  }
  expect_refusal(driver_draws(0), "nsim")
  expect_refusal(driver_draws(10, threads = 0), "threads")
})

test_that("a search for a size shows one bar across all its passes", {
  skip_if_not_installed("withr")
  withr::local_options(cli.progress_handlers_only = "logger")
  log <- capture.output(invisible(power_serotypes(
    three_serotypes(),
    power = 0.8, nsim = 200, seed = 1
  )))
  # One for the search, and one for the pass that gives the result.
  expect_length(grep("created", log), 2)
})

test_that("the search finds a known curve's size and interval from any guess", {
  # By algebra, n / 1000 passes 0.8005 at 800.5, and 1.96 standard errors are
  # 0.00783 with 10,000 studies.
  search <- function(guess, power = function(n) pmin(n / 1000, 1)) {
    simulated_trial_size(list(
      target = 0.8005, nsim = 1e4, minimum = 2, maximum = 5000, guess = guess
    ), "Beyond {limit}.", power)
  }
  for (guess in c(2, 790, 1e4)) {
    found <- search(guess)
    expect_identical(unlist(found, use.names = FALSE), c(801, 792, 809))
  }
  expect_refusal(search(100, function(n) n / 1e4), "Beyond 5000")
})

test_that("an interrupted worker replies, with an error", {
  interrupted <- function(block) {
    signalCondition(structure(list(), class = c("interrupt", "condition")))
  }
  expect_refusal(run_on_worker(list(), interrupted), "interrupted")
})
