"""Makes the inputs of two jobs, or compares what two processors made of them, in plain Python."""

import contextlib
import gzip
import io
import json
import math
import random
import sqlite3
import sys

import numpy
from osgeo import gdal
from PIL import Image


def make():
    """A noisy scene in UTM with a hole, and stars, walks and points that crowd the low zooms."""
    pixels = numpy.random.default_rng(1).integers(1, 256, (3, 700, 900), numpy.uint8)
    pixels[:, 200:300, 400:600] = 0
    scene = gdal.GetDriverByName("GTiff").Create("in.tif", 900, 700, 3)
    scene.SetGeoTransform([400000, 30, 0, 5000000, 0, -30])
    scene.SetProjection("EPSG:32632")
    scene.GetRasterBand(1).SetNoDataValue(0)
    scene.WriteArray(pixels)

    chance = random.Random(1)
    features = []
    for number in range(1500):
        x, y = chance.uniform(-20, 20), chance.uniform(30, 60)
        # Every other ring is shuffled, so that it crosses itself.
        ring = [[x + chance.random() * math.cos(turn / 2), y + chance.random() * math.sin(turn / 2)]
                for turn in (range(12) if number % 2 else chance.sample(range(12), 12))]
        kind, coordinates = [("Polygon", [[*ring, ring[0]]]), ("LineString", ring),
                             ("Point", ring[0])][number % 3]
        features.append({"type": "Feature", "properties": {"n": number, "é": chance.random()},
                         "geometry": {"type": kind, "coordinates": coordinates}})
    with open("in.geojson", "w") as file:
        json.dump({"type": "FeatureCollection", "features": features}, file)


def decoded_tiles(path, decode):
    with contextlib.closing(sqlite3.connect(path)) as database:
        if not database.execute("PRAGMA application_id").fetchone()[0]:
            sys.exit(f"{path} was not written by the plugin")
        return {row[:3]: decode(row[3]) for row in database.execute("SELECT * FROM tiles")}


def compare():
    def pixels(data):
        return Image.open(io.BytesIO(data)).convert("RGBA").tobytes()

    for kind, decode in (("raster", pixels), ("vector", gzip.decompress)):
        here, there = (decoded_tiles(f"{side}-{kind}.mbtiles", decode)
                       for side in ("here", "arm64"))
        different = [tile for tile in here.keys() | there.keys()
                     if here.get(tile) != there.get(tile)]
        print(f"{kind}: {len(different)} of {len(here)} tiles differ")
        if different or not here:
            sys.exit(1)


if __name__ == "__main__":
    gdal.UseExceptions()
    {"make": make, "compare": compare}[sys.argv[1]]()
