"""Every file that a command reads, so that a shard is reused only if none of them has changed."""

import os
import re
from typing import Iterable, Iterator, Optional
from xml.etree import ElementTree

try:
    from osgeo import gdal
except ImportError:
    gdal = None

Stamps = dict[str, tuple[int, ...]]

# The elements in which a raster or vector VRT names a dataset.
SOURCE_TAGS = {"SourceFilename", "SourceDataset", "SrcDataSource"}

# Files that drivers read, and do not list.
UNLISTED_SUFFIXES = (".csvt", ".prj", ".cpg", ".gfs", ".xsd")

# Their files only say where the data is.
SERVICE_DRIVERS = {"WMS", "WMTS", "WCS", "WFS", "GTI", "STACIT", "STACTA"}


class Unknowable(Exception):
    """Some input is not made of files, so there is no telling whether it has changed."""


def stamps_of(words: Iterable[str]) -> Optional[Stamps]:
    """The size and time of each file behind a command's words. None if that is not all there is."""
    if gdal is None:
        return None
    finder = InputFinder()
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        for word in words:
            finder.add_word(word)
    except Unknowable:
        return None
    finally:
        gdal.PopErrorHandler()
    return finder.stamps if finder.datasets else None


class InputFinder:
    def __init__(self) -> None:
        self.stamps: Stamps = {}
        self.datasets: set[str] = set()

    def add_word(self, word: str) -> None:
        """Most words name nothing. One may be a dataset, or a file as in CONF=FILE or @FILE."""
        if gdal.IdentifyDriver(word) is not None:
            self.add_dataset(word)
        for name in {word, word.partition("=")[2], word.removeprefix("@")} - {""}:
            if os.path.isfile(name):
                self.add_file(name)
        if word.startswith("@") and os.path.isfile(word[1:]):
            with open(word[1:], encoding="utf-8", errors="replace") as file:
                word = file.read()
        self.add_joined(word)

    def add_joined(self, sql: str) -> None:
        """OGR's SQL can read a table of another dataset, as in JOIN 'other.csv'.other."""
        for _, name in re.findall(r"""(['"])([^'"]+)\1\s*\.""", sql):
            if gdal.IdentifyDriver(name) is not None:
                self.add_dataset(name)

    def add_file(self, name: str) -> None:
        if name.startswith("/vsi"):
            status = gdal.VSIStatL(name)
            if status is None or not status.mtime:
                raise Unknowable(name)
            self.stamps[name] = (status.size, status.mtime)
        elif os.path.isfile(name):
            status = os.stat(name)
            self.stamps[name] = (status.st_size, status.st_mtime_ns, status.st_ino)

    def add_dataset(self, name: str) -> None:
        if name in self.datasets:
            return
        self.datasets.add(name)
        try:
            dataset = gdal.OpenEx(name)
        except RuntimeError:
            dataset = None
        files = dataset and dataset.GetFileList()
        if not files or dataset.GetDriver().ShortName in SERVICE_DRIVERS:
            raise Unknowable(name)
        is_vrt = dataset.GetDriver().ShortName in ("VRT", "OGR_VRT")
        dataset = None
        for file in files:
            for part in files_with(file):
                self.add_file(part)
        # GDAL lists neither the files beside a VRT's sources, nor sources that are no files.
        for source in sources_of_vrt(name) if is_vrt else ():
            self.add_dataset(source)


def files_with(name: str) -> Iterator[str]:
    """A listed file, and those that may belong to it. A folder stands for all that is in it."""
    yield name
    if name.startswith("/vsi"):
        return
    yield from (os.path.splitext(name)[0] + suffix for suffix in UNLISTED_SUFFIXES)
    # SQLite's latest commits may be only in its log. Merely reading makes an empty one.
    if os.path.isfile(name + "-wal") and os.path.getsize(name + "-wal") > 0:
        yield name + "-wal"
    for folder, folders, files in os.walk(name):
        folders[:] = [inner for inner in folders if not inner.endswith(".parts")]
        yield from (os.path.join(folder, file) for file in files)


def sources_of_vrt(name: str) -> Iterator[str]:
    file = gdal.VSIFOpenL(name, "rb")
    if file is None:
        raise Unknowable(name)
    text = gdal.VSIFReadL(1, gdal.VSIStatL(name).size, file)
    gdal.VSIFCloseL(file)
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise Unknowable(name) from error
    folder = os.path.dirname(os.path.realpath(name) if os.path.islink(name) else name)
    for element in root.iter():
        if element.tag == "SrcSQL" and re.search(r"""['"]\s*\.""", element.text or ""):
            raise Unknowable(name)
        if element.tag in SOURCE_TAGS:
            flags = {key.lower(): value.lower() for key, value in element.items()}
            is_relative = flags.get("relativetovrt") in ("1", "true", "yes")
            yield os.path.join(folder if is_relative else "", (element.text or "").strip())
