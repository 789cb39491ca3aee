"""Runs a gdal_translate or ogr2ogr job as shards on Dask Distributed, and merges them."""

from .job import Job, JobError
from .runner import run

__all__ = ["Job", "JobError", "run"]
