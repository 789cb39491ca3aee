"""Files past each limit of docs/limits.md: a command must refuse them soon, in little memory."""

import contextlib
import functools
import gzip
import io
import json
import random
import sqlite3
import struct
import zlib
from pathlib import Path
from typing import Callable, Iterable

from PIL import Image

from .measure import OURS, Bench

MOST_SECONDS = 2
MOST_MEGABYTES = 2**30 / 1e6
MEBIBYTE = 2**20

VECTOR = ("ogrinfo -al {}", "ogr2ogr -f GeoJSONSeq /vsimem/out {}", "tilewright verify --deep {}")
RASTER = ("gdalinfo -checksum {}", "gdal_translate -of MEM {} out", "tilewright verify --deep {}")
LAYERS = b'{"vector_layers": [{"id": "a", "fields": {}}]}'


def varint(number: int) -> bytes:
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def field(number: int, content: bytes) -> bytes:
    return varint(number << 3 | 2) + varint(len(content)) + content


def layer(body: bytes, name: bytes = b"a") -> bytes:
    return field(3, b"\x78\x02" + field(1, name) + body)


def shape(kind: int, commands: bytes) -> bytes:
    return field(2, bytes([0x18, kind]) + field(4, commands))


@functools.cache
def zeros(mebibytes: int) -> bytes:
    packer = zlib.compressobj(wbits=31)
    return b"".join(packer.compress(bytes(MEBIBYTE)) for _ in range(mebibytes)) + packer.flush()


def directory(*entries: tuple[int, int, int]) -> bytes:
    """An entry is its step from the last tile, its run length and its length."""
    numbers = [len(entries), *(n for column in zip(*entries) for n in column),
               1, *[0] * (len(entries) - 1)]
    return gzip.compress(b"".join(map(varint, numbers)), mtime=0)


def pmtiles(tiles: Iterable[bytes] = (), root: bytes = b"", leaves: bytes = b"",
            metadata: bytes = gzip.compress(LAYERS), is_vector: bool = True) -> bytes:
    """The tiles are the first of zoom 3."""
    tiles = list(tiles)
    entries = [(1 if i else 21, 1, len(tile)) for i, tile in enumerate(tiles)]
    sections = [root or directory(*entries), metadata, leaves, b"".join(tiles)]
    places, offset = [], 127
    for section in sections:
        places += [offset, len(section)]
        offset += len(section)
    codes = (2, 1) if is_vector else (1, 2)
    bounds = (-1800000000, -850000000, 1800000000, 850000000)
    header = struct.pack("<11Q6B4iB2i", *places, 0, 0, 0, 1, 2, *codes, 3, 3, *bounds, 3, 0, 0)
    return b"PMTiles\3" + header + b"".join(sections)


def with_tile(tile: bytes) -> bytes:
    return pmtiles([gzip.compress(tile, 1)])


def with_leaf(leaf: bytes) -> bytes:
    return pmtiles(root=directory((0, 0, len(leaf))), leaves=leaf)


def with_metadata(packed: bytes) -> bytes:
    return pmtiles([gzip.compress(layer(shape(1, b"\x09\x02\x02")))], metadata=packed)


def with_json(value: object) -> bytes:
    return with_metadata(gzip.compress(json.dumps(value).encode(), 1))


def with_sql(script: str) -> bytes:
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.executescript(script)
        return database.serialize()


def with_layers(tiles: int, layers: int) -> bytes:
    """The metadata does not list them."""
    return pmtiles((gzip.compress(b"".join(layer(b"", b"%d %d" % (i, j)) for i in range(layers)))
                    for j in range(tiles)), metadata=gzip.compress(b"{}"))


def with_points(features: int, points: int) -> bytes:
    return with_tile(layer(shape(1, varint(points << 3 | 1) + bytes(2 * points)) * features))


def with_endless_view(rest: str) -> bytes:
    return with_sql("CREATE VIEW tiles (zoom_level, tile_column, tile_row, tile_data) AS WITH "
                    f"RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n) SELECT 0, {rest}")


def large_tiles(count: int) -> bytes:
    """They differ in the date of their gzip headers."""
    return pmtiles(zeros(1024)[:4] + bytes([i]) + zeros(1024)[5:] for i in range(count))


def cycle() -> bytes:
    size = next(n for n in range(128) if len(directory((0, 0, n))) == n)
    return with_leaf(directory((0, 0, size)))


def tangle() -> bytes:
    generator = random.Random(55)
    places = [0, 0] + [generator.randrange(4200) for _ in range(60000)]
    steps = (b - a for a, b in zip(places, places[2:]))
    coded = b"".join(varint(step << 1 ^ step >> 31) for step in steps)
    return with_tile(layer(shape(3, b"\x09\0\0" + varint(30000 << 3 | 2) + coded + b"\x0f")))


