# Installs the package and prints four published designs.

source("tools/setup.R")
install_vaxpower("Imports")
library(vaxpower)

designs <- list(
  "The Gambia" = power_efficacy(
    ve = 0.2, power = 0.8, alpha = 0.05, sides = 2, method = "rate_difference"
  ),
  Pfizer = power_efficacy(
    ve = 0.7, ve0 = 0.2, power = 0.9, risk = 0.017, dropout = 0.2
  ),
  AstraZeneca = power_efficacy(
    ve = 0.6, ve0 = 0.3, power = 0.9, risk = 0.008, method = "modified_poisson"
  ),
  Moderna = power_efficacy(
    ve = 0.6, ve0 = 0.3, power = 0.9, risk = 0.0075, dropout = 0.02,
    unevaluable = 0.15, method = "lachin_foulkes"
  )
)
for (name in names(designs)) {
  cat("\n== ", name, " ", strrep("=", 76 - nchar(name)), "\n\n", sep = "")
  print(designs[[name]])
}
