"""GeoPandas writes and reads archives through the plugin, by batches and by features alike."""

import subprocess
import tempfile
import unittest
from pathlib import Path

import geopandas
import numpy
import pandas
import shapely

COUNT = 3000


def sample():
    random = numpy.random.default_rng(5)
    places = shapely.points(random.uniform(0.1, 2.7, (COUNT, 2)))
    numbers = numpy.arange(COUNT)
    shapes = numpy.where(numbers % 2 == 0, places, shapely.buffer(places, 0.01))
    return geopandas.GeoDataFrame({
        "number": numbers,
        "name": [None if number % 7 == 0 else f"Z\u00fcrich {number}" for number in numbers],
        "share": numpy.where(numbers % 5 == 0, numpy.nan, numbers / 8),
        "is_odd": numbers % 2 == 1,
        "kind": pandas.Categorical.from_codes(numbers % 3, ["oak", "ash", "elm"]),
    }, geometry=shapes, crs="EPSG:4326")


class GeoPandasTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, frame, driver, use_arrow):
        path = self.folder / f"{use_arrow}.{driver.lower()}"
        frame.to_file(path, driver=driver, layer="trees", use_arrow=use_arrow,
                      dataset_options={"MAXZOOM": "7", "NAME": "trees"})
        return path

    def test_batches_and_features_give_the_same_tiles_and_rows(self):
        frame = sample()
        for driver in ("MBTiles", "PMTiles"):
            with self.subTest(driver):
                paths = [self.write(frame, driver, use_arrow) for use_arrow in (True, False)]
                subprocess.run(["tilewright", "diff", *paths], check=True)
                by_batches, by_features = (
                    geopandas.read_file(paths[0], use_arrow=use_arrow).drop(columns="mvt_id")
                    for use_arrow in (True, False))
                pandas.testing.assert_frame_equal(by_batches.to_wkb(), by_features.to_wkb())

                # The shapes lie within one tile of the top zoom, so each comes back once.
                found = by_batches.sort_values("number", ignore_index=True).to_crs(frame.crs)
                pandas.testing.assert_frame_equal(
                    found[frame.columns].drop(columns="geometry"),
                    frame.drop(columns="geometry").astype({"kind": found["kind"].dtype}),
                    check_dtype=False)
                gaps = shapely.hausdorff_distance(found.geometry.array, frame.geometry.array)
                self.assertLess(gaps.max(), 360 / 2**7 / 4096)
