"""The tilewright command: filters beside tile-join, the peers' folders, info and serve."""

import re
import subprocess
import time
from pathlib import Path

from .measure import Bench, Side
from .same_work import read_folder, read_tiles
from .scaling import make_archive
from .writing import WORKLOADS, peer_tiling

CLIENTS = 64
SECONDS = 30


def map_archive(bench: Bench) -> str:
    """Tippecanoe's tiles of two layers."""
    if not (bench.folder / "map.mbtiles").exists():
        bench.once("tippecanoe -q -z8 --drop-densest-as-needed -o map.mbtiles "
                   "-L polygons:polygons.fgb -L lines:lines.fgb", side=Side.PEER)
    return "map.mbtiles"


def feature_counts(bench: Bench, archive: str) -> list[str]:
    report = bench.once(f"tilewright info --exact --json {archive}").output
    return re.findall(r'"features": (\d+)', report)


def filters(bench: Bench) -> None:
    source = map_archive(bench)
    for what, ours, theirs in (("the last layer", "--exclude-layer polygons", "-L polygons"),
                               ("the first layer", "--exclude-layer lines", "-L lines"),
                               ("a field", "--exclude-field upArea", "-x upArea")):
        peer = bench.once(f"tile-join -q -pk {theirs} -o peer.mbtiles {source}", "peer.mbtiles",
                          Side.PEER)
        bench.compare(f"drop {what}", f"tilewright copy {source} ours.mbtiles {ours}",
                      "ours.mbtiles", peer, 10)
        names = ("ours.mbtiles", "peer.mbtiles")
        mine, other = (read_tiles(bench.folder / name) for name in names)
        ratio = sum(map(len, mine.values())) / sum(map(len, other.values()))
        counts = [feature_counts(bench, name) for name in names]
        bench.check(mine.keys() == other.keys() and counts[0] == counts[1] and ratio <= 1.10,
                    f"the same tiles and features as the peer, in {ratio:.2f} times its bytes")


def folders(bench: Bench) -> None:
    """Not timed: what the peers write as folders must import as what they write as archives."""
    tippecanoe = "tippecanoe -q -z5 polygons.fgb"
    bench.once(f"{tippecanoe} -o peer.mbtiles", "peer.mbtiles", Side.PEER)
    bench.once(f"{tippecanoe} -e tiles", "tiles", Side.PEER)
    bench.once("tilewright copy tiles ours.mbtiles", "ours.mbtiles")
    bench.check(read_tiles(bench.folder / "ours.mbtiles")
                == read_tiles(bench.folder / "peer.mbtiles"), "tippecanoe's folder imports whole")
    bench.once(peer_tiling(WORKLOADS["world-png"].source, "PNG", [0, 3]), "tiles", Side.PEER)
    bench.once("tilewright copy tiles ours.mbtiles", "ours.mbtiles")
    bench.check(read_tiles(bench.folder / "ours.mbtiles") == read_folder(bench.folder / "tiles"),
                "gdal raster tile's folder, with no viewer to tell its order, imports whole")


def info(bench: Bench) -> None:
    make_archive(bench, "many.mbtiles", 20_000_000)
    for source, output in (("many.mbtiles", "many.pmtiles"), ("many.pmtiles", "other.pmtiles")):
        copy = bench.once(f"tilewright copy {source} {output}", output)
        cost = bench.median(f"tilewright info {source}")
        bench.check(cost.seconds < copy.seconds / 10 and "20,000,000" in cost.output,
                    f"info on 20 million tiles of {source.split('.')[1]}: "
                    f"{cost.seconds / copy.seconds:.3f} of the time of a copy (under 0.1); "
                    f"{cost.seconds:.2f} s, {cost.megabytes:.0f} MB; copy {copy.seconds:.1f} s")
    for name in ("many.mbtiles", "many.pmtiles", "other.pmtiles"):
        (bench.folder / name).unlink()


def resident_megabytes(process: int) -> float:
    status = Path(f"/proc/{process}/status").read_text()
    return int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) * 1024 / 1e6


def load(bench: Bench, archive: str) -> None:
    """wrk asks for random tiles, of which some are absent."""
    (bench.folder / "tiles.lua").write_text("""
        request = function()
            local z = math.random(4, 8)
            local path = ("/map/%d/%d/%d.pbf"):format(z, math.random(2^z) - 1, math.random(2^z) - 1)
            return wrk.format(nil, path, {["Accept-Encoding"] = "gzip"})
        end""")
    with subprocess.Popen(["tilewright", "serve", "--port", "0", archive], cwd=bench.folder,
                          stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            url = server.stdout.readline().split()[-1]
            words = ["wrk", "-t1", f"-c{CLIENTS}", f"-d{SECONDS}s", "-s", "tiles.lua", url]
            with subprocess.Popen(words, cwd=bench.folder, stdout=subprocess.PIPE,
                                  text=True) as wrk:
                # The caches fill in the first third.
                time.sleep(SECONDS / 3)
                early = resident_megabytes(server.pid)
                time.sleep(SECONDS * 2 / 3 - 1)
                late = resident_megabytes(server.pid)
                report = wrk.communicate()[0]
        finally:
            server.terminate()
    requests = int(re.findall(r"(\d+) requests in", report)[0])
    errors = re.findall(r"Socket errors.*|Non-2xx.*", report)
    bench.check(not errors and server.returncode == 0,
                f"serve {archive} to {CLIENTS} clients for {SECONDS} s: "
                f"{requests / SECONDS:,.0f} requests a second; errors: {errors or 'none'}")
    bench.check(late <= 1.05 * early, f"memory after {SECONDS // 3} s and at the end: "
                                      f"{early:.0f} and {late:.0f} MB (within 5%)")


def serve(bench: Bench) -> None:
    bench.once(f"tilewright copy {map_archive(bench)} map.pmtiles", "map.pmtiles")
    for archive in ("map.mbtiles", "map.pmtiles"):
        load(bench, archive)
