"""From one command line to those of its shards, and the files that they write."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional, Sequence

from .inputs import Stamps, stamps_of

OPTION_FLAGS = {"gdal_translate": "-co", "ogr2ogr": "-dsco"}
DRIVERS = {".mbtiles": "MBTiles", ".pmtiles": "PMTiles"}

# A shard's metadata carries the rest to the merge.
CONTAINER_OPTIONS = {
    "SCHEMA", "SPEC_VERSION", "INTERNAL_COMPRESSION", "WRITE_BOUNDS", "WRITE_MINMAXZOOM"}


class JobError(Exception):
    """The job cannot be run, or a part of it failed."""


@dataclass(frozen=True)
class Task:
    """A command, and the file that it leaves. That gets its name only when it is whole."""

    name: str
    command: list[str]
    result: Path


@dataclass(frozen=True)
class Job:
    """Every worker must see the command's files, and `folder`, under the same paths."""

    command: tuple[str, ...]
    output_position: int
    shards: int
    folder: Path
    # Of the input's files, when the job was made. None if the input is not just files.
    stamps: Optional[Stamps] = field(default=None, compare=False)

    @classmethod
    def parse(cls, command: Sequence[str], shards: int, parts: Optional[Path] = None) -> "Job":
        """`parts` is where the shards wait for the merge: by default, beside the output."""
        tool = Path(command[0]).name if command else ""
        if tool not in OPTION_FLAGS:
            raise JobError("the command must start with gdal_translate or ogr2ogr")
        if shards < 1:
            raise JobError("there must be at least one shard")
        if {"-update", "-append", "-overwrite", "-addfields"} & set(command):
            raise JobError("shards make a new archive, and cannot update one")
        archives = [
            i for i, word in enumerate(command)
            if word.lower().endswith(tuple(DRIVERS))
            and command[i - 1] not in ("-co", "-dsco", "-lco")]
        if not archives:
            raise JobError("the command has no output that ends in .mbtiles or .pmtiles")
        # The source may be an archive too. The two tools put their output at opposite ends.
        position = archives[0] if tool == "ogr2ogr" else archives[-1]
        if parts is None and command[position].startswith("/vsi"):
            raise JobError("for a /vsi output, name a shared folder with --parts")

        # Shards of another command, or of an input that has changed since, are never reused.
        stamps = stamps_of(input_words(command, position))
        described = json.dumps([list(command), shards, stamps], sort_keys=True)
        identity = hashlib.sha256(described.encode()).hexdigest()
        output = Path(command[position])
        folder = (parts or output.parent) / f"{output.name}.{identity[:12]}.parts"
        return cls(tuple(command), position, shards, folder.absolute(), stamps)

    @property
    def output(self) -> str:
        return self.command[self.output_position]

    @property
    def option_flag(self) -> str:
        return OPTION_FLAGS[Path(self.command[0]).name]

    def has_same_input(self) -> bool:
        """Whether no file of the input is known to have changed since the job was made."""
        words = input_words(self.command, self.output_position)
        return self.stamps is None or stamps_of(words) == self.stamps

    def part(self, index: int) -> Path:
        return self.folder / f"{index}{Path(self.output).suffix}"

    def unfinished(self) -> list[int]:
        """An archive gets its name only when it is whole, so one that exists is finished."""
        return [index for index in range(self.shards) if not self.part(index).exists()]

    def shard_command(self, index: int) -> list[str]:
        """Makes a shard on its own, without a plan."""
        return self.command_to(self.part(index), f"SHARD={index}/{self.shards}")

    def command_to(self, output: Path, option: str, *more: str) -> list[str]:
        words = list(self.command)
        words[self.output_position] = str(output)
        return [words[0], self.option_flag, option, *more, *words[1:]]

    @property
    def can_be_planned(self) -> bool:
        return Path(self.command[0]).name == "ogr2ogr"

    def rounds(self, planned: bool) -> list[list[Task]]:
        """The tasks of a round can run at once, and need those of the round before. The last round
        makes the shards."""
        names = [f"shard {index}/{self.shards}" for index in range(self.shards)]
        if not planned:
            return [[Task(name, self.shard_command(index), self.part(index))
                     for index, name in enumerate(names)]]
        plan = self.folder / "plan"
        has_format = {"-f", "-of", "--format"} & set(self.command)
        driver = [] if has_format else ["-f", DRIVERS[Path(self.output).suffix.lower()]]
        command = ["tilewright", "shard", str(plan)]
        return [
            [Task("the plan", self.command_to(plan, f"SHARD_PLAN={self.shards}", *driver), plan)],
            *([Task(name, [*command, step, str(index)], Path(f"{plan}.{step}{index}"))
               for index, name in enumerate(names)] for step in ("slice", "measure")),
            [Task(name, [*command, "encode", "--overwrite", str(index), str(self.part(index))],
                  self.part(index))
             for index, name in enumerate(names)]]

    def merge_command(self) -> list[str]:
        words = ["tilewright", "copy", "--overwrite"]
        for flag, value in zip(self.command, self.command[1:]):
            if flag == self.option_flag and value.split("=")[0].upper() in CONTAINER_OPTIONS:
                words += ["--co", value]
        return [*words, *(str(self.part(index)) for index in range(self.shards)), self.output]


def input_words(command: Sequence[str], output_position: int) -> list[str]:
    return [word for i, word in enumerate(command) if i not in (0, output_position)]
