"""What an executor does with one partition."""

from __future__ import annotations

import pathlib
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import Diagnostic, Document, Error, Schema, Summary, Validation

if TYPE_CHECKING:
    from pyspark import Broadcast

# A batch is one call of the native part, and is in memory as a whole.
_BATCH_ROWS = 200
_BATCH_BYTES = 16 << 20
_MOST_INTEGER = 2**31 - 1


class Item(NamedTuple):
    """A row or a file."""

    kept: tuple[Any, ...]
    source: Document | pathlib.Path | Diagnostic
    """A diagnostic says why there is nothing to read."""


class Outcome(NamedTuple):
    """Every item has at least one."""

    kept: tuple[Any, ...] | None
    cells: tuple[Any, ...] | None = None
    """The rest of its row, if it gets one."""
    summary: Summary | None = None
    """That of a whole partition, which is the outcome of no one item."""


def summarize_partition(options: Broadcast[dict[str, Any]], items: Iterable[Item]) -> Iterator[Outcome]:
    summary = Summary()
    for batch in _batches(items):
        # Reading them together is much quicker, but does not tell whose fault a bad document is.
        part = _summary_if_faultless(batch, options.value)
        if part is not None:
            summary += part
        for item in batch:
            faults = _add(item, summary, options.value) if part is None else ()
            yield from (Outcome(_kept(item, fault.file), _problem(fault)) for fault in faults)
            if not faults:
                yield Outcome(item.kept)
    yield Outcome(None, summary=summary)


def _summary_if_faultless(batch: list[Item], options: dict[str, Any]) -> Summary | None:
    part, sources = Summary(), _sources(batch)
    try:
        return part if len(sources) == len(batch) and not part.add(sources, **options) else None
    except Error:
        return None


def _add(item: Item, summary: Summary, options: dict[str, Any]) -> tuple[Diagnostic, ...]:
    """Why it, or some of the documents in it, were left out."""
    try:
        if isinstance(item.source, Diagnostic):
            return (item.source,)
        return summary.add(item.source, skip_bad=True, **options)
    except Error as error:
        return (error.diagnostic,)


def merged(first: Summary, second: Summary) -> Summary:
    """Each task has unpickled its own `first`, so that may change."""
    first += second
    return first


def validate_partition(job: Broadcast[tuple[Schema, dict[str, Any]]], items: Iterable[Item]) -> Iterator[Outcome]:
    schema, options = job.value
    for batch in _batches(items):
        verdicts = iter(schema.validate_all(_sources(batch), **options))
        if isinstance(batch[0].source, pathlib.Path):
            # An archive has a verdict for each member.
            yield from (Outcome(_kept(batch[0], verdict.file), _verdict(verdict)) for verdict in verdicts)
            continue
        for item in batch:
            if isinstance(item.source, Diagnostic):
                yield Outcome(item.kept, (None, *_problem(item.source), [], 0, 0))
            else:
                yield Outcome(item.kept, _verdict(next(verdicts)))


def _batches(items: Iterable[Item]) -> Iterator[list[Item]]:
    batch: list[Item] = []
    size = 0
    for item in items:
        batch.append(item)
        size += len(item.source.content) if isinstance(item.source, Document) else 0
        if len(batch) == _BATCH_ROWS or size >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _sources(batch: list[Item]) -> list[Document | pathlib.Path]:
    return [item.source for item in batch if not isinstance(item.source, Diagnostic)]


def _kept(item: Item, file: str | None) -> tuple[Any, ...]:
    """A file on disk goes by the name in its message, which tells the members of an archive apart."""
    if not isinstance(item.source, pathlib.Path):
        return item.kept
    # Spark has no string for a name that is not UTF-8.
    return ((file or str(item.source)).encode(errors="surrogateescape").decode(errors="backslashreplace"),)


def _problem(problem: Diagnostic) -> tuple[Any, ...]:
    line, column = (number and min(number, _MOST_INTEGER) for number in (problem.line, problem.column))
    return problem.message, line, column, list(problem.notes)


def _verdict(verdict: Validation) -> tuple[Any, ...]:
    problems = [_problem(problem) for problem in verdict.problems]
    unchecked = (None, None, None, None) if verdict.error is None else _problem(verdict.error.diagnostic)
    return verdict.valid, *(problems[0] if problems else unchecked), problems, verdict.documents, verdict.invalid
