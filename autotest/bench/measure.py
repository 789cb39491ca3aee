"""Running whole commands, here or among the peers, and reporting against targets."""

import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

TIMED_OUT = 124


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str
    finished: bool


class Bench:
    """Both sides work in one folder, which is inside the peers' root."""

    def __init__(self, root: Path, folder: Path) -> None:
        self.root = root
        self.folder = folder
        self.failures: list[str] = []

    def once(self, command: str, output: Optional[str] = None, peer: bool = False) -> Cost:
        """`output` is removed first, so that no run pays for deleting the last one's."""
        if output:
            (self.folder / output).unlink(missing_ok=True)
        os.sync()
        words = ["sh", "-c", command]
        if peer:
            inside = f"cd /{self.folder.relative_to(self.root)} && {command}"
            words = ["chroot", str(self.root), "env", "-i", "PATH=/usr/bin",
                     "GDAL_NUM_THREADS=ALL_CPUS", "sh", "-c", inside]
        with tempfile.TemporaryFile("w+") as log, tempfile.NamedTemporaryFile("r") as usage:
            # A child of this process would start out with its peak memory; one of `time` does not.
            start = time.perf_counter()
            code = subprocess.call(["/usr/bin/time", "-qo", usage.name, "-f", "%U %S %M", *words],
                                   cwd=self.folder, stdout=log, stderr=log)
            seconds = time.perf_counter() - start
            log.seek(0)
            if code not in (0, TIMED_OUT):
                raise RuntimeError(f"{command}\n{log.read()}")
            user, system, kibibytes = map(float, usage.read().split())
            return Cost(seconds, user + system, kibibytes * 1024 / 1e6, log.read(), code == 0)

    def median(self, command: str, output: Optional[str] = None, runs: int = 3) -> Cost:
        costs = sorted((self.once(command, output) for _ in range(runs)), key=lambda c: c.seconds)
        return costs[runs // 2]

    def check(self, passed: bool, text: str) -> None:
        print(f"    {'ok    ' if passed else 'MISSED'} {text}", flush=True)
        if not passed:
            self.failures.append(text)

    def compare(self, name: str, ours: Cost, peer: Cost, target: float) -> None:
        ratio = peer.seconds / ours.seconds
        over = "" if peer.finished else "over "
        self.check(ratio >= target,
                   f"{name}: {over}{ratio:.1f}x (target {target:g}x); "
                   f"ours {ours.seconds:.2f} s, {ours.megabytes:.0f} MB; "
                   f"peer {over}{peer.seconds:.1f} s, {peer.megabytes:.0f} MB")
