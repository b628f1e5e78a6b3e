"""The exceptions."""

from __future__ import annotations

import errno
from typing import Any

from ._results import Diagnostic


class Error(Exception):
    """Why an operation gave no result. It prints as the command's message, with the place and a remedy."""

    diagnostic: Diagnostic
    message: str
    file: str | None
    line: int | None
    column: int | None

    def __init__(self, diagnostic: Diagnostic | str, file: str | None = None) -> None:
        self.diagnostic = Diagnostic(diagnostic) if isinstance(diagnostic, str) else diagnostic
        super().__init__(str(self.diagnostic))
        self.message = self.diagnostic.message
        self.file = self.diagnostic.file or file
        self.line = self.diagnostic.line
        self.column = self.diagnostic.column

    def __str__(self) -> str:
        return str(self.diagnostic)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.diagnostic, self.file), self.__dict__


class FileError(Error, OSError):
    """A file cannot be read or written, or a schema refers to one that cannot be found."""

    def __init__(self, diagnostic: Diagnostic | str, file: str | None = None) -> None:
        super().__init__(diagnostic, file)
        self.filename = file


class MissingFileError(FileError, FileNotFoundError):
    """A file that was named does not exist."""

    def __init__(self, diagnostic: Diagnostic | str, file: str | None = None) -> None:
        super().__init__(diagnostic, file)
        self.errno = errno.ENOENT


class ParseError(Error, ValueError):
    """A file is not well-formed, its bytes contradict its encoding, or stored bytes are damaged."""


class SchemaError(Error, ValueError):
    """A schema has no clear meaning, or uses a construct that hedgerow does not read."""


class UsageError(Error, ValueError):
    """The request does not fit the schemas, such as a root that none of them has."""


class InvalidDocumentError(Error, ValueError):
    """From `Schema.assert_valid`: the first problem of a document."""


class LimitError(Error):
    """A limit was passed. `diagnostic.limit` is the keyword that raises it."""


class UndecidedError(Error):
    """The result depends on a question that hedgerow cannot decide, or an undecided verdict was taken for a bool."""


class InternalError(Error):
    """A bug in hedgerow. The interpreter and all schemas are unharmed."""


class PassedOverWarning(UserWarning):
    """A folder or an archive has files that were not taken for documents."""