def wide_image() -> bytes:
    header = b"IHDR" + struct.pack(">2I5B", 60000, 60000, 8, 6, 0, 0, 0)
    png = b"\x89PNG\r\n\x1a\n\0\0\0\r" + header + struct.pack(">I", zlib.crc32(header))
    return pmtiles([png + b"\0\0\0\0IDAT"], is_vector=False)


def many_scans() -> bytes:
    """A progressive JPEG that sends its first scan again and again."""
    file = io.BytesIO()
    Image.new("L", (256, 256)).save(file, "JPEG", progressive=True)
    jpeg = file.getvalue()
    start = jpeg.index(b"\xff\xda")
    scan = bytearray(jpeg[start:jpeg.index(b"\xff\xc4", start)])
    scan[9] = 0  # With no bits held back, a scan may be repeated.
    return pmtiles([jpeg[:-2] + bytes(scan) * 100_000 + b"\xff\xd9"], is_vector=False)


# For each: how to make the file, the commands, and words that each must say.
CASES: dict[str, tuple[Callable[[], bytes], tuple[str, ...], str]] = {
    "a tile of 1 GiB": (lambda: pmtiles([zeros(1024)]), VECTOR, "134217728"),
    "the same, with no layers listed": (
        lambda: pmtiles([zeros(1024)], metadata=gzip.compress(b"{}")), VECTOR, "134217728"),
    "the same, as an image": (lambda: pmtiles([zeros(1024)], is_vector=False), RASTER, "134217728"),
    "16 such tiles": (lambda: large_tiles(16), VECTOR, "134217728"),
    "a root of 1 GiB": (lambda: pmtiles(root=zeros(1024)), VECTOR, "134217728"),
    "a leaf of 1 GiB": (lambda: with_leaf(zeros(1024)), VECTOR, "134217728"),
    "entries": (lambda: with_leaf(gzip.compress(varint(30_000_000) + b"\1" * 120_000_000, 1)),
                VECTOR, "12000000"),
    "a cycle of leaves": (cycle, VECTOR, "cycle"),
    "metadata of 1 GiB": (lambda: with_metadata(zeros(1024)), VECTOR, "33554432"),
    "depth of JSON": (lambda: with_metadata(gzip.compress(b"[" * 30_000_000)), VECTOR, "of 64"),
    "keys": (lambda: with_json(dict.fromkeys(range(1_000_000), 0)), VECTOR, "16384"),
    "values": (lambda: with_json({"a": [0] * 10_000_000}), VECTOR, "2000000"),
    "layers": (lambda: with_layers(1, 1_000_000), VECTOR[:2], "4096"),
    "layers, in many tiles": (lambda: with_layers(64, 4000), VECTOR[:2], "4096"),
    "features": (lambda: with_tile(layer(b"\x12\0" * 60_000_000)), VECTOR, "2000000"),
    "vertices": (lambda: with_points(1, 60_000_000), VECTOR, "8000000"),
    "vertices, in many features": (lambda: with_points(90_000, 100), VECTOR[:2], "8000000"),
    "edges": (tangle, VECTOR[:2], "too tangled"),
    "the side of an image": (wide_image, RASTER, "8192"),
    "scans": (many_scans, RASTER, "100 scans"),
    "an endless view": (lambda: with_endless_view("0, 0, 0 FROM n WHERE i < 0"), VECTOR, "limit"),
    "a slow view": (lambda: with_endless_view("0, 0, 0 FROM n WHERE hex(randomblob(30000)) = ''"),
                    VECTOR, "limit"),
    "a vast view": (lambda: with_endless_view("0, i, randomblob(60000) FROM n"), VECTOR, "limit"),
}


def run(bench: Bench) -> None:
    for name, (make, commands, words) in CASES.items():
        content = make()
        file = Path("limit.pmtiles" if content.startswith(b"PMTiles") else "limit.mbtiles")
        (bench.folder / file).write_bytes(content)
        # A refusal exits with 1, and a crash with more.
        costs = [bench.once(f"{command.format(file)} || test $? = 1", side=side)
                 for command in commands for side in OURS]
        seconds = max(cost.seconds for cost in costs)
        megabytes = max(cost.megabytes for cost in costs)
        named = sum(words in cost.output for cost in costs)
        bench.check(seconds <= MOST_SECONDS and megabytes <= MOST_MEGABYTES and named == len(costs),
                    f"{name}: at most {seconds:.2f} s and {megabytes:.0f} MB; {named} of "
                    f"{len(costs)} commands name the limit")
