#!/usr/bin/env bash
# Builds a tarball twice more: with AddressSanitizer and UBSan, to run the tests,
# and without OpenMP, to compare results with the installed package's.
set -euo pipefail
tarball=$(realpath "$1")
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

build() {
  mkdir "$work/$1"
  echo "$2" >"$work/$1.mk"
  R_MAKEVARS_USER=$work/$1.mk R CMD INSTALL --no-test-load -l "$work/$1" \
    "$tarball" >"$work/log" 2>&1 || { cat "$work/log"; exit 1; }
}

build serial "SHLIB_OPENMP_CFLAGS ="
if nm -D "$work/serial/vaxpower/libs/vaxpower.so" | grep GOMP_; then exit 1; fi
save_results='library(vaxpower); options(vaxpower.threads = 2)
  source("tests/testthat/helper-calls.R")
  saveRDS(lapply(sample_calls(), eval), commandArgs(TRUE))'
Rscript -e "$save_results" "$work/threaded.rds"
R_LIBS=$work/serial Rscript -e "$save_results" "$work/serial.rds"
Rscript -e 'results <- lapply(commandArgs(TRUE), readRDS)
  stopifnot(length(results[[1]]) > 0, identical(results[[1]], results[[2]]))' \
  "$work/threaded.rds" "$work/serial.rds"
echo "Results are identical without OpenMP."

sanitize="-fsanitize=address,undefined,float-cast-overflow"
sanitize+=" -fno-sanitize-recover=all -fno-omit-frame-pointer"
build sanitized "CC = gcc $sanitize
CFLAGS = -g -O2"
# R itself does not free everything at exit, so leaks are not checked.
R_LIBS=$work/sanitized ASAN_OPTIONS=detect_leaks=0 \
  LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" \
  Rscript tools/run-tests.R
