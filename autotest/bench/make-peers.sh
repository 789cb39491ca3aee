#!/usr/bin/env bash
# Makes a Debian 13 root in FOLDER with the peers: GDAL 3.10's own drivers, and tippecanoe.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../scripts/common.sh"

root=${1:?usage: make-peers.sh FOLDER}
make_root trixie "$root"
cp "$top/autotest/bench/read_archive.cpp" "$root/tmp/"
in_root "$root" '
    if ! command -v tippecanoe >/dev/null; then
        apt-get update -qq
        apt-get install -y -qq --no-install-recommends gdal-bin libgdal-dev tippecanoe g++ >/dev/null
    fi
    g++ -O2 -I/usr/include/gdal /tmp/read_archive.cpp -lgdal -o /usr/bin/read_archive'
