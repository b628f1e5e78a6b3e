"""Results that are plain data. They cannot be changed, and they can be compared and pickled."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Location:
    """A place in a file. Lines and columns count from 1, and are None where they are not known."""

    file: str
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        return ":".join(str(part) for part in (self.file, self.line, self.column) if part is not None)


@dataclass(frozen=True)
class Diagnostic:
    """A message: what happened, where, and what to do about it. It prints as the command prints it."""

    message: str
    location: Location | None = None
    notes: tuple[str, ...] = ()
    """Details and remedies."""
    limit: str | None = None
    """The keyword of the limit that was passed, such as "max_states", if raising it may give an answer."""
    text: str = field(default="", repr=False, compare=False)

    @property
    def file(self) -> str | None:
        return self.location.file if self.location else None

    @property
    def line(self) -> int | None:
        return self.location.line if self.location else None

    @property
    def column(self) -> int | None:
        return self.location.column if self.location else None

    def __str__(self) -> str:
        return self.text or self.message


@dataclass(frozen=True)
class Witness:
    """A document that one schema accepts and another rejects. Both verdicts were confirmed by validating it."""

    document: str
    path: str
    """From the root down to the offending element, as in `/order/line/qty`."""
    reason: str
    """Why the schema that rejects it does so."""
    lines: tuple[int, int]
    """The first and the last line of the offending element."""

    def __str__(self) -> str:
        return f"at {self.path}: {self.reason}\n\n{self.document.rstrip()}"


@dataclass(frozen=True)
class Declaration:
    """A global declaration or definition, such as `complexType Party`."""

    kind: str
    name: str
    location: Location | None


@dataclass(frozen=True)
class Difference:
    """One cause for which a version accepts documents that the other rejects."""

    id: str
    """What an accept file calls it."""
    message: str
    path: str
    kind: str
    accepted_by: Literal["old", "new"]
    """The version that accepts the witness."""
    standing: Literal["compatible", "failing", "accepted", "tolerated"]
    reason: str | None
    """What the accept file says of it."""
    witness: Witness
    declaration: Declaration | None
    """The global declaration that was edited."""
    old: Location | None
    new: Location | None
    places: int
    """How many element declarations it affects."""
    is_through_wildcard: bool
    is_through_xsi_type: bool
    extra_schemas: tuple[str, ...]
    """The XSDs that a validator must load beside either version to judge the witness."""
    schemas: tuple[str, ...]
    """Between folders, the schemas that it affects."""
    operations: tuple[str, ...]
    """Between services, the operations that it affects."""
    direction: Literal["request", "response"] | None

    @property
    def is_breaking(self) -> bool:
        """Whether it breaks the requirement, even if it is accepted or tolerated."""
        return self.standing != "compatible"

    def __str__(self) -> str:
        return f"at {self.path}: {self.message}"


@dataclass(frozen=True)
class DefaultChange:
    """A default or fixed value that changed, so that a document which both versions accept gets another value."""

    path: str
    message: str
    old_value: str | None
    new_value: str | None
    old: Location | None
    new: Location | None
    declaration: Declaration | None
    places: int


@dataclass(frozen=True)
class Widening:
    """A place where an export accepts more than its schema."""

    cause: str
    diagnostic: Diagnostic
    witness: Witness | None
    """A document that is let in there, unless none was found whose keys hold."""

    def __str__(self) -> str:
        return str(self.diagnostic)


@dataclass(frozen=True)
class Loosening:
    """One change that `Schema.extend` made."""

    message: str
    declaration: Location | None
    document: Location
    """The place in the first document that needed it."""

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Info:
    """What a schema is made of."""

    roots: tuple[str, ...]
    has_other_roots: bool
    """Whether a wildcard lets the document element have other names too."""
    elements: int
    types: int
    keys: int
    grammar_class: str
    """How much context tells its rules apart: "local", "single-type" or "regular"."""
    is_empty: bool
    operations: tuple[str, ...]
    """Those of a WSDL, each as `PortType.name`."""
