"""Every difference between two versions, and whether the new one may go out."""

from __future__ import annotations

import pathlib
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from . import _native
from ._keywords import FolderOptions, for_gate
from ._results import DefaultChange, Diagnostic, Difference
from ._sources import Path
from ._verdict import Verdict

if TYPE_CHECKING:
    from typing_extensions import Unpack

Relation = Literal["equivalent", "wider", "narrower", "incomparable", "undecided"]
ReportFormat = Literal["text", "json", "html", "markdown", "github", "junit", "sarif"]


class Comparison:
    """From `Schema.compare` and `compare_folders`. It prints as the command's report, and `bool()` is `passes`."""

    def __init__(self, gate: _native.Gate) -> None:
        self._gate = gate

    @cached_property
    def relation(self) -> Relation:
        """How the new version's documents relate to the old one's."""
        import json

        relation: Relation = json.loads(self.render("json"))["relation"]
        return relation

    @property
    def passes(self) -> Verdict:
        """Whether the requirement holds, but for accepted and tolerated breaks: the command's exit status."""
        return self._verdict([self._gate.passes()], [own for own in self.differences if own.standing == "failing"])

    @property
    def backward_compatible(self) -> Verdict:
        """Whether the new version accepts all old documents."""
        lost = [own for own in self.differences if own.accepted_by == "old"]
        return self._verdict([backward for backward, _ in self._gate.compatibility()], lost)

    @property
    def forward_compatible(self) -> Verdict:
        """Whether the old version accepts all new documents."""
        gained = [own for own in self.differences if own.accepted_by == "new"]
        return self._verdict([forward for _, forward in self._gate.compatibility()], gained)

    @cached_property
    def differences(self) -> tuple[Difference, ...]:
        """All of them, those that lose old documents first."""
        return self._gate.differences()

    @property
    def defaults(self) -> tuple[DefaultChange, ...]:
        """The default and fixed values that changed. They break no document."""
        return self._gate.defaults()

    @property
    def undecided(self) -> tuple[Diagnostic, ...]:
        """Places that may differ too, and schemas of a folder that could not be read."""
        return self._gate.undecided()

    @property
    def unlisted(self) -> tuple[Diagnostic, ...]:
        """Places where the list of differences was cut short."""
        return self._gate.unlisted()

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """Those of the schemas, what was assumed to compare them, and lines of the accept file that match nothing."""
        return self._gate.warnings()

    @property
    def schemas(self) -> dict[pathlib.Path, str]:
        """Between folders, what became of each schema: a relation, "unchanged", "added", "removed" or "failed"."""
        return dict(self._gate.schemas())

    def render(self, format: ReportFormat = "text") -> str:
        """The report, as the command's `--format` gives it."""
        return self._gate.render(format)

    def write_accept(self, path: Path) -> None:
        """Writes today's breaks to an accept file, keeping the reasons that it has."""
        self._gate.write_accept(path)

    def save_witnesses(self, folder: Path) -> None:
        """Saves the document for each listed difference."""
        self._gate.save_witnesses(folder)

    def _verdict(self, answers: list[bool | None], causes: list[Difference]) -> Verdict:
        if False in answers:
            return Verdict("no", witness=causes[0].witness if causes else None)
        if None in answers:
            return Verdict("undecided", reason=next(iter(self.undecided), Diagnostic("there was nothing to compare")))
        return Verdict("yes")

    def __bool__(self) -> bool:
        return bool(self.passes)

    def __str__(self) -> str:
        return self.render()

    def __repr__(self) -> str:
        return f"<hedgerow.Comparison: {self.relation}, differences={len(self.differences)}>"


def compare_folders(old: Path, new: Path, **options: Unpack[FolderOptions]) -> Comparison:
    """Compares the schemas of two folders by their paths. Either may be `REV:PATH` in git.

    It takes the keywords of `Schema.open` and of `Schema.compare`. `root` gives names as the new version has them.
    """
    return Comparison(_native.compare_folders(old, new, for_gate(options)))
