# Lints the files named on the command line, and fails if any has a lint.

# Tests see testthat and their helpers without qualification.
library(testthat)
library(vaxpower)
helpers <- attach(NULL, name = "helpers")
shared <- c("tests/testthat/helper-*.R", "inst/bench/timing.R", "tools/setup.R")
for (file in Sys.glob(shared)) sys.source(file, helpers)

lints <- unlist(lapply(commandArgs(trailingOnly = TRUE), lintr::lint), FALSE)
for (lint in lints) print(lint)

# R lets a later definition replace an earlier one without a word.
code <- unlist(lapply(Sys.glob("R/*.R"), readLines))
defined <- sub(" <- .*", "", grep("^[^ #]+ <- ", code, value = TRUE))
repeated <- unique(defined[duplicated(defined)])
if (length(repeated) > 0) message("Defined twice: ", toString(repeated))

quit(status = length(lints) + length(repeated) > 0)
