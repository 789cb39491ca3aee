"""One job as large as a country's buildings, with its time, memory and temporary files."""

import contextlib
import json
import struct
import threading
from pathlib import Path
from typing import Any, Iterator

import numpy
from osgeo import gdal, ogr, osr

from .map_data import SQUARE, polygon
from .measure import Bench, Side

FOOTPRINTS = 50_000_000
TOWNS_ACROSS = 50
TOWN_SPACING = 70e3
LOT = 30
ORIGIN = numpy.array([0, 4.5e6])
RING = numpy.vstack([SQUARE, SQUARE[:1]])


def templates(path: Path) -> tuple[bytes, bytes, Any]:
    """Writing the file through GDAL would be slow. All its records have one layout, though,
    so this has GDAL write two: it returns a header, a record, and that layout."""
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(3857)
    dataset = gdal.GetDriverByName("FlatGeobuf").Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    layer = dataset.CreateLayer("buildings", crs, ogr.wkbPolygon, ["SPATIAL_INDEX=NO"])
    layer.CreateField(ogr.FieldDefn("height", ogr.OFTInteger))
    for corner in (ORIGIN, ORIGIN + TOWNS_ACROSS * TOWN_SPACING):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkb(polygon(corner + SQUARE)))
        feature.SetField("height", 0x7654321)
        layer.CreateFeature(feature)
    del layer, dataset
    data = path.read_bytes()
    start = 12 + struct.unpack_from("<I", data, 8)[0]
    record = data[start:(start + len(data)) // 2]
    layout = numpy.dtype({
        "names": ["ring", "height"], "formats": [("<f8", RING.shape), "<i4"],
        "offsets": [record.index((ORIGIN + RING).astype("<f8").tobytes()),
                    record.index(struct.pack("<i", 0x7654321))], "itemsize": len(record)})
    count = data.rindex(struct.pack("<Q", 2), 0, start)
    header = data[:count] + struct.pack("<Q", FOOTPRINTS) + data[count + 8:start]
    return header, record, layout


def towns() -> Iterator[Any]:
    """The rings of each. Their sizes follow a power law, and half of their lots are built on."""
    chance: Any = numpy.random.default_rng(2)
    weights = chance.permutation(numpy.arange(1, TOWNS_ACROSS ** 2 + 1) ** -0.7)
    for town, count in enumerate(chance.multinomial(FOOTPRINTS, weights / weights.sum())):
        side = int((2 * count) ** 0.5) + 1
        lots = numpy.stack(divmod(numpy.sort(chance.permutation(side * side)[:count]), side), 1)
        corner = (ORIGIN + numpy.array(divmod(town, TOWNS_ACROSS)) * TOWN_SPACING
                  + chance.uniform(0, TOWN_SPACING - side * LOT, 2))
        yield corner + (lots[:, None] + RING * chance.uniform(0.3, 0.9, (count, 1, 2))) * LOT


def write_footprints(path: Path) -> None:
    header, record, layout = templates(path)
    with path.open("wb") as file:
        file.write(header)
        for rings in towns():
            data = bytearray(record * len(rings))
            records = numpy.frombuffer(data, layout)
            records["ring"] = rings
            records["height"] = 3 + rings[:, 2, 0].astype(int) % 57
            file.write(data)


@contextlib.contextmanager
def watching_size(folder: Path) -> Iterator[list[int]]:
    """Gathers the bytes in the folder, twice a second."""
    sizes = [0]
    stop = threading.Event()

    def watch() -> None:
        while not stop.wait(0.5):
            with contextlib.suppress(FileNotFoundError):
                sizes.append(sum(file.stat().st_size for file in folder.iterdir()))

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield sizes
    finally:
        stop.set()
        thread.join()


def run(bench: Bench) -> None:
    source, output, scratch = (bench.folder / name
                               for name in ("city.fgb", "city.pmtiles", "scratch"))
    write_footprints(source)
    scratch.mkdir(exist_ok=True)
    with watching_size(scratch) as sizes:
        cost = bench.once(f"ogr2ogr {output.name} {source.name} -dsco MAXZOOM=14 "
                          f"-dsco TEMP_DIR={scratch.name}", output.name, Side.CURRENT)
    bench.check(cost.megabytes < 1074,
                f"{FOOTPRINTS:,} footprints, zooms 0-14: {cost.megabytes:.0f} MB (under 1 GiB); "
                f"{cost.seconds:.0f} s, {cost.cpu_seconds:.0f} s of CPU time; "
                f"{source.stat().st_size / 1e9:.1f} GB in, {output.stat().st_size / 1e9:.2f} GB "
                f"out, {max(sizes) / 1e9:.1f} GB of temporary files")
    source.unlink()
    layer, = json.loads(bench.once(f"ogrinfo -so -json {output.name}", side=Side.CURRENT)
                        .output)["layers"]
    bench.check(layer["featureCount"] >= FOOTPRINTS,
                f"the top zoom has {layer['featureCount']:,} pieces of them")
    verdict = bench.once(f"tilewright verify --deep {output.name}; echo $?")
    bench.check(verdict.output.split()[-1] == "0",
                f"it passes verify --deep, in {verdict.seconds:.0f} s")
    output.unlink()
