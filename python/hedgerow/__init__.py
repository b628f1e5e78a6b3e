"""Set algebra on XML schemas.

A `Schema` is the set of documents that an XSD, a DTD, a RELAX NG schema, a WSDL or a T-grammar accepts::

    merged = (Schema.open("acme.xsd") | Schema.open("globex.dtd")).minimize()
    verdict = merged.subsumes(Schema.open("ours.xsd"))
    if not verdict:
        print(verdict.witness)

Every answer is exact or says that it is not. A keyword argument is the command's flag of that name.
"""

from ._comparison import Comparison, compare_folders
from ._errors import (
    Error,
    FileError,
    InternalError,
    InvalidDocumentError,
    LimitError,
    MissingFileError,
    ParseError,
    PassedOverWarning,
    SchemaError,
    UndecidedError,
    UsageError,
)
from ._export import Export
from ._inference import Summary
from ._native import VERSION as _VERSION
from ._results import (
    Declaration,
    DefaultChange,
    Diagnostic,
    Difference,
    Info,
    Location,
    Loosening,
    Widening,
    Witness,
)
from ._schema import Extended, Schema
from ._sources import Document
from ._verdict import Validation, Validations, Verdict

__version__ = _VERSION

infer = Schema.infer

__all__ = [
    "Comparison",
    "Declaration",
    "DefaultChange",
    "Diagnostic",
    "Difference",
    "Document",
    "Error",
    "Export",
    "Extended",
    "FileError",
    "Info",
    "InternalError",
    "InvalidDocumentError",
    "LimitError",
    "Location",
    "Loosening",
    "MissingFileError",
    "ParseError",
    "PassedOverWarning",
    "Schema",
    "SchemaError",
    "Summary",
    "UndecidedError",
    "UsageError",
    "Validation",
    "Validations",
    "Verdict",
    "Widening",
    "Witness",
    "compare_folders",
    "infer",
]

# Tracebacks and pickles name the public place, so a stored pickle does not depend on how the package is split.
for _class in (globals()[name] for name in __all__ if name in ("Schema", "Summary") or name.endswith("Error")):
    _class.__module__ = __name__
