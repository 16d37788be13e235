"""Names and numbers as people see them, in a terminal or a picture."""

import re

_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(text: object) -> str:
    """Text on one line, with an escape such as `\\n` for each control character."""
    return _UNSEEN.sub(lambda match: ascii(match[0])[1:-1], str(text))


def figure(number: float, digits: int = 10) -> str:
    """A whole number in full, and any other without the noise of its last digits."""
    return str(int(number)) if number % 1 == 0 or number >= 10**digits else f"{number:.{digits}g}"
