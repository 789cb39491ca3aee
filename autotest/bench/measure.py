"""Running whole commands, here or among the peers, and reporting against targets."""

import enum
import os
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Optional

TIMED_OUT = 124
BUILD_IN_ROOT = "/src/tilewright/build/release"


class Side(enum.Enum):
    HERE = "this system's GDAL"
    CURRENT = "the current GDAL"
    PEER = "the peers"


OURS = (Side.CURRENT, Side.HERE)


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str
    finished: bool


class Bench:
    """All sides work in one folder, which is inside the peers' root."""

    def __init__(self, root: Path, folder: Path) -> None:
        self.root = root
        self.folder = folder
        self.failures: list[str] = []
        self.versions = {side: self.once("gdalinfo --version", side=side).output.split(",")[0]
                         for side in OURS}

    def once(self, command: str, output: Optional[str] = None, side: Side = Side.HERE) -> Cost:
        """`output` is removed first, so that no run pays for deleting the last one's."""
        if output and (self.folder / output).is_dir():
            shutil.rmtree(self.folder / output)
        elif output:
            (self.folder / output).unlink(missing_ok=True)
        os.sync()
        words = ["sh", "-c", command]
        if side != Side.HERE:
            inside = f"cd /{self.folder.relative_to(self.root)} && {command}"
            setting = ("GDAL_NUM_THREADS=ALL_CPUS" if side == Side.PEER
                       else f"GDAL_DRIVER_PATH={BUILD_IN_ROOT}/gdalplugins")
            words = ["chroot", str(self.root), "env", "-i", setting,
                     f"PATH=/usr/bin:{BUILD_IN_ROOT}/bin:{BUILD_IN_ROOT}/bench", "sh", "-c", inside]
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

    def median(self, command: str, output: Optional[str] = None, runs: int = 3,
               side: Side = Side.HERE) -> Cost:
        costs = [self.once(command, output, side) for _ in range(runs)]
        return sorted(costs, key=lambda cost: cost.seconds)[runs // 2]

    def check(self, passed: bool, text: str) -> None:
        print(f"    {'ok    ' if passed else 'MISSED'} {text}", flush=True)
        if not passed:
            self.failures.append(text)

    def compare(self, name: str, command: str, output: Optional[str], peer: Cost,
                target: float) -> dict[Side, Cost]:
        """Times our command in each GDAL. The output that is left is from this system's."""
        costs = {side: self.median(command, output, side=side) for side in OURS}
        over = "" if peer.finished else "over "
        for side, ours in costs.items():
            ratio = peer.seconds / ours.seconds
            self.check(ratio >= target,
                       f"{name} in {self.versions[side]}: {over}{ratio:.1f}x (target {target:g}x); "
                       f"ours {ours.seconds:.2f} s, {ours.megabytes:.0f} MB; "
                       f"peer {over}{peer.seconds:.1f} s, {peer.megabytes:.0f} MB")
        return costs
