"""How time and memory grow with the job. These compare with our own smaller runs."""

import contextlib
import sqlite3
import statistics

from .measure import Bench, Cost
from .writing import WORKLOADS


def check_growth(bench: Bench, name: str, small: Cost, large: Cost, most_megabytes: int) -> None:
    ratio = large.seconds / small.seconds
    bench.check(ratio <= 12, f"ten times {name}: {ratio:.1f} times as long (at most 12); "
                             f"{large.seconds:.1f} s")
    bench.check(max(small.megabytes, large.megabytes) < most_megabytes,
                f"peak memory: {small.megabytes:.0f} and {large.megabytes:.0f} MB "
                f"(under {most_megabytes})")


def large_lines(bench: Bench) -> str:
    """Ten copies, each 10 degrees east of the last, so that they partly overlap."""
    if (bench.folder / "large.fgb").exists():
        return "large.fgb"
    layers = ""
    for i in range(10):
        bench.once(f"ogr2ogr -lco SPATIAL_INDEX=NO -nln lines -ct '+proj=affine +yoff={10 * i}' "
                   f"-t_srs EPSG:4326 part{i}.fgb lines.fgb", f"part{i}.fgb")
        layers += (f"<OGRVRTLayer name='lines'><SrcDataSource>part{i}.fgb</SrcDataSource>"
                   "</OGRVRTLayer>")
    (bench.folder / "large.vrt").write_text(
        f"<OGRVRTDataSource><OGRVRTUnionLayer name='lines'>{layers}</OGRVRTUnionLayer>"
        "</OGRVRTDataSource>")
    bench.once("ogr2ogr large.fgb large.vrt && rm part?.fgb", "large.fgb")
    return "large.fgb"


def vector(bench: Bench) -> None:
    for memory, most in (("1GB", 1074), ("256MB", 400)):
        command = WORKLOADS["lines"].ours.format("ours.pmtiles") + f" -dsco MAX_MEMORY={memory}"
        small = bench.median(command, "ours.pmtiles")
        large = bench.once(command.replace("lines.fgb", large_lines(bench)), "ours.pmtiles")
        check_growth(bench, f"lines, MAX_MEMORY={memory}", small, large, most)


def large_scene(bench: Bench) -> str:
    """Two by five copies of the scene, side by side, in one TIFF."""
    if (bench.folder / "large.tif").exists():
        return "large.tif"
    side = 12000 * 28.5
    for i in range(10):
        left, top = 158000 + i % 2 * side, 9120000 - i // 2 * side
        bench.once(f"gdal_translate -q -a_ullr {left} {top} {left + side} {top - side} "
                   f"scene.tif part{i}.vrt")
    bench.once("gdalbuildvrt -q ten.vrt part?.vrt && "
               "gdal_translate -q -co TILED=YES -co BIGTIFF=YES ten.vrt large.tif", "large.tif")
    return "large.tif"


def raster(bench: Bench) -> None:
    for output in ("ours.mbtiles", "ours.pmtiles"):
        small = bench.median(f"gdal_translate -q scene.tif {output}", output)
        large = bench.once(f"gdal_translate -q {large_scene(bench)} {output}", output)
        check_growth(bench, f"scene to {output.split('.')[1]}", small, large, 500)
        (bench.folder / output).unlink()


def make_archive(bench: Bench, name: str, tiles: int) -> None:
    """Distinct vector tiles of zoom 13: a layer with no features, and its number as a key."""
    (bench.folder / name).unlink(missing_ok=True)
    with contextlib.closing(sqlite3.connect(bench.folder / name)) as database:
        database.executescript(f"""
            PRAGMA journal_mode = OFF;
            CREATE TABLE metadata (name text, value text);
            INSERT INTO metadata VALUES ('format', 'pbf'), ('bounds', '-180,-85,180,85'),
                ('json', '{{"vector_layers":[{{"id":"a","fields":{{}}}}]}}');
            CREATE TABLE tiles (zoom_level integer, tile_column integer, tile_row integer,
                                tile_data blob);
            CREATE UNIQUE INDEX tile_index ON tiles (zoom_level, tile_column, tile_row);
            WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n LIMIT {tiles})
            INSERT INTO tiles SELECT 13, i / 5000, 100 + i % 5000,
                CAST(x'1a0f78020a01611a08' || printf('%08d', i) AS blob) FROM n""")


def archives(bench: Bench) -> None:
    opening: dict[str, list[float]] = {"mbtiles": [], "pmtiles": []}
    for tiles in (2_000_000, 20_000_000):
        make_archive(bench, "many.mbtiles", tiles)
        cost = bench.once("tilewright copy many.mbtiles many.pmtiles", "many.pmtiles")
        bench.check(cost.megabytes < 1074, f"copy {tiles:,} tiles: {cost.seconds:.1f} s, "
                                           f"{cost.megabytes:.0f} MB (under 1 GiB)")
        for container, times in opening.items():
            times.append(bench.median(f"ogrinfo -ro many.{container}", runs=21).seconds)
    for container, (small, large) in opening.items():
        bench.check(large <= 1.2 * small, f"opening {container} ten times the size: "
                                          f"{small * 1000:.0f} and {large * 1000:.0f} ms")


def loading(bench: Bench) -> None:
    pairs = [[bench.once(f"{setting} gdalinfo --formats").seconds
              for setting in ("", "GDAL_DRIVER_PATH=disable")] for _ in range(31)]
    added = 1000 * statistics.median(ours - without for ours, without in pairs)
    bench.check(added < 10, f"loading the plugin adds {added:.1f} ms (under 10)")
