"""Sources that are slow to decode: each must cost about one decoding, whatever the threads."""

from dataclasses import dataclass

from .measure import OURS, Bench, Side
from .same_work import read_tiles
from .writing import peer_tiling

MOST_CPU = 1.3
MOST_MEGABYTES = 500
LONGEST_PEER = 60  # Seconds.


@dataclass(frozen=True)
class Source:
    name: str
    flags: str = ""  # For gdal_translate.


SOURCES = {
    "jpeg": Source("scene.jpg"),
    "png": Source("scene.png"),
    "strips": Source("strips.tif"),
    "jpeg2000": Source("scene.jp2"),
    "mosaic": Source("mosaic.vrt"),
    "mosaic-srs": Source("mosaic.vrt", "-a_srs EPSG:31985 -a_nodata 0"),
    "scaled": Source("deep.tif", "-ot Byte -scale 0 4000"),
}


def tiling(source: str, output: str, threads: str = "-co NUM_THREADS=8") -> str:
    return f"gdal_translate -q -co TILE_FORMAT=JPEG {threads} {source} {output}"


def run(bench: Bench, name: str) -> None:
    source = f"{SOURCES[name].flags} {SOURCES[name].name}"
    for side in OURS:
        bench.once(f"gdal_translate -q -co TILED=YES {source} plain.tif", "plain.tif", side)
        decoding = bench.median(f"GDAL_NUM_THREADS=1 decode_raster {source}", side=side)
        plain = bench.median(tiling("plain.tif", "plain.mbtiles"), "plain.mbtiles", side=side)
        ours = bench.median(tiling(source, "ours.mbtiles"), "ours.mbtiles", side=side)
        ratio = ours.cpu_seconds / (decoding.cpu_seconds + plain.cpu_seconds)
        bench.check(ratio <= MOST_CPU,
                    f"{name} in {bench.versions[side]}: {ratio:.2f} times the CPU of decoding and "
                    f"tiling (at most {MOST_CPU}); {ours.cpu_seconds:.1f} s, beside "
                    f"{decoding.cpu_seconds:.1f} and {plain.cpu_seconds:.1f} s")
        bench.check(ours.megabytes <= MOST_MEGABYTES,
                    f"peak memory: {ours.megabytes:.0f} MB (at most {MOST_MEGABYTES})")
        bench.check(read_tiles(bench.folder / "ours.mbtiles")
                    == read_tiles(bench.folder / "plain.mbtiles"), "the same tiles as that")

    zooms = [z for z, _, _ in read_tiles(bench.folder / "ours.mbtiles")]
    bench.once(f"gdal_translate -q -of VRT {source} view.vrt", "view.vrt", Side.PEER)
    command = peer_tiling("view.vrt" if SOURCES[name].flags else source, "JPEG", zooms)
    peer = bench.once(f"timeout {LONGEST_PEER} {command}", "tiles", Side.PEER)
    ours = bench.median(tiling(source, "ours.pmtiles", ""), "ours.pmtiles", side=Side.CURRENT)
    print(f"           beside gdal raster tile's {'' if peer.finished else 'over '}"
          f"{peer.seconds:.1f} s: {peer.seconds / ours.seconds:.1f}x")
