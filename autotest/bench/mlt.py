"""MapLibre Tiles beside our own MVT: the time to write and to read them, and their size."""

from .measure import Bench, Cost
from .writing import WORKLOADS

NAMES = [name for name, workload in WORKLOADS.items() if workload.tile_format is None]
FORMATS = ("MVT", "MLT")
MOST_TO_WRITE = 1.3
MOST_TO_READ = 1.0


def best_of(bench: Bench, command: str, runs: int, writes: bool) -> dict[str, Cost]:
    """The formats take turns, so that a busy moment of the machine falls on both.

    In the command, {0} stands for the archive and {1} for its format.
    """
    costs: dict[str, list[Cost]] = {tile_format: [] for tile_format in FORMATS}
    for _ in range(runs):
        for tile_format in FORMATS:
            archive = f"{tile_format}.pmtiles"
            costs[tile_format].append(
                bench.once(command.format(archive, tile_format), archive if writes else None))
    return {tile_format: min(each, key=lambda cost: cost.seconds)
            for tile_format, each in costs.items()}


def check_time(bench: Bench, what: str, costs: dict[str, Cost], most: float) -> None:
    mvt, mlt = costs["MVT"], costs["MLT"]
    ratio = mlt.seconds / mvt.seconds
    bench.check(ratio <= most,
                f"{what}: MLT takes {ratio:.2f} times as long (target {most:g}); "
                f"{mlt.seconds:.2f} s against {mvt.seconds:.2f} s, "
                f"and {mlt.cpu_seconds / mvt.cpu_seconds:.2f} times the processor time")


def print_sizes(bench: Bench, what: str) -> None:
    mvt, mlt = ((bench.folder / f"{each}.pmtiles").stat().st_size for each in FORMATS)
    print(f"           {what}: MLT {mlt / 1e6:.1f} MB, MVT {mvt / 1e6:.1f} MB, "
          f"{mlt / mvt:.2f} times", flush=True)


def run_one(bench: Bench, name: str) -> None:
    write = WORKLOADS[name].ours + " -dsco TILE_FORMAT={1}"
    check_time(bench, f"write {name}", best_of(bench, write, 3, True), MOST_TO_WRITE)
    print_sizes(bench, "within the limits")

    # Where tiles are thinned MLT keeps more features, so only without limits are they the same.
    best_of(bench, write + " -dsco MAX_SIZE=0 -dsco MAX_FEATURES=0", 1, True)
    print_sizes(bench, "the same features")
    reads = best_of(bench, "read_archive features {0}", 7, False)
    check_time(bench, f"read {name}", reads, MOST_TO_READ)
    mvt, mlt = (reads[each].output.split()[-1] for each in FORMATS)
    bench.check(mvt == mlt, f"features read: {mlt}; as MVT {mvt}")


def run(bench: Bench) -> None:
    for name in NAMES:
        run_one(bench, name)
