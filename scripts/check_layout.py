"""Fails if includes point the wrong way or form a cycle between folders, or a folder is too full.

Usage: check_layout.py [ROOT]
"""

import graphlib
import re
import sys
from collections import defaultdict
from pathlib import Path

# What each top folder may include besides itself.
MAY_INCLUDE: dict[str, set[str]] = {
    "frmts": set(),
    "alg": {"frmts"},
    "driver": {"alg", "frmts"},
    "apps": {"alg", "frmts"},
    "autotest": {"alg", "frmts"},
}
MOST_MODULES = 20

# For each folder, the folders that it includes, each with one include that shows it.
Graph = dict[Path, dict[Path, str]]


def sources(root: Path) -> list[Path]:
    return sorted(path.relative_to(root) for top in MAY_INCLUDE for path in (root / top).rglob("*")
                  if path.suffix in (".cpp", ".h") and "node_modules" not in path.parts)


def include_graph(root: Path) -> Graph:
    graph: Graph = defaultdict(dict)
    for source in sources(root):
        text = (root / source).read_text(encoding="utf-8")
        for header in map(Path, re.findall(r'^#include "(.+)"', text, re.MULTILINE)):
            if header.parts[0] in MAY_INCLUDE and header.parent != source.parent:
                graph[source.parent].setdefault(header.parent, f"{source} includes {header}")
    return graph


def wrong_directions(graph: Graph) -> list[str]:
    return [f"{example}, but {folder.parts[0]} may not use {other.parts[0]}"
            for folder, others in graph.items() for other, example in others.items()
            if other.parts[0] not in MAY_INCLUDE[folder.parts[0]] | {folder.parts[0]}]


def cycles(graph: Graph) -> list[str]:
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        return ["a cycle between folders: "
                + "; ".join(graph[folder][other] for folder, other in zip(cycle, cycle[1:]))]
    return []


def full_folders(root: Path) -> list[str]:
    """A module is a header, a source file, or a pair of them with one name."""
    modules = defaultdict(set)
    for source in sources(root):
        modules[source.parent].add(source.stem)
    return [f"{folder} has {len(names)} modules, and the limit is {MOST_MODULES}"
            for folder, names in modules.items() if len(names) > MOST_MODULES]


def main(root: Path) -> int:
    graph = include_graph(root)
    faults = wrong_directions(graph) + cycles(graph) + full_folders(root)
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1] if len(sys.argv) > 1 else ".")))
