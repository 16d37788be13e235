"""`seqopt methods`."""

from typing import Annotated

import typer

import seqopt
from seqopt.cli import options
from seqopt.cli.console import literal, print_json, show, table
from seqopt.core.errors import InputError, suggest
from seqopt.instances.features import PROBLEMS
from seqopt.instances.validation import one_of
from seqopt.methods.method import Method


def methods(
    name: Annotated[str | None, typer.Argument(help="Show this method's parameters.")] = None,
    problem: Annotated[str | None, typer.Option(metavar="KIND", help="Only for this one.")] = None,
    as_json: options.Json = False,
) -> None:
    """List the methods, or one method's parameters."""
    offered = seqopt.list_methods(problem and one_of(problem, PROBLEMS, "--problem"))
    rows = [row for row in offered if name in (None, row.name)]
    if not rows:
        raise InputError(f"there is no method {name!r}{suggest(name, {m.name for m in offered})}")
    if as_json:
        print_json({"methods": [row.to_dict() for row in rows]})
        return
    alike: dict[tuple[str, str, str], list[Method]] = {}
    for row in rows:
        alike.setdefault((row.name, row.entry, row.summary), []).append(row)
    if name is None:
        show(table([_line(group) for group in alike.values()]))
        show("\n`seqopt methods NAME` shows a method's parameters.")
        return
    for group in alike.values():
        show(literal("{method} ({problems}; {kind}): {summary}".format(**_line(group)), "bold"))
        supported = sorted(set().union(*(row.supports for row in group)))
        show(f"supports: {', '.join(supported) or 'no feature'}")
        parameters = [entry.to_dict() for entry in group[0].parameters.values()]
        shown = [{k: str(v) for k, v in entry.items() if k != "type"} for entry in parameters]
        show(table(shown) if shown else "It takes no parameters.")
        show("")


def _line(group: list[Method]) -> dict[str, str]:
    return {
        "method": group[0].name,
        "problems": " ".join(row.problem for row in group),
        "kind": "exact" if group[0].exact else "heuristic",
        "refuses": " ".join(sorted(set().union(*(row.refuses for row in group)))),
        "summary": group[0].summary,
    }
