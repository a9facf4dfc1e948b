#!/usr/bin/env bash
# R CMD check --as-cran on a tarball, offline. Fails on any warning, and on any
# note but the one that every new submission gets.
set -euo pipefail
tarball=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

export _R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false
# These flags come from Debian's build of R, not from the package.
_R_CHECK_COMPILATION_FLAGS_KNOWN_=$(R CMD config CFLAGS)
export _R_CHECK_COMPILATION_FLAGS_KNOWN_
# Its -g adds over a megabyte of symbols, which would count as installed size.
export _R_SHLIB_STRIP_=true R_STRIP_SHARED_LIB="strip --strip-debug"

R CMD check --as-cran --no-manual "$tarball"
echo "The check took $SECONDS s. The slowest examples, in seconds:"
awk 'NR > 1 { print $2 + $3, $1 }' vaxpower.Rcheck/vaxpower-Ex.timings |
  sort -rn | sed -n 1,3p
if grep -E '(NOTE|WARNING|ERROR)$' vaxpower.Rcheck/00check.log |
  grep -v -E '^Status|CRAN incoming feasibility \.\.\. .*NOTE'; then
  exit 1
fi
