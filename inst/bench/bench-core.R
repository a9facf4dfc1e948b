# The one call in the examples and vignettes that takes over a second.

figures <- read.csv("inst/validation/figures.csv")
calls <- lapply(unique(figures$call), str2lang)

versus(
  sprintf("Validate the package, %d calls", length(calls)),
  "those calls alone", validate_package,
  function() suppressMessages(lapply(calls, eval, asNamespace("vaxpower"))), 0.8
)
