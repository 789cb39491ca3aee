"""Extracts from a loopback server that is slow to answer, and that may fail."""

import contextlib
import http.server
import random
import socket
import sqlite3
import struct
import threading
import time
from pathlib import Path
from typing import Iterator

from .measure import OURS, Bench, Side
from .same_work import read_tiles

DELAY = 0.05  # Seconds.
FAILING_SHARE = 0.1
RUNS = 20
MOST_RATIO = 3

# About 100 MB of the archive's 330.
TOP_ZOOM = 7
BOX = "--bbox=-120,-60,85,76"
SOURCES = ("far.pmtiles", "far.mbtiles", "rows.mbtiles")


class Server(http.server.ThreadingHTTPServer):
    def __init__(self, folder: Path) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder = folder
        self.failing_share = 0.0
        self.random = random.Random()
        self.requests: list[int] = []  # The bytes of each, or 0 for a failure.


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: Server

    def log_message(self, format: str, *arguments: object) -> None:
        pass

    def do_GET(self) -> None:
        time.sleep(DELAY)
        fault = None
        if self.server.random.random() < self.server.failing_share:
            fault = self.server.random.choice([429, 500, 503, "reset", "short"])
        path = self.server.folder / self.path.lstrip("/")
        size = path.stat().st_size
        first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
        length = min(last + 1, size) - first
        self.server.requests.append(0 if fault else length)
        if isinstance(fault, int):
            self.send_error(fault)
        elif fault == "reset":
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.connection.close()
            self.close_connection = True
        else:
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {first}-{first + length - 1}/{size}")
            self.send_header("Content-Length", str(length))
            self.end_headers()
            with path.open("rb") as file:
                self.connection.sendfile(file, first, length // 2 + 1 if fault else length)
            self.close_connection = fault is not None


def make_archives(bench: Bench) -> None:
    """rows.mbtiles is as most tools write one: in small pages, with its index among the rows."""
    if (bench.folder / SOURCES[0]).exists():
        return
    generator = random.Random(1)
    bench.once("gdal_translate -q -of PNG -srcwin 0 0 256 256 -b 1 -scale 0 1 0 0 scene.tif a.png")
    image = (bench.folder / "a.png").read_bytes()
    with contextlib.closing(sqlite3.connect(bench.folder / "rows.mbtiles")) as database, database:
        database.executescript(f"""
            CREATE TABLE metadata (name text, value text);
            INSERT INTO metadata VALUES ('name', 'far'), ('format', 'png'), ('minzoom', 0),
                ('maxzoom', {TOP_ZOOM}), ('bounds', '-180,-85,180,85');
            CREATE TABLE tiles (zoom_level integer, tile_column integer, tile_row integer,
                tile_data blob);
            CREATE UNIQUE INDEX tile_index ON tiles (zoom_level, tile_column, tile_row)""")
        database.executemany("INSERT INTO tiles VALUES (?, ?, ?, ?)", (
            (z, x, y, image + generator.randbytes(int(generator.expovariate(1 / 15000))))
            for z in range(TOP_ZOOM + 1) for x in range(2**z) for y in range(2**z)))
    for name in SOURCES[:2]:
        bench.once(f"tilewright copy rows.mbtiles {name}")


@contextlib.contextmanager
def serving(bench: Bench) -> Iterator[Server]:
    make_archives(bench)
    with Server(bench.folder) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield server
        finally:
            server.shutdown()


def extract(server: Server, name: str, output: str) -> str:
    return f"tilewright copy {BOX} http://127.0.0.1:{server.server_port}/{name} {output}"


def slow(bench: Bench) -> None:
    with serving(bench) as server:
        for side in OURS:
            seconds = {}
            for name in SOURCES:
                server.requests.clear()
                command = extract(server, name, "part.pmtiles")
                cost = bench.median(command, "part.pmtiles", side=side)
                seconds[name] = cost.seconds
                ratio = cost.seconds / seconds[SOURCES[0]]
                bench.check(ratio <= MOST_RATIO,
                            f"{name} in {bench.versions[side]}: {ratio:.2f} times PMTiles (at most "
                            f"{MOST_RATIO}); {cost.seconds:.2f} s, {len(server.requests) // 3} "
                            f"requests, {sum(server.requests) / 3e6:.0f} MB fetched for "
                            f"{(bench.folder / 'part.pmtiles').stat().st_size / 1e6:.0f} MB")


def failing(bench: Bench) -> None:
    with serving(bench) as server:
        bench.once(f"tilewright copy {BOX} rows.mbtiles local.mbtiles", "local.mbtiles")
        expected = read_tiles(bench.folder / "local.mbtiles")
        server.failing_share = FAILING_SHARE
        for name in SOURCES[:2]:
            server.requests.clear()
            right = 0
            for seed in range(RUNS):
                server.random.seed(seed)
                with contextlib.suppress(RuntimeError):
                    bench.once(extract(server, name, "part.mbtiles"), "part.mbtiles",
                               Side.HERE if seed % 2 else Side.CURRENT)
                    right += read_tiles(bench.folder / "part.mbtiles") == expected
            bench.check(right == RUNS, f"{name}: right in {right} of {RUNS} runs, with "
                        f"{server.requests.count(0)} of {len(server.requests)} requests failing")
