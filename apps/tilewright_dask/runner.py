"""Handing shards to a Dask client. Scheduling, and recovery from a lost worker, are Dask's."""

import os
import shutil
import subprocess
from pathlib import Path
from typing import Callable, Optional

from distributed import Client, as_completed

from .job import Job, JobError

Progress = Callable[[int, int], None]


def run(job: Job, client: Client, progress: Optional[Progress] = None) -> list[str]:
    """Writes the job's archive, and returns the distinct warnings of its shards.

    `progress` gets the number of finished shards and the number of all. If any shard fails, the
    finished ones are kept for the next run, which uses them if the input is known to be the same.
    """
    if job.stamps is None:
        for index in range(job.shards):
            job.part(index).unlink(missing_ok=True)
    job.folder.mkdir(parents=True, exist_ok=True)
    waiting = job.unfinished()
    # Only the standard library goes to the workers, so they need not have this package.
    futures = {
        client.submit(subprocess.run, job.shard_command(index), cwd=os.getcwd(), text=True,
                      stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, pure=False): index
        for index in waiting}
    done = job.shards - len(waiting)
    report = progress or (lambda done, total: None)
    report(done, job.shards)

    messages: dict[str, None] = {}
    for future in as_completed(futures):
        index = futures[future]
        failure = future.exception() or failure_of(future.result(), job.part(index))
        if failure:
            client.cancel(list(futures))
            raise JobError(f"shard {index}/{job.shards} failed: {failure}")
        messages.update(dict.fromkeys(future.result().stderr.splitlines()))
        done += 1
        report(done, job.shards)

    if not job.has_same_input():
        shutil.rmtree(job.folder, ignore_errors=True)
        raise JobError("the input changed while its shards were being made; run the job again")
    merge = subprocess.run(job.merge_command(), text=True, stderr=subprocess.PIPE, check=False)
    if merge.returncode != 0:
        raise JobError(f"the merge failed: {merge.stderr.strip()}")
    shutil.rmtree(job.folder, ignore_errors=True)
    return list(messages)


def failure_of(result: "subprocess.CompletedProcess[str]", part: Path) -> Optional[str]:
    if result.returncode == 0 and part.exists():
        return None
    return result.stderr.strip() or f"exit code {result.returncode}"
