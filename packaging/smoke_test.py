"""Tries an installed plugin on any system: it writes, updates, verifies and reads both formats."""

import os
import subprocess
import tempfile

from osgeo import gdal

POINT = '{"type": "Point", "coordinates": [2, 48]}'


def check(holds: bool, what: str) -> None:
    if not holds:
        raise SystemExit(f"failed: {what}")


def try_driver(name: str, folder: str) -> None:
    version = gdal.GetDriverByName(name).GetMetadataItem("TILEWRIGHT_VERSION")
    check(version is not None, f"the plugin has the name {name}")
    image, points = (os.path.join(folder, f"{stem}.{name.lower()}") for stem in ("größe", "点"))

    source = gdal.GetDriverByName("MEM").Create("", 600, 400, 3)
    source.SetGeoTransform([0, 0.01, 0, 50, 0, -0.01])
    source.SetProjection("EPSG:4326")
    source.GetRasterBand(1).Fill(90)
    gdal.Translate(image, source)
    gdal.Open(image, gdal.GA_Update).WriteRaster(9, 9, 1, 1, b"\1\2\3\xff")
    check(gdal.Open(image).ReadRaster(9, 9, 2, 1) == b"\1\x5a\2\0\3\0\xff\xff", "pixels")

    gdal.VectorTranslate(points, POINT, layerName="first")
    gdal.VectorTranslate(points, POINT, layerName="second", accessMode="update")
    check(gdal.OpenEx(points).GetLayerCount() == 2, "layers")
    for archive in (image, points):
        subprocess.run(["tilewright", "verify", "--deep", archive], check=True)


if __name__ == "__main__":
    gdal.UseExceptions()
    with tempfile.TemporaryDirectory() as scratch:
        for driver in ("MBTiles", "PMTiles"):
            try_driver(driver, scratch)
    print("The plugin works.")
