"""Writing a report in the format of its suffix."""

from pathlib import Path
from typing import TYPE_CHECKING

from seqopt.core.errors import InputError
from seqopt.core.files import PathLike, write_text
from seqopt.experiments.analysis.rows import RUN_COLUMNS
from seqopt.experiments.reports import contents, markup
from seqopt.instances.formats.tables.sheets import write_rows

if TYPE_CHECKING:
    from seqopt.experiments.analysis.results import Results

SUFFIXES = (".html", ".md", ".tex", ".csv", ".xlsx")


def report_format(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: a report is written as one of {', '.join(SUFFIXES)}")
    return suffix


def write_report(results: "Results", path: PathLike, at: tuple[float, ...]) -> None:
    suffix = report_format(path)
    if Path(path).exists() and Path(path).samefile(results.store):
        raise InputError(f"{path}: this is the store, and would be overwritten")
    if suffix in (".csv", ".xlsx"):
        _write_sheets(results, path, at)
    elif suffix == ".html":
        from seqopt.experiments.reports.page import page

        write_text(path, page(results, contents.tables(results, at)))
    else:
        render = markup.markdown if suffix == ".md" else markup.latex
        write_text(path, render(contents.tables(results, at), results.contradictions))


def _write_sheets(results: "Results", path: PathLike, at: tuple[float, ...]) -> None:
    """The first sheet, which is all of a CSV file, has a row for each run."""
    runs = list(results.rows.runs())
    if not runs and report_format(path) == ".csv":
        write_text(path, ",".join(RUN_COLUMNS) + "\r\n")
        return
    for time in at:
        found = results.values_at(time).set_index("run")
        for key in ("objective", "gap_to_best"):
            column = found[key].to_dict()
            for row in runs:
                row[f"{key}_at_{time:g}"] = column[row["run"]]
    sheets = {
        "runs": runs,
        "methods": results.summary().to_dict("records"),
        "references": list(results.rows.references()),
    }
    write_rows(path, sheets)
