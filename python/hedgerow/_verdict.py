"""Answers with three values. Each is true for yes and false for no, and raises where it is neither."""

from __future__ import annotations

import copy
from dataclasses import dataclass
from typing import Literal

from ._errors import Error, UndecidedError
from ._results import Diagnostic, Witness


@dataclass(frozen=True)
class Verdict:
    """Yes, no or undecided. `bool()` of an undecided one raises `UndecidedError`, so `if` never guesses."""

    answer: Literal["yes", "no", "undecided"]
    witness: Witness | None = None
    """For a no, a document that shows it."""
    reason: Diagnostic | None = None
    """Why it is undecided."""

    @property
    def is_yes(self) -> bool:
        return self.answer == "yes"

    @property
    def is_no(self) -> bool:
        return self.answer == "no"

    @property
    def is_undecided(self) -> bool:
        return self.answer == "undecided"

    def __bool__(self) -> bool:
        if self.is_undecided:
            raise UndecidedError(self.reason or "the answer is undecided")
        return self.is_yes

    def __str__(self) -> str:
        detail = self.witness or self.reason
        return f"{self.answer}: {detail}" if detail else self.answer


@dataclass(frozen=True)
class Validation:
    """The verdict on the documents of one file. If it could not be checked, `bool()` raises its `error`."""

    file: str
    documents: int
    """How many were read. Only `records` and `at` make that other than one."""
    invalid: int
    """How many of them are invalid or ill-formed."""
    problems: tuple[Diagnostic, ...]
    """What is wrong, in the order of the file: up to 50 problems of each document, and 1,000 in all."""
    warnings: tuple[Diagnostic, ...]
    error: Error | None
    """Why the file, or one of its documents, has no verdict."""

    @property
    def valid(self) -> bool | None:
        """None if that is not known."""
        if self.problems:
            return False
        return True if self.error is None else None

    def __bool__(self) -> bool:
        if self.error is not None and not self.problems:
            raise copy.copy(self.error)
        return not self.problems

    def __str__(self) -> str:
        lines = [f"invalid: {problem}" for problem in self.problems]
        if self.error is not None:
            lines.append(f"error: {self.error}")
        return "\n".join(lines) or f"valid: {self.file}"


class Validations(tuple[Validation, ...]):
    """A verdict for each file. Unlike other tuples it is true only if all are valid, and raises if in doubt."""

    def __bool__(self) -> bool:
        if len(self) == 0:
            raise UndecidedError("there were no documents to validate")
        return not any(verdict.problems for verdict in self) and all(self)
