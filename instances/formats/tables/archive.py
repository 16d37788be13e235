"""The parts of a workbook, which is a zip archive, unpacked within limits."""

import io
import lzma
import posixpath
import zipfile
import zlib
from typing import NamedTuple

from seqopt.core.errors import InputError
from seqopt.instances.formats.tables.markup import records

MOST_UNPACKED = 200_000_000
MOST_RATIO = 100
"""Real worksheets shrink 5 to 30 times."""

_ALWAYS_ALLOWED = 4_000_000
_MOST_PARTS = 20_000
_OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    OverflowError,
    RuntimeError,
    ValueError,
)


class Relation(NamedTuple):
    kind: str
    part: str


class Archive:
    def __init__(self, data: bytes) -> None:
        if data.startswith(_OLD_OFFICE_MARK):
            raise InputError("this workbook has a password, or is an old .xls; save it as .xlsx")
        if data.count(b"PK\x01\x02") > _MOST_PARTS:
            raise InputError(f"the workbook has more parts than the limit of {_MOST_PARTS:,}")
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE as error:
            raise InputError(f"this is not an xlsx workbook, or a damaged one: {error}") from None
        self._parts = {
            part.filename.replace("\\", "/").lower(): part for part in self._zip.infolist()
        }
        self._left = min(MOST_UNPACKED, _allowed(len(data)))
        parts = self._parts.values()
        unpacked = sum(part.file_size for part in parts)
        if unpacked > self._left or any(p.file_size > _allowed(p.compress_size) for p in parts):
            raise _too_large()

    def read(self, name: str) -> bytes:
        part = self._parts.get(name.lower())
        if part is None:
            raise InputError(f"this is not an xlsx workbook, or a damaged one: it lacks {name}")
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"the workbook is damaged: {name} is packed in an unknown way")
        self._left -= part.file_size  # many sheets could name the same part
        if self._left < 0:
            raise _too_large()
        try:
            with self._zip.open(part) as file:
                return file.read(part.file_size + 1)  # unpacks no more than it has declared
        except _DAMAGE as error:
            raise InputError(f"the workbook is damaged: {error}") from None

    def relations(self, name: str) -> dict[str, Relation]:
        """The parts that a part refers to, by id. The archive itself has the empty name."""
        folder, file = posixpath.split(name)
        listing = self.read(posixpath.join(folder, "_rels", f"{file}.rels"))
        return {
            entry.get("Id", ""): Relation(
                posixpath.basename(entry.get("Type", "")),
                posixpath.normpath(posixpath.join("/", folder, entry.get("Target", ""))).strip("/"),
            )
            for _, entry in records(listing, {"Relationship"})
        }


def _allowed(packed: int) -> int:
    return max(_ALWAYS_ALLOWED, MOST_RATIO * packed)


def _too_large() -> InputError:
    return InputError(
        f"the workbook unpacks past the limit of {MOST_UNPACKED // 10**6} MB, or of {MOST_RATIO} "
        "times its size; save the table as CSV"
    )
