"""The writing workloads, beside tippecanoe and GDAL's built-in driver."""

from dataclasses import dataclass

from .measure import Bench, Cost
from .same_work import Tiles, check_raster, check_vector, read_tiles

TARGET = 10


@dataclass(frozen=True)
class Workload:
    """In both commands, {0} stands for the output."""

    source: str
    ours: str
    peer: str


def vector(name: str, zoom: int, peer_flags: str = "") -> Workload:
    return Workload(f"{name}.fgb",
                    f"ogr2ogr {{0}} {name}.fgb -dsco MAXZOOM={zoom} -dsco SIMPLIFICATION=1",
                    f"tippecanoe -q -z{zoom} --drop-densest-as-needed {peer_flags} "
                    f"-o {{0}} {name}.fgb")


def raster(name: str, options: str = "") -> Workload:
    translate = f"gdal_translate -q {options} {name}.tif {{0}}"
    return Workload(f"{name}.tif", translate, translate + " && gdaladdo -q -r average {0}")


WORKLOADS = {
    "polygons": vector("polygons", 10),
    "lines": vector("lines", 10),
    "points": vector("points", 10, "-r1"),
    "ocean": vector("ocean", 9),
    "scene-png": raster("scene"),
    "scene-jpeg": raster("scene", "-co TILE_FORMAT=JPEG"),
    "world-png": raster("world"),
}


def peer_archive(name: str) -> str:
    return f"peer-{name}.mbtiles"


def run_peer(bench: Bench, name: str) -> Cost:
    return bench.once(WORKLOADS[name].peer.format(peer_archive(name)), peer_archive(name), True)


def run(bench: Bench, name: str) -> None:
    workload = WORKLOADS[name]
    peer = run_peer(bench, name)
    for output in ("ours.mbtiles", "ours.pmtiles"):
        ours = bench.median(workload.ours.format(output), output)
        bench.compare(f"{name} to {output.split('.')[1]}", ours, peer, TARGET)

    def tiles_from(command: str) -> Tiles:
        bench.once(command.format("other.mbtiles"), "other.mbtiles")
        return read_tiles(bench.folder / "other.mbtiles")

    tiles = read_tiles(bench.folder / "ours.mbtiles")
    bench.check(tiles_from("tilewright copy ours.pmtiles {}") == tiles,
                "both containers have the same tiles")
    peer_tiles = read_tiles(bench.folder / peer_archive(name))
    if workload.source.endswith(".fgb"):
        unlimited = tiles_from(workload.ours + " -dsco MAX_SIZE=0 -dsco MAX_FEATURES=0")
        check_vector(bench, tiles, peer_tiles, unlimited)
    else:
        check_raster(bench, bench.folder / workload.source, tiles, peer_tiles, "png" in name)
