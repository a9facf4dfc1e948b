calls <- sample_calls()

test_that("the sample calls reach every export, and are valid", {
  skip_if_not_installed("readr")
  exports <- parseNamespaceFile("vaxpower", dirname(find.package("vaxpower")))
  expect_setequal(vapply(calls, called_name, ""), exports$exports)
  for (call in calls) expect_false(has_nan(suppressMessages(eval(call))))
})

test_that("the search for faults sees each kind", {
  for (call in alist(stop("base"), warning("base"), list(list(NaN)))) {
    expect_type(fault_in(call), "character")
  }
  expect_null(fault_in(quote(power_efficacy(60))))
})

test_that("awkward values give a sound result or a package error", {
  # VAXPOWER_AWKWARD=Inf tries every value in every argument.
  usual <- if (identical(Sys.getenv("NOT_CRAN"), "true")) 3 else 1
  count <- as.numeric(Sys.getenv("VAXPOWER_AWKWARD", usual))
  withr::local_seed(5)
  for (call in calls) expect_identical(awkward_faults(call, count), character())
})

test_that("every result can be shown, saved and remade", {
  path <- withr::local_tempfile()
  for (call in calls) {
    result <- suppressMessages(eval(call))
    if (inherits(result, "vaxpower_result")) {
      expect_presentable(result)
      expect_null(fault_in(call("as.data.frame", result)))
      saveRDS(result, path)
      expect_identical(readRDS(path), result)
      remade <- suppressMessages(eval(str2lang(remake_call(result))))
      expect_equal(remade, result, ignore_attr = "origin")
    }
  }
})

test_that("the C routines keep their objects safe from garbage collection", {
  skip_on_cran()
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
  # These three serve only the generator's own tests.
  block <- list(seed = 1, first = 0, count = 3, threads = 1)
  copy$.Call(C_random_draws, list(bound = 6, block = block))
  copy$.Call(C_random_words, list(state = as.double(1:8), count = 3))
  copy$.Call(C_normal_batches, list(
    size = 1, batches = 2, vector_bits = 128, factor = 1, seed = 1
  ))
  expect_setequal(tortured, names(getDLLRegisteredRoutines("vaxpower")$.Call))
})
