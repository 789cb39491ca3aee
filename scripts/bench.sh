#!/usr/bin/env bash
# Builds the plugin for this system's GDAL and for the current one, which is in a root with the peers,
# and then runs the benchmarks.
set -euo pipefail
# shellcheck source=scripts/roots.sh
. "$(dirname "${BASH_SOURCE[0]}")/roots.sh"

need build test bench
cd "$top"
benchmarks=(env PYTHONPATH=apps /usr/bin/python3 -B -m autotest.bench --data "$cache/data" --root "$cache/forky" "$@")
# This stops at --help, or at a name that is not known.
"${benchmarks[@]}" --only-check-arguments
[[ " $* " != *" --help "* && " $* " != *" -h "* ]] || exit 0

autotest/bench/make-data.sh "$cache/data"
/usr/bin/python3 -B -m autotest.bench.map_data "$cache/data"
build release ON gdal_Tilewright tilewright read_archive decode_raster time_parts
use_plugin
export PATH=$PATH:$top/build/release/bench
prepare_root forky build test peers
in_root "$cache/forky" 'set -o pipefail && cd /src/tilewright && . scripts/common.sh &&
    build release ON gdal_Tilewright tilewright read_archive decode_raster thread_times'

# The mounts are made once, so that no command is timed with them.
# shellcheck disable=SC2016
unshare --mount sh -c 'mount -t proc proc "$1/proc" && mount --rbind /dev "$1/dev" && shift && exec "$@"' \
    sh "$cache/forky" "${benchmarks[@]}"
