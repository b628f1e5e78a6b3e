"""A column, files on a shared disk, or files behind URLs, as partitions of items."""

from __future__ import annotations

import glob
import os
import pathlib
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, TypeAlias, TypeVar

from pyspark import RDD, Broadcast, StorageLevel
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.functions import col
from pyspark.sql.types import BinaryType, StringType, StructField, StructType

from .. import Diagnostic, Document, MissingFileError, UsageError
from .._native import list_files
from .._sources import Path
from ._tasks import Item, Outcome

CorpusSource: TypeAlias = DataFrame | Path | Iterable[Path]
T = TypeVar("T")

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:/")
_PATH = StructField("path", StringType())
# Files differ in size, so one partition for each core would leave cores waiting.
_PARTITIONS_PER_CORE = 4


class Corpus:
    """The documents, and the shape of the table of results, whose own columns are `results`."""

    def __init__(
        self,
        source: CorpusSource,
        column: str | None,
        keep: str | Sequence[str] | None,
        partitions: int | None,
        results: list[StructField],
    ) -> None:
        self._session = source.sparkSession if isinstance(source, DataFrame) else SparkSession.active()
        self._kept = [_PATH]
        self._listed: RDD[tuple[Any, ...]] | None = None
        if isinstance(source, DataFrame):
            self._items = self._of_column(source, column, keep, partitions)
        elif column is not None or keep is not None:
            raise TypeError("column and keep are for a DataFrame")
        else:
            self._items = self._of_files(source, partitions)
        self._fields = self._kept + results
        for clash in {own.name.lower() for own in self._kept} & {own.name for own in results}:
            raise UsageError(f"the result has a column `{clash}` of its own; rename yours, or leave it out of keep")

    def broadcast(self, value: T) -> Broadcast[T]:
        return self._session.sparkContext.broadcast(value)

    def run(
        self, task: Callable[[Iterable[Item]], Iterable[Outcome]], only: Callable[[Outcome], bool] | None = None
    ) -> RDD[Outcome]:
        outcomes = self._items.mapPartitions(task)
        if self._listed is not None:
            # Spark either fails on a file that it cannot read or leaves it out in silence, so those are looked for.
            outcomes.persist(StorageLevel.MEMORY_AND_DISK)
            unread = self._listed.subtract(outcomes.map(lambda outcome: outcome.kept or ()))
            outcomes = outcomes.union(unread.map(_unread).mapPartitions(task))
        return outcomes if only is None else outcomes.filter(only)

    def table(self, outcomes: RDD[Outcome]) -> DataFrame:
        return self._session.createDataFrame(outcomes.flatMap(_row), StructType(self._fields), verifySchema=False)

    def _of_column(
        self, frame: DataFrame, column: str | None, keep: str | Sequence[str] | None, partitions: int | None
    ) -> RDD[Item]:
        if column is None:
            raise TypeError("name the column that holds the documents")
        document = _quoted(column) if column in frame.columns else column
        (field,) = frame.select(document).schema
        if not isinstance(field.dataType, StringType | BinaryType):
            raise UsageError(f"the column `{column}` is {field.dataType.simpleString()}, not string or binary")
        if keep is None:
            keep = [name for name in frame.columns if name.lower() != column.lower()]
        kept = [
            _quoted(name) if name in frame.columns else name for name in ([keep] if isinstance(keep, str) else keep)
        ]
        self._kept = list(frame.select(kept).schema)
        # As a string, bytes that are not UTF-8 would arrive repaired.
        rows = frame.select(col(document).cast(BinaryType()), *kept)
        rows = rows if partitions is None else rows.repartition(partitions)
        return _at_least_one(rows.rdd).map(partial(_item, isinstance(field.dataType, StringType)))

    def _of_files(self, source: Path | Iterable[Path], partitions: int | None) -> RDD[Item]:
        patterns = [os.fsdecode(own) for own in ([source] if isinstance(source, str | os.PathLike) else source)]
        if not patterns:
            raise UsageError("no files are named")
        are_urls = [bool(_URL.match(pattern)) for pattern in patterns]
        if all(are_urls):
            return self._of_urls(patterns, partitions)
        if any(are_urls):
            raise UsageError("give either paths or URLs; a path is also a URL that begins with file://")
        context, files = self._session.sparkContext, _files(patterns)
        count = partitions or min(len(files), context.defaultParallelism * _PARTITIONS_PER_CORE)
        return context.parallelize(files, count).map(lambda file: Item((file,), pathlib.Path(file)))

    def _of_urls(self, urls: list[str], partitions: int | None) -> RDD[Item]:
        reader = self._session.read.format("binaryFile")
        files = reader.options(recursiveFileLookup=True, ignoreCorruptFiles=True, ignoreMissingFiles=True).load(urls)
        # A scan passes over empty files, which this list has.
        self._listed = self._session.sparkContext.parallelize([(_plain_url(url),) for url in files.inputFiles()])
        most = int(self._session.conf.get("spark.sql.sources.binaryFile.maxLength") or 2**31 - 1)
        rows = files.where(col("length") <= most).select("content", col("_metadata.file_path"))
        rows = rows if partitions is None else rows.repartition(partitions)
        return _at_least_one(rows.rdd).map(lambda row: _item(False, (row[0], _plain_url(row[1]))))


def _files(patterns: list[str]) -> list[str]:
    """The files that the command would read if a shell gave it the same patterns. An archive stays one file."""
    paths = []
    for pattern in patterns:
        found = [pattern] if os.path.lexists(pattern) else sorted(glob.glob(pattern, recursive=True))
        if not found:
            raise MissingFileError(f"no file matches {pattern}", pattern)
        paths += [os.path.abspath(path) for path in found]
    return list(dict.fromkeys(_on_disk(name) for name in list_files(paths)))


def _on_disk(name: str) -> str:
    """The archive of a member, and any other name as it is."""
    if os.path.lexists(name):
        return name
    return next((str(archive) for archive in pathlib.Path(name).parents if archive.is_file()), name)


def _plain_url(url: str) -> str:
    """Spark spells one URL with one slash or with three."""
    return re.sub(r"^([^:/]+):/(?!/)", r"\1:///", url)


def _quoted(name: str) -> str:
    return "`{}`".format(name.replace("`", "``"))


def _at_least_one(rows: RDD[Any]) -> RDD[Any]:
    """A tree of merges needs a leaf, and an empty DataFrame may have no partition."""
    return rows if rows.getNumPartitions() > 0 else rows.context.parallelize([], 1)


def _item(is_text: bool, row: Sequence[Any]) -> Item:
    content, kept = row[0], tuple(row[1:])
    if content is None:
        return Item(kept, Diagnostic("the document is null"))
    try:
        return Item(kept, Document(content.decode() if is_text else content))
    except UnicodeDecodeError as fault:
        return Item(kept, Diagnostic(f"the string is not UTF-8 at byte {fault.start}; cast the column to binary"))


def _unread(kept: tuple[Any, ...]) -> Item:
    return Item(kept, Diagnostic("Spark read nothing: the file is empty, gone, unreadable or too large for one value"))


def _row(outcome: Outcome) -> list[tuple[Any, ...]]:
    return [] if outcome.kept is None or outcome.cells is None else [outcome.kept + outcome.cells]
