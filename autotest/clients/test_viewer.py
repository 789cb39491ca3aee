"""The map page of `tilewright serve`, in headless Chromium."""

import io
import json
import shlex
import shutil
import subprocess

import numpy
from osgeo import gdal
from PIL import Image
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By
from selenium.webdriver.support.wait import WebDriverWait

from .chromium import FLAGS
from .fixtures import FRAME, QUARTERS, ClientTest

PAPER = (0xF6, 0xF4, 0xEF)
# The first layer's colour, a fifth opaque.
FILL = 0.2 * numpy.array((0xE8, 0x71, 0x0A)) + 0.8 * numpy.array(PAPER)
MARKUP = "<script>window.ran=1</script><img src=x onerror=window.ran=1>"


class ViewerTest(ClientTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in (*FLAGS, "--window-size=900,700"):
            options.add_argument(flag)
        cls.browser = cls.enterClassContext(
            webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options))

    def shell(self, command):
        subprocess.run(command, shell=True, check=True, cwd=self.folder)

    def visit(self, *archives, program="tilewright"):
        server = self.enterContext(subprocess.Popen(
            [program, "serve", "--port", "0", *archives], cwd=self.folder, text=True,
            stdout=subprocess.PIPE))
        self.addCleanup(server.terminate)
        self.addCleanup(self.browser.get, "about:blank")
        self.browser.get(server.stdout.readline().split()[-1])
        self.wait_until(lambda: self.find("section"))

    def wait_until(self, condition):
        return WebDriverWait(self.browser, 60, 0.05).until(lambda _: condition())

    def find(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def text_of(self, selector):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map((e) => e.textContent).join()",
            selector)

    def picture(self):
        """Of the map, once it has drawn all of its tiles."""
        self.browser.execute_async_script("map.once('idle', () => arguments[0]()).triggerRepaint()")
        self.assertEqual(self.text_of("#notice"), "")
        return Image.open(io.BytesIO(self.find("canvas")[0].screenshot_as_png)).convert("RGB")

    def place(self, *degrees):
        return tuple(round(value) for value in self.browser.execute_script(
            "const { x, y } = map.project(arguments[0]); return [x, y]", degrees))

    def assert_colours(self, places, colours):
        picture = self.picture()
        numpy.testing.assert_allclose([picture.getpixel(self.place(*place)) for place in places],
                                      colours, atol=3)

    def click(self, *degrees):
        self.picture()
        x, y = self.place(*degrees)
        corner = self.find("canvas")[0].location
        actions = webdriver.ActionChains(self.browser)
        pointer = actions.w3c_actions.pointer_action
        pointer.move_to_location(corner["x"] + x, corner["y"] + y).click()
        actions.perform()
        self.wait_until(lambda: self.find(".features"))

    def test_vector_layer_is_drawn_clicked_and_toggled(self):
        self.visit("frame.pmtiles")
        self.assert_colours([(1, 1), (3.2, 3.2), (2, 2)], [FILL, FILL, PAPER])
        self.click(1, 1)
        self.assertEqual(self.text_of(".features th").split(",")[0], "name")
        self.assertEqual(self.text_of(".features td").split(",")[0], "frame")
        self.find(".layer input")[0].click()
        self.assert_colours([(3.2, 3.2)], [PAPER])

    def test_mlt_has_the_same_pixels_as_mvt(self):
        random = numpy.random.default_rng(1)
        rows = ["n,kind,WKT", f'0,frame,"{FRAME}"']
        for n in range(1, 300):
            x, y = random.uniform(0, 4, 2)
            path = ",".join(f"{x + dx} {y + dy}" for dx, dy in random.normal(0, 0.1, (3, 2)))
            shape = (f"MULTIPOINT({path})", f"LINESTRING({path},{x} {y})", f"POINT({x} {y})",
                     f"POLYGON(({path},{path.split(',')[0]}))")[n % 4]
            rows.append(f'{n},k{n % 7},"{shape}"')
        (self.folder / "mixed.csv").write_text("\n".join(rows))
        tile = "mixed.csv -a_srs EPSG:4326 -oo AUTODETECT_TYPE=YES -dsco MAXZOOM=7"
        self.shell(f"ogr2ogr mvt.pmtiles {tile} && ogr2ogr mlt.mbtiles {tile} -dsco TILE_FORMAT=MLT"
                   " && tilewright copy mvt.pmtiles converted.pmtiles --co TILE_FORMAT=MLT")
        seen = []
        for archive in ("mvt.pmtiles", "mlt.mbtiles", "converted.pmtiles"):
            self.visit(archive)
            self.assertEqual("mlt," in self.text_of("section .note"), archive != "mvt.pmtiles")
            self.browser.execute_script("map.jumpTo({ center: [2, 2], zoom: 6.2 })")
            pixels = numpy.asarray(self.picture())
            self.click(1, 1)
            seen.append((pixels, self.text_of(".features td")))
        self.assertGreater(len(numpy.unique(seen[0][0].reshape(-1, 3), axis=0)), 100)
        for pixels, attributes in seen[1:]:
            numpy.testing.assert_array_equal(pixels, seen[0][0])
            self.assertEqual(attributes, seen[0][1])

    def test_raster_is_drawn_and_follows_its_file(self):
        shutil.copy(self.folder / "image.mbtiles", self.folder / "live.mbtiles")
        self.visit("live.mbtiles")
        self.assert_colours([(1, 3), (3, 3), (1, 1), (3, 1)], QUARTERS)
        self.shell("tilewright copy --overwrite frame.pmtiles live.mbtiles")
        self.wait_until(lambda: self.find(".layer"))
        self.assert_colours([(1, 1), (2, 2)], [FILL, PAPER])

    def test_terrain_is_lit_from_the_north_west(self):
        # A steep cone, on a plain.
        y, x = numpy.mgrid[-1:1:600j, -1:1:600j]
        cone = gdal.Translate(str(self.folder / "cone.tif"), str(self.folder / "dem.tif"),
                              outputBounds=[0, 0.1, 0.1, 0])
        cone.GetRasterBand(1).WriteArray(numpy.maximum(0, 3000 * (0.7 - numpy.hypot(x, y))))
        del cone
        for encoding in ("terrarium", "terrain-rgb"):
            with self.subTest(encoding):
                self.shell(f"gdal_translate -q cone.tif {encoding}.pmtiles "
                           f"-co ELEVATION_TYPE={encoding}")
                self.visit(f"{encoding}.pmtiles")
                self.assert_colours([(0.008, 0.008)], [PAPER])
                lit, shaded = (self.picture().convert("L").getpixel(self.place(*place))
                               for place in ((0.04, 0.065), (0.06, 0.035)))
                self.assertGreater(lit, shaded + 60)

    def test_borders_show_each_tile_with_its_stored_size(self):
        self.visit("frame.mbtiles")
        self.browser.execute_script("map.jumpTo({ center: [2.8125, 2], zoom: 7.2 })")
        self.picture()
        self.find("#borders")[0].click()
        stored = subprocess.check_output(["tilewright", "tile", "frame.mbtiles", "7/65/63"],
                                         cwd=self.folder)
        self.wait_until(lambda: f"7/65/63: {len(stored)} B" in self.text_of(".tile-label div"))
        x, y = self.place(2.8125, 2)
        greens = [self.picture().getpixel((x + step, y))[1] for step in (-1, 0, 1)]
        self.assertLess(min(greens), 160)

    def test_markup_from_an_archive_stays_text(self):
        point = {"type": "Feature", "properties": {MARKUP: MARKUP},
                 "geometry": {"type": "Point", "coordinates": [2, 2]}}
        (self.folder / "markup.json").write_text(json.dumps(point))
        stem = "<img src=x onerror=window.ran=1>"
        quoted = shlex.quote(MARKUP)
        self.shell(f"ogr2ogr '{stem}.pmtiles' markup.json -nln {quoted} -dsco NAME={quoted} "
                   f"-dsco ATTRIBUTION={quoted}")
        # The page must be safe without its Content-Security-Policy too.
        self.browser.execute_cdp_cmd("Page.setBypassCSP", {"enabled": True})
        self.addCleanup(self.browser.execute_cdp_cmd, "Page.setBypassCSP", {"enabled": False})
        self.visit(f"{stem}.pmtiles")
        self.click(2, 2)
        self.assertEqual(self.text_of(".tileset"), stem)
        for selector in ("section .note", ".attribution", ".layer", ".features h2", "th", "td"):
            self.assertTrue(self.text_of(selector).startswith(MARKUP), selector)
        self.assertEqual(self.find("body script, body img"), [])
        self.assertIsNone(self.browser.execute_script("return window.ran"))

    def test_page_says_when_maplibre_is_missing(self):
        self.visit("frame.pmtiles",
                   program=shutil.copy(shutil.which("tilewright"), self.folder / "alone"))
        self.assertIn("MapLibre GL JS is missing", self.text_of("#notice"))
        self.assertEqual(self.text_of(".layer"), "frame")
