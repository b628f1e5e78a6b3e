"""A schema as text."""

from __future__ import annotations

import pathlib
from dataclasses import dataclass, field

from . import _native
from ._errors import UsageError
from ._results import Diagnostic, Widening
from ._sources import Path


@dataclass(frozen=True, eq=False)
class Export:
    """A schema as text, which was read back and compared with the schema. It prints as that text."""

    is_exact: bool
    """Whether the text is known to accept just the schema's documents, keys included."""
    is_empty: bool
    widenings: tuple[Widening, ...]
    """The places where the format forced a superset."""
    notices: tuple[Diagnostic, ...]
    """What else was lost or assumed, such as keys that were dropped."""
    remarks: tuple[Diagnostic, ...]
    """What a user of the text should know, although nothing was lost."""
    types: int
    states: int | None
    """The element states, if a minimal automaton was written."""
    _native: _native.Export = field(repr=False)

    @property
    def text(self) -> str:
        """Raises `UsageError` for an XSD with several namespaces, which takes as many files."""
        main, *siblings = self.texts().values()
        if siblings:
            raise UsageError(f"an XSD for {len(siblings) + 1} namespaces takes as many files; use write() or texts()")
        return main

    def texts(self, path: Path = "schema.xsd") -> dict[pathlib.Path, str]:
        """The files that `write(path)` writes, the main one first, each with its text."""
        return dict(self._native.texts(path))

    def write(self, path: Path) -> list[pathlib.Path]:
        """Writes the main file and its siblings, and returns them. A failure leaves earlier files as they were."""
        return self._native.write(path)

    def __str__(self) -> str:
        return self.text
