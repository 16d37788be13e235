"""Tables as Markdown and LaTeX, in which a user's text stays text."""

import re
from collections.abc import Iterable

from seqopt.core.wording import visible
from seqopt.experiments.reports.table import Table

_IN_MARKDOWN = re.compile(r"[\\`*_\[\]|~$&<>#!]")
_AS_ENTITY = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
_IN_LATEX = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "#$%&_{}"},
        **{sign: f"{{{sign}}}" for sign in "[]*`"},  # these would join a row's \\, or a ligature
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "–": r"\textendash{}",
        "−": "$-$",
        "∞": r"$\infty$",
    }
)
_LONG_TEXT = 40


def markdown(tables: Iterable[Table], errors: Iterable[str]) -> str:
    lines = ["# Study report", ""]
    for error in errors:
        lines += [f"**Error: {_as_markdown(visible(error))}**", ""]
    for table in tables:
        rules = ["--:" if numeric else "---" for numeric in table.numeric]
        header, *body = (
            [_as_markdown(text) for text in row] for row in [table.headers, *table.rows]
        )
        lines += [f"## {table.title}", "", table.note, ""]
        lines += [*(f"| {' | '.join(row)} |" for row in [header, rules, *body]), ""]
    return "\n".join(lines)


def latex(tables: Iterable[Table], errors: Iterable[str]) -> str:
    """A fragment to \\input."""
    lines = [r"% Needs \usepackage{booktabs,longtable}", ""]
    for error in errors:
        lines += [rf"\textbf{{Error: {_as_latex(visible(error))}}}", ""]
    for table in tables:
        header, *body = (
            " & ".join(map(_as_latex, row)) + r" \\" for row in [table.headers, *table.rows]
        )
        lines += [
            rf"{{\small\begin{{longtable}}{{{_alignment(table)}}}",
            rf"\caption{{{_as_latex(f'{table.title}. {table.note}')}}} \\",
            *(r"\toprule", header, r"\midrule", r"\endfirsthead"),
            *(r"\toprule", header, r"\midrule", r"\endhead"),
            *body,
            *(r"\bottomrule", r"\end{longtable}}", ""),
        ]
    return "\n".join(lines)


def _alignment(table: Table) -> str:
    widths = (max(map(len, column)) for column in zip(*table.rows, strict=True))
    return "".join(
        "r" if numeric else r"p{0.25\linewidth}" if width > _LONG_TEXT else "l"
        for numeric, width in zip(table.numeric, widths, strict=True)
    )


def _as_markdown(text: str) -> str:
    return _IN_MARKDOWN.sub(lambda sign: _AS_ENTITY.get(sign[0], f"\\{sign[0]}"), text)


def _as_latex(text: str) -> str:
    return re.sub("-(?=-)", "-{}", text.translate(_IN_LATEX))
