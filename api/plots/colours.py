"""The colours of the routing pictures."""

from typing import Any

from matplotlib import colormaps

INK = "#1f5f99"
ACCENT = "#d1620a"
GREY = "#8a8a8a"
DONE_TEXT = "#6e6e6e"
LATE = "#c4161c"
WINDOW = "#d5ecd0"
WAITING = "#f2b233"

_PAIRS = colormaps["tab20"]


def order_colour(order: int) -> Any:
    """The ten strong colours come first. A node in no order is grey."""
    return GREY if order < 0 else _PAIRS(2 * (order % 10) + order // 10 % 2)
