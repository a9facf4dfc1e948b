# Regenerates man/, NAMESPACE and the lists in src/, from the project's root.

source("tools/register.R")
roxygen2::roxygenise(load_code = "source")
