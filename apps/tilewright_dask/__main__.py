"""python3 -m tilewright_dask [options] -- COMMAND..."""

import argparse
import contextlib
import logging
import os
import sys
import tempfile
from pathlib import Path

from dask.system import CPU_COUNT
from distributed import Client, LocalCluster

from . import Job, JobError, run


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python3 -m tilewright_dask",
        description="Run a gdal_translate or ogr2ogr job as shards on Dask, and merge them.")
    parser.add_argument("--shards", type=int, default=16, help="how many parts (default: 16)")
    parser.add_argument("--scheduler", metavar="ADDRESS",
                        help="a Dask scheduler; without one, a local cluster is started")
    parser.add_argument("--workers", type=int, default=CPU_COUNT,
                        help="workers of the local cluster (default: one for each core)")
    parser.add_argument("--parts", type=Path, metavar="FOLDER",
                        help="a folder that all workers share (default: the output's)")
    parser.add_argument("command", nargs="+", help="after --, the command as for one machine")
    return parser.parse_args()


def show_progress(done: int, total: int) -> None:
    ending = "\r" if sys.stderr.isatty() and done < total else "\n"
    print(f"{done} of {total} shards finished", end=ending, file=sys.stderr, flush=True)


def main() -> int:
    arguments = parse_arguments()
    try:
        job = Job.parse(arguments.command, arguments.shards, arguments.parts)
        with contextlib.ExitStack() as stack:
            cluster = arguments.scheduler
            if cluster is None:
                # The workers already fill the cores.
                os.environ.setdefault("GDAL_NUM_THREADS", "1")
                cluster = stack.enter_context(LocalCluster(
                    host="127.0.0.1", dashboard_address="127.0.0.1:0", threads_per_worker=1,
                    n_workers=arguments.workers, silence_logs=logging.ERROR,
                    local_directory=stack.enter_context(tempfile.TemporaryDirectory())))
            for warning in run(job, stack.enter_context(Client(cluster)), show_progress):
                print(warning, file=sys.stderr)
    except (JobError, OSError) as error:
        print(f"tilewright_dask: {error}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
