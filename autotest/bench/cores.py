"""How well a job would use many cores, which can be measured on few."""

from .measure import BUILD_IN_ROOT, Bench, Side
from .writing import WORKLOADS

THREADS = 32
MOST_SHARE = {"pmtiles": 0.06, "mbtiles": 0.20}


def thread_seconds(bench: Bench, command: str, output: str) -> tuple[float, list[float]]:
    """The CPU time of the calling thread, and that of each other."""
    log = bench.folder / "threads.txt"
    log.unlink(missing_ok=True)
    bench.once(f"LD_PRELOAD={BUILD_IN_ROOT}/bench/libthread_times.so THREAD_TIMES={log.name} "
               f"GDAL_NUM_THREADS={THREADS} {command}", output, Side.CURRENT)
    times = [line.split() for line in log.read_text().splitlines()]
    return (sum(float(seconds) for role, seconds in times if role == "caller"),
            [float(seconds) for role, seconds in times if role == "worker"])


def busiest_thread(bench: Bench) -> None:
    for name, workload in WORKLOADS.items():
        # What the caller spends before any of our code runs.
        reading = f"read_archive arrow {workload.source}" if workload.source.endswith(".fgb") \
            else "gdalinfo -nomd " + workload.source
        floor = bench.median(reading, side=Side.CURRENT).cpu_seconds
        for container, most in MOST_SHARE.items():
            output = f"ours.{container}"
            caller, workers = thread_seconds(bench, workload.ours.format(output), output)
            total = caller + sum(workers)
            bench.check(max(caller, *workers) <= most * total,
                        f"{name} to {container}: the caller has {caller / total:.1%} of "
                        f"{total:.1f} s, and the busiest worker {max(workers) / total:.1%} "
                        f"(at most {most:.0%}); GDAL's start and reading alone are "
                        f"{floor / total:.1%}")


def cost_of_threads(bench: Bench) -> None:
    for name, workload in WORKLOADS.items():
        one, many = (bench.median(f"GDAL_NUM_THREADS={threads} "
                                  + workload.ours.format("ours.pmtiles"), "ours.pmtiles",
                                  side=Side.CURRENT) for threads in (1, 16))
        ratio = many.cpu_seconds / one.cpu_seconds
        bench.check(ratio <= 1.15, f"{name}: 16 threads take {ratio:.2f} times the CPU time of one "
                                   f"(at most 1.15); {many.megabytes:.0f} and "
                                   f"{one.megabytes:.0f} MB")
