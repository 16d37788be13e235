"""What a reader assumed, left out or approximated."""

from collections.abc import Iterable

from seqopt.core.errors import InputError
from seqopt.instances.validation import brief


class Notes:
    """Warnings, of which those of one kind are gathered into one line."""

    def __init__(self, strict: bool) -> None:
        self._strict = strict
        self._items: dict[str, dict[str, None]] = {}
        self._approximations: dict[str, None] = {}

    def remark(self, text: str, *items: str) -> None:
        """Say how the file was understood, and which tasks, columns or cells that concerns."""
        self._items.setdefault(text, {}).update(dict.fromkeys(items))

    def approximate(self, text: str, *items: str) -> None:
        """Say how something was replaced that the model cannot express. `--strict` refuses it."""
        self.remark(text, *items)
        self._approximations[text] = None

    def finish(self) -> list[str]:
        """The warnings, or the refusal."""
        if self._strict and self._approximations:
            lines = "".join(f"\n  {self._line(text)}" for text in self._approximations)
            raise InputError(f"--strict refuses what would have to be approximated:{lines}")
        return [self._line(text) for text in self._items]

    def _line(self, text: str) -> str:
        items = self._items[text]
        return f"{text}: {some(items)}" if items else text


def some(items: Iterable[str], most: int = 6) -> str:
    """The first few, quoted, and the number of the rest."""
    entries = list(items)
    shown = ", ".join(brief(str(item)) for item in entries[:most])
    return shown if len(entries) <= most else f"{shown} and {len(entries) - most:,} more"
