calls <- sample_calls()

test_that("the sample calls reach every export", {
  skip_if_not_installed("readxl")
  exports <- parseNamespaceFile("vaxpower", dirname(find.package("vaxpower")))
  expect_setequal(vapply(calls, called_name, ""), exports$exports)
})

test_that("the search for faults sees each kind", {
  for (call in alist(stop("base"), warning("base"), list(list(NaN)))) {
    expect_type(fault_in(call), "character")
  }
  expect_null(fault_in(quote(power_efficacy(60))))
})

test_that("awkward values give a sound result or a package error", {
  # VAXPOWER_AWKWARD=Inf tries every value in every argument.
  skip_on_cran()
  count <- as.numeric(Sys.getenv("VAXPOWER_AWKWARD", quick_or_full(1, 3)))
  withr::local_seed(5)
  for (call in quick_or_full(sample(calls, 2), calls)) {
    expect_identical(awkward_faults(call, count), character())
  }
})

test_that("the C routines keep their objects safe from garbage collection", {
  skip_unless_full()
  # A copy of the package in which each routine's first call is tortured.
  package <- asNamespace("vaxpower")
  copy <- new.env(parent = package)
  for (name in ls(package)) {
    if (is.function(package[[name]])) {
      copy[[name]] <- `environment<-`(package[[name]], copy)
    }
  }
  tortured <- character()
  copy$.Call <- function(routine, inputs) { # nolint: object_name_linter.
    usual <- base::.Call(routine, inputs)
    if (!routine$name %in% tortured) {
      tortured <<- c(tortured, routine$name)
      gctorture(TRUE)
      on.exit(gctorture(FALSE))
      result <- base::.Call(routine, inputs)
      gctorture(FALSE)
      expect_identical(result, usual)
    }
    usual
  }
  for (call in calls) {
    result <- suppressMessages(eval(call, copy))
    plotter <- copy[[paste0("plot.", class(result)[1])]]
    if (is.function(plotter) && requireNamespace("ggplot2", quietly = TRUE)) {
      plotter(result)
    }
  }
  # One serves only designs that version 0.1.0 saved.
  saved <- readRDS(test_path("fixtures", "designs-format-1.rds"))
  copy$as.data.frame.vaxpower_design(saved$normal)
  # These two serve only the generator's own tests.
  block <- list(seed = 1, first = 0, count = 3, threads = 1)
  copy$.Call(C_random_draws, list(bound = 6, block = block))
  copy$.Call(C_random_words, list(state = as.double(1:8), count = 3))
  expect_setequal(tortured, names(getDLLRegisteredRoutines("vaxpower")$.Call))
})
