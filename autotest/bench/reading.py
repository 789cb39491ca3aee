"""Reading and copying the peers' own archives, beside GDAL's built-in drivers."""

import math
import re

from .measure import Bench, Side
from .same_work import read_tiles
from .writing import peer_archive, run_peer


def archive_of(bench: Bench, name: str) -> str:
    if not (bench.folder / peer_archive(name)).exists():
        run_peer(bench, name)
    return peer_archive(name)


def check_close(bench: Bench, what: str, ours: str, peer: str) -> None:
    """The built-in driver also counts what clipping leaves of a shape that only touches a tile."""
    bench.check(math.isclose(int(ours), int(peer), rel_tol=1e-3), f"{what}: {ours}; peer {peer}")


def read_all(bench: Bench) -> None:
    for name, way, target in (("lines", "features", 10), ("lines", "arrow", 25),
                              ("scene-png", "pixels", 3), ("scene-jpeg", "pixels", 3)):
        command = f"read_archive {way} {archive_of(bench, name)}"
        peer = bench.once(command, side=Side.PEER)
        for ours in bench.compare(f"read {name} as {way}", command, None, peer, target).values():
            check_close(bench, "what was read", ours.output.split()[-1], peer.output.split()[-1])


def count(bench: Bench) -> None:
    source = archive_of(bench, "polygons")
    bench.once(f"tilewright copy {source} counted.pmtiles", "counted.pmtiles")
    for archive in ("counted.pmtiles", source):
        command = f"ogrinfo -so -al {archive}"
        # On MBTiles the peer takes minutes, and is stopped once the answer is clear.
        patience = max(45, 40 * bench.once(command).seconds)
        peer = bench.once(f"timeout {patience:.0f} {command}", side=Side.PEER)
        bench.compare(f"ogrinfo on {archive.split('.')[1]}", command, None, peer, 30)
        if peer.finished:
            # The peer's count ignores clipping: it includes what lies only in a tile's buffer.
            unclipped = bench.once(f"{command} -oo CLIP=NO")
            mine, theirs = re.findall(r"Feature Count: (\d+)", unclipped.output + peer.output)
            bench.check(mine == theirs, f"features before clipping: {mine}; peer {theirs}")


def copy(bench: Bench) -> None:
    source = archive_of(bench, "polygons")
    peer = bench.once(f"ogr2ogr peer.pmtiles {source}", "peer.pmtiles", Side.PEER)
    bench.compare("copy polygons to pmtiles", f"tilewright copy {source} ours.pmtiles",
                  "ours.pmtiles", peer, 5)
    bench.once("tilewright copy ours.pmtiles other.mbtiles", "other.mbtiles")
    bench.check(read_tiles(bench.folder / "other.mbtiles") == read_tiles(bench.folder / source),
                "a copy back has tippecanoe's tiles")
