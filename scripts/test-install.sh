#!/usr/bin/env bash
# Tries both ways of installing in a new Debian 12 root: the package, and a clone with the README's
# commands. The clone has what is committed, not the working tree.
set -euo pipefail
# shellcheck source=scripts/roots.sh
. "$(dirname "${BASH_SOURCE[0]}")/roots.sh"

"$top/run" package
root=$cache/debian12
rm -rf "$root"
make_root bookworm "$root"
cp "$top"/build/tilewright_*.deb "$root/root/"
git clone -q "$top" "$root/root/tilewright"
# Compiling is not what is being tried, so it may use this machine's results.
mkdir -p "$root/root/.cache"
cp -r "$(ccache --get-config cache_dir)" "$root/root/.cache/ccache"

# shellcheck disable=SC2016
in_root "$root" '
    cd /root
    is_ours() { [[ $(gdalinfo --format MBTiles) == *TILEWRIGHT_VERSION* ]]; }
    apt-get update -qq
    apt-get install -y -qq --no-install-recommends gdal-bin ./tilewright_*.deb >/dev/null
    is_ours
    gdal_create -outsize 600 400 -bands 3 -burn 90 -a_srs EPSG:4326 -a_ullr 0 50 6 46 in.tif
    printf "n,WKT\n1,POINT(2 48)\n" >in.csv
    for container in mbtiles pmtiles; do
        gdal_translate -q -co TILE_FORMAT=AVIF in.tif image.$container
        ogr2ogr -a_srs EPSG:4326 points.$container in.csv
        tilewright verify --deep image.$container
        ogrinfo -ro -al points.$container | grep "n (String) = 1"
    done
    test -s /usr/share/man/man1/tilewright.1 -a -s /usr/share/bash-completion/completions/tilewright
    timeout --preserve-status 3 tilewright serve --port 0 points.pmtiles >served 2>&1
    grep -q ^Map: served
    if grep MapLibre served; then exit 1; fi

    apt-get remove -y -qq tilewright >/dev/null
    if is_ours; then exit 1; fi
    ogrinfo -ro -so points.mbtiles | grep MBTiles

    cd tilewright
    ./run demo
    cmake --install build/release
    is_ours
'
rm -rf "$root"
echo "Both ways of installing work."
