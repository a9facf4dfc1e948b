#!/usr/bin/env bash
# Sets up Debian 13, which has R 4.5, from this machine's own package source.
# There it runs the README's test command, and installs from the tarball and
# from git. The system is kept for the next run. Needs root.
set -euo pipefail
tarball=$(realpath "$1")
root=$(cd "$(dirname "$0")/.." && pwd)
system=${VAXPOWER_CURRENT_R:-/var/tmp/vaxpower-trixie}

if [ ! -e "$system/.ready" ]; then
  rm -rf --one-file-system "$system"
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' \
    'Label: Debian' | sort -u | sed -n 1p)
  debootstrap --variant=minbase --force-check-gpg trixie "$system" "$mirror" |
    tail -n 1
  touch "$system/.ready"
fi
cp -L /etc/resolv.conf /etc/hosts "$system/etc"

rm -rf --one-file-system "$system/check"
git clone -q "$root" "$system/check/vaxpower"
cp "$tarball" "$system/check"
if [ -n "${VAXPOWER_SHARED:-}" ]; then
  mkdir "$system/check/shared"
  cp -r --no-preserve=mode "$VAXPOWER_SHARED/data" "$system/check/shared"
fi
cat >"$system/check/run" <<'INSIDE'
set -euo pipefail
unset R_MAKEVARS_USER TMPDIR VAXPOWER_FULL
export DEBIAN_FRONTEND=noninteractive LANG=C.UTF-8
export VAXPOWER_SHARED=/check/shared R_LIBS=/check/library
apt-get update -qq
apt-get install -y -qq --no-install-recommends r-base-dev r-recommended git \
  pandoc r-cran-remotes >/dev/null
mkdir /check/library
cd /check/vaxpower
R --version | sed -n 1p
Rscript tools/test.R
tools/check-install.sh /check/vaxpower_*.tar.gz
INSIDE

# The mounts are private, so they end with the command.
unshare --mount sh -ec 'mount --rbind /proc "$1/proc"
  mount --rbind /dev "$1/dev"
  chroot "$1" bash /check/run' - "$system"
