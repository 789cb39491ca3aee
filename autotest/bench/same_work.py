"""Speed counts only for the same work. These read archives with Python, not with our readers."""

import contextlib
import functools
import gzip
import io
import math
import sqlite3
from pathlib import Path
from typing import Any, Iterator, Optional

import numpy
from osgeo import gdal
from PIL import Image

from .measure import Bench

Tile = tuple[int, int, int]
Tiles = dict[Tile, bytes]

MAX_SIZE = 500_000
MAX_FEATURES = 200_000
HALF_WORLD = math.pi * 6378137
SAMPLED_TILES = 40


def read_tiles(path: Path) -> Tiles:
    with contextlib.closing(sqlite3.connect(path)) as database:
        query = "SELECT zoom_level, tile_column, tile_row, tile_data FROM tiles"
        return {(z, x, row): data for z, x, row, data in database.execute(query)}


def read_folder(folder: Path) -> Tiles:
    """Its files are z/x/y, with y from the top."""
    tiles = {}
    for file in folder.glob("*/*/*"):
        z, x, y = int(file.parts[-3]), int(file.parts[-2]), int(file.stem)
        tiles[z, x, 2**z - 1 - y] = file.read_bytes()
    return tiles


def nested_messages(message: bytes, field: int) -> Iterator[bytes]:
    """A vector tile and its layers have only varints and nested messages."""
    at = 0

    def varint() -> int:
        nonlocal at
        value = shift = 0
        while True:
            value |= (message[at] & 0x7F) << shift
            at, shift = at + 1, shift + 7
            if message[at - 1] < 0x80:
                return value

    while at < len(message):
        key, value = varint(), varint()
        if key & 7 == 2:
            at += value
            if key >> 3 == field:
                yield message[at - value:at]


@functools.lru_cache(maxsize=100_000)
def feature_count(tile: bytes) -> int:
    layers = nested_messages(gzip.decompress(tile), 3)
    return sum(1 for layer in layers for _ in nested_messages(layer, 2))


def check_bytes(bench: Bench, ours: Tiles, peer: Tiles, limit: Optional[float]) -> None:
    ratio = sum(map(len, ours.values())) / sum(map(len, peer.values()))
    bench.check(limit is None or ratio <= limit,
                f"tile bytes: {ratio:.3f} of the peer's (at most {limit or 'any'})")


def check_vector(bench: Bench, ours: Tiles, peer: Tiles, unlimited: Tiles,
                 most_bytes: Optional[float]) -> None:
    top = max(z for z, _, _ in peer)
    our_count, peer_count = (sum(feature_count(data) for (z, _, _), data in tiles.items()
                                 if z == top) for tiles in (ours, peer))
    bench.check(our_count >= 0.98 * peer_count,
                f"features at zoom {top}: {our_count / peer_count:.4f} of the peer's (from 0.98)")
    check_bytes(bench, ours, peer, most_bytes)

    def fullness(data: bytes) -> float:
        return max(len(data) / MAX_SIZE, feature_count(data) / MAX_FEATURES)

    thinned = {tile[0] for tile in unlimited if ours.get(tile) != unlimited[tile]}
    fullest = [max((fullness(data) for tile, data in ours.items() if tile[0] == zoom), default=0)
               for zoom in thinned]
    bench.check(all(0.7 <= share <= 1 for share in fullest),
                f"{len(thinned)} thinned zooms: the largest tile of each has from "
                f"{min(fullest, default=1):.2f} of its limit (from 0.7, and at most 1)")


def warped(source: Path, tile: Tile) -> Any:
    z, x, row = tile
    side = 2 * HALF_WORLD / 2**z
    left, bottom = x * side - HALF_WORLD, row * side - HALF_WORLD
    dataset = gdal.Warp("", str(source), format="MEM", dstSRS="EPSG:3857", width=256, height=256,
                        outputBounds=(left, bottom, left + side, bottom + side),
                        resampleAlg="bilinear", errorThreshold=0, dstAlpha=True)
    return numpy.moveaxis(dataset.ReadAsArray(), 0, -1).astype(float)


def psnr(tiles: Tiles, references: dict[Tile, Any]) -> float:
    errors = []
    for tile, reference in references.items():
        pixels = numpy.asarray(Image.open(io.BytesIO(tiles[tile])).convert("RGB"))
        errors.append((pixels - reference[..., :3])[reference[..., 3] == 255].ravel() ** 2)
    return 10 * math.log10(255**2 / numpy.concatenate(errors).mean())


def check_raster(bench: Bench, source: Path, ours: Tiles, peer: Tiles, most_bytes: Optional[float],
                 lossless: bool) -> None:
    bench.check(ours.keys() == peer.keys(), f"the same tiles: {len(ours)}; peer {len(peer)}")
    check_bytes(bench, ours, peer, most_bytes)
    top_zoom = max(z for z, _, _ in peer)
    top = sorted(tile for tile in peer.keys() & ours.keys() if tile[0] == top_zoom)
    references = {tile: warped(source, tile) for tile in top[::len(top) // SAMPLED_TILES]}
    found = psnr(ours, references)
    least = 40 if lossless else psnr(peer, references) - 0.5
    bench.check(found >= least, f"PSNR against gdalwarp -et 0: {found:.1f} dB (from {least:.1f})")
