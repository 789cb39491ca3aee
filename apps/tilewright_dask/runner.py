"""Handing shards to a Dask client. Scheduling, and recovery from a lost worker, are Dask's."""

import os
import shutil
import subprocess
from pathlib import Path
from typing import Callable, Iterator, Optional

from distributed import Client, as_completed

from .job import Job, JobError, Task

Progress = Callable[[int, int], None]


def run(job: Job, client: Client, progress: Optional[Progress] = None) -> list[str]:
    """Writes the job's archive, and returns the distinct warnings of its shards.

    `progress` gets the number of finished shards and the number of all. If any shard fails, the
    finished ones are kept for the next run, which uses them if the input is known to be the same.
    """
    if job.stamps is None:
        shutil.rmtree(job.folder, ignore_errors=True)
    job.folder.mkdir(parents=True, exist_ok=True)
    messages: list[str] = []
    planned = job.can_be_planned
    if planned and not client.submit(shutil.which, "tilewright", pure=False).result():
        planned = False
        messages.append("The workers lack the tilewright command, so each shard read the whole "
                        "source.")
    *preparation, shards = job.rounds(planned)
    done = job.shards - len(job.unfinished())
    report = progress or (lambda done, total: None)
    report(done, job.shards)
    for tasks in preparation if done < job.shards else []:
        for warnings in run_tasks(tasks, client):
            messages += warnings
    for warnings in run_tasks(shards, client):
        messages += warnings
        done += 1
        report(done, job.shards)

    if not job.has_same_input():
        shutil.rmtree(job.folder, ignore_errors=True)
        raise JobError("the input changed while its shards were being made; run the job again")
    merge = subprocess.run(job.merge_command(), text=True, stderr=subprocess.PIPE, check=False)
    if merge.returncode != 0:
        raise JobError(f"the merge failed: {merge.stderr.strip()}")
    shutil.rmtree(job.folder, ignore_errors=True)
    return list(dict.fromkeys(messages))


def run_tasks(tasks: list[Task], client: Client) -> Iterator[list[str]]:
    """Runs those that are not finished, and yields the warnings of each as it ends."""
    # Only the standard library goes to the workers, so they need not have this package.
    futures = {
        client.submit(subprocess.run, task.command, cwd=os.getcwd(), text=True,
                      stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, pure=False): task
        for task in tasks if not task.result.exists()}
    for future in as_completed(list(futures)):
        task = futures[future]
        failure = future.exception() or failure_of(future.result(), task.result)
        if failure:
            client.cancel(list(futures))
            raise JobError(f"{task.name} failed: {failure}")
        warnings = future.result().stderr.splitlines()
        # If its worker were lost, Dask would run a task that we still hold again. GDAL would then
        # delete the finished file, perhaps as the next step reads it.
        del futures[future]
        future.release()
        yield warnings


def failure_of(result: "subprocess.CompletedProcess[str]", part: Path) -> Optional[str]:
    if result.returncode == 0 and part.exists():
        return None
    return result.stderr.strip() or f"exit code {result.returncode}"
