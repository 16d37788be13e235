"""Names and numbers as people see them, in a terminal or a picture."""

import datetime
import re
from typing import Any

_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(text: object) -> str:
    """Text on one line, with an escape such as `\\n` for each control character."""
    return _UNSEEN.sub(lambda match: ascii(match[0])[1:-1], str(text))


def figure(number: float, digits: int = 10) -> str:
    """A whole number in full, and any other without the noise of its last digits."""
    return str(int(number)) if number % 1 == 0 or number >= 10**digits else f"{number:.{digits}g}"


def moment_text(value: Any) -> Any:
    """`09:10`, `2027-03-02 14:00`, or `01:30 +1d` for a time since midnight. Others stay."""
    if isinstance(value, datetime.timedelta):
        rest = datetime.datetime.min + datetime.timedelta(seconds=value.seconds)
        return f"{moment_text(rest.time())} {value.days:+}d"
    if isinstance(value, datetime.datetime | datetime.time):
        return str(value.replace(microsecond=0)).removesuffix(":00")
    return value
