#!/usr/bin/env bash
# Builds the benchmark inputs in DIR from real data that Debian packages ship.
# Usage: make-data.sh DIR      Needs: gdal-bin, python3-gdal, python3-numpy.
#
#   polygons.fgb  4,556 states and provinces (Natural Earth)
#   lines.fgb     595,470 river reaches (EFAS network, from ECMWF Magics)
#   points.fgb    the first vertex of each of those reaches
#   ocean.fgb     Natural Earth 1:10m ocean: huge polygons, mostly full tiles
#   scene.tif     12,000 x 12,000 RGB in UTM 25S: a Landsat 7 crop, mirrored to size
#   cog.tif       the same as a DEFLATE COG without overviews
#   scene.jpg     the same as one JPEG; scene.png as a PNG; strips.tif in LZW strips
#   scene.jp2     a quarter of it as JPEG 2000
#   mosaic.vrt    the same as 900 DEFLATE files
#   deep.tif      the same with 16 bits, from 0 to 4,000
#   world.tif     10,800 x 5,400 RGB in EPSG:4326: NASA Blue Marble, enlarged
#   dem.tif       6,000 x 6,000 Float32 in UTM 25S: an SRTM crop, mirrored to size
set -euo pipefail
mkdir -p "${1:?usage: make-data.sh DIR}"
cd "$1"
[ -e .complete ] && [ -e mosaic.vrt ] && exit 0

rm -f .complete
mkdir -p src
(cd src && apt-get download -qq libmagics++-data marble-qt-data qgis-common r-cran-stars 2>/dev/null &&
  for deb in *.deb; do dpkg-deb -x "$deb" . && rm "$deb"; done)
magics=src/usr/share/magics
fgb() { rm -f "$1.fgb"; ogr2ogr -f FlatGeobuf -lco SPATIAL_INDEX=NO -nln "$1" "$1.fgb" "${@:2}"; }

fgb polygons src/usr/share/qgis/resources/data/world_map.gpkg states_provinces
fgb lines $magics/efas/ExtendedDomain/lines.shp
fgb points $magics/efas/ExtendedDomain/lines.shp -nlt POINT -dialect sqlite \
  -sql 'SELECT ST_StartPoint(geometry) AS geometry, upArea FROM lines'
fgb ocean $magics/10m/ne_10m_ocean.shp -nlt MULTIPOLYGON

gdal_translate -q -a_srs EPSG:4326 -a_ullr -180 90 180 -90 -outsize 10800 5400 -r cubic \
  -co TILED=YES src/usr/share/marble/data/maps/earth/bluemarble/bluemarble.jpg world.tif

/usr/bin/python3 - <<'PY'
import numpy
from osgeo import gdal

gdal.UseExceptions()


def mirrored(name, source, bands, size, options):
    src = gdal.Open("src/usr/lib/R/site-library/stars/tif/" + source)
    out = gdal.GetDriverByName("GTiff").Create(
        name, size, size, len(bands), src.GetRasterBand(1).DataType, ["TILED=YES"] + options)
    out.SetGeoTransform(src.GetGeoTransform())
    out.SetProjection("EPSG:31985")
    for index, band in enumerate(bands, 1):
        pixels = src.GetRasterBand(band).ReadAsArray()
        pad = [(0, size - length) for length in pixels.shape]
        out.GetRasterBand(index).WriteArray(numpy.pad(pixels, pad, mode="symmetric"))


mirrored("scene.tif", "L7_ETMs.tif", [3, 2, 1], 12000, ["PHOTOMETRIC=RGB"])
parts = []
for y, x in numpy.ndindex(30, 30):
    parts.append(f"part-{y}-{x}.tif")
    gdal.Translate(parts[-1], "scene.tif", srcWin=[400 * x, 400 * y, 400, 400],
                   creationOptions=["COMPRESS=DEFLATE"])
gdal.BuildVRT("mosaic.vrt", parts)
mirrored("dem.tif", "olinda_dem_utm25s.tif", [1], 6000, [])
PY
gdal_translate -q -of COG -co COMPRESS=DEFLATE -co OVERVIEWS=NONE scene.tif cog.tif
gdal_translate -q -co QUALITY=85 scene.tif scene.jpg
gdal_translate -q -co ZLEVEL=1 scene.tif scene.png
gdal_translate -q -co COMPRESS=LZW scene.tif strips.tif
gdal_translate -q -of JP2OpenJPEG -srcwin 0 0 6000 6000 scene.tif scene.jp2
gdal_translate -q -ot UInt16 -scale 0 255 0 4000 -co TILED=YES scene.tif deep.tif
touch .complete
