"""Our hand-written parts, beside the libraries that they replace."""

from .measure import Bench


def run(bench: Bench) -> None:
    bench.once("gdal_translate -q scene.tif parts.mbtiles", "parts.mbtiles")
    bench.once("ogr2ogr parts.pmtiles polygons.fgb -dsco MAXZOOM=9 -dsco SIMPLIFICATION=1",
               "parts.pmtiles")
    print(bench.once("time_parts parts.mbtiles parts.pmtiles polygons.fgb").output, end="")
