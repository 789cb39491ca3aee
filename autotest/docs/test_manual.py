"""The manual's commands work, and its links lead somewhere."""

import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from .pages import TOP, blocks, first_map


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


class ManualTest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def test_first_map_is_tiled_and_served_by_ranges(self):
        """test_browser.py also installs the page's libraries, and draws it."""
        with first_map(self.folder, with_npm=False) as (_, printed):
            for expected in ("Layer name: parks", "206 Partial Content", "bytes 0-126/",
                             "Access-Control-Allow-Origin: *"):
                self.assertIn(expected, printed)

    def test_python_page_runs(self):
        script = "".join(body for _, body, _ in blocks("python.md"))
        subprocess.run([sys.executable, "-c", script], cwd=self.folder, check=True)
        self.assertEqual({file.name for file in self.folder.glob("*tiles")},
                         {"stops.pmtiles", "stops.mbtiles", "terrain.pmtiles"})

    def test_links_lead_to_files_and_headings(self):
        links = [(page, *link) for page in [*TOP.glob("*.md"), *TOP.glob("docs/*.md")]
                 for link in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text())]
        self.assertGreater(len(links), 50)
        for page, path, anchor in links:
            with self.subTest(page=page.name, path=path, anchor=anchor):
                target = page.parent / path if path else page
                self.assertTrue(target.exists())
                if anchor:
                    self.assertIn(anchor, anchors_of(target))
