# Lints the files named on the command line, and fails if any has a lint.

# Tests see testthat and their helpers without qualification.
library(testthat)
library(vaxpower)
helpers <- attach(NULL, name = "helpers")
for (file in c(Sys.glob("tests/testthat/helper-*.R"), "inst/bench/timing.R")) {
  sys.source(file, helpers)
}

lints <- unlist(lapply(commandArgs(trailingOnly = TRUE), lintr::lint), FALSE)
for (lint in lints) print(lint)
quit(status = length(lints) > 0)
