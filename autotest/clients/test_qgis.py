"""Real QGIS, without a screen, draws our archives through the plugin and with its own readers."""

import os
import tempfile

from PIL import Image
from qgis import core
from qgis.PyQt.QtCore import QSize

from .fixtures import HEIGHTS, QUARTERS, ClientTest

os.environ["QT_QPA_PLATFORM"] = "offscreen"
os.environ["no_proxy"] = "127.0.0.1"
PROFILE = tempfile.TemporaryDirectory()
APPLICATION = core.QgsApplication([], False, PROFILE.name)
APPLICATION.initQgis()

BLACK = {"color": "black", "outline_style": "no"}


class QgisTest(ClientTest):
    def draw(self, layer):
        self.assertTrue(layer.isValid(), layer.source())
        settings = core.QgsMapSettings()
        settings.setLayers([layer])
        settings.setDestinationCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
        settings.setExtent(core.QgsRectangle(0, 0, 445278, 445640))
        settings.setOutputSize(QSize(400, 400))
        # Two pieces that each cover half a pixel would otherwise leave a pale line between them.
        settings.setFlag(core.QgsMapSettings.Antialiasing, False)
        job = core.QgsMapRendererSequentialJob(settings)
        job.start()
        job.waitForFinished()
        job.renderedImage().save(str(self.folder / "drawn.png"))
        return Image.open(self.folder / "drawn.png")

    def sources(self, name):
        for container in ("mbtiles", "pmtiles"):
            yield str(self.folder / f"{name}.{container}")
            yield f"/vsicurl/{self.url}/{name}.{container}"

    def test_rasters(self):
        for source in self.sources("image"):
            self.assert_quarters(self.draw(core.QgsRasterLayer(source, "", "gdal")), QUARTERS)

    def test_terrain(self):
        for source in self.sources("dem"):
            layer = core.QgsRasterLayer(source, "", "gdal")
            stretch = layer.renderer().contrastEnhancement()
            stretch.setMinimumValue(0)
            stretch.setMaximumValue(510)
            self.assert_quarters(self.draw(layer), [[height / 2] * 3 for height in HEIGHTS])

    def test_vectors(self):
        before = (self.folder / "frame.mbtiles").read_bytes()
        for source in self.sources("frame"):
            layer = core.QgsVectorLayer(source, "", "ogr")
            layer.renderer().setSymbol(core.QgsFillSymbol.createSimple(BLACK))
            self.assert_frame(self.draw(layer))
            self.assertEqual(next(layer.getFeatures())["name"], "frame")
        self.assertEqual((self.folder / "frame.mbtiles").read_bytes(), before)

    def test_its_own_mbtiles_readers(self):
        uri = f"type=mbtiles&url={(self.folder / 'image.mbtiles').as_uri()}"
        self.assert_quarters(self.draw(core.QgsRasterLayer(uri, "", "wms")), QUARTERS)

        layer = core.QgsVectorTileLayer(f"type=mbtiles&url={self.folder / 'frame.mbtiles'}", "")
        style = core.QgsVectorTileBasicRendererStyle("", "frame", core.QgsWkbTypes.PolygonGeometry)
        style.setSymbol(core.QgsFillSymbol.createSimple(BLACK))
        layer.renderer().setStyles([style])
        self.assert_frame(self.draw(layer))

    def test_save_as(self):
        source = core.QgsRasterLayer(str(self.folder / "image.tif"), "", "gdal")
        for driver in ("MBTiles", "PMTiles"):
            output = str(self.folder / f"saved.{driver.lower()}")
            pipe = core.QgsRasterPipe()
            pipe.set(source.dataProvider().clone())
            writer = core.QgsRasterFileWriter(output)
            writer.setOutputFormat(driver)
            result = writer.writeRaster(pipe, 600, 600, source.extent(), source.crs(),
                                        core.QgsCoordinateTransformContext())
            self.assertEqual(result, core.QgsRasterFileWriter.NoError)
            saved = core.QgsRasterLayer(output, "", "gdal")
            self.assertTrue(saved.dataProvider().hasPyramids())
            self.assert_quarters(self.draw(saved), QUARTERS)
