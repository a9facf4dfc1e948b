#!/usr/bin/env bash
# Installs from a tarball and from the last commit, each in an empty library
# outside the checkout, then sizes a trial and knits the template.
set -euo pipefail
tarball=$(realpath "$1")
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir tarball git

R_LIBS=$work/tarball R CMD INSTALL "$tarball" >log 2>&1 || { cat log; exit 1; }
R_LIBS=$work/git Rscript -e 'remotes::install_git(commandArgs(TRUE),
  git = "external", dependencies = FALSE, quiet = TRUE)' "file://$root"

for library in tarball git; do
  R_LIBS=$work/$library Rscript -e '
    library(vaxpower, lib.loc = .libPaths()[1])
    stopifnot(power_efficacy(0.7, 0.2, power = 0.9)$events == 53)
    draft <- tempfile(fileext = ".Rmd")
    rmarkdown::draft(draft, "protocol", "vaxpower", edit = FALSE)
    pages <- rmarkdown::render(draft, "all", quiet = TRUE)
    stopifnot(setequal(tools::file_ext(pages), c("html", "docx")))'
  echo "From the $library: installed, sized a trial, knitted HTML and Word."
done
