# Builds the website in site/, or in the folder given, with no network. It needs
# the package installed.

options(pkgdown.internet = FALSE, warn = 1)
destination <- c(commandArgs(trailingOnly = TRUE), "site")[1]
pkgdown::build_site(
  override = list(destination = destination),
  install = FALSE, new_process = FALSE, preview = FALSE
)
