#!/usr/bin/env bash
# Builds the C for arm64 and runs it in Debian's arm64 R under qemu-user. Whole
# numbers and printed output must equal those of the installed package.
set -euo pipefail
cd "$(dirname "$0")/.."
source tools/c-flags.sh
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
arm=$work/root

# apt keeps its sources and keys, with a state of its own for the other machine.
mkdir -p "$work"/{lists,archives}/partial "$arm" "$work"/{objects,library}
touch "$work/status"
chmod 755 "$work"
apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64
  -o Dir::State::lists="$work/lists" -o Dir::State::status="$work/status"
  -o Dir::Cache="$work")
"${apt[@]}" update
"${apt[@]}" install -y --download-only --no-install-recommends \
  r-base-core r-cran-cli r-cran-rlang >/dev/null
for package in "$work"/archives/*.deb; do dpkg -x "$package" "$arm"; done

# As R builds it there, with fused multiply-adds allowed.
printf '%s\n' src/*.c src/*/*.c | xargs -P 2 -I {} sh -c "aarch64-linux-gnu-gcc -O2 \
  -fpic $warnings $flags -c {} -o $work/objects/\$(echo {} | tr / _).o"
cp -r "$(Rscript -e 'cat(find.package("vaxpower"))')" "$work/library"
libraries=$arm/usr/lib/aarch64-linux-gnu
aarch64-linux-gnu-gcc -shared -fopenmp "$work"/objects/*.o \
  "$arm/usr/lib/R/lib/libR.so" "$libraries/lapack/liblapack.so.3" \
  "$libraries/blas/libblas.so.3" -o "$work/library/vaxpower/libs/vaxpower.so"

Rscript tools/record-results.R "$work/native.rds"
search=$arm/usr/lib/R/lib:$libraries/blas:$libraries/lapack
R_HOME=$arm/usr/lib/R R_SHARE_DIR=$arm/usr/share/R/share \
  R_LIBS=$work/library R_LIBS_SITE=$arm/usr/lib/R/site-library \
  qemu-aarch64-static -L "$arm" -E LD_LIBRARY_PATH="$search" \
  "$arm/usr/lib/R/bin/exec/R" --no-echo --vanilla \
  --file=tools/record-results.R --args "$work/arm.rds" "$work/native.rds"
