"""MapLibre GL JS, with npm's pmtiles, draws our archives in headless Chromium."""

import io
import os
import signal
import subprocess
from pathlib import Path

from PIL import Image

from ..docs.pages import first_map
from .fixtures import HEIGHTS, QUARTERS, ClientTest

FLAGS = [
    "--headless", "--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--no-first-run",
    # The page needs nothing from outside this machine, and the browser is to ask for nothing.
    "--disable-quic", "--disable-background-networking", "--disable-component-update",
    "--disable-sync", "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    # Chromium will not start as root with its sandbox.
    *(["--no-sandbox"] if os.geteuid() == 0 else []),
]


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

    def test_vector(self):
        self.assert_frame(self.draw("frame"))
