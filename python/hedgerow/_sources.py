"""What the caller gives as a schema or a document, as the name and the content that the native part takes."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias


@dataclass(frozen=True)
class Document:
    """Content with a name for messages. It is never taken for a path, so wrap text from strangers in it."""

    content: str | bytes | bytearray | memoryview = field(repr=False)
    name: str | os.PathLike[str] = "document"


class Readable(Protocol):
    def read(self) -> str | bytes: ...


class Element(Protocol):
    """Of lxml or ElementTree."""

    @property
    def tag(self) -> Any: ...


class Tree(Protocol):
    def getroot(self) -> Any: ...


Path: TypeAlias = str | os.PathLike[str]
Content: TypeAlias = str | bytes | bytearray | memoryview
Source: TypeAlias = Path | Content | Document | Readable | Element | Tree
Sources: TypeAlias = Source | Iterable[Source]
Native: TypeAlias = tuple[str, str | bytes | None]

# No path that anyone means begins with `<`, is blank or has a line break.
_IS_TEXT = re.compile(r"\ufeff?\s*(<|\Z)|.*\n")


def native(source: Source, name: str) -> Native:
    """`name` is for content that has none of its own."""
    if isinstance(source, os.PathLike) or (isinstance(source, str) and not _IS_TEXT.match(source)):
        return file_path(source), None
    if isinstance(source, Document):
        return os.fsdecode(source.name), _content(source.content)
    if isinstance(source, Content):
        return name, _content(source)
    if hasattr(source, "read"):
        own = getattr(source, "name", None)
        return own if isinstance(own, str) and own else name, _content(source.read())
    if hasattr(source, "getroot") or hasattr(source, "tag"):
        return _serialized(source, name)
    raise TypeError(f"expected a path, text, bytes, a file or an element, not {type(source).__name__}")


def all_native(sources: Sources) -> list[Native]:
    """One source, or an iterable of them. Content without a name is called `document 1`, `document 2` and so on."""
    # Texts, files and elements are iterable too.
    is_one = isinstance(sources, Content) or hasattr(sources, "read") or hasattr(sources, "tag")
    several: Iterable[Any] = sources if isinstance(sources, Iterable) and not is_one else [sources]
    return [native(source, f"document {number}") for number, source in enumerate(several, 1)]


def file_path(path: Path) -> str:
    """The library takes `-` for standard input, which here is `sys.stdin.buffer`."""
    text = os.fsdecode(path)
    return os.path.join(os.curdir, text) if text == "-" else text


def _content(content: Content) -> str | bytes:
    if not isinstance(content, Content):
        raise TypeError(f"expected text or bytes, not {type(content).__name__}")
    return content if isinstance(content, str) else bytes(content)


def _serialized(source: Any, name: str) -> Native:
    lxml = sys.modules.get("lxml.etree")
    if lxml is not None and isinstance(source, lxml._ElementTree):
        return source.docinfo.URL or name, lxml.tostring(source, encoding="unicode")
    if lxml is not None and isinstance(source, lxml._Element):
        return source.base or name, lxml.tostring(source, encoding="unicode", with_tail=False)
    import copy
    from xml.etree import ElementTree

    root = copy.copy(source.getroot() if hasattr(source, "getroot") else source)
    root.tail = None
    return name, ElementTree.tostring(root, encoding="unicode")
