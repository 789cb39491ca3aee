"""The writing workloads, beside tippecanoe and `gdal raster tile`."""

from dataclasses import dataclass
from typing import Optional

from .measure import Bench, Cost, Side
from .same_work import Tiles, check_raster, check_vector, read_folder, read_tiles

DROP = "--drop-densest-as-needed"
COALESCE = "--coalesce-densest-as-needed"


@dataclass(frozen=True)
class Workload:
    """In the commands, {0} stands for the output."""

    source: str
    target: float
    ours: str
    peer: str  # It writes MBTiles: tippecanoe, or GDAL's built-in driver.
    most_bytes: Optional[float] = None  # Over the peer's.
    tile_format: Optional[str] = None


def real_vector(name: str, zoom: int, target: float, flags: str = DROP) -> Workload:
    return Workload(f"{name}.fgb", target,
                    f"ogr2ogr {{0}} {name}.fgb -dsco MAXZOOM={zoom} -dsco SIMPLIFICATION=1",
                    f"tippecanoe -q -z{zoom} {flags} -o {{0}} {name}.fgb", 1.10)


def crowded_vector(name: str, zoom: int, flags: str) -> Workload:
    return Workload(f"{name}.fgb", 10, f"ogr2ogr {{0}} {name}.fgb -dsco MAXZOOM={zoom}",
                    f"tippecanoe -q -P -z{zoom} {flags} -o {{0}} {name}.geojsonl")


def raster(name: str, tile_format: str, target: float) -> Workload:
    translate = f"gdal_translate -q -co TILE_FORMAT={tile_format} {name}.tif {{0}}"
    return Workload(f"{name}.tif", target, translate,
                    translate + " && gdaladdo -q -r average {0}", 1.06, tile_format)


WORKLOADS = {
    "polygons": real_vector("polygons", 10, 40),
    "lines": real_vector("lines", 10, 20),
    "points": real_vector("points", 10, 20, f"{DROP} -r1"),
    "ocean": real_vector("ocean", 9, 25),
    "buildings": crowded_vector("buildings", 13, DROP),
    "places": crowded_vector("places", 9, DROP),
    "cells": crowded_vector("cells", 9, COALESCE),
    "woods": crowded_vector("woods", 11, COALESCE),
    "scene-png": raster("scene", "PNG", 11),
    "scene-jpeg": raster("scene", "JPEG", 9),
    "scene-webp": raster("scene", "WEBP", 6),
    "world-png": raster("world", "PNG", 12),
    "cog-jpeg": raster("cog", "JPEG", 6),
}


def peer_tiling(source: str, tile_format: str, zooms: list[int]) -> str:
    """It writes the folder `tiles`."""
    return (f"gdal raster tile -q -f {tile_format} --skip-blank -r bilinear "
            f"--overview-resampling average --webviewer none --min-zoom {min(zooms)} "
            f"--max-zoom {max(zooms)} {source} tiles")


def peer_archive(name: str) -> str:
    return f"peer-{name}.mbtiles"


def run_peer(bench: Bench, name: str) -> Cost:
    return bench.once(WORKLOADS[name].peer.format(peer_archive(name)), peer_archive(name),
                      Side.PEER)


def tiles_from(bench: Bench, command: str, side: Side = Side.HERE) -> Tiles:
    bench.once(command.format("other.mbtiles"), "other.mbtiles", side)
    return read_tiles(bench.folder / "other.mbtiles")


def time_ours(bench: Bench, name: str, peer: Cost, tiles: Tiles) -> float:
    """Returns our time to PMTiles in the current GDAL."""
    workload = WORKLOADS[name]
    for output in ("ours.mbtiles", "ours.pmtiles"):
        costs = bench.compare(f"{name} to {output.split('.')[1]}", workload.ours.format(output),
                              output, peer, workload.target)
    bench.check(tiles_from(bench, "tilewright copy ours.pmtiles {}")
                == read_tiles(bench.folder / "ours.mbtiles"), "both containers have the same tiles")
    bench.check(read_tiles(bench.folder / "ours.mbtiles").keys() == tiles.keys(),
                "both versions of GDAL give tiles in the same places")
    return costs[Side.CURRENT].seconds


def run(bench: Bench, name: str) -> None:
    """The work is compared for the current GDAL."""
    workload = WORKLOADS[name]
    tiles = tiles_from(bench, workload.ours, Side.CURRENT)
    if workload.tile_format is None:
        time_ours(bench, name, run_peer(bench, name), tiles)
        unlimited = tiles_from(bench, workload.ours + " -dsco MAX_SIZE=0 -dsco MAX_FEATURES=0",
                               Side.CURRENT)
        check_vector(bench, tiles, read_tiles(bench.folder / peer_archive(name)), unlimited,
                     workload.most_bytes)
        return

    peer = bench.once(peer_tiling(workload.source, workload.tile_format, [z for z, _, _ in tiles]),
                      "tiles", Side.PEER)
    seconds = time_ours(bench, name, peer, tiles)
    check_raster(bench, bench.folder / workload.source, tiles, read_folder(bench.folder / "tiles"),
                 workload.most_bytes, workload.tile_format == "PNG")
    built_in = run_peer(bench, name).seconds
    print(f"           beside the built-in driver's {built_in:.1f} s: {built_in / seconds:.1f}x")
