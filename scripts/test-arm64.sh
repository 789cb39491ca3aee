#!/usr/bin/env bash
# Cross-compiles for ARM64, runs the tests of the kernels, codecs and polygons under emulation, and
# checks that a raster job and a vector job give what they do on this machine.
set -euo pipefail
# shellcheck source=scripts/roots.sh
. "$(dirname "${BASH_SOURCE[0]}")/roots.sh"

need build test arm64 root
need_node_modules autotest/node
use_plugin

export ARM64_ROOT=$cache/arm64
if [ ! -e "$ARM64_ROOT/.complete" ]; then
    rm -rf "$ARM64_ROOT"
    mapfile -t libraries < <(packages_of build test | grep -e '-dev$')
    suite=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
    fetch_packages "$ARM64_ROOT" "$suite" arm64 gdal-bin libc6-dev "${libraries[@]}"
    find "$ARM64_ROOT/var/cache/fetch" -name '*.deb' -exec dpkg-deb -x {} "$ARM64_ROOT" \; -delete
    # Nothing is installed, so links must not lead out of the folder, and alternatives are not set up.
    find "$ARM64_ROOT" -type l -lname '/*' -printf '%l\0%p\0' |
        while IFS= read -rd '' target && IFS= read -rd '' link; do ln -sfn "$ARM64_ROOT$target" "$link"; done
    cp -a "$ARM64_ROOT"/usr/lib/aarch64-linux-gnu/{blas,lapack}/*.so.* "$ARM64_ROOT/usr/lib/aarch64-linux-gnu/"
    touch "$ARM64_ROOT/.complete"
fi

build arm64 ON gdal_Tilewright tilewright tilewright_test
emulated() {
    GDAL_DRIVER_PATH=$top/build/arm64/gdalplugins qemu-aarch64 -L "$ARM64_ROOT" "$@"
}
emulated "$top/build/arm64/autotest/tilewright_test" --gtest_brief=1 "$@"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
/usr/bin/python3 -B "$top/autotest/arm64/same_results.py" make
raster=(-q in.tif -co RESAMPLING=CUBIC)
vector=(in.geojson -dsco MAXZOOM=7 -dsco SIMPLIFICATION=1 -dsco MAX_FEATURES=400)
gdal_translate "${raster[@]}" here-raster.mbtiles
ogr2ogr here-vector.mbtiles "${vector[@]}"
emulated "$ARM64_ROOT/usr/bin/gdal_translate" "${raster[@]}" arm64-raster.mbtiles
emulated "$ARM64_ROOT/usr/bin/ogr2ogr" arm64-vector.mbtiles "${vector[@]}"
/usr/bin/python3 -B "$top/autotest/arm64/same_results.py" compare
