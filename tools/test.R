# Installs the package and what its tests use, then runs them. An argument
# limits the run to the test files whose names match it.

source("tools/setup.R")
install_vaxpower(c("Imports", "Suggests"))
source("tools/run-tests.R")
