"""Times `hedgerow.spark` with one worker and with two, and gives the size of a summary.

usage: python python/benches/spark_workers.py SCHEMA FOLDER [COPIES]

The corpus is COPIES copies of the `.xml` files in FOLDER, as files and as a Parquet column. It needs a release build.
"""

import os
import pickle
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import hedgerow
import hedgerow.spark
from pyspark.sql import SparkSession

RUNS = 3
PARTITIONS = 8


def session(workers: int, folder: Path) -> SparkSession:
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    builder = SparkSession.builder.master(f"local[{workers}]")
    for name, value in {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.files.minPartitionNum": str(PARTITIONS),
        "spark.sql.warehouse.dir": str(folder / "warehouse"),
    }.items():
        builder = builder.config(name, value)
    return builder.getOrCreate()


def seconds(job: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        job()
        return time.perf_counter() - start

    return statistics.median(once() for _ in range(RUNS))


def measure(workers: int, schema: hedgerow.Schema, folder: Path, expected: object) -> None:
    spark, files, table = session(workers, folder), str(folder / "files"), str(folder / "table")
    if not os.path.exists(table):
        paths = spark.sparkContext.parallelize(sorted(Path(files).iterdir()), PARTITIONS)
        rows = paths.map(lambda path: (path.name, path.read_bytes()))
        spark.createDataFrame(rows, "id string, xml binary").write.parquet(table)
    column = spark.read.parquet(table)
    # This also starts the Python workers.
    if hedgerow.spark.infer(column, "xml").schema.export().texts() != expected:
        sys.exit("the schema differs from that of one pass")
    jobs: dict[str, Callable[[], object]] = {
        "infer, files": lambda: hedgerow.spark.infer(files, partitions=PARTITIONS),
        "infer, column": lambda: hedgerow.spark.infer(column, "xml"),
        "validate, column": lambda: hedgerow.spark.validate(schema, column, "xml").where("valid").count(),
    }
    for name, job in jobs.items():
        print(f"{name}, {workers} worker(s): {seconds(job):.1f} s", flush=True)
    spark.stop()


def main(schema_file: str, corpus: str, copies: str = "1") -> None:
    schema = hedgerow.Schema.open(schema_file)
    contents = [path.read_bytes() for path in sorted(Path(corpus).rglob("*.xml"))] * int(copies)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "files").mkdir()
        for number, content in enumerate(contents):
            (folder / "files" / f"{number}.xml").write_bytes(content)
        summary = hedgerow.Summary()
        summary.add(folder / "files")
        print(f"{len(contents)} documents, {sum(map(len, contents)) / 1e6:.0f} MB")
        print(f"summary: {len(summary.to_bytes()) / 1e3:.0f} kB, broadcast: {len(pickle.dumps(schema)) / 1e3:.0f} kB")
        print(f"pickling and merging it: {seconds(lambda: summary + pickle.loads(pickle.dumps(summary))):.3f} s")
        print(f"infer, files, no Spark, all cores: {seconds(lambda: hedgerow.infer(folder / 'files')):.1f} s")
        print("The first round warms up the JVM, which all rounds share.")
        for workers in (2, 1, 2):
            measure(workers, schema, folder, summary.infer().export().texts())


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    main(*sys.argv[1:])
