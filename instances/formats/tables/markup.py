"""XML, record by record and within limits. Workbooks and MS Project files both pass here."""

import io
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Any
from xml.etree.ElementTree import Element, ParseError, XMLPullParser

from defusedxml import DefusedXmlException, ElementTree

from seqopt.core.errors import InputError

MOST_RECORD_TAGS = 500_000
MOST_RECORD_LENGTH = 32_000_000

_CHUNK = 1 << 17


@lru_cache(maxsize=1024)
def local(tag: str) -> str:
    """A tag or an attribute without its namespace, which writers vary or omit."""
    return tag.rpartition("}")[2]


def root_tag(markup: str | bytes) -> str:
    """The name of the outermost element. Entities are refused: they can only come before it."""
    head = markup[:_CHUNK]
    stream = io.StringIO(head) if isinstance(head, str) else io.BytesIO(head)
    try:
        return local(next(ElementTree.iterparse(stream, ("start",), forbid_dtd=True))[1].tag)
    except DefusedXmlException:
        raise InputError("XML with a DOCTYPE or entities is refused") from None
    except (ParseError, ValueError, LookupError) as error:
        raise _malformed(error) from None


def records(markup: str | bytes, tags: Collection[str]) -> Iterator[tuple[str, Element]]:
    """The elements with these names as they end. Each is emptied once it has been looked at."""
    root_tag(markup)
    parser: Any = XMLPullParser(("end",))
    pending_tags = pending_length = 0
    for start in range(0, len(markup) + _CHUNK, _CHUNK):
        chunk = markup[start : start + _CHUNK]
        pending_tags += chunk.count("<") if isinstance(chunk, str) else chunk.count(b"<")
        pending_length += len(chunk)
        if pending_tags > MOST_RECORD_TAGS or pending_length > MOST_RECORD_LENGTH:
            raise InputError("an XML element is too large, or nested too deeply")
        try:
            if chunk:
                parser.feed(chunk)
            else:
                parser.close()
            ended = [element for _, element in parser.read_events() if local(element.tag) in tags]
        except (ParseError, ValueError, LookupError) as error:
            raise _malformed(error) from None
        for element in ended:
            pending_tags = pending_length = 0
            yield local(element.tag), element
            element.clear()


def children(element: Element, *path: str) -> list[Element]:
    """The elements at the end of a path of names."""
    found = [element]
    for tag in path:
        found = [child for parent in found for child in parent if local(child.tag) == tag]
    return found


def _malformed(error: Exception) -> InputError:
    return InputError(f"the XML is damaged: {error}")
