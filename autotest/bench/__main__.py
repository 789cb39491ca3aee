"""./run bench: times the workloads of docs/performance.md, and exits 1 if a target is missed."""

import argparse
import functools
import os
import sys
import tempfile
from pathlib import Path
from typing import Callable

from osgeo import gdal

from . import (city, commands, cores, limits, mlt, network, own_parts, reading, scaling, shards,
               sources, true_maps, writing)
from .measure import Bench

GROUPS: dict[str, dict[str, Callable[[Bench], None]]] = {
    "writing": {name: functools.partial(writing.run, name=name) for name in writing.WORKLOADS},
    "fidelity": {f"{name}-map": functools.partial(true_maps.run, name=name)
                 for name in true_maps.TARGETS},
    "sources": {name: functools.partial(sources.run, name=name) for name in sources.SOURCES},
    "reading": {"read": reading.read_all, "count": reading.count, "copy": reading.copy},
    "commands": {"filters": commands.filters, "folders": commands.folders, "info": commands.info,
                 "serve": commands.serve},
    "formats": {"mlt": mlt.run},
    "robustness": {"slow-server": network.slow, "failing-server": network.failing,
                   "limits": limits.run},
    "scaling": {"large-vector": scaling.vector, "large-raster": scaling.raster,
                "large-archive": scaling.archives, "loading": scaling.loading},
    "cores": {"busiest-thread": cores.busiest_thread, "cost-of-threads": cores.cost_of_threads},
    "shards": {"vector-shards": shards.vector, "raster-shards": shards.raster},
    "huge": {"footprints": city.run},
    "micro": {"parts": own_parts.run},
}
STEPS = {name: step for group in GROUPS.values() for name, step in group.items()}
USUAL = ["writing", "fidelity", "sources", "reading", "commands", "formats", "robustness"]


def main() -> int:
    parser = argparse.ArgumentParser(prog="./run bench", description=__doc__)
    for folder in ("--data", "--root"):
        parser.add_argument(folder, type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--only-check-arguments", action="store_true", help=argparse.SUPPRESS)
    parser.add_argument("names", nargs="*", default=USUAL, metavar="NAME",
                        help=f"{', '.join([*GROUPS, *STEPS])} (default: {' '.join(USUAL)})")
    arguments = parser.parse_args()
    names = [step for name in arguments.names for step in GROUPS.get(name, [name])]
    if unknown := set(names) - set(STEPS):
        parser.error(f"unknown: {', '.join(unknown)}")
    if os.geteuid() != 0:
        parser.error("the peers run in a chroot, which needs root")
    if arguments.only_check_arguments:
        return 0

    gdal.UseExceptions()
    with tempfile.TemporaryDirectory(dir=arguments.root / "tmp") as folder:
        bench = Bench(arguments.root, Path(folder))
        for pattern in ("*.fgb", "*.geojsonl", "*.tif", "*.vrt", "scene.[jp]*"):
            for source in arguments.data.glob(pattern):
                os.link(source, bench.folder / source.name)
        for name in names:
            print(name, flush=True)
            STEPS[name](bench)
    print(f"{len(bench.failures)} targets missed" if bench.failures else "Every target was met.")
    return 1 if bench.failures else 0


if __name__ == "__main__":
    sys.exit(main())
