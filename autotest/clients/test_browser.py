"""MapLibre GL JS, with npm's pmtiles, draws our archives in headless Chromium."""

import io
import os
import signal
import subprocess
from pathlib import Path

import numpy
from PIL import Image

from ..docs.pages import first_map
from .chromium import FLAGS
from .fixtures import HEIGHTS, QUARTERS, ClientTest, at


class BrowserTest(ClientTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        for name in ("map.html", "map.js", "node_modules"):
            (cls.folder / name).symlink_to(Path(__file__).absolute().with_name(name))

    def visit(self, name, url):
        """Returns what the page posts to our server."""
        command = ["chromium", *FLAGS, f"--user-data-dir={self.folder / name}",
                   "--remote-debugging-port=0", url]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL,
                              start_new_session=True) as browser:
            try:
                return self.server.posts.get(timeout=120)
            finally:
                os.killpg(browser.pid, signal.SIGKILL)

    def draw(self, name):
        picture = self.visit(name, f"{self.url}/map.html?{name}")
        self.assertTrue(picture.startswith(b"\x89PNG"), picture[:300])
        return Image.open(io.BytesIO(picture))

    def test_first_map_from_its_own_host_and_from_another(self):
        site = self.folder / "tutorial" / "site"
        site.parent.mkdir()
        report = f"""<script>map.once("idle", () => fetch("{self.url}", {{
            method: "POST", mode: "no-cors",
            body: [...new Set(map.queryRenderedFeatures().map((f) => f.properties.name))].sort(),
        }}));</script>"""
        with first_map(site.parent, with_npm=True) as (url, _):
            page = (site / "index.html").read_text() + report
            (site / "index.html").write_text(page)
            (site / "far.html").write_text(page.replace('"parks.pm', f'"{url}/parks.pm'))
            for name, address in (("near", url), ("far", f"{self.url}/tutorial/site/far.html")):
                self.assertEqual(self.visit(name, address), b"North Park,South Park")

    def test_raster(self):
        self.assert_quarters(self.draw("image"), QUARTERS)

    def test_terrain(self):
        self.assert_quarters(self.draw("dem"), [[height / 2] * 3 for height in HEIGHTS])

    def test_terrain_is_flat_in_its_voids_and_past_its_edge(self):
        # The picture reaches past the source on the right. The void is the top left quarter.
        for tile_format in ("PNG", "WEBP"):
            name = f"voids-{tile_format}"
            subprocess.run(f"gdal_translate -q -a_nodata {HEIGHTS[0]} -srcwin 0 0 510 600 dem.tif "
                           f"{name}.pmtiles -co ELEVATION_TYPE=terrarium -co BOUNDS=0,0,4,4 "
                           f"-co TILE_FORMAT={tile_format}", shell=True, check=True,
                           cwd=self.folder)
            image = self.draw(name)
            self.assert_quarters(image, [[50 + height / 2] * 3 for height in (0, *HEIGHTS[1:])])
            numpy.testing.assert_allclose(at(image, 3.7, 1), [50] * 3, atol=3)
            pixels = numpy.asarray(image.convert("RGB"))
            self.assertGreaterEqual(pixels[..., 1].min(), 47)

    def test_vector(self):
        self.assert_frame(self.draw("frame"))
