"""Small archives of known colours and shapes, and a web server for them on loopback."""

import functools
import http.server
import queue
import subprocess
import tempfile
import threading
import unittest
from pathlib import Path

import numpy
from osgeo import gdal

# Everything covers longitudes 0 to 4 and latitudes 0 to 4. From left to right and top to bottom:
QUARTERS = [(255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 0)]
HEIGHTS = [100, 200, 300, 400]

# A square with a hole, across the tile borders at 2.8125 degrees.
FRAME = ("POLYGON((0.5 0.5,3.5 0.5,3.5 3.5,0.5 3.5,0.5 0.5),"
         "(1.5 1.5,2.5 1.5,2.5 2.5,1.5 2.5,1.5 1.5))")


def write_quarters(path, values, data_type):
    pixels = numpy.array(values).reshape(2, 2, -1).repeat(300, 0).repeat(300, 1)
    dataset = gdal.GetDriverByName("GTiff").Create(str(path), 600, 600, pixels.shape[2], data_type)
    dataset.SetGeoTransform([0, 4 / 600, 0, 4, 0, -4 / 600])
    dataset.SetProjection("EPSG:4326")
    for band in range(pixels.shape[2]):
        dataset.GetRasterBand(band + 1).WriteArray(pixels[..., band])


def at(image, longitude, latitude):
    """The colour there, in a picture of just that area. So near the equator, degrees are even."""
    return image.convert("RGB").getpixel(
        (int(image.width * longitude / 4), int(image.height * (1 - latitude / 4))))


class Handler(http.server.SimpleHTTPRequestHandler):
    """Serves ranges, and takes the picture that a page posts."""

    def log_message(self, *arguments):
        pass

    def do_GET(self):
        wanted = self.headers.get("Range")
        if not wanted:
            return super().do_GET()
        data = Path(self.translate_path(self.path)).read_bytes()
        first, last = map(int, wanted.removeprefix("bytes=").split("-"))
        part = data[first:last + 1]
        self.send_response(206)
        self.send_header("Content-Range", f"bytes {first}-{first + len(part) - 1}/{len(data)}")
        self.send_header("Content-Length", str(len(part)))
        self.end_headers()
        self.wfile.write(part)

    def do_POST(self):
        self.server.posts.put(self.rfile.read(int(self.headers["Content-Length"])))
        self.send_response(204)
        self.end_headers()


class ClientTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        gdal.UseExceptions()
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        write_quarters(cls.folder / "image.tif", QUARTERS, gdal.GDT_Byte)
        write_quarters(cls.folder / "dem.tif", HEIGHTS, gdal.GDT_Float32)
        (cls.folder / "frame.csv").write_text(f'name,WKT\nframe,"{FRAME}"\n')
        for container in ("mbtiles", "pmtiles"):
            subprocess.run(
                f"gdal_translate -q image.tif image.{container} -co MINZOOM=0 && "
                f"gdal_translate -q dem.tif dem.{container} -co ELEVATION_TYPE=terrarium && "
                f"ogr2ogr frame.{container} frame.csv -a_srs EPSG:4326 -dsco MAXZOOM=8",
                shell=True, check=True, cwd=cls.folder)

        handler = functools.partial(Handler, directory=cls.folder)
        cls.server = cls.enterClassContext(
            http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler))
        cls.server.posts = queue.Queue()
        threading.Thread(target=cls.server.serve_forever, daemon=True).start()
        cls.addClassCleanup(cls.server.shutdown)
        cls.url = f"http://127.0.0.1:{cls.server.server_port}"

    def assert_quarters(self, image, colours):
        found = [at(image, x, y) for y in (3, 1) for x in (1, 3)]
        numpy.testing.assert_allclose(found, colours, atol=3)

    def assert_frame(self, image):
        """Black on white, and unbroken across the borders of its tiles."""
        for longitude in numpy.linspace(0.6, 3.4, 300):
            self.assertEqual(at(image, longitude, 1), (0, 0, 0), longitude)
        self.assertEqual(at(image, 2, 2), (255, 255, 255))
        self.assertEqual(at(image, 0.25, 2), (255, 255, 255))
