"""From a file's bytes to its text, however it was saved."""

import codecs
import gzip
import logging
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from bs4 import UnicodeDammit

from seqopt.core.errors import InputError
from seqopt.core.files import PathLike

MOST_BYTES = 1_000_000_000
"""Room for a full matrix of 10,000 nodes."""
MOST_STREAMED_BYTES = 200_000_000
"""For a pipe or a compressed file, whose size shows only when it has been read."""

_HEAD_BYTES = 65_536
_USUAL_ENCODINGS = ["utf-8", "windows-1252", "latin-1"]
"""Latin-1 takes the five bytes that Windows-1252 lacks, so any text can be shown."""
_NOT_UNICODE = (
    "the text is not Unicode, and is read as Western European; if names are garbled, give "
    "--encoding NAME, such as cp1250, cp1251, cp932 or gbk"
)

logging.getLogger("bs4.dammit").addHandler(logging.NullHandler())  # it logs of an empty text


class Source:
    """A file to be read, which may be a pipe or end in `.gz`.

    Errors here and in the readers name the place and the cause; the caller adds the file.
    """

    def __init__(self, path: PathLike, encoding: str | None = None) -> None:
        try:
            "".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f"--encoding: {encoding!r} is not a text encoding") from None
        self.path = Path(path)
        self.encoding = encoding
        self.doubt: str | None = None
        """A warning for the user, once `text` has been read in an encoding that was assumed."""
        self._packed = self.path.suffix.lower() == ".gz"
        plain = Path(self.path.stem) if self._packed else self.path
        self.suffix = plain.suffix.lower()
        self.stem = os.fsencode(plain.stem).decode(errors="replace")

    @cached_property
    def size(self) -> int:
        """The number of bytes."""
        return self.path.stat().st_size if self._streamed is None else len(self._streamed)

    def data(self, count: int | None = None) -> bytes:
        """The bytes, or the first `count` of them."""
        if self._streamed is not None:
            return self._streamed[:count]
        with _reading(), self.path.open("rb") as file:
            return file.read(count)

    @cached_property
    def head(self) -> str:
        """The beginning of the text, for a look at a file that may be huge, or not be text."""
        return self.beginning(_HEAD_BYTES)

    def beginning(self, count: int) -> str:
        """The text of the first `count` bytes."""
        return _decode(self.data(count), self.encoding)[0]

    @cached_property
    def text(self) -> str:
        """All of the text, with `\\n` for every line end."""
        text, used = _decode(self.data(), self.encoding)
        if "\0" in text:
            raise InputError(
                "this is not a text file: it holds NUL bytes; for UTF-16 without a byte order "
                "mark, give --encoding utf-16-le or utf-16-be"
            )
        if not used.startswith("utf"):
            if not self.encoding:
                self.doubt = _NOT_UNICODE
            elif used != codecs.lookup(self.encoding).name:
                raise InputError(f"this is not {self.encoding} text; give another --encoding")
        return text

    @cached_property
    def _streamed(self) -> bytes | None:
        """The bytes of a file that cannot be read twice, or only at a cost."""
        with _reading():
            if self.path.is_file() and not self._packed:
                _check_size(self.path.stat().st_size, MOST_BYTES)
                return None
            with gzip.open(self.path) if self._packed else self.path.open("rb") as file:
                data = file.read(MOST_STREAMED_BYTES + 1)
        _check_size(len(data), MOST_STREAMED_BYTES)
        return data


def _decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text and its encoding. A byte order mark prevails over the encoding that is given."""
    found = UnicodeDammit(data, user_encodings=[encoding] if encoding else _USUAL_ENCODINGS)
    text = (found.unicode_markup or "").removesuffix("\x1a")  # DOS's end-of-file mark
    garbled = found.contains_replacement_characters and text
    used = "none" if garbled else codecs.lookup(found.original_encoding or "utf-8").name
    return text.replace("\r\n", "\n").replace("\r", "\n"), used


def _check_size(size: int, most: int) -> None:
    if size > most:
        raise InputError(f"the file is larger than the limit of {most // 10**6:,} MB")


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
