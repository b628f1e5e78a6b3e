"""Inference and validation on Spark, for a column of a DataFrame or for files.

A bad document becomes a row that says why, and never fails the job. It needs the extra: `pip install hedgerow[spark]`.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

try:
    from pyspark import StorageLevel
    from pyspark.sql import DataFrame
    from pyspark.sql.types import ArrayType, BooleanType, IntegerType, LongType, StringType, StructField, StructType
except ModuleNotFoundError as missing:
    raise ModuleNotFoundError("hedgerow.spark needs PySpark; install hedgerow[spark]", name="pyspark") from missing

from .. import Schema, Summary, UsageError
from .._keywords import DocumentOptions, InferenceOptions, Limits, SummaryOptions, dtds_of
from ._corpus import Corpus, CorpusSource
from ._tasks import Outcome, merged, summarize_partition, validate_partition

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = ["Inferred", "Summarized", "infer", "summarize", "validate"]

_PROBLEM = [
    StructField("reason", StringType()),
    StructField("line", IntegerType()),
    StructField("column", IntegerType()),
    StructField("notes", ArrayType(StringType())),
]
_VERDICT = [
    StructField("valid", BooleanType()),
    *_PROBLEM,
    StructField("problems", ArrayType(StructType(_PROBLEM))),
    StructField("documents", LongType()),
    StructField("invalid", LongType()),
]
# Each level of the tree merges about the same number of summaries, and the driver only the last few.
_LEVELS = 3


class Summarized(NamedTuple):
    summary: Summary
    skipped: DataFrame
    """A row for each document that was left out: the kept columns, `reason`, `line`, `column` and `notes`."""


class Inferred(NamedTuple):
    schema: Schema
    summary: Summary
    skipped: DataFrame
    """As in `Summarized`."""


def summarize(
    source: CorpusSource,
    column: str | None = None,
    *,
    keep: str | Sequence[str] | None = None,
    partitions: int | None = None,
    **options: Unpack[SummaryOptions],
) -> Summarized:
    """The summary of the documents, read in one pass: one for each partition, and then a tree of merges.

    `source` is a DataFrame with the documents in `column`, or one or more paths, globs or URLs of files. `keep` names
    the columns that tell the rows of a result apart, by default all the others. Files have `path`.
    The keywords are those of `Summary.add`.
    """
    reading = _for_tasks(options)
    if not reading.pop("skip_bad", True):
        raise TypeError("on Spark a bad document is always skipped; look at `skipped`")
    Summary().add([], **reading)
    corpus = Corpus(source, column, keep, partitions, _PROBLEM)
    outcomes = corpus.run(partial(summarize_partition, corpus.broadcast(reading)), only=_says_something)
    # The rows are asked for after the summary, and must not cost a second pass.
    outcomes.persist(StorageLevel.MEMORY_AND_DISK)
    summary = outcomes.flatMap(_summary_in).treeReduce(merged, _LEVELS)
    return Summarized(summary, corpus.table(outcomes))


def infer(
    source: CorpusSource,
    column: str | None = None,
    *,
    keep: str | Sequence[str] | None = None,
    partitions: int | None = None,
    **options: Unpack[InferenceOptions],
) -> Inferred:
    """The schema that `hedgerow infer --skip-bad` gives for the same documents, byte for byte.

    The arguments are those of `summarize`, and the keywords those of `Schema.infer`. It fails if no document is left.
    """
    given: dict[str, Any] = dict(options)
    reading = {name: value for name, value in given.items() if name in SummaryOptions.__optional_keys__}
    learning = {name: value for name, value in given.items() if name not in reading or name in Limits.__optional_keys__}
    # A mistake in these should not wait until all is read.
    Schema.infer("<a/>", **{name: value for name, value in learning.items() if name not in reading})
    summary, skipped = summarize(source, column, keep=keep, partitions=partitions, **reading)
    if summary.documents == 0:
        reasons = "".join(f"; for one, {row.reason}" for row in skipped.take(1))
        raise UsageError(f"there are no documents to infer a schema from{reasons}")
    return Inferred(summary.infer(**learning), summary, skipped)


def validate(
    schema: Schema,
    source: CorpusSource,
    column: str | None = None,
    *,
    keep: str | Sequence[str] | None = None,
    partitions: int | None = None,
    **options: Unpack[DocumentOptions],
) -> DataFrame:
    """A row for each row or file, computed when it is asked for. The schema is broadcast.

    After the kept columns come `valid`, which is null if that is not known; `reason`, `line`, `column` and `notes` of
    the first problem; all `problems`; and the counts `documents` and `invalid`. The arguments are those of `summarize`,
    and the keywords those of `Schema.validate_all`.
    """
    if not isinstance(schema, Schema):
        raise TypeError(f"the first argument is a Schema, not {type(schema).__name__}")
    reading = _for_tasks(options)
    schema.validate_all([], **reading)
    corpus = Corpus(source, column, keep, partitions, _VERDICT)
    return corpus.table(corpus.run(partial(validate_partition, corpus.broadcast((schema, reading)))))


def _for_tasks(options: Mapping[str, Any]) -> dict[str, Any]:
    """Spark gives a task one core, and its machine need not have the DTDs."""
    return {"parallel": False, **options, "dtd": dtds_of(options)}


def _says_something(outcome: Outcome) -> bool:
    return outcome.cells is not None or outcome.summary is not None


def _summary_in(outcome: Outcome) -> list[Summary]:
    return [] if outcome.summary is None else [outcome.summary]
