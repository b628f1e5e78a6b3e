"""From documents to a schema."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from . import _native
from ._keywords import LearningOptions, SummaryOptions, for_documents
from ._results import Diagnostic
from ._schema import Schema
from ._sources import Path, Sources, all_native

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Summary:
    """All that inference needs to know of some documents, in a few megabytes however many they are.

    Any split of the documents, merged in any order, gives the schema of one pass, byte for byte.
    """

    def __init__(self) -> None:
        """The summary of no documents."""
        self._native = _native.Summary()

    @classmethod
    def open(cls, path: Path) -> Summary:
        """Reads what `write` or the command's `--save-summary` wrote."""
        return cls._of(_native.Summary.open(path))

    @classmethod
    def from_bytes(cls, data: bytes) -> Summary:
        return cls._of(_native.Summary.from_bytes(data))

    @classmethod
    def _of(cls, native: _native.Summary) -> Summary:
        summary = cls()
        summary._native = native
        return summary

    @property
    def documents(self) -> int:
        """How many it stands for. One that was added twice counts twice."""
        return self._native.documents()

    def add(self, documents: Sources, **options: Unpack[SummaryOptions]) -> tuple[Diagnostic, ...]:
        """Adds documents, and says which were skipped. After an exception the summary is as it was.

        Keywords: `records`, `at`, `dtd`, `parallel`, `skip_bad` and the limits.
        """
        return self._native.add(all_native(documents), for_documents(options))

    def infer(self, **options: Unpack[LearningOptions]) -> Schema:
        """A schema for its documents, with those keywords of `Schema.infer` that are not about reading."""
        return Schema(self._native.infer(dict(options)))

    def __iadd__(self, other: Summary) -> Summary:
        if not isinstance(other, Summary):
            return NotImplemented
        self._native.merge(other._native)
        return self

    def __add__(self, other: Summary) -> Summary:
        """The summary of the documents of both."""
        return Summary().__iadd__(self).__iadd__(other)

    def to_bytes(self) -> bytes:
        """Its stored form, which all later releases can read."""
        return self._native.to_bytes()

    def write(self, path: Path) -> None:
        """Writes its stored form. A failure leaves an earlier file as it was."""
        self._native.write(path)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        return f"<hedgerow.Summary: documents={self.documents}>"
