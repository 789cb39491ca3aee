"""The fidelity targets: with no option but MAXZOOM, the thinned zooms must look like the source."""

import json
import sys
from dataclasses import dataclass
from pathlib import Path

from .measure import Bench


@dataclass(frozen=True)
class Target:
    top_zoom: int
    zooms: str
    scores: dict[str, float]
    field: str = ""


TARGETS = {
    "places": Target(9, "2 4 6", {"shape": 0.95, "reach": 0.95}),
    "lines": Target(10, "2 3 5", {"shape": 0.90, "reach": 0.99}),
    "buildings": Target(13, "7 9 11", {"shape": 0.95, "cover": 0.90}),
    "cells": Target(9, "3 5 6", {"cover": 0.98, "value": 0.97}, "value"),
    "woods": Target(11, "5 7 8", {"cover": 0.97}),
}


def run(bench: Bench, name: str) -> None:
    target = TARGETS[name]
    bench.once(f"ogr2ogr map.pmtiles {name}.fgb -dsco MAXZOOM={target.top_zoom}", "map.pmtiles")
    bench.once("tilewright verify --deep map.pmtiles")
    scorer = Path(__file__).with_name("fidelity.py")
    scores = json.loads(bench.once(f"{sys.executable} -B {scorer} {name}.fgb map.pmtiles "
                                   f"'{target.field}' {target.zooms}").output)
    for score, least in target.scores.items():
        bench.check(scores[score] >= least,
                    f"{score} at zooms {target.zooms}: {scores[score]:.3f} (from {least})")
