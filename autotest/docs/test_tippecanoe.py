"""Each row of the table of tippecanoe's flags does what its flag does."""

import contextlib
import gzip
import re
import shlex
import sqlite3
import subprocess
import tempfile
import unittest
from pathlib import Path

from osgeo import gdal, ogr, osr

from .pages import TOP

POINTS = 400
LINES = 20


def write_source(path):
    """A lattice of points, and a wavy road in pieces that grow longer."""
    degrees = osr.SpatialReference()
    degrees.ImportFromEPSG(4326)
    degrees.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = dataset.CreateLayer("roads", degrees)
    for name in ("name", "kind", "code", "lanes"):
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTInteger if name == "lanes" else ogr.OFTString))
    shapes = [f"POINT({0.55 + i % 20 / 10} {0.55 + i // 20 / 10})" for i in range(POINTS)]
    for i in range(LINES):
        start, end = 3 + i * (i + 4) / 100, 3 + (i + 1) * (i + 5) / 100
        shapes.append(f"LINESTRING({start} 1,{(start + end) / 2} 1.01,{end} 1)")
    layer.StartTransaction()
    for i, wkt in enumerate(shapes):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
        for name, value in (("name", f"n{i}"), ("kind", "road"), ("code", str(1000 + i)),
                            ("lanes", 1 + i % 4)):
            feature[name] = value
        layer.CreateFeature(feature)
    layer.CommitTransaction()


class Archive:
    def __init__(self, path):
        self.path = path
        with contextlib.closing(sqlite3.connect(path)) as database:
            self.metadata = dict(database.execute("SELECT name, value FROM metadata"))
            self.tiles = [row[0] for row in database.execute("SELECT tile_data FROM tiles")]

    def features(self, zoom=5, clip="YES"):
        dataset = gdal.OpenEx(str(self.path), open_options=[f"ZOOM_LEVEL={zoom}", f"CLIP={clip}"])
        return [{**feature.items(), "shape": feature.GetGeometryRef().Clone()}
                for feature in dataset.GetLayer(0)]

    def of_dimension(self, dimension, zoom=5):
        return [one for one in self.features(zoom) if one["shape"].GetDimension() == dimension]

    def values(self, name, zoom=5):
        return [feature[name] for feature in self.features(zoom)]

    def fields(self):
        return set(self.features()[0]) - {"mvt_id", "shape"}


# By the flag's first word: a measure of the archive, and what it must come to.
EXPECTED = {
    "-z12": (lambda a: a.metadata["maxzoom"], "12"),
    "-Z4": (lambda a: a.metadata["minzoom"], "4"),
    "-zg": (lambda a: a.metadata["maxzoom"], "6"),
    "-l": (lambda a: '"id":"streets"' in a.metadata["json"], True),
    "-n": (lambda a: a.metadata["name"], "Roads"),
    "-A": (lambda a: a.metadata["attribution"], "Survey"),
    "-y": (Archive.fields, {"name"}),
    "-x": (Archive.fields, {"name", "kind", "lanes"}),
    "-X": (Archive.fields, set()),
    "-T": (lambda a: min(a.values("code")), 1000),
    "-j": (lambda a: set(a.values("lanes")), {3, 4}),
    "--use-attribute-for-id=code": (lambda a: min(a.values("mvt_id")), 1000),
    '"tippecanoe":': (lambda a: set(a.values("lanes", zoom=2)), {1, 2}),
    "-r2": (lambda a: [len(a.of_dimension(0, zoom)) for zoom in (3, 4, 5)], [100, 200, POINTS]),
    "-B3": (lambda a: [len(a.of_dimension(0, zoom)) for zoom in (2, 3)], [160, POINTS]),
    "-K20": (lambda a: [point["point_count"] for point in a.of_dimension(0, zoom=0)], [POINTS]),
    "-E": (lambda a: [point["lanes"] for point in a.of_dimension(0, zoom=0)], [1000]),
    "--drop-densest-as-needed": (lambda a: len(a.features()), 100),
    "--drop-smallest-as-needed": (lambda a: [len(a.of_dimension(n)) for n in (0, 1)], [80, LINES]),
    "--coalesce": (lambda a: len(a.of_dimension(1)), 1),
    "--order-by=lanes": (lambda a: a.values("lanes"), sorted([1, 2, 3, 4] * 105)),
    "-S10": (lambda a: {line["shape"].GetPointCount() for line in a.of_dimension(1)}, {2}),
    # At zoom 4, buffers reach 0.88 degrees: four columns, four rows and their corner.
    "-b10": (lambda a: len(a.features(4, clip="NO")) - POINTS - LINES, 80 + 80 + 16),
    "-d10": (lambda a: all(gzip.decompress(tile).endswith(b"\x28\x80\x08") for tile in a.tiles),
             True),
    "-M2000": (lambda a: 1400 < max(map(len, a.tiles)) <= 2000, True),
    "-O100": (lambda a: len(a.features()), 100),
    "-pC": (lambda a: {tile[:1] for tile in a.tiles}, {b"\x1a"}),
    "--clip-bounding-box=1,1,2,2": (lambda a: len(a.features()), 100),
}


class TippecanoeTest(unittest.TestCase):
    def test_each_row(self):
        gdal.UseExceptions()
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        write_source(folder / "in.gpkg")
        page = (TOP / "docs" / "tippecanoe.md").read_text()
        rows = re.findall(r"^\| `([^ `]+)[^`]*` \| `([^`]+)` \|", page, re.MULTILINE)
        self.assertEqual([flag for flag, _ in rows], list(EXPECTED))
        for flag, arguments in rows:
            with self.subTest(flag=flag):
                subprocess.run(["ogr2ogr", "out.mbtiles", "in.gpkg", *shlex.split(arguments)],
                               cwd=folder, check=True, stderr=subprocess.DEVNULL)
                measure, expected = EXPECTED[flag]
                self.assertEqual(measure(Archive(folder / "out.mbtiles")), expected)
