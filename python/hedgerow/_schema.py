"""A schema is a set of documents, and its methods are the algebra."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import reduce
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from . import _native
from ._comparison import Comparison
from ._errors import InvalidDocumentError, UndecidedError, UsageError
from ._export import Export
from ._keywords import (
    DocumentOptions,
    ExportOptions,
    GateOptions,
    InferenceOptions,
    SchemaOptions,
    for_documents,
    for_gate,
)
from ._results import Diagnostic, Info, Loosening
from ._sources import Content, Document, Path, Source, Sources, all_native, native
from ._verdict import Validation, Validations, Verdict

if TYPE_CHECKING:
    from typing_extensions import Unpack

Format = Literal["xsd", "dtd", "rng", "rnc", "tg", "dot"]


class Schema:
    """A set of XML documents. It never changes, and can be shared between threads and pickled.

    `a | b`, `a & b`, `a - b` and `~a` are schemas, and `a <= b` and `a >= b` are verdicts. An operation on several
    follows the options of the first.
    """

    def __init__(self, native: _native.Schema, name: str | None = None) -> None:
        """Schemas come from `open`, `parse`, `infer` and the operations."""
        if not isinstance(native, _native.Schema):
            raise TypeError("read a schema with Schema.open(source)")
        self._native = native
        self._name = name

    @classmethod
    def open(cls, source: Source, **options: Unpack[SchemaOptions]) -> Schema:
        """Reads an XSD, a DTD, RELAX NG, a WSDL or a T-grammar, told by its content. A path may be `REV:PATH` in git.

        Keywords: `root`, `catalog`, `search`, `with_`, `xsi_type`, `ignore_keys`, and the limits `max_states`,
        `max_witness_size`, `max_depth`, `max_entity_expansion`, `max_token_size` and `max_decompressed`.
        """
        name, content = native(source, "schema")
        return cls(_native.Schema.read((name, content), dict(options)), name)

    @classmethod
    def parse(cls, content: Content, name: Path = "schema", **options: Unpack[SchemaOptions]) -> Schema:
        """As `open`, but never takes `content` for a path. The files that it refers to are sought from `name`."""
        return cls.open(Document(content, name), **options)

    @classmethod
    def infer(cls, documents: Sources, **options: Unpack[InferenceOptions]) -> Schema:
        """A schema that accepts all the documents. What was skipped or fell back is in its `warnings`.

        Keywords: `records`, `at`, `dtd`, `parallel`, `skip_bad`, the limits, `method`, `minimize`, `exact_counts`,
        `enum_evidence`, `wildcards`, `budget`, `seed`, and the parameters of the published methods, such as `k`.
        """
        return cls(_native.infer(all_native(documents), for_documents(options)))

    @property
    def format(self) -> str:
        """The language that it was read from, as an extension. A result has that of its first operand."""
        return self._native.format()

    @property
    def roots(self) -> tuple[str, ...]:
        """The names that it declares for the document element, as `{namespace}local` or `local`."""
        return self._native.roots()

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """What reading or computing it had to say: faults that leave the meaning clear, assumptions, dropped keys."""
        return self._native.warnings()

    @property
    def notes(self) -> tuple[Diagnostic, ...]:
        """Which files were found for it by `search` or through the system's catalog."""
        return self._native.notes()

    def info(self) -> Info:
        """Its roots, sizes and class."""
        return self._native.info()

    def is_empty(self) -> bool:
        """Whether no document has the structure and values that it asks for. Keys are not considered."""
        return self._native.is_empty()

    def union(self, *others: Schema) -> Schema:
        """The documents of any of the schemas."""
        return Schema(self._native.union([_native_of(other) for other in others]))

    def intersect(self, *others: Schema) -> Schema:
        """The documents of all the schemas. A key that the result cannot keep exactly gets a warning."""
        return Schema(reduce(_native.Schema.intersect, map(_native_of, others), self._native))

    def difference(self, other: Schema) -> Schema:
        """The documents that `other` rejects. One that it rejects only by a key is left out, with a warning."""
        return Schema(self._native.difference(_native_of(other)))

    def complement(self) -> Schema:
        """All documents that this schema rejects, with the same reservation about keys."""
        return Schema(self._native.complement())

    def concat(self, inner: Schema, *, at: str) -> Schema:
        """Its documents with each leaf named `at` replaced by any document of `inner`."""
        return Schema(self._native.concat(_native_of(inner), at))

    def determinize(self) -> Schema:
        """The same documents as a deterministic tree automaton."""
        return Schema(self._native.determinize())

    def minimize(self) -> Schema:
        """The same documents without dead, unreachable and duplicate types."""
        return Schema(self._native.minimize())

    def with_roots(self, *names: str) -> Schema:
        """Only the documents with one of these roots: `{namespace}local`, or `local` in any namespace."""
        return Schema(self._native.with_roots(names), self._name)

    def map_namespaces(self, mapping: Mapping[str, str] | Schema) -> Schema:
        """The same documents with namespaces renamed: by a dict, or to those of a schema that declare the same."""
        if isinstance(mapping, Schema):
            return Schema(self._native.map_namespaces_onto(mapping._native), self._name)
        return Schema(self._native.map_namespaces(list(mapping.items())), self._name)

    def subsumes(self, narrow: Schema) -> Verdict:
        """Whether it accepts every document of `narrow`. A no has a document that it rejects."""
        return self._native.subsumes(_native_of(narrow))

    def equivalent_to(self, other: Schema) -> Verdict:
        """Whether both accept the same documents. `==` only tells whether they are one object."""
        return self._native.equivalent_to(_native_of(other))

    def assumptions_beside(self, other: Schema) -> tuple[Diagnostic, ...]:
        """What a verdict on the two assumes, such as the meaning of a prefix that a DTD does not declare."""
        return self._native.assumptions_beside(_native_of(other))

    def compare(self, new: Schema, **options: Unpack[GateOptions]) -> Comparison:
        """Every difference between this version and `new`, each with a document that shows it.

        Keywords: `require`, `accept`, `tolerate`, `types`, `breaking_only` and `map_namespace`.
        """
        other = _native_of(new)
        return Comparison(self._native.compare(other, (self._name or "old", new._name or "new"), for_gate(options)))

    def validate(self, document: Source, **options: Unpack[DocumentOptions]) -> Validation:
        """Checks one file. An ill-formed one is invalid, and one that cannot be checked raises.

        Keywords: `records`, `at` and `dtd`.
        """
        name, content = native(document, "document")
        is_folder = content is None and os.path.isdir(name)
        verdicts = (
            () if is_folder else self._native.validate([(name, content)], {"parallel": False, **for_documents(options)})
        )
        if len(verdicts) != 1:
            raise UsageError(f"{name} is a folder or an archive; validate_all() gives a verdict for each file in it")
        bool(verdicts[0])
        return verdicts[0]

    def validate_all(self, documents: Sources, **options: Unpack[DocumentOptions]) -> Validations:
        """A verdict for each file, in order, also for those in folders and archives. One bad file does not raise.

        It uses all cores, or one with `parallel=False`.
        """
        return Validations(self._native.validate(all_native(documents), for_documents(options)))

    def is_valid(self, document: Source, **options: Unpack[DocumentOptions]) -> bool:
        return bool(self.validate(document, **options))

    def assert_valid(self, document: Source, **options: Unpack[DocumentOptions]) -> None:
        """Raises `InvalidDocumentError` with the first problem, if there is any."""
        for problem in self.validate(document, **options).problems:
            raise InvalidDocumentError(problem)

    def prune(self, documents: Sources, **options: Unpack[DocumentOptions]) -> Schema:
        """The part of it that the documents use. They must be valid."""
        return Schema(self._native.prune(all_native(documents), for_documents(options)))

    def extend(self, documents: Sources, **options: Unpack[DocumentOptions]) -> Extended:
        """The schema loosened only where a document breaks it, and the list of the changes."""
        schema, loosenings = self._native.extend(all_native(documents), for_documents(options))
        return Extended(Schema(schema), loosenings)

    def sample(
        self, count: int = 1, *, seed: int = 0, fill: Literal["random", "required", "all"] = "random"
    ) -> list[str]:
        """Random valid documents, the same for the same seed. An empty schema has none."""
        return self._native.sample(count, seed, fill)

    def export(self, to: Format | None = None, *, exact: bool = False, **options: Unpack[ExportOptions]) -> Export:
        """The schema as text, by default in its own format. The result knows whether it is exact, and where not.

        With `exact`, an inexact one raises `UndecidedError`.
        Keywords: `shape`, `provenance`, `drop_wildcards`, `depth`.
        """
        return self._export({**options, "to": to}, exact)

    def write(
        self, path: Path, to: Format | None = None, *, exact: bool = False, **options: Unpack[ExportOptions]
    ) -> Export:
        """Exports it to a file, by default in the format of the extension."""
        export = self._export({**options, "to": to, "path": path}, exact)
        export.write(path)
        return export

    def _export(self, options: dict[str, Any], exact: bool) -> Export:
        export = self._native.export(options).result()
        if exact and not export.is_exact:
            causes = "".join(f"\n{cause}" for cause in (*export.widenings, *export.notices)[:1])
            raise UndecidedError(f"the format cannot hold the schema exactly, as 'tg' can{causes}")
        return export

    def to_bytes(self) -> bytes:
        """All of it, as a pickle holds it. Every later release can read it, and needs none of its files."""
        return self._native.to_bytes()

    @classmethod
    def from_bytes(cls, data: bytes, name: str | None = None) -> Schema:
        """Reads what `to_bytes` wrote. Reports call it `name`."""
        return cls(_native.Schema.from_bytes(data), name)

    def __or__(self, other: Schema) -> Schema:
        return self.union(other) if isinstance(other, Schema) else NotImplemented

    def __and__(self, other: Schema) -> Schema:
        return self.intersect(other) if isinstance(other, Schema) else NotImplemented

    def __sub__(self, other: Schema) -> Schema:
        return self.difference(other) if isinstance(other, Schema) else NotImplemented

    def __invert__(self) -> Schema:
        return self.complement()

    def __ge__(self, other: Schema) -> Verdict:
        return self.subsumes(other) if isinstance(other, Schema) else NotImplemented

    def __le__(self, other: Schema) -> Verdict:
        return other.subsumes(self) if isinstance(other, Schema) else NotImplemented

    def __contains__(self, document: Source) -> bool:
        return self.is_valid(document)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self).from_bytes, (self.to_bytes(), self._name)

    def __copy__(self) -> Schema:
        return self

    def __deepcopy__(self, memo: object) -> Schema:
        return self

    def __repr__(self) -> str:
        return f"<hedgerow.Schema: {self._name or 'computed'}, {self.format}>"


class Extended(NamedTuple):
    """From `Schema.extend`."""

    schema: Schema
    """It accepts the documents, and all that its source does."""
    loosenings: tuple[Loosening, ...]
    """What changed, in the order of the documents."""


def _native_of(schema: Schema) -> _native.Schema:
    if not isinstance(schema, Schema):
        raise TypeError(f"expected a Schema, not {type(schema).__name__}; read one with Schema.open(source)")
    return schema._native
