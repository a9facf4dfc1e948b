#!/usr/bin/env bash
# Compiles the C as macOS and Windows would, with clang and MinGW, and fails on
# any warning. Nothing is linked or run.
set -euo pipefail
cd "$(dirname "$0")/.."
source tools/c-flags.sh

for compiler in clang x86_64-w64-mingw32-gcc; do
  echo "$compiler"
  # These headers were configured for Linux, and Windows has no visibility.
  quiet=$([ "$compiler" = clang ] || echo -Wno-attributes)
  printf '%s\n' src/*.c src/*/*.c | xargs -P 2 -I {} \
    "$compiler" -std=c11 -O2 $warnings $quiet $flags -c {} -o /dev/null
done
