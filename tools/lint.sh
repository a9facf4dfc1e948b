#!/usr/bin/env bash
# Static checks of the R and C code: of the files named, or of all of it.
# lintr needs the package installed, to see its functions.
set -euo pipefail
cd "$(dirname "$0")/.."

if [ $# -eq 0 ]; then
  mapfile -t files < <(git ls-files -co --exclude-standard '*.R' '*.Rmd' '*.[ch]')
else
  files=("$@")
fi
pick() { printf '%s\n' "${files[@]}" | grep -E "$1" || true; }

source tools/c-flags.sh
failed=0

echo "clang-format"
pick '\.[ch]$' | xargs -r clang-format --dry-run --Werror || failed=1

echo "compiler warnings"
pick '\.c$' | xargs -r -P 2 -I {} \
  $(R CMD config CC) -std=c11 -O2 $warnings $flags -c {} -o /dev/null || failed=1

echo "clang-tidy"
pick '\.c$' | xargs -r -P 2 -I {} clang-tidy --quiet {} -- -std=c11 $flags 2>&1 |
  { grep -v 'warnings\? generated' || true; } || failed=1

echo "lintr"
pick '\.(R|Rmd)$' | xargs -r -P 2 -n 50 Rscript tools/lint.R || failed=1

exit $failed
