# Runs every benchmark beside its peer and rewrites docs/benchmarks.md. An
# argument limits the run to the benchmarks that match it, and only prints them.

source("tools/setup.R")
install_vaxpower("Imports")

# The peers need newer packages than users may want, so they get a library of
# their own.
peer_library <- Sys.getenv(
  "VAXPOWER_PEERS", file.path(tools::R_user_dir("vaxpower", "cache"), "peers")
)
dir.create(peer_library, recursive = TRUE, showWarnings = FALSE)
.libPaths(c(peer_library, .libPaths()))
peers <- c(gsDesign = "3.6.0", lrstat = "0.3.0")
install_from_cran(peers)

library(vaxpower)
source("inst/bench/timing.R")

pattern <- commandArgs(trailingOnly = TRUE)
scripts <- grep(c(pattern, "")[1], Sys.glob("inst/bench/bench-*"), value = TRUE)
results <- do.call(rbind, lapply(scripts, function(script) {
  message("Running ", script)
  source(script, local = new.env())$value
}))

figure <- function(x) {
  trimws(formatC(signif(x, 3), digits = 3, format = "fg", big.mark = ","))
}
duration <- function(seconds) {
  short <- seconds < 1
  paste(figure(seconds * ifelse(short, 1000, 1)), ifelse(short, "ms", "s"))
}
verdict <- ifelse(results$ratio >= results$target, "met", "**missed**")
table <- c(
  "| Task | Beside | Ours | Theirs | Ratio | Target |",
  "| --- | --- | ---: | ---: | ---: | --- |",
  paste(
    "|", results$task, "|", results$peer, "|", duration(results$seconds), "|",
    duration(results$peer_seconds), "|", figure(results$ratio), "|",
    ifelse(is.na(verdict), "none", paste0(results$target, ", ", verdict)), "|"
  )
)
writeLines(table)

processor <- if (file.exists("/proc/cpuinfo")) {
  models <- grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)
  sub(".*: ", "", models[1])
} else {
  Sys.info()[["machine"]]
}
versions <- vapply(names(peers), packageDescription, "", fields = "Version")
machine <- strwrap(width = 81, sprintf(
  "Measured on %s (%d cores), %s, R %s with the BLAS `%s`, and %s.",
  processor, parallel::detectCores(), osVersion, getRversion(),
  basename(extSoftVersion()[["BLAS"]]),
  paste(names(peers), versions, collapse = " and ")
))

if (length(pattern) == 0) {
  page <- readLines("docs/benchmarks.md")
  method <- page[seq_len(match("## Results", page))]
  writeLines(c(method, "", machine, "", table), "docs/benchmarks.md")
}
