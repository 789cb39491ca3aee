"""tilewright_dask, against a real scheduler and two worker processes on the loopback interface."""

import contextlib
import logging
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from distributed import Client, LocalCluster

from tilewright_dask import Job, JobError, run

RASTER_JOB = "gdal_translate -q in.tif out.mbtiles -co MAXZOOM=9 -co SCHEMA=DEDUPLICATED".split()


def tiles_of(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        return sorted(database.execute("SELECT * FROM tiles"))


class DaskTest(unittest.TestCase):
    def setUp(self):
        folder = self.enterContext(tempfile.TemporaryDirectory())
        self.enterContext(contextlib.chdir(folder))
        subprocess.run("gdal_create -q -outsize 900 700 -burn 90 -a_srs EPSG:32632 "
                       "-a_ullr 1e5 55e5 9e5 49e5 in.tif && "
                       "gdal_translate -q in.tif whole.mbtiles -co MAXZOOM=9",
                       shell=True, check=True)

    def start_cluster(self):
        cluster = self.enterContext(LocalCluster(
            host="127.0.0.1", dashboard_address="127.0.0.1:0", n_workers=2, threads_per_worker=1,
            silence_logs=logging.CRITICAL, local_directory="dask"))
        return self.enterContext(Client(cluster))

    def test_a_job_survives_the_loss_of_a_worker(self):
        client = self.start_cluster()
        victim = min(client.run(os.getpid).values())
        counts = []

        def kill_half_way(done, total):
            counts.append(done)
            if done == 3:
                os.kill(victim, signal.SIGKILL)

        job = Job.parse(RASTER_JOB, 10)
        run(job, client, kill_half_way)
        self.assertEqual(counts, list(range(11)))
        self.assertNotIn(victim, client.run(os.getpid, on_error="ignore").values())
        self.assertEqual(tiles_of("out.mbtiles"), tiles_of("whole.mbtiles"))
        self.assertIn(b"CREATE VIEW tiles", Path("out.mbtiles").read_bytes())
        self.assertFalse(job.folder.exists())

    def test_the_shards_that_a_lost_worker_finished_are_not_made_again(self):
        client = self.start_cluster()
        workers = client.run(os.getpid).values()
        job = Job.parse(RASTER_JOB, 10)
        times = {}

        def kill_half_way(done, total):
            if done == 1:
                times.update({part: part.stat().st_mtime_ns
                              for part in job.folder.glob("*.mbtiles")})
            if done == 7:
                for worker in workers:
                    os.kill(worker, signal.SIGKILL)
            if done == total:
                self.assertEqual({part: part.stat().st_mtime_ns for part in times}, times)

        run(job, client, kill_half_way)
        self.assertGreater(len(times), 0)
        self.assertEqual(tiles_of("out.mbtiles"), tiles_of("whole.mbtiles"))

    def test_a_second_run_skips_finished_shards_and_a_failure_names_its_shard(self):
        client = self.start_cluster()
        job = Job.parse(RASTER_JOB, 3)
        job.folder.mkdir()
        for index in (0, 2):
            subprocess.run(job.shard_command(index), check=True)
        Path("in.tif").rename("away.tif")
        with self.assertRaisesRegex(JobError, "shard 1/3 failed.*in.tif"):
            run(job, client)

        Path("away.tif").rename("in.tif")
        counts = []
        run(Job.parse(RASTER_JOB, 3), client, lambda done, total: counts.append(done))
        self.assertEqual(counts, [2, 3])
        self.assertEqual(tiles_of("out.mbtiles"), tiles_of("whole.mbtiles"))

    def test_shards_of_a_changed_input_are_not_reused(self):
        before = Job.parse(RASTER_JOB, 3).folder
        os.utime("in.tif", (0, 0))
        self.assertNotEqual(Job.parse(RASTER_JOB, 3).folder, before)

    def test_every_file_behind_the_input_counts(self):
        Path("in.csv").write_text("n,WKT\n1,POINT(2 48)\n")
        Path("conf.json").write_text("{}")
        Path("join.sql").write_text("SELECT * FROM a JOIN 'in.csv'.b ON a.n = b.n")
        Path("in.vrt").write_text(
            "<OGRVRTDataSource><OGRVRTLayer name='in'><SrcDataSource relativeToVRT='1'>in.shp"
            "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>")
        Path("in.tif.aux.xml").write_text("<PAMDataset/>")
        subprocess.run("gdalbuildvrt -q inner.vrt in.tif && gdalbuildvrt -q outer.vrt inner.vrt && "
                       "gdalwarp -q -of VRT in.tif warped.vrt && ogr2ogr in.shp in.csv",
                       shell=True, check=True)
        for command, file in (("gdal_translate outer.vrt out.pmtiles", "in.tif"),
                              ("gdal_translate outer.vrt out.pmtiles", "in.tif.aux.xml"),
                              ("gdal_translate warped.vrt out.pmtiles", "in.tif"),
                              ("gdal_translate GTIFF_DIR:1:in.tif out.pmtiles", "in.tif"),
                              ("ogr2ogr out.pmtiles in.shp", "in.dbf"),
                              ("ogr2ogr out.pmtiles in.vrt", "in.dbf"),
                              ("ogr2ogr out.pmtiles in.shp -sql @join.sql", "in.csv"),
                              ("ogr2ogr out.pmtiles in.shp -dsco CONF=conf.json", "conf.json")):
            with self.subTest(command=command, file=file):
                job = Job.parse(command.split(), 3)
                self.assertEqual(Job.parse(command.split(), 3).folder, job.folder)
                os.utime(file, (0, os.stat(file).st_mtime + 1))
                self.assertNotEqual(Job.parse(command.split(), 3).folder, job.folder)
                self.assertFalse(job.has_same_input())

    def test_shards_are_made_again_unless_the_input_is_known_to_be_the_same(self):
        client = self.start_cluster()
        subprocess.run("gdalbuildvrt -q in.vrt in.tif".split(), check=True)
        # A VRT that is given as text is no file.
        inline = Job.parse([Path("in.vrt").read_text() if word == "in.tif" else word
                            for word in RASTER_JOB], 2)
        inline.folder.mkdir()
        subprocess.run(inline.shard_command(0), check=True)
        counts = []
        run(inline, client, lambda done, total: counts.append(done))
        self.assertEqual(counts, [0, 1, 2])

        with self.assertRaisesRegex(JobError, "the input changed"):
            run(Job.parse(RASTER_JOB, 2), client, lambda done, total: os.utime("in.tif"))

    def write_points(self):
        rows = "".join(f"{n},POINT({n * 37 % 300 - 150} {n * 11 % 120 - 60})\n" for n in range(900))
        Path("in.csv").write_text("n,WKT\n" + rows)
        command = "ogr2ogr -a_srs EPSG:4326 -dsco MAXZOOM=5 -dsco MAX_FEATURES=40 {} in.csv"
        subprocess.run(command.format("one.mbtiles").split(), check=True, capture_output=True)
        return Job.parse(command.format("many.mbtiles").split(), 3)

    def leave_workers_only(self, client, command):
        Path("bin").mkdir()
        Path("bin", command).symlink_to(shutil.which(command))
        client.run(exec, f"import os; os.environ['PATH'] = {os.path.abspath('bin')!r}")

    def test_a_vector_source_is_read_once_and_a_second_run_goes_on_from_the_plan(self):
        client = self.start_cluster()
        job = self.write_points()
        job.folder.mkdir()
        plan, slices, *_ = job.rounds(planned=True)
        for task in (plan[0], slices[1]):
            subprocess.run(task.command, check=True)
        self.leave_workers_only(client, "tilewright")
        self.assertIn("Features dropped", " ".join(run(job, client)))
        self.assertEqual(tiles_of("many.mbtiles"), tiles_of("one.mbtiles"))

    def test_workers_without_the_command_make_plain_shards(self):
        client = self.start_cluster()
        self.leave_workers_only(client, "ogr2ogr")
        self.assertIn("lack the tilewright command", run(self.write_points(), client)[0])
        self.assertEqual(tiles_of("many.mbtiles"), tiles_of("one.mbtiles"))

    def test_the_command_starts_its_own_cluster(self):
        Path("in.csv").write_text("n,WKT\n1,POINT(2 48)\n2,POINT(-70 -30)\n")
        ogr2ogr = "ogr2ogr -a_srs EPSG:4326 {} in.csv"
        subprocess.run(ogr2ogr.format("one.mbtiles").split(), check=True)
        result = subprocess.run(
            [sys.executable, "-B", "-m", "tilewright_dask", "--shards", "3", "--workers", "1", "--",
             *ogr2ogr.format("many.mbtiles").split()], capture_output=True, text=True)
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertIn("3 of 3 shards finished", result.stderr)
        self.assertEqual(tiles_of("many.mbtiles"), tiles_of("one.mbtiles"))
