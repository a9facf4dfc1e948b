library(testthat)
library(vaxpower)

test_check("vaxpower")
