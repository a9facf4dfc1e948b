# Runs one benchmark script, and saves its rows in the file named second.

library(vaxpower)
source("inst/bench/timing.R")

paths <- commandArgs(trailingOnly = TRUE)
rows <- tryCatch(
  source(paths[1], local = new.env())$value,
  packageNotFoundError = function(error) {
    data.frame(
      task = basename(paths[1]), peer = error$package, seconds = NA,
      peer_seconds = NA, ratio = NA, target = NA
    )
  }
)
if (is.null(rows$unit)) rows$unit <- "s"
saveRDS(rows, paths[2])
