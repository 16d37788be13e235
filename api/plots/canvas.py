"""What all pictures share: figures without pyplot, literal text, and atomic saving."""

import io
import warnings
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from seqopt.core.files import PathLike, atomic_path
from seqopt.core.wording import visible
from seqopt.plots.kinds import picture_format

_DOTS_PER_INCH = 130


class NotebookFigure(Figure):
    """A figure that a notebook shows without pyplot, which would keep every figure alive."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def new_figure(width: float = 9, height: float = 5) -> Figure:
    """The size is in inches."""
    return NotebookFigure(figsize=(width, height), layout="constrained")


def new_axes(width: float = 9, height: float = 5) -> Axes:
    return new_figure(width, height).add_subplot()


def inches_for(ax: Axes) -> float:
    """The height of the axes with their margins, before the figure is laid out."""
    return float(1.3 * ax.bbox.height / ax.figure.dpi)


def literal(text: object, most: int = 40) -> str:
    """A user's text as a label: on one line, of at most `most` letters, and never a formula."""
    line = visible(" ".join(str(text).split()))
    short = line if len(line) <= most else line[: most - 1] + "…"
    return short.replace("$", r"\$")


def text_width(text: str, size: float) -> float:
    """In points."""
    with warnings.catch_warnings():  # `save` tells of missing letters
        warnings.simplefilter("ignore")
        font = FontProperties(size=size)
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def save(figure: Any, path: PathLike) -> None:
    """Write a figure atomically, in the format of the suffix. In SVG, text stays text."""
    kind = picture_format(path)
    with (
        atomic_path(path) as draft,
        rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        figure.savefig(draft, format=kind, dpi=_DOTS_PER_INCH)
    lacking = [warning for warning in caught if "missing from font" in str(warning.message)]
    if lacking and kind != "svg":
        note = f"{path}: the font lacks some letters of the names; an .svg file shows them"
        warnings.warn(note, stacklevel=2)
    for warning in caught:
        if warning not in lacking:
            warnings.warn(warning.message, stacklevel=2)
