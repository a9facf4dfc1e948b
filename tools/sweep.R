# Runs the whole sweep of tests/testthat/helper-sweep.R on the installed
# package, and rewrites inst/validation/sweep.csv. It fails if a design is wrong
# and has no caution. An argument limits it to the test files that match, and
# then it only prints.

library(testthat)
helpers <- new.env(parent = asNamespace("vaxpower"))
for (file in Sys.glob("tests/testthat/helper-*.R")) sys.source(file, helpers)

forms <- list()
options(vaxpower.collect_sweep = function(form, judge) forms[[form]] <<- judge)
pattern <- commandArgs(trailingOnly = TRUE)
files <- Sys.glob("tests/testthat/test-*.R")
for (file in grep(c(pattern, "")[1], files, value = TRUE)) {
  code <- parse(file, encoding = "UTF-8")
  if ("sweep_form" %in% all.names(code)) {
    scope <- new.env(parent = helpers)
    scope$test_that <- function(...) invisible()
    eval(code, scope)
  }
}

cores <- if (.Platform$OS.type == "unix") getOption("mc.cores", 2) else 1
verdicts <- parallel::mclapply(
  forms[sort(names(forms), method = "radix")], function(judge) judge(),
  mc.cores = cores, mc.preschedule = FALSE
)
for (verdict in verdicts) if (!is.data.frame(verdict)) stop(verdict)
counts <- do.call(rbind, lapply(verdicts, function(verdict) {
  data.frame(
    form = verdict$form[1], designs = nrow(verdict),
    right = sum(!verdict$off & !verdict$cautioned),
    cautioned = sum(verdict$cautioned),
    cautioned_and_off = sum(verdict$cautioned & verdict$off),
    wrong = sum(verdict$wrong)
  )
}))
options(width = 120)
print(counts, row.names = FALSE)
if (length(pattern) == 0) {
  utils::write.csv(counts, "inst/validation/sweep.csv", row.names = FALSE)
}

all_verdicts <- do.call(rbind, verdicts)
wrong <- all_verdicts[all_verdicts$wrong, ]
writeLines(sprintf(
  "Wrong: %s\n  power %.4f, truly %.4f; level %.4f, truly %.4f",
  wrong$call, wrong$power, wrong$true_power, wrong$level, wrong$true_alpha
))
quit(status = nrow(wrong) > 0)
