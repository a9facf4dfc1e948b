# Runs the tests against the installed package.

pattern <- commandArgs(trailingOnly = TRUE)
Sys.setenv(NOT_CRAN = "true", TESTTHAT_PARALLEL = length(pattern) == 0)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(pattern) > 0) pattern[1], reporter = "check",
  package = "vaxpower", load_package = "installed", stop_on_failure = FALSE
))
failed <- sum(results$failed + results$error + results$warning)
cat(sprintf(
  "%d passed, %d failed, %d skipped\n",
  sum(results$passed), failed, sum(results$skipped)
))
quit(status = failed > 0)
