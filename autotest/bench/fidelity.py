"""Scores for how truly a vector archive pictures its source. docs/performance.md defines them.

Usage: fidelity.py SOURCE ARCHIVE FIELD ZOOM...   It prints one JSON object. FIELD may be empty.
"""

import json
import math
import sys
from dataclasses import dataclass
from typing import Any, Iterator

import numpy
from osgeo import gdal, ogr

HALF_WORLD = math.pi * 6378137
CELLS = 32  # Along a tile's side.
SAMPLES = 32  # Along a cell's side, for polygons that are too large to count at their centre.


@dataclass(frozen=True)
class Window:
    left: float
    top: float
    cell: float
    cells: int


def parts(geometry: Any) -> Iterator[Any]:
    simple = (ogr.wkbPoint, ogr.wkbLineString, ogr.wkbPolygon)
    if ogr.GT_Flatten(geometry.GetGeometryType()) in simple:
        yield geometry
    else:
        for part in geometry:
            yield from parts(part)


def window_at(zoom: int, centres: Any) -> Window:
    """The three by three tiles round the one that has the most centres."""
    side, tiles = 2 * HALF_WORLD / 2**zoom, min(3, 2**zoom)
    places, counts = numpy.unique(((centres * [1, -1] + HALF_WORLD) // side).astype(int), axis=0,
                                  return_counts=True)
    x, y = numpy.clip(places[counts.argmax()] - 1, 0, 2**zoom - tiles)
    return Window(x * side - HALF_WORLD, HALF_WORLD - y * side, side / CELLS, tiles * CELLS)


def painted(shapes: Any, window: Window, **how: Any) -> Any:
    size, step = window.cells * SAMPLES, window.cell / SAMPLES
    canvas = gdal.GetDriverByName("MEM").Create("", size, size, 1, gdal.GDT_Float32)
    canvas.SetGeoTransform([window.left, step, 0, window.top, 0, -step])
    canvas.SetSpatialRef(shapes.GetSpatialRef())
    gdal.RasterizeLayer(canvas, [1], shapes, **how)
    samples = canvas.ReadAsArray().reshape(window.cells, SAMPLES, -1, SAMPLES)
    return samples.sum(axis=(1, 3), dtype="f8") * step**2


def measure(layer: Any, window: Window, field: str) -> tuple[Any, Any]:
    """The ink in each cell, and the ink times the field's value."""
    span = window.cell * window.cells
    layer.SetSpatialFilterRect(window.left, window.top - span, window.left + span, window.top)
    store = ogr.GetDriverByName("Memory").CreateDataSource("")
    large = store.CreateLayer("large", layer.GetSpatialRef())
    large.CreateField(ogr.FieldDefn("value", ogr.OFTReal))
    dots: list[Any] = [(0.0, 0.0, 0.0, 0.0)]  # x, y, ink and value.
    for feature in layer:
        value = feature.GetFieldAsDouble(field) if field else 0
        for part in parts(feature.GetGeometryRef()):
            west, east, south, north = part.GetEnvelope()
            kind = part.GetDimension()
            if max(east - west, north - south) < window.cell / 4:
                ink = 1 if kind == 0 else part.Length() if kind == 1 else part.GetArea()
                dots.append(((west + east) / 2, (south + north) / 2, ink, value))
            elif kind == 1:
                line = part.Clone()
                line.Segmentize(window.cell / 4)
                ends = numpy.array(line.GetPoints(2))
                dots += [(*middle, numpy.hypot(*step), value)
                         for middle, step in zip((ends[1:] + ends[:-1]) / 2, ends[1:] - ends[:-1])]
            else:
                shape = ogr.Feature(large.GetLayerDefn())
                shape.SetGeometry(part)
                shape.SetField(0, value)
                large.CreateFeature(shape)
    x, y, inks, values = numpy.array(dots).T

    def binned(weights: Any) -> Any:
        return numpy.histogram2d(window.top - y, x - window.left, window.cells, [(0, span)] * 2,
                                 weights=weights)[0]

    return (binned(inks) + painted(large, window, burn_values=[1]),
            binned(inks * values) + painted(large, window, options=["ATTRIBUTE=value"]))


def scores_at(source: Any, drawn_layer: Any, window: Window, field: str) -> dict[str, float]:
    truth, true_values = measure(source, window, field)
    drawn, drawn_values = measure(drawn_layer, window, field)
    scores = {"shape": numpy.minimum(truth / truth.sum(), drawn / (drawn.sum() or 1)).sum(),
              "reach": (drawn[truth > 0] > 0).mean(),
              "cover": 1 - numpy.abs(drawn - truth).sum() / truth.sum()}
    if field:
        both = (truth > 0) & (drawn > 0)
        expected = true_values[both] / truth[both]
        error = numpy.abs(drawn_values[both] / drawn[both] - expected).mean()
        scores["value"] = 1 - error / expected.std()
    return scores


def worst_scores(source_path: str, archive: str, field: str, zooms: list[int]) -> dict[str, float]:
    projected = gdal.VectorTranslate("", source_path, format="Memory", dstSRS="EPSG:3857")
    source = projected.GetLayer(0)
    boxes = numpy.array([part.GetEnvelope() for feature in source
                         for part in parts(feature.GetGeometryRef())])
    by_zoom = []
    for zoom in zooms:
        tiles = gdal.OpenEx(archive, gdal.OF_VECTOR, open_options=[f"ZOOM_LEVEL={zoom}"])
        window = window_at(zoom, boxes.reshape(-1, 2, 2).mean(axis=2))
        by_zoom.append(scores_at(source, tiles.GetLayer(0), window, field))
    return {name: float(min(scores[name] for scores in by_zoom)) for name in by_zoom[0]}


if __name__ == "__main__":
    gdal.UseExceptions()
    print(json.dumps(worst_scores(sys.argv[1], sys.argv[2], sys.argv[3],
                                  [int(zoom) for zoom in sys.argv[4:]])))
