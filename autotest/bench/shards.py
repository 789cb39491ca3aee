"""What it costs to split a job, by the commands that the Dask runner gives its workers."""

import shlex
import shutil
import statistics

from tilewright_dask.job import Job

from .measure import Bench, Cost
from .scaling import large_lines, large_scene
from .writing import WORKLOADS

MOST_COST = {8: 1.5, 32: 2}


def cpu_of(costs: list[Cost]) -> float:
    return sum(cost.cpu_seconds for cost in costs)


def compare(bench: Bench, name: str, source: str) -> None:
    workload = WORKLOADS[name]
    command = workload.ours.replace(workload.source, source)
    command += " -dsco NAME=job" if command.startswith("ogr2ogr") else " -co NAME=job"
    whole = bench.once(command.format("whole.pmtiles"), "whole.pmtiles")
    for count, most in MOST_COST.items():
        job = Job.parse(shlex.split(command.format("ours.pmtiles")), count, bench.folder)
        job.folder.mkdir()
        rounds = [[bench.once(shlex.join(task.command)) for task in tasks]
                  for tasks in job.rounds(job.can_be_planned)]
        merge = bench.once(shlex.join(job.merge_command()), "ours.pmtiles")
        parts = shlex.join(str(job.part(index)) for index in range(count))
        plain = bench.once(f"cat {parts} >joined && sync joined", "joined")
        (bench.folder / "joined").unlink()
        gigabytes = sum(file.stat().st_size for file in job.folder.iterdir()) / 1e9
        shutil.rmtree(job.folder)
        ratio = (sum(map(cpu_of, rounds)) + merge.cpu_seconds) / whole.cpu_seconds
        bench.check(ratio <= most,
                    f"{count} shards of ten times {name}: {ratio:.2f} times the "
                    f"{whole.cpu_seconds:.1f} s of CPU time of one run (at most {most}); rounds "
                    f"{', '.join(f'{cpu_of(costs):.1f}' for costs in rounds)} s, merge "
                    f"{merge.cpu_seconds:.1f} s; {gigabytes:.1f} GB of shared files")
        longest = sum(max(cost.cpu_seconds for cost in costs) for costs in rounds)
        print(f"           the longest task of each round and the merge: "
              f"{(longest + merge.cpu_seconds) / whole.cpu_seconds:.2f} of one run")
        print(f"           the merge takes {merge.seconds:.1f} s, and cat with sync "
              f"{plain.seconds:.1f} s")
        last = [cost.seconds for cost in rounds[-1]]
        slowest = max(last) / statistics.mean(last)
        bench.check(slowest <= 2, f"the slowest shard: {slowest:.2f} times the mean (at most 2)")
        bench.check(bench.once("tilewright diff whole.pmtiles ours.pmtiles; echo $?")
                    .output.split()[-1] == "0", "the tiles and metadata are those of one run")
    for output in ("whole.pmtiles", "ours.pmtiles"):
        (bench.folder / output).unlink()


def vector(bench: Bench) -> None:
    compare(bench, "lines", large_lines(bench))


def raster(bench: Bench) -> None:
    compare(bench, "scene-png", large_scene(bench))
