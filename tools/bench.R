# Runs every benchmark beside its peer and rewrites docs/benchmarks.md. An
# argument limits the run to the benchmarks that match it, and only prints them.

source("tools/setup.R")
install_vaxpower(c("Imports", "Suggests"))

source("tools/peers.R")
versions <- install_peers()

# Each script has a process of its own, since the heap that one leaves behind
# slows the next one's garbage collection.
run_script <- function(script) {
  message("Running ", script)
  saved <- tempfile()
  system2(
    file.path(R.home("bin"), "Rscript"),
    c("inst/bench/run.R", shQuote(c(script, saved)))
  )
  readRDS(saved)
}

pattern <- commandArgs(trailingOnly = TRUE)
scripts <- grep(c(pattern, "")[1], Sys.glob("inst/bench/bench-*"), value = TRUE)
results <- do.call(rbind, lapply(scripts, run_script))

figure <- function(x) {
  trimws(formatC(signif(x, 3), digits = 3, format = "fg", big.mark = ","))
}
amount <- function(value) {
  scale <- 1 + (results$unit == "s") * ((value < 1) + (value < 1e-4))
  unit <- ifelse(scale == 1, results$unit, c("", "ms", "us")[scale])
  ifelse(is.na(value), "-", paste(figure(value * 1000^(scale - 1)), unit))
}
verdict <- paste0(
  figure(results$target), ", ",
  ifelse(results$ratio >= results$target, "met", "**missed**")
)
verdict[is.na(results$target)] <- "none"
verdict[is.na(results$ratio)] <- "skipped: the peer is not installed"
table <- c(
  "| Task | Beside | Ours | Theirs | Ratio | Target |",
  "| --- | --- | ---: | ---: | ---: | --- |",
  paste(
    "|", results$task, "|", results$peer, "|", amount(results$seconds), "|",
    amount(results$peer_seconds), "|", figure(results$ratio), "|",
    verdict, "|"
  )
)
writeLines(table)

processor <- if (file.exists("/proc/cpuinfo")) {
  models <- grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)
  sub(".*: ", "", models[1])
} else {
  Sys.info()[["machine"]]
}
machine <- strwrap(width = 81, sprintf(
  "Measured on %s (%d cores), %s, R %s with the BLAS `%s`, and %s.",
  processor, parallel::detectCores(), osVersion, getRversion(),
  basename(extSoftVersion()[["BLAS"]]),
  toString(paste(names(versions), versions))
))

if (length(pattern) == 0) {
  page <- readLines("docs/benchmarks.md")
  method <- page[seq_len(match("## Results", page))]
  writeLines(c(method, "", machine, "", table), "docs/benchmarks.md")
}
