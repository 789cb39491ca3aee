"""Makes vector layers whose low zooms do not fit in a tile. Usage: map_data.py DIR

  buildings.fgb  300,000 small footprints: a town centre and its suburbs
  cells.fgb      67,600 gapless cells, smallest in the middle, coloured by `value`
  places.fgb     500,000 points in clusters of very different weight
  woods.fgb      one dissolved multipolygon of 120,000 parts

Each also comes as GeoJSONSeq, which tippecanoe reads on all cores.
"""

import os
import struct
import sys
from pathlib import Path
from typing import Any, Iterable, Iterator

import numpy
from osgeo import gdal, ogr, osr

SQUARE = numpy.array([[0, 0], [1, 0], [1, 1], [0, 1]])
CHANCE: Any = numpy.random.default_rng(1)
ORIGIN = numpy.array([6e5, 6.8e6]) + CHANCE.uniform(-2e5, 2e5, 2)

Row = tuple[bytes, float]


def save(name: str, rows: Iterable[Row]) -> None:
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(3857)
    dataset = gdal.GetDriverByName("FlatGeobuf").Create(f"{name}.fgb", 0, 0, 0, gdal.GDT_Unknown)
    layer = dataset.CreateLayer(name, crs, options=["SPATIAL_INDEX=NO"])
    layer.CreateField(ogr.FieldDefn("code", ogr.OFTString))
    layer.CreateField(ogr.FieldDefn("value", ogr.OFTInteger))
    for wkb, value in rows:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkb(wkb))
        feature.SetField("code", f"{CHANCE.integers(10 ** 9):09}")
        feature.SetField("value", int(value))
        layer.CreateFeature(feature)
    del layer, dataset
    gdal.VectorTranslate(f"{name}.geojsonl", f"{name}.fgb", format="GeoJSONSeq")


def polygon(corners: Any) -> bytes:
    ring: bytes = numpy.vstack([corners, corners[:1]]).astype("<f8").tobytes()
    return struct.pack("<BIII", 1, 3, 1, len(corners) + 1) + ring


def clusters(count: int, towns: int, reach: float) -> Any:
    """The first town is the largest, and the others lie round it."""
    weights = 1 / numpy.arange(1, towns + 1)
    town = CHANCE.choice(towns, count, p=weights / weights.sum())
    centres = CHANCE.normal(0, reach, (towns, 2)) * (numpy.arange(towns) > 0)[:, None]
    spread = reach * 0.3 * weights[town, None] ** 0.4 * CHANCE.choice([0.4, 1, 2], (count, 1))
    return ORIGIN + centres[town] + CHANCE.normal(0, 1, (count, 2)) * spread


def footprints(count: int, spacing: float, reach: float) -> list[Any]:
    """On a lattice, so that none overlap."""
    lattice = numpy.unique(numpy.round(clusters(3 * count, 30, reach) / spacing), axis=0)
    lots = CHANCE.permutation(lattice)[:count] * spacing
    return [lot + SQUARE * CHANCE.uniform(0.3, 0.9, 2) * spacing for lot in lots]


def cells(side: int) -> Iterator[Row]:
    grid = numpy.moveaxis(numpy.mgrid[:side + 1, :side + 1], 0, 2)
    even = (grid + CHANCE.uniform(-0.3, 0.3, (side + 1, side + 1, 2))) * 2 / side - 1
    corners = ORIGIN + 350e3 * (0.25 * even + 0.75 * even ** 3)
    for i, j in numpy.ndindex(side, side):
        x, y = even[i, j]
        yield (polygon(corners[[i, i + 1, i + 1, i], [j, j, j + 1, j + 1]]),
               5000 + 4000 * numpy.sin(7 * x) * numpy.cos(6 * y))


def main(folder: str) -> None:
    gdal.UseExceptions()
    os.chdir(folder)
    done = Path(".maps-complete")
    if done.exists():
        return
    save("buildings", ((polygon(corners), CHANCE.integers(3, 60))
                       for corners in footprints(300_000, 30, 25e3)))
    save("cells", cells(260))
    save("places", ((struct.pack("<BIdd", 1, 1, *at), CHANCE.pareto(1) * 10 % 1e6)
                    for at in clusters(500_000, 200, 6e5)))
    parts = [polygon(corners) for corners in footprints(120_000, 250, 40e3)]
    save("woods", [(struct.pack("<BII", 1, 6, len(parts)) + b"".join(parts), 1)])
    done.touch()


if __name__ == "__main__":
    main(sys.argv[1])
