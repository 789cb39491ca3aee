#!/usr/bin/env bash
# Tiles a Landsat scene and the census tracts of Olinda, Brazil, which two of Debian's R packages ship.
set -euo pipefail
# shellcheck source=scripts/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/common.sh"

use_plugin
mkdir -p "$top/build/demo"
cd "$top/build/demo"
if [ ! -e tracts.shp ]; then
    apt-get download -qq r-cran-stars r-cran-sf 2>/dev/null ||
        { as_root apt-get update -qq && apt-get download -qq r-cran-stars r-cran-sf; }
    for package in ./*.deb; do dpkg-deb -x "$package" unpacked && rm "$package"; done
    data=unpacked/usr/lib/R/site-library
    gdal_translate -q -b 3 -b 2 -b 1 -scale 30 130 -co PHOTOMETRIC=RGB $data/stars/tif/L7_ETMs.tif scene.tif
    ogr2ogr tracts.shp $data/sf/shape/olinda1.shp
    rm -r unpacked
fi

show() {
    echo "\$ $*"
    "$@"
}

for container in mbtiles pmtiles; do
    show gdal_translate -q scene.tif scene.$container
    show ogr2ogr tracts.$container tracts.shp -dsco MAXZOOM=AUTO
    show gdalinfo scene.$container | grep -m3 -E '^(\$|Size is|  Overviews)'
    show ogrinfo -ro -so -al tracts.$container | grep -E '^(\$|Layer name|Geometry|Feature Count)'
    show tilewright verify --deep tracts.$container
    echo
done
show gdal_translate -q -of PNG scene.pmtiles scene.png

cat <<END

The archives are in $PWD, and scene.png is the raster one read back.
To open them with the plugin:
    ./run qgis $PWD/scene.pmtiles $PWD/tracts.pmtiles
    ./run tilewright info $PWD/tracts.mbtiles
To see them in a browser:
    ./run tilewright serve $PWD/scene.pmtiles $PWD/tracts.pmtiles
END
